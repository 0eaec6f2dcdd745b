"""Fixation of one allele in a population of another, with mutation off.

Let the fitter allele have k copies and r ≥ 1 times the other's fitness. The chain steps up with
probability λ_k and down with μ_k. With s stages under selection, the products telescope:

    w_l = Π_(k=1…l) μ_k/λ_k = r^(−s·l) · (1 + c·l),

where c = (r − 1)/(n − 1) under mate choice, and 0 otherwise. One copy fixes with probability 1/Σw,
and then takes Σ_k (w_0 + … + w_(k−1))·(w_k + … + w_(n−1)) / (λ_k·w_k·Σw) updates on average. One
copy of the other allele fixes with probability w_(n−1)/Σw, and takes just as long.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import moves


class Fixation(NamedTuple):
    """For one copy of i among j, at [model, i, j]. The diagonals are NaN."""

    probability: Floats
    time: Floats


@shared
def fixation(laws: LawBlock) -> Fixation:
    """Return the chance of fixation and its conditional mean time, for every pair of alleles."""
    models = laws.models
    probability, time = np.full((2, len(models), models.alleles, models.alleles), np.nan)
    for i, j in combinations(range(models.alleles), 2):
        ahead, behind = models.excess(i, j), models.excess(j, i)
        fitter, weaker, time[:, i, j] = _contest(models, np.maximum(ahead, behind)[:, None])
        time[:, j, i] = time[:, i, j]
        probability[:, i, j] = np.where(ahead > 0, fitter, weaker)
        probability[:, j, i] = np.where(ahead > 0, weaker, fitter)
    return Fixation(probability, time)


def _contest(models: ModelBlock, epsilon: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the chances of the fitter and of the weaker allele, and their time, for r = 1 + ε."""
    n, scheme = models.n, models.scheme
    pair = ModelBlock(
        scheme, n, "alpha", np.zeros((len(models), 2)), "epsilon", epsilon, (1.0, 0.0)
    )
    slope = epsilon / (n - 1) * scheme.at_mating
    log_decay = -len(scheme.stages) * np.log1p(epsilon)

    # Any run of w, over its first term, is a sum of these two sums: no term is negative or large.
    distance = np.arange(n, dtype=np.float64)
    plain = np.exp(log_decay * distance)
    weighted = (plain * distance).cumsum(axis=1)
    plain = plain.cumsum(axis=1, out=plain)
    total = plain[:, -1] + slope[:, 0] * weighted[:, -1]

    time = np.zeros(len(models))
    for part in chunks(n - 1):
        k = distance[part] + 1
        before = plain[:, part] + slope * weighted[:, part]
        after = plain[:, -2::-1][:, part] + slope / (1 + slope * k) * weighted[:, -2::-1][:, part]
        (up,) = (m.probability for m in moves(pair, np.column_stack([k, n - k])) if m.born == 0)
        time += row_dot(before, after / up)
    log_last = (n - 1) * log_decay + np.log1p((n - 1) * slope)
    return 1 / total, np.exp(log_last[:, 0]) / total, time / total
