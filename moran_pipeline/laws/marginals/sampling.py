"""The law of the counts in a sample that is drawn from the population without replacement.

It is a mixture of multivariate hypergeometric laws. For a sample of s individuals,

    P(x) = Σ_k π(k)·Π_i C(k_i, x_i) / C(n, s).

Two alleles use this sum. With more, one individual at a time is removed at random until s are left.
"""

from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.comparison.baseline import baseline_from, baseline_of
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.comparison.log_ratio import are_close
from moran_pipeline.laws.joint_and_marginal import Laws, MarginalLaws
from moran_pipeline.laws.marginals.from_joint import mean_counts
from moran_pipeline.laws.probability_table import Baseline, Origin, ProbabilityTable
from moran_pipeline.laws.solvers.product_form import neutral_laws
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.parameters import FORMS
from moran_pipeline.model.states import all_states, count_states

# Probabilities are multiplied by this to avoid subnormal numbers, which are inexact and slow.
_SCALE = 2.0**200


class _Sample(Origin):
    name, underflows = "sample", True


def sample_law(laws: ProbabilityTable, size: int) -> ProbabilityTable:
    """Return the law of a sample from a block of one model, with a sample of its baseline."""
    sample = _sample_of(laws.probability, laws.models, size)
    if laws.models.all_have(Structure.ANY_PARENT):
        # A sample of a neutral product form is the neutral law of its own size, with the same α.
        neutral = neutral_laws(sample.models)
        log_ratio = sample.log_probability - neutral.log_probability
        baseline = Baseline(neutral.probability, log_ratio, neutral.mode)
    else:
        unselected = _sample_of(baseline_of(laws).probability, laws.models.neutral, size)
        baseline = baseline_from(sample, unselected)
    # Subtracting two close samples would cancel. Sampling is linear, so sample π − π0 itself.
    if are_close(sample.probability, baseline.probability)[0]:
        difference = _sampled(divergences(laws).difference[0], laws.models, size)
        with np.errstate(all="ignore"):
            share = difference / baseline.probability
            log_ratio = np.where(np.abs(share) < 0.5, np.log1p(share), baseline.log_ratio)
        baseline = baseline._replace(log_ratio=log_ratio)
    return replace(sample, baseline=baseline)


def sample_marginals(laws: Laws, size: int) -> MarginalLaws:
    """Return the marginals of a sample from one model. Each needs only its allele's own law."""
    marginals = laws.as_marginals
    tables = [sample_law(own, size) for own in marginals.distinct]
    covariance = _sample_covariance(laws, size)
    method = laws.method if laws.is_estimate else _Sample()
    perturbations = laws.perturbed(lambda own: sample_marginals(own, size))
    models = _resized(laws.models, size)
    return MarginalLaws(models, method, tables, marginals.places, covariance[None], perturbations)


def _sample_covariance(laws: Laws, size: int) -> Floats:
    """Return the covariances of a sample's counts, by the law of total covariance."""
    n = laws.models.n
    means = laws.for_each_allele(mean_counts)[0] / n
    of_one_draw = np.diag(means) - np.outer(means, means)
    of_population = laws.covariance[0] * (size - 1) / n
    return np.asarray(size / (n - 1) * (of_population + (n - size) * of_one_draw))


def _sample_of(law: Floats, model: ModelBlock, size: int) -> ProbabilityTable:
    probability = _sampled(law[0], model, size)
    with np.errstate(divide="ignore"):
        logarithm = np.log(probability)
    # Leaving the mode out of the sum keeps log π accurate where π = 1 − 1e-20.
    mode = probability.argmax()
    rest = np.delete(probability, mode).sum()
    if rest < 0.5:
        logarithm[0, mode] = np.log1p(-rest)
    return ProbabilityTable(_resized(model, size), _Sample(), logarithm, probability)


def _resized(model: ModelBlock, size: int) -> ModelBlock:
    selection = {name: values for name, values in model.given.items() if name in FORMS["selection"]}
    return replace(model, n=size, given={"alpha": model.alpha, **selection}, mutation_matrix=None)


def _sampled(values: Floats, model: ModelBlock, size: int) -> Floats:
    values = values * _SCALE
    if model.alleles == 2:
        return _mix_hypergeometric(values, size)[None] / _SCALE
    counts = all_states(model.n, model.alleles).T
    for left in range(model.n, size, -1):
        smaller = np.zeros(count_states(left - 1, model.alleles))
        # The states of fewer individuals are the last ones, less some copies of allele 1.
        for allele, column in enumerate(counts[:, -len(values) :]):
            _remove_one(values, column, (model.n - left) * (allele == 0), 1 / left, smaller)
        values = smaller
    return values[None] / _SCALE


@compiled
def _remove_one(values: Floats, counts: Integers, surplus: int, chance: float, out: Floats) -> None:
    """Add to `out` the outcomes of removing one carrier of an allele.

    The smaller states come in the same order as those that they are made from.
    """
    target = np.uint64(0)
    for state in range(len(values)):
        if counts[state] > surplus:
            out[target] += values[state] * ((counts[state] - surplus) * chance)
            target += np.uint64(1)


@compiled
def _mix_hypergeometric(values: Floats, size: int) -> Floats:
    """Sum the hypergeometric laws of all counts k, each weighted by `values[k]`.

    Each law is built outwards from its mode, until its terms are negligible.
    """
    n = len(values) - 1
    out = np.zeros(size + 1)
    terms = np.empty(size + 1)
    for k in range(n + 1):
        if values[k] == 0:
            continue
        least = min(1e-20, 1e-250 / abs(values[k]))
        low = high = (size + 1) * (k + 1) // (n + 2)
        terms[low] = total = 1.0
        while high < min(k, size) and terms[high] > least:
            ratio = (k - high) * (size - high) / ((high + 1) * (n - k - size + high + 1))
            terms[high + 1] = terms[high] * ratio
            high, total = high + 1, total + terms[high + 1]
        while low > max(0, size - n + k) and terms[low] > least:
            ratio = low * (n - k - size + low) / ((k - low + 1) * (size - low + 1))
            terms[low - 1] = terms[low] * ratio
            low, total = low - 1, total + terms[low - 1]
        for count in range(low, high + 1):
            out[count] += values[k] / total * terms[count]
    return out
