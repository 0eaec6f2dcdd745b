"""Fixation of one allele in a population of another, with mutation off.

Let one allele have k copies, and let the chain step up with probability λ_k and down with μ_k. With

    w_l = Π_(k=1…l) μ_k/λ_k,

one copy fixes with probability 1/Σw, and then takes

    Σ_k (w_0 + … + w_(k−1))·(w_k + … + w_(n−1)) / (λ_k·w_k·Σw)

updates on average. One copy of the other allele fixes with probability w_(n−1)/Σw, and takes just
as long.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.birth_death import log_rate_ratios
from moran_pipeline.laws.law_block import shared
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.constant_fitness import ConstantFitness
from moran_pipeline.model.kernel import Kernel


class Fixation(NamedTuple):
    """For one copy of i among j, at [model, i, j]. The diagonals are NaN."""

    probability: Floats
    time: Floats


class _OfPair(NamedTuple):
    """The chances of one copy of the first allele and of the second, and the time of either."""

    first: Floats
    second: Floats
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
    return _for_every_pair(kernel, partial(_from_rates, kernel))


def _for_every_pair(kernel: Kernel, of_pair: Callable[[int, int], _OfPair]) -> Fixation:
    models, alleles = kernel.shape
    probability, time = np.full((2, models, alleles, alleles), np.nan)
    for i, j in combinations(range(alleles), 2):
        pair = of_pair(i, j)
        probability[:, i, j] = pair.first
        probability[:, j, i] = pair.second
        time[:, i, j] = time[:, j, i] = pair.time
    return Fixation(probability, time)


def _from_rates(kernel: Kernel, i: int, j: int) -> _OfPair:
    """Work with logarithms, as w may pass the range of a double."""
    up, down = (rates[:, 1:-1] for rates in kernel.birth_death_rates(i, j))
    sums = running_sum(log_rate_ratios(down, up))
    log_w = sums.relative_to(sums.coarse.argmax(axis=1))
    log_before = np.logaddexp.accumulate(log_w, axis=1)
    log_after = np.logaddexp.accumulate(log_w[:, ::-1], axis=1)[:, ::-1]
    log_total = log_before[:, -1:]
    log_visits = log_before[:, :-1] + (log_after - log_w)[:, 1:] - log_total
    chances = np.exp(log_w[:, [0, -1]] - log_total)
    return _OfPair(chances[:, 0], chances[:, 1], row_dot(np.exp(log_visits), 1 / up))


def _closed_form(kernel: ConstantFitness) -> Callable[[int, int], _OfPair]:
    # Among many alleles, most pairs are alike.
    by_fitness: dict[bytes, _OfPair] = {}

    def of_pair(i: int, j: int) -> _OfPair:
        turned, pair = kernel.fitter_first(i, j)
        key = b"".join(stage.shares.tobytes() for stage in pair.stages if stage)
        if key not in by_fitness:
            by_fitness[key] = _fitter_and_weaker(pair)
        fitter, weaker, time = by_fitness[key]
        return _OfPair(np.where(turned, weaker, fitter), np.where(turned, fitter, weaker), time)

    return of_pair


def _fitter_and_weaker(pair: ConstantFitness) -> _OfPair:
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
    return _OfPair(1 / total, np.exp(log_last[:, 0]) / total, time / total)
