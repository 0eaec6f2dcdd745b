"""The law of one allele's count."""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.model.states import all_states


def sum_by_count(values: Floats, n: int, alleles: int, allele: int) -> Floats:
    """Sum values of shape (models, states) over the states with 0, 1, …, n copies of `allele`."""
    if alleles == 2:
        return values if allele == 0 else values[:, ::-1]
    bins = all_states(n, alleles)[:, allele] + (n + 1) * np.arange(len(values))[:, None]
    sums = np.bincount(bins.ravel(), weights=values.ravel())
    return np.asarray(sums, dtype=np.float64).reshape(len(values), n + 1)


@shared
def marginals(laws: LawBlock) -> list[Floats]:
    """Return P(K_i = k) for each allele i, each of shape (models, n + 1)."""
    n, alleles = laws.models.n, laws.models.alleles
    return [sum_by_count(laws.probability, n, alleles, i) for i in range(alleles)]


def log_marginal(laws: LawBlock, allele: int) -> Floats:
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
