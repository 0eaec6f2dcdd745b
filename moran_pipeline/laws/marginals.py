"""The law of one allele's count."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states

# A method that underflows loses states near the smallest double, which would make false peaks.
_LOG_FLOOR = np.log(1e-280)


@dataclass(frozen=True, eq=False)
class MarginalBlock:
    """The law of each allele's count K_i, for a block of models.

    `probability[i]` is P(K_i = k), of shape (models, n + 1). `log_ratios(i)` gives
    log[P(K_i = k+1)/P(K_i = k)], with 0 where that is only rounding.
    """

    models: ModelBlock
    probability: list[Floats]
    log_ratios: Callable[[int], Floats]


@shared
def marginals_of(laws: LawBlock) -> MarginalBlock:
    """Return the marginals of joint laws."""
    n, alleles = laws.models.n, laws.models.alleles
    sums = [sum_by_count(laws.probability, n, alleles, i) for i in range(alleles)]
    # The laws keep this result. Were it to refer back to them, their memory would be freed late.
    return MarginalBlock(laws.models, sums, partial(_log_ratios, replace(laws)))


def sum_by_count(values: Floats, n: int, alleles: int, allele: int) -> Floats:
    """Sum values of shape (models, states) over the states with 0, 1, …, n copies of `allele`."""
    if alleles == 2:
        return values if allele == 0 else values[:, ::-1]
    bins = all_states(n, alleles)[:, allele] + (n + 1) * np.arange(len(values))[:, None]
    sums = np.bincount(bins.ravel(), weights=values.ravel())
    return np.asarray(sums, dtype=np.float64).reshape(len(values), n + 1)


def _log_ratios(laws: LawBlock, allele: int) -> Floats:
    if laws.steps is not None:
        return laws.steps if allele == 0 else -laws.steps[:, ::-1]
    logarithm = _log_marginal(laws, allele)
    if laws.method.underflows:
        logarithm = np.maximum(logarithm, _LOG_FLOOR)
    steps = np.diff(logarithm)
    return np.where(np.abs(steps) > 4 * np.spacing(-logarithm[:, 1:]), steps, 0)


def _log_marginal(laws: LawBlock, allele: int) -> Floats:
    """Return log P(K_i = k), which a closed form keeps finite where the probability underflows."""
    n, alleles = laws.models.n, laws.models.alleles
    if alleles == 2:
        return laws.log_probability if allele == 0 else laws.log_probability[:, ::-1]
    counts = all_states(n, alleles)[:, allele]
    largest = np.full((len(laws), n + 1), np.finfo(np.float64).min)
    for top, row in zip(largest, laws.log_probability, strict=True):
        np.maximum.at(top, counts, row)
    scaled = np.exp(laws.log_probability - largest.take(counts, axis=1))
    with np.errstate(divide="ignore"):
        return largest + np.log(sum_by_count(scaled, n, alleles, allele))
