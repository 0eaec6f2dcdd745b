"""Simulating replicates of a model for an estimate, and declining if they have not mixed."""

from typing import NoReturn

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.estimates import Replicates, squared_distances
from moran_pipeline.laws.forgetting import forget, unseen_excursions
from moran_pipeline.laws.runs import Runs
from moran_pipeline.laws.workload import MOST_UPDATES, Simulation
from moran_pipeline.markov.progress import report_share
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import even_state

_MIXED_STARTS = 4
# One trial could leave a deep basin early by luck.
_TRIALS_FROM_A_START = 3
_LEAST_STEPS_FOR_ADVICE = 5 * 10**7
# The most of a count's variance that may lie between the means of the replicates.
_MOST_BETWEEN = 0.3
# Counts change little within n updates, and a census costs as much as some tens of them.
_LEAST_INTERVAL = 64
_LEAST_CENSUSES = 16


def simulate_replicates(model: ModelBlock, simulation: Simulation, point: str) -> Replicates:
    """Return what the replicates of a block's one model saw. `point` is its id.

    Each drops its first quarter, the burn-in, within which every start must be forgotten.
    """
    seeds = np.random.SeedSequence([int(point, 16), simulation.seed]).spawn(3)
    starts = _starts(model, np.random.default_rng(seeds[0]))
    length = simulation.updates // simulation.replicates
    burn_in = length // 4
    interval = min(max(model.n, _LEAST_INTERVAL), length // _LEAST_CENSUSES)
    spread = np.linspace(0, len(starts), simulation.replicates, endpoint=False).astype(int)
    runs = Runs(model, starts[spread], seeds[1], interval)
    for stop in (burn_in, length):
        runs.occupancy[:] = 0
        runs.products[:] = 0
        runs.advance_to(stop, lambda time: report_share(time / length))
    censuses = runs.occupancy[0, 0].sum()
    marginals = runs.occupancy / censuses
    pooled = marginals.mean(axis=0)

    trials = Runs(model, starts.repeat(_TRIALS_FROM_A_START, axis=0), seeds[2])
    steps = max(runs.steps // 4, _LEAST_STEPS_FOR_ADVICE)
    forgetting = forget(trials, pooled, burn_in, steps)
    if forgetting.time > burn_in:
        cause = "some start takes too long to be forgotten"
        _decline(simulation, cause, 3 * forgetting.time / burn_in, forgetting.is_complete)
    between = _share_between(marginals)
    if between > _MOST_BETWEEN:
        _decline(simulation, "the replicates disagree", 10 * between, is_enough=between < 0.9)
    kept = simulation.replicates * (length - burn_in)
    # A shorter excursion may fall between two censuses.
    excursions = np.maximum(unseen_excursions(forgetting.durations, pooled), interval)
    return Replicates(marginals, runs.products / censuses, excursions, kept)


def _starts(model: ModelBlock, generator: np.random.Generator) -> Integers:
    """Return each allele fixed, and some mixtures, which may lead to basins in the interior."""
    n, alleles = model.n, model.alleles
    shares = generator.dirichlet(np.full(alleles, 2 / alleles), _MIXED_STARTS)
    fixed = n * np.eye(alleles, dtype=np.int64)
    return np.vstack([fixed, even_state(n, alleles), generator.multinomial(n, shares)])


def _share_between(marginals: Floats) -> float:
    """Return the largest share of any count's variance that lies between the replicates."""
    pooled = marginals.mean(axis=0)
    variance = np.vecdot(pooled, squared_distances(pooled))
    between = (marginals @ np.arange(pooled.shape[1])).var(axis=0)
    return float((between / np.maximum(variance, 1e-300)).max())


def _decline(simulation: Simulation, cause: str, factor: float, is_enough: bool) -> NoReturn:
    needed = factor * simulation.updates
    advice = f"it would take {'about' if is_enough else 'more than'} {_rounded(needed)} updates"
    if needed > MOST_UPDATES:
        advice += ", which is past the limit; the measures `rare_mutation` may serve instead"
    made = _rounded(simulation.updates)
    raise ComputationError(f"the simulation has not mixed in {made} updates, as {cause}; {advice}")


def _rounded(updates: float) -> str:
    return f"{updates:.1e}".replace(".0e", "e").replace("e+0", "e").replace("e+", "e")
