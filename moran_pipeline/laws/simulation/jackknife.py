"""Marginals that are pooled from simulated replicates, with jackknife standard errors.

The standard error of a function f of the marginals has three parts, whose squares are added:

- the jackknife's spread, which is that of f when one replicate at a time is left out;
- the jackknife's estimate of the bias of f;
- the change in f from one more *excursion*, which is a rare stay at a state that no replicate
  happened to visit.

Each of these changes to the marginals is a `Perturbation`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.joint_and_marginal import MarginalLaws, Perturbation
from moran_pipeline.laws.marginals.from_joint import each_against_rest
from moran_pipeline.laws.probability_table import Baseline, Origin, ProbabilityTable
from moran_pipeline.laws.solvers.product_form import neutral_laws
from moran_pipeline.laws.workload import Cost, Simulation, Workload
from moran_pipeline.markov.log_weights import Normalised
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.selection.groups import count_payoffs

# Each perturbation repeats all measures, so beyond this many alleles, several share an excursion.
_MOST_EXCURSIONS = 16


class _Simulation(Origin):
    name = "simulation"
    is_costly = underflows = is_estimate = True


SIMULATION = _Simulation()


class Excursion(NamedTuple):
    """A stay of so many `updates` near the state with these `counts`."""

    counts: Integers
    updates: int


class Replicates(NamedTuple):
    """The output of the simulations, from which an estimate is made.

    Attributes
    ----------
    marginals, products
        P(K_i = k) at [replicate, i, k], and E[K_i·K_j] at [replicate, i, j].
    excursions
        For each allele, the updates to allow for an unseen excursion in which it is fixed.
    mixture
        An unseen excursion to a mixture of alleles.
    updates
        How many updates were counted in all.
    """

    marginals: Floats
    products: Floats
    excursions: Floats
    mixture: Excursion
    updates: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(MarginalLaws):
    """The marginals of one model, with the `replicates` that they were pooled from."""

    replicates: Replicates

    @classmethod
    def of(cls, model: ModelBlock, replicates: Replicates) -> Self:
        """Return the estimate, with the perturbations that give its errors."""
        alleles = range(model.alleles)
        pairs = each_against_rest(model, alleles)
        neutral = neutral_laws(pairs)

        def laws(marginals: Floats, products: Floats) -> MarginalLaws:
            table = _with_baseline(pairs, marginals, neutral)
            means = marginals @ np.arange(model.n + 1)
            covariance = products - np.outer(means, means)
            return MarginalLaws(model, SIMULATION, [table], alleles, covariance[None])

        count = len(replicates.marginals)
        perturbations = [
            Perturbation(laws(*_mean(replicates, others)), *_jackknife_weights(count))
            for others in ~np.eye(count, dtype=bool)
        ]
        perturbations += [
            Perturbation(laws(*changed)) for changed in _with_unseen_states(replicates)
        ]
        pooled = laws(*_mean(replicates))
        return cls(
            model,
            SIMULATION,
            pooled.tables,
            alleles,
            pooled.covariance,
            perturbations,
            replicates=replicates,
        )


def census_interval(n: int) -> int:
    """Return the number of updates between two censuses, at which the counts are recorded.

    The counts change little in n updates, and a census costs as much as some tens of updates.
    """
    return max(n, 64)


def cost_of_estimate(workload: Workload, simulation: Simulation) -> Cost:
    """Return the cost of simulating a point, if no update is skipped, and of its measures."""
    alleles = workload.alleles
    for_an_update = 1e-8
    if not workload.structure & (Structure.CONSTANT_FITNESS | Structure.NO_SELECTION):
        for_an_update += 2.5e-9 * alleles
        if workload.players > 2:
            for_an_update += 1e-7 + 5e-9 * count_payoffs(workload.players, alleles)
    perturbations = simulation.replicates + min(alleles, _MOST_EXCURSIONS) + 3
    probabilities = perturbations * alleles * workload.n
    seconds = for_an_update * simulation.updates + 1e-3 * perturbations + 2e-7 * probabilities
    return Cost(0.1 + seconds, 64.0 * probabilities)


def _with_baseline(pairs: ModelBlock, probability: Floats, neutral: Normalised) -> ProbabilityTable:
    with np.errstate(divide="ignore"):
        logarithm = np.log(probability)
    baseline = Baseline(neutral.probability, logarithm - neutral.log_probability, neutral.mode)
    return ProbabilityTable(pairs, SIMULATION, logarithm, probability, baseline)


def _mean(replicates: Replicates, chosen: slice | Booleans = slice(None)) -> tuple[Floats, Floats]:
    return replicates.marginals[chosen].mean(axis=0), replicates.products[chosen].mean(axis=0)


def _jackknife_weights(count: int) -> tuple[float, float]:
    """Return the `spread` and `bias` of a perturbation that leaves out one replicate."""
    from scipy.special import ndtr, stdtrit

    share = (count - 1) / count
    # Student's t widens the error, so that ±2 errors cover 95% however few the replicates are.
    widening = stdtrit(count - 1, ndtr(2)) / 2
    # A distance's bias falls as 1/√updates, and the jackknife finds only half of such a bias.
    return np.sqrt(share) * widening, 2 * share


def _with_unseen_states(replicates: Replicates) -> Iterator[tuple[Floats, Floats]]:
    """Yield the marginals and products with one more excursion, to a fixation or a mixture."""
    from scipy.ndimage import distance_transform_edt

    marginals, products = _mean(replicates)
    alleles, n = len(marginals), marginals.shape[1] - 1
    groups = np.arange(alleles) % _MOST_EXCURSIONS
    all_shares = replicates.excursions / replicates.updates
    for group in np.unique(groups):
        shares = (groups == group) * all_shares
        changed = marginals.copy()
        changed[:, n] += shares
        changed[:, 0] += shares.sum() - shares
        total = 1 + shares.sum()
        yield changed / total, (products + n * n * np.diag(shares)) / total
    counts, updates = replicates.mixture
    share = updates / replicates.updates
    changed = marginals.copy()
    changed[np.arange(alleles), counts] += share
    yield changed / (1 + share), (products + share * np.outer(counts, counts)) / (1 + share)
    # An unseen count may have occurred between censuses, more likely if it is near a seen one.
    distance = np.array([distance_transform_edt(law == 0) for law in marginals])
    missed = census_interval(n) * (marginals == 0) / np.maximum(distance, 1)
    changed = marginals + missed / replicates.updates
    # The covariance of two rare alleles moves only if both make an excursion.
    both = np.outer(n * all_shares, n * all_shares)
    yield changed / changed.sum(axis=1, keepdims=True), products - both
