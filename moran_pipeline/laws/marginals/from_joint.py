"""The marginal law of each allele's count, and the covariances, as sums over the joint law."""

from collections.abc import Sequence

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.comparison.log_ratio import finite_log_ratio
from moran_pipeline.laws.probability_table import Baseline, ProbabilityTable, shared
from moran_pipeline.laws.solvers.product_form import neutral_laws
from moran_pipeline.model.block import ModelBlock, payoffs_from
from moran_pipeline.model.states import all_states

# A method that underflows loses states near the smallest double, which would make false peaks.
_LOG_FLOOR = np.log(1e-280)


@shared
def marginals_of(laws: ProbabilityTable) -> list[Floats]:
    """Return P(K_i = k) for each allele i, of shape (models, n + 1)."""
    n, alleles = laws.models.n, laws.models.alleles
    return [sum_by_count(laws.probability, n, alleles, i) for i in range(alleles)]


@shared
def mean_counts(laws: ProbabilityTable) -> Floats:
    """Return E[K_i], of shape (models, m)."""
    k = np.arange(laws.models.n + 1.0)
    return np.column_stack([row_dot(law, k) for law in marginals_of(laws)])


def against_rest(models: ModelBlock, allele: int) -> ModelBlock:
    """Return two-allele models that set one allele against all others.

    They describe that count's mutation. Its selection need not follow any model of two alleles.
    """
    return models.merged([[allele], [i for i in range(models.alleles) if i != allele]])


def each_against_rest(models: ModelBlock, alleles: Sequence[int]) -> ModelBlock:
    """Return such models without selection, with the block's rows for each allele in turn."""
    is_other = ~np.eye(models.alleles, dtype=bool).take(alleles, axis=0)
    own = models.alpha.T.take(alleles, axis=0)
    rest = (is_other[:, None] * models.alpha).sum(axis=2)
    given = {"alpha": np.column_stack([own.ravel(), rest.ravel()])}
    given["epsilon"] = np.zeros((own.size, 1))
    payoffs = payoffs_from(np.zeros((own.size, 2)))
    return ModelBlock(models.scheme, models.n, given, payoffs)


def marginal_law(laws: ProbabilityTable, allele: int) -> ProbabilityTable:
    """Return the law of one allele's count, with that count's law under the baseline."""
    n = laws.models.n
    alleles = laws.models.alleles
    baseline = baseline_of(laws)
    pair = against_rest(laws.models, allele)
    other, difference = (
        sum_by_count(values, n, alleles, allele)
        for values in (baseline.probability, divergences(laws).difference)
    )
    logarithm = _log_marginal(laws, allele)
    log_other = (
        _log_marginal(baseline.laws, allele)
        if baseline.laws
        else neutral_laws(pair).log_probability
    )
    with np.errstate(all="ignore"):
        log_ratio = np.where(
            2 * np.abs(difference) < other, np.log1p(difference / other), logarithm - log_other
        )
    own = marginals_of(laws)[allele]
    beside = Baseline(other, finite_log_ratio(log_ratio, own, logarithm), other.argmax(axis=1))
    return ProbabilityTable(pair, laws.method, logarithm, own, beside)


@shared
def covariances(laws: ProbabilityTable) -> Floats:
    """Return the covariances of the counts, of shape (models, m, m).

    The sums are centred on the whole numbers nearest the means, so a narrow law keeps its digits.
    """
    n, alleles = laws.models.n, laws.models.alleles
    states = all_states(n, alleles)
    origin = np.rint(mean_counts(laws))[:, :, None]
    result, offset = np.zeros((len(laws), alleles, alleles)), np.zeros((len(laws), alleles))
    for part in chunks(len(states)):
        distance = states[part].T - origin
        weighted = distance * laws.probability[:, None, part]
        offset += weighted.sum(axis=2)
        result += weighted @ distance.transpose(0, 2, 1)
    result -= offset[:, :, None] * offset[:, None, :]
    return result


def sum_by_count(values: Floats, n: int, alleles: int, allele: int) -> Floats:
    """Sum values of shape (models, states) over the states with 0, 1, …, n copies of `allele`."""
    if alleles == 2:
        return values if allele == 0 else values[:, ::-1]
    bins = all_states(n, alleles)[:, allele] + (n + 1) * np.arange(len(values))[:, None]
    sums = np.bincount(bins.ravel(), weights=values.ravel())
    return np.asarray(sums, dtype=np.float64).reshape(len(values), n + 1)


def marginal_log_steps(laws: ProbabilityTable, allele: int) -> Floats:
    """Return log[P(K_i = k+1)/P(K_i = k)], or 0 where rounding alone could explain it."""
    if laws.steps is not None:
        return laws.steps if allele == 0 else -laws.steps[:, ::-1]
    logarithm = _log_marginal(laws, allele)
    if laws.method.underflows:
        logarithm = np.maximum(logarithm, _LOG_FLOOR)
    steps = np.diff(logarithm)
    return np.where(np.abs(steps) > 4 * np.spacing(-logarithm[:, 1:]), steps, 0)


def _log_marginal(laws: ProbabilityTable, allele: int) -> Floats:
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
