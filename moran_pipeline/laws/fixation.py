"""Fixation of one allele in a population of another, with mutation off.

Let the fitter allele have k copies, and let r ≥ 1 be its ratios of fitness multiplied over the
stages. The chain steps up with probability λ_k and down with μ_k, and the products telescope:

    w_l = Π_(k=1…l) μ_k/λ_k = r^(−l) · (1 + c·l),

where c = ε/(n − 1) for the ratio 1 + ε at mate choice. One copy fixes with probability 1/Σw,
and then takes Σ_k (w_0 + … + w_(k−1))·(w_k + … + w_(n−1)) / (λ_k·w_k·Σw) updates on average. One
copy of the other allele fixes with probability w_(n−1)/Σw, and takes just as long.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.law_block import shared
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Kernel


class Fixation(NamedTuple):
    """For one copy of i among j, at [model, i, j]. The diagonals are NaN."""

    probability: Floats
    time: Floats


@shared
def fixation(models: ModelBlock) -> Fixation:
    """Return the chance of fixation and its conditional mean time, for every pair of alleles."""
    probability, time = np.full((2, len(models), models.alleles, models.alleles), np.nan)
    contests: dict[bytes, tuple[Floats, Floats, Floats]] = {}
    for i, j in combinations(range(models.alleles), 2):
        turned, pair = models.kernel.fitter_first(i, j)
        # Among many alleles, most pairs are alike.
        if (key := b"".join(s.shares.tobytes() for s in pair.stages if s)) not in contests:
            contests[key] = _contest(replace(pair, alpha=np.zeros_like(pair.alpha)))
        fitter, weaker, time[:, i, j] = contests[key]
        time[:, j, i] = time[:, i, j]
        probability[:, i, j] = np.where(turned, weaker, fitter)
        probability[:, j, i] = np.where(turned, fitter, weaker)
    return Fixation(probability, time)


def _contest(pair: Kernel) -> tuple[Floats, Floats, Floats]:
    """Return the chances of the fitter and of the weaker allele, and their time."""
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
    return 1 / total, np.exp(log_last[:, 0]) / total, time / total
