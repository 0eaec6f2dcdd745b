"""From simulated replicates to marginals with standard errors.

The error of any function f of the marginals has three parts, which add in quadrature: the spread of
f when one replicate at a time is left out (the jackknife), the bias that this shows, and the change
in f from an excursion that no replicate happened to see.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.laws.interface import MarginalLaws, Variant
from moran_pipeline.laws.law_block import Baseline, LawBlock, Origin
from moran_pipeline.laws.marginals import against_rest
from moran_pipeline.laws.product_form import neutral_laws
from moran_pipeline.laws.workload import Cost, Simulation, Workload
from moran_pipeline.markov.log_weights import Normalised
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure

# The marginals and the covariances.
_Moments = tuple[Floats, Floats]
_Varied = tuple[_Moments, dict[object, float]]


class _Simulation(Origin):
    name = "simulation"
    is_costly = underflows = is_estimate = True


SIMULATION = _Simulation()


class Replicates(NamedTuple):
    """All that an estimate is made from.

    Attributes
    ----------
    marginals, products
        P(K_i = k) at [replicate, i, k], and E[K_i·K_j] at [replicate, i, j].
    excursions
        The updates that each count may spend at n, and at 0, in an excursion that was not seen.
        The shape is (2, m).
    updates
        How many updates were counted in all.
    """

    marginals: Floats
    products: Floats
    excursions: Floats
    updates: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(MarginalLaws):
    """The marginals of one model, with the `replicates` that they were pooled from."""

    replicates: Replicates

    @classmethod
    def of(cls, model: ModelBlock, replicates: Replicates) -> Self:
        """Return the estimate, with the variants that give its errors."""
        pairs = [against_rest(model, allele) for allele in range(model.alleles)]
        neutral = list(map(_neutral_marginal, pairs))

        def laws(marginals: Floats, covariance: Floats) -> MarginalLaws:
            by_allele = list(map(_with_baseline, pairs, marginals[:, None], neutral))
            return MarginalLaws(model, SIMULATION, by_allele, covariance[None])

        everything = _pooled(replicates, slice(None))
        varied = chain(_jackknife(replicates), _with_excursions(*everything, replicates))
        variants = [Variant(laws(*moments), weights) for moments, weights in varied]
        pooled = laws(*everything)
        return cls(
            model, SIMULATION, pooled.by_allele, pooled.covariance, variants, replicates=replicates
        )


def cost_of_estimate(workload: Workload, simulation: Simulation) -> Cost:
    """Return the cost of simulating a point, if no update is skipped, and of its measures."""
    alleles = workload.alleles
    for_an_update = 1e-8
    if not workload.structure & (Structure.CONSTANT_FITNESS | Structure.NO_SELECTION):
        for_an_update += 2.5e-9 * alleles
    marginals = (simulation.replicates + 5) * alleles
    seconds = for_an_update * simulation.updates + marginals * (4e-4 + 2e-7 * workload.n)
    return Cost(1 + seconds, 64.0 * marginals * workload.n)


def _neutral_marginal(pair: ModelBlock) -> Normalised:
    """Return one count's neutral law, which is NaN if it has no closed form."""
    if pair.all_have(Structure.ANY_PARENT):
        return neutral_laws(pair)
    unknown = np.full((1, pair.n + 1), np.nan)
    return Normalised(unknown, unknown, np.zeros(1, dtype=int))


def _with_baseline(pair: ModelBlock, probability: Floats, neutral: Normalised) -> LawBlock:
    with np.errstate(divide="ignore"):
        logarithm = np.log(probability)
    baseline = Baseline(neutral.probability, logarithm - neutral.log_probability, neutral.mode)
    return LawBlock(pair, SIMULATION, logarithm, probability, baseline)


def _pooled(replicates: Replicates, chosen: slice | Booleans) -> _Moments:
    marginals = replicates.marginals[chosen].mean(axis=0)
    means = marginals @ np.arange(marginals.shape[1])
    return marginals, replicates.products[chosen].mean(axis=0) - np.outer(means, means)


def _jackknife(replicates: Replicates) -> Iterator[_Varied]:
    """Yield the estimate without each replicate in turn, with the weights of a variant."""
    from scipy.special import ndtr, stdtrit

    count = len(replicates.marginals)
    share = (count - 1) / count
    # By Student's law, two such errors cover as much as two known ones, however few the replicates.
    widening = stdtrit(count - 1, ndtr(2)) / 2
    bias = object()
    for others in ~np.eye(count, dtype=bool):
        spread = object()
        # The jackknife finds only half of a bias that falls as a square root, as a distance's does.
        yield _pooled(replicates, others), {spread: np.sqrt(share) * widening, bias: 2 * share}


def _with_excursions(
    marginals: Floats, covariance: Floats, replicates: Replicates
) -> Iterator[_Varied]:
    """Yield the estimate if each count had made one more excursion: to n, and then to 0."""
    alleles = len(marginals)
    # With one update at every count, nothing has an error of 0 because it was never seen.
    higher, lower = np.ones((2, *marginals.shape))
    higher[:, -1] += replicates.excursions[0]
    lower[:, 0] += replicates.excursions[1]
    spread = np.sqrt(np.vecdot(higher + lower, squared_distances(marginals)) / replicates.updates)
    # The two directions together move a covariance as much as the two variances allow.
    moved = covariance + np.outer(spread, spread) / np.sqrt(2)
    # The alleles' excursions are independent, so m like changes should add up to √m of one. They
    # do if enough of them count as negative.
    negatives = int(alleles - np.sqrt(alleles)) // 2
    is_negative = np.diff(np.arange(alleles + 1) * negatives // alleles) > 0
    for added in (higher, lower):
        varied = marginals + added / replicates.updates
        varied /= varied.sum(axis=1, keepdims=True)
        part = object()
        yield (np.where(is_negative[:, None], marginals, varied), moved), {part: 1}
        yield (np.where(is_negative[:, None], varied, marginals), covariance), {part: -1}


def squared_distances(marginals: Floats) -> Floats:
    """Return (k − E[K_i])² at [i, k]."""
    counts = np.arange(marginals.shape[1], dtype=float)
    return np.asarray((counts - (marginals @ counts)[:, None]) ** 2)
