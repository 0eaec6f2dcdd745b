"""The probability and the conditional mean time of fixation, for two alleles without mutation.

Let one allele have k copies, and let the chain step up with probability λ_k and down with μ_k. With

    w_l = Π_(k=1…l) μ_k/λ_k,

one copy fixes with probability 1/Σw. Given that it does, it takes

    Σ_k (w_0 + … + w_(k−1))·(w_k + … + w_(n−1)) / (λ_k·w_k·Σw)

updates on average (Antal and Scheuring, 2006). One copy of the other allele fixes with probability
w_(n−1)/Σw, and takes just as long.

The rates of any kernel give these sums. Constant fitness also has w in closed form, which is kept
because it is twice as fast, and a hundred times as accurate at n = 10^7.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import CHUNK, Floats, Integers, LongFloats, at_columns, chunks, row_dot
from moran_pipeline.laws.probability_table import shared
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Kernel, Steps


class Fixation(NamedTuple):
    """The fixation of one copy of allele i among allele j, at [model, i, j]. The diagonals are NaN.

    `log_probability` does not underflow. It can reach −10^9, so it is held in extended precision.
    """

    probability: Floats
    log_probability: LongFloats
    time: Floats


@shared
def fixation(models: ModelBlock) -> Fixation:
    """Return the chance of fixation and its conditional mean time, for every pair of alleles."""
    if any(models.stages.are_strong):
        # The logarithm of a step may be 10^4, and n of them are added.
        models = models.mapped(lambda values: values.astype(np.longdouble))
    kernel = models.kernel.without_mutation()
    if isinstance(kernel, ConstantFitness):
        return _for_every_pair(kernel, _closed_form(kernel))
    return fixation_from_rates(kernel)


def fixation_from_rates(kernel: Kernel) -> Fixation:
    """Return what `fixation` does, from the rates of any kernel without mutation."""
    return _for_every_pair(kernel, _from_rates(kernel))


def _for_every_pair(kernel: Kernel, results: Iterable[tuple[Integers, Fixation]]) -> Fixation:
    """Gather the results for batches of pairs into arrays of shape (models, m, m).

    A batch has a value for each model and pair. Its probabilities have a further, first axis, which
    says whether the single copy is of the pair's first allele or of its second.
    """
    models, alleles = kernel.shape
    probability, time = np.full((2, models, alleles, alleles), np.nan)
    logarithm = probability.astype(np.longdouble)
    for pairs, found in results:
        for side, (i, j) in enumerate((pairs.T, pairs.T[::-1])):
            probability[:, i, j] = found.probability[side].reshape(models, -1)
            logarithm[:, i, j] = found.log_probability[side].reshape(models, -1)
            time[:, i, j] = found.time.reshape(models, -1)
    # Rounding may take a certain fixation past 1.
    return Fixation(np.minimum(probability, 1), np.minimum(logarithm, 0), time)


def _from_rates(kernel: Kernel) -> Iterator[tuple[Integers, Fixation]]:
    models, alleles = kernel.shape
    pairs = np.column_stack(np.triu_indices(alleles, 1))
    for part in chunks(len(pairs), max(1, CHUNK // (models * kernel.n))):
        steps = kernel.steps_of_pairs(pairs[part])
        logarithms = _log_chances(steps.log_odds)
        chances = np.exp(logarithms).astype(np.float64)
        yield pairs[part], Fixation(chances, logarithms, _times(steps))


def _log_chances(steps: Floats) -> LongFloats:
    """Return log(w_0/Σw) and log(w_(n−1)/Σw), given the steps of log w."""
    coarse, fine = sums = running_sum(steps)
    ends = coarse[:, [0, -1]].astype(np.longdouble) + fine[:, [0, -1]]
    largest = coarse.argmax(axis=1)
    ends -= at_columns(coarse, largest)
    ends -= at_columns(fine, largest)
    total = np.exp(sums.relative_to(largest)).sum(axis=1)
    return np.asarray(ends.T - np.log(total))


def _times(steps: Steps) -> Floats:
    """Return the conditional mean times.

    A term of the time is 1/(μ_k/before + λ_k/after). Here `before` is its first sum of w divided
    by w_(k−1), and `after` is its second divided by w_k. Written so, it is right even if one sum
    overflows or one rate underflows. If both do, the time is infinite.
    """
    ends = np.zeros(len(steps.odds))
    with np.errstate(divide="ignore", over="ignore"):
        before = _sums_of_products(1 / steps.odds[:, :-1])
        before = 1 + np.column_stack([ends, before])
        after = _sums_of_products(steps.odds[:, :0:-1])[:, ::-1]
        after = 1 + np.column_stack([after, ends])
        return np.asarray((1 / (steps.down / before + steps.up / after)).sum(axis=1))


def _sums_of_products(factors: Floats) -> Floats:
    """Return x_k = factor_k·(1 + x_(k−1)) along each row. BLAS solves it as a bidiagonal system."""
    from scipy.linalg.blas import dtbsv

    # A factor of 0 would make NaN of an infinite sum.
    sums = np.maximum(factors, np.finfo(np.float64).tiny, order="C")
    band = np.zeros((2, sums.shape[1]), order="F")
    for row in sums if sums.size else ():
        band[1, :-1] = -row[1:]
        row[:] = dtbsv(1, band, row, lower=1, diag=1, overwrite_x=1)
    return sums


def _closed_form(kernel: ConstantFitness) -> Iterator[tuple[Integers, Fixation]]:
    # With many alleles, most pairs often have the same fitnesses, and share one result.
    by_fitness: dict[bytes, Fixation] = {}
    for i, j in combinations(range(kernel.shape[1]), 2):
        is_swapped, pair = kernel.fitter_first(i, j)
        key = b"".join(stage.shares.tobytes() for stage in pair.stages if stage)
        if key not in by_fitness:
            by_fitness[key] = _closed_form_of_pair(pair)
        chances, logarithms, time = by_fitness[key]
        chances = np.where(is_swapped, chances[::-1], chances)
        logarithms = np.where(is_swapped, logarithms[::-1], logarithms)
        yield np.array([[i, j]]), Fixation(chances, logarithms, time)


def _closed_form_of_pair(pair: ConstantFitness) -> Fixation:
    """Return the fixation of two alleles of constant fitness, of which the first is the fitter.

    Let r ≥ 1 be the product of S1/S2 over the stages. Let 1 + ε be that ratio at mate choice, and
    c = ε/(n − 1). The product for w then telescopes to w_l = r^(−l)·(1 + c·l). Under the
    classical rule both steps draw from the same n individuals, and c is 0.
    """
    n = pair.n
    mating = pair.stages.mating if pair.parents.set_aside else None
    log_decay = -pair.log_advantage(0, 1)[:, None]
    slope = mating.excess(0, 1)[:, None] / (n - 1) if mating else np.zeros_like(log_decay)
    ratio = mating.values[:, :1] / mating.values[:, 1:] if mating else np.ones_like(log_decay)

    # Every partial sum of w follows from Σ r^(−l) and Σ l·r^(−l). If c < 0, at most half cancels.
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
    # Rare mutation adds the logarithms of steps into and out of a valley, which nearly cancel.
    log_fitness = np.zeros(pair.shape, dtype=np.longdouble)
    for stage in filter(None, pair.stages):
        log_fitness += stage.logarithms
    logarithms = (n - 1) * (log_fitness - log_fitness[:, :1]).T - np.log(total)
    logarithms[1] += np.log(ratio[:, 0])
    return Fixation(np.exp(log_ends) / total, logarithms, time / total)
