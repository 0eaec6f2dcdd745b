"""Simulating replicates of a model for an estimate, and declining if they have not mixed."""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.estimates import Replicates, census_interval
from moran_pipeline.laws.forgetting import forget, unseen_excursions
from moran_pipeline.laws.runs import Runs
from moran_pipeline.laws.workload import MOST_UPDATES, Simulation
from moran_pipeline.markov.progress import reporting_within
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import even_state

_MIXED_STARTS = 4
# One trial could leave a deep basin early by luck.
_TRIALS_FROM_A_START = 3
# To tell how many updates would do, a few populations go on for at least this much work.
_STATES_FOR_ADVICE = 4
_LEAST_STEPS_FOR_ADVICE = 5 * 10**7
# A replicate needs about this many times the updates over which they come to agree.
_MARGIN = 10
# The most of a count's variance that may lie between the means of the replicates.
_MOST_BETWEEN = 0.3
# Even a replicate that is far too short has this many.
_LEAST_CENSUSES = 16


def simulate_replicates(model: ModelBlock, simulation: Simulation, point: str) -> Replicates:
    """Return what the replicates of a block's one model saw. `point` is its id.

    Each drops its first quarter, the burn-in, within which every start must be forgotten.
    """
    seed = np.random.SeedSequence([int(point, 16), simulation.seed])
    for_starts, for_replicates, for_trials, for_advice = seed.spawn(4)
    starts = _starts(model, np.random.default_rng(for_starts))
    length = simulation.updates // simulation.replicates
    burn_in = length // 4
    interval = min(census_interval(model.n), length // _LEAST_CENSUSES)
    spread = np.linspace(0, len(starts), simulation.replicates, endpoint=False).astype(int)
    runs = Runs(model, starts[spread], for_replicates)
    with reporting_within(0, 0.25):
        runs.advance(burn_in)
    with reporting_within(0.25, 1):
        marginals, products = runs.observe(length - burn_in, interval)
    pooled = marginals.mean(axis=0)

    trials = Runs(model, starts.repeat(_TRIALS_FROM_A_START, axis=0), for_trials)
    with reporting_within(1, 1):
        durations, unusual = forget(trials, pooled, burn_in)
        if len(unusual) or not _agree(marginals):
            states = _far_apart(np.vstack([runs.counts, unusual]))
            steps = max(runs.steps // 2, _LEAST_STEPS_FOR_ADVICE)
            advice = _advice(Runs(model, states, for_advice), simulation, interval, steps)
            made = _rounded(simulation.updates)
            raise ComputationError(f"the simulation has not mixed in {made} updates; {advice}")
    # A shorter excursion may fall between two censuses.
    excursions = np.maximum(unseen_excursions(durations, pooled), interval)
    return Replicates(marginals, products, excursions, len(marginals) * (length - burn_in))


def _starts(model: ModelBlock, generator: np.random.Generator) -> Integers:
    """Return each allele fixed, and some mixtures, which may lead to basins in the interior."""
    n, alleles = model.n, model.alleles
    shares = generator.dirichlet(np.full(alleles, 2 / alleles), _MIXED_STARTS)
    fixed = n * np.eye(alleles, dtype=np.int64)
    return np.vstack([fixed, even_state(n, alleles), generator.multinomial(n, shares)])


def _agree(marginals: Floats) -> bool:
    """Return whether little of each count's variance lies between the means of some populations."""
    counts = np.arange(marginals.shape[2])
    means = marginals @ counts
    within = np.vecdot(marginals, (counts - means[:, :, None]) ** 2).mean(axis=0)
    between = means.var(axis=0)
    return bool((between <= _MOST_BETWEEN * (within + between)).all())


def _far_apart(states: Integers) -> Integers:
    """Return a few of some states, each as far as can be from those before it, and each twice."""
    chosen = states[:1]
    while len(chosen) < _STATES_FOR_ADVICE:
        distance = np.abs(states[:, None] - chosen).sum(axis=2)
        # The root favours a state that is unlike all over one that is very unlike some.
        chosen = np.vstack([chosen, states[np.sqrt(distance).sum(axis=1).argmax()]])
    return chosen.repeat(2, axis=0)


def _advice(runs: Runs, simulation: Simulation, interval: int, steps: int) -> str:
    """Say how many updates would do, from ever longer stretches of some populations."""
    stretch = simulation.updates // simulation.replicates // 2
    while (needed := _MARGIN * simulation.replicates * stretch) <= MOST_UPDATES:
        # The next stretch would take as much work as all before it.
        if 2 * runs.steps > steps:
            return f"it would take at least {_rounded(needed)} updates, and may take far more"
        marginals, _ = runs.observe(stretch, interval)
        if _agree(marginals):
            return f"it would take about {_rounded(needed)} updates"
        stretch *= 2
    return "it would take more updates than the limit, 3e15; `rare_mutation` may serve instead"


def _rounded(updates: float) -> str:
    return f"{updates:.1e}".replace(".0e", "e").replace("e+0", "e").replace("e+", "e")
