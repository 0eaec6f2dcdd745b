"""Fixation of one allele in a population of another, with mutation off.

Let one allele have k copies, and let the chain step up with probability λ_k and down with μ_k. With

    w_l = Π_(k=1…l) μ_k/λ_k,

one copy fixes with probability 1/Σw, and then takes

    Σ_k (w_0 + … + w_(k−1))·(w_k + … + w_(n−1)) / (λ_k·w_k·Σw)

updates on average. One copy of the other allele fixes with probability w_(n−1)/Σw, and takes just
as long.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import CHUNK, Floats, Integers, LongFloats, at_columns, chunks, row_dot
from moran_pipeline.laws.probability_table import shared
from moran_pipeline.laws.solvers.birth_death import log_rate_ratios
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Kernel


class Fixation(NamedTuple):
    """For one copy of i among j, at [model, i, j]. The diagonals are NaN.

    The logarithms do not underflow. They reach −10^9, so they are held in extended precision.
    """

    probability: Floats
    log_probability: LongFloats
    time: Floats


@shared
def fixation(models: ModelBlock) -> Fixation:
    """Return the chance of fixation and its conditional mean time, for every pair of alleles."""
    kernel = models.kernel.without_mutation()
    if isinstance(kernel, ConstantFitness):
        return _for_every_pair(kernel, _closed_form(kernel))
    return fixation_from_rates(kernel)


def fixation_from_rates(kernel: Kernel) -> Fixation:
    """Return the same for any kernel without mutation."""
    return _for_every_pair(kernel, _from_rates(kernel))


def _for_every_pair(kernel: Kernel, results: Iterable[tuple[Integers, Fixation]]) -> Fixation:
    """Lay out the results of some pairs at a time, which have a value for each model and pair.

    Their chances have a first axis more, for one copy of the first allele and of the second.
    """
    models, alleles = kernel.shape
    probability, time = np.full((2, models, alleles, alleles), np.nan)
    logarithm = probability.astype(np.longdouble)
    for pairs, found in results:
        for side, (i, j) in enumerate((pairs.T, pairs.T[::-1])):
            probability[:, i, j] = found.probability[side].reshape(models, -1)
            logarithm[:, i, j] = found.log_probability[side].reshape(models, -1)
            time[:, i, j] = found.time.reshape(models, -1)
    return Fixation(probability, logarithm, time)


def _from_rates(kernel: Kernel) -> Iterator[tuple[Integers, Fixation]]:
    models, alleles = kernel.shape
    pairs = np.column_stack(np.triu_indices(alleles, 1))
    for part in chunks(len(pairs), max(1, CHUNK // (models * kernel.n))):
        up, down = (rates[:, 1:-1] for rates in kernel.rates_of_pairs(pairs[part]))
        logarithms = _log_chances(log_rate_ratios(down, up))
        chances = np.exp(logarithms).astype(np.float64)
        yield pairs[part], Fixation(chances, logarithms, _times(up, down))


def _log_chances(steps: Floats) -> LongFloats:
    """Return log(w_0/Σw) and log(w_(n−1)/Σw), given the steps of log w."""
    coarse, fine = sums = running_sum(steps)
    ends = coarse[:, [0, -1]].astype(np.longdouble) + fine[:, [0, -1]]
    largest = coarse.argmax(axis=1)
    ends -= at_columns(coarse, largest)
    ends -= at_columns(fine, largest)
    total = np.exp(sums.relative_to(largest)).sum(axis=1)
    return np.asarray(ends.T - np.log(total))


def _times(up: Floats, down: Floats) -> Floats:
    """Return the mean times, from the two sums of w in each term, over w_k.

    Either sum may overflow, and the term is then the other's. If both do, so does the time.
    """
    before = _sums_of_products(up / down)
    after = _sums_of_products((down / up)[:, :0:-1])[:, ::-1]
    after = 1 + np.column_stack([after, np.zeros(len(up))])
    with np.errstate(divide="ignore", over="ignore"):
        return row_dot(1 / (1 / before + 1 / after), 1 / up)


def _sums_of_products(factors: Floats) -> Floats:
    """Return x_k = factor_k·(1 + x_(k−1)) along each row, which is a bidiagonal system."""
    from scipy.linalg.blas import dtbsv

    sums = np.array(factors, order="C")
    band = np.zeros((2, sums.shape[1]), order="F")
    for row in sums if sums.size else ():
        band[1, :-1] = -row[1:]
        row[:] = dtbsv(1, band, row, lower=1, diag=1, overwrite_x=1)
    return sums


def _closed_form(kernel: ConstantFitness) -> Iterator[tuple[Integers, Fixation]]:
    # Among many alleles, most pairs are alike.
    by_fitness: dict[bytes, Fixation] = {}
    for i, j in combinations(range(kernel.shape[1]), 2):
        turned, pair = kernel.fitter_first(i, j)
        key = b"".join(stage.shares.tobytes() for stage in pair.stages if stage)
        if key not in by_fitness:
            by_fitness[key] = _fitter_and_weaker(pair)
        chances, logarithms, time = by_fitness[key]
        chances = np.where(turned, chances[::-1], chances)
        logarithms = np.where(turned, logarithms[::-1], logarithms)
        yield np.array([[i, j]]), Fixation(chances, logarithms, time)


def _fitter_and_weaker(pair: ConstantFitness) -> Fixation:
    """Use that the products telescope, if the first allele is the fitter.

    Let r ≥ 1 be its ratios of fitness multiplied over the stages, and c = ε/(n − 1) for the ratio
    1 + ε at mate choice. Then w_l = r^(−l)·(1 + c·l).
    """
    n, mating = pair.n, pair.stages.mating
    log_decay = -pair.log_advantage(0, 1)[:, None]
    slope = mating.excess(0, 1)[:, None] / (n - 1) if mating else np.zeros_like(log_decay)
    ratio = mating.values[:, :1] / mating.values[:, 1:] if mating else np.ones_like(log_decay)

    # Any run of w, over its first term, combines these two sums. If c < 0, half at most cancels.
    distance = np.arange(n, dtype=np.float64)
    plain = np.exp(log_decay * distance)
    weighted = (plain * distance).cumsum(axis=1)
    plain = plain.cumsum(axis=1, out=plain)
    total = plain[:, -1] + slope[:, 0] * weighted[:, -1]

    time = np.zeros(len(total))
    for part in chunks(n - 1):
        k = distance[part] + 1
        before = plain[:, part] + slope * weighted[:, part]
        height = (n - 1 - k + ratio * k) / (n - 1)
        after = plain[:, -2::-1][:, part] + slope / height * weighted[:, -2::-1][:, part]
        ((_, _, up),) = pair.moves(np.column_stack([k, n - k]), dying=1)
        time += row_dot(before, after / up)
    log_last = (n - 1) * log_decay + np.log(ratio)
    log_ends = np.array([np.zeros_like(total), log_last[:, 0]])
    # On the way through a valley, the logarithms of two steps nearly cancel.
    log_fitness = np.zeros(pair.shape, dtype=np.longdouble)
    for stage in filter(None, pair.stages):
        log_fitness += stage.logarithms
    logarithms = (n - 1) * (log_fitness - log_fitness[:, :1]).T - np.log(total)
    logarithms[1] += np.log(ratio[:, 0])
    return Fixation(np.exp(log_ends) / total, logarithms, time / total)
