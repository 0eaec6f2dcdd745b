"""Independent replicate simulations of a model, and the checks that they have converged.

The replicates start from dispersed states. They must agree by the split R-hat of `r_hat`, and the
trials of `burn_in` must forget their starts in time. Otherwise the estimate is declined.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.simulation.burn_in import run_trials, unseen_excursions
from moran_pipeline.laws.simulation.jackknife import Replicates, census_interval
from moran_pipeline.laws.simulation.populations import Populations
from moran_pipeline.laws.simulation.r_hat import r_hat
from moran_pipeline.laws.workload import MOST_UPDATES, Simulation
from moran_pipeline.markov.progress import reporting_within
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import even_state, monomorphic_states

_RANDOM_MIXTURES = 4
# One trial could leave a deep basin early by luck.
_TRIALS_FROM_A_START = 3
# To advise on the number of updates, populations from this many states run for this many steps.
_STATES_FOR_ADVICE = 4
_LEAST_STEPS_FOR_ADVICE = 5 * 10**7
# A replicate needs about this many times the updates that those populations take to agree.
_MARGIN = 10
# The usual limit, 1.01, would decline many estimates whose errors are wide but right.
_MOST_R_HAT = 1.2
# Even a replicate that is far too short takes this many censuses.
_LEAST_CENSUSES = 16


def simulate_replicates(model: ModelBlock, simulation: Simulation, point: str) -> Replicates:
    """Simulate the replicates of a block of one model, whose id is `point`.

    The first quarter of each replicate is its burn-in, and is not counted.
    """
    seed = np.random.SeedSequence([int(point, 16), simulation.seed])
    for_starts, for_replicates, for_trials, for_advice = seed.spawn(4)
    fixed = monomorphic_states(model.n, model.alleles)
    generator = np.random.default_rng(for_starts)
    mixtures = _mixtures(model, generator)
    length = simulation.updates // simulation.replicates
    burn_in = length // 4
    half = (length - burn_in) // 2
    interval = min(census_interval(model.n), length // _LEAST_CENSUSES)

    populations = Populations(
        model, _starts(fixed, mixtures, simulation.replicates), for_replicates
    )
    with reporting_within(0, 0.25):
        populations.advance(burn_in)
    with reporting_within(0.25, 0.625):
        early, early_products = populations.observe(half, interval)
    with reporting_within(0.625, 1):
        late, late_products = populations.observe(half, interval)
    histograms = (early + late) / 2
    pooled = histograms.mean(axis=0)

    all_starts = np.vstack([fixed, mixtures, _mixtures_of_common(pooled[:-1], generator)])
    trials = Populations(model, all_starts.repeat(_TRIALS_FROM_A_START, axis=0), for_trials)
    with reporting_within(1, 1):
        durations, mixture, unusual = run_trials(trials, pooled, burn_in)
        if len(unusual) or not have_mixed(np.vstack([early, late])):
            states = _far_apart(np.vstack([populations.counts, unusual]))
            steps = max(populations.steps // 2, _LEAST_STEPS_FOR_ADVICE)
            advice = _advice(Populations(model, states, for_advice), simulation, interval, steps)
            made = _rounded(simulation.updates)
            raise ComputationError(f"the simulation has not mixed in {made} updates; {advice}")

    marginals = histograms[:, :-1].copy()
    products = (early_products + late_products) / 2
    # A shorter excursion may fall between two censuses.
    excursions = np.maximum(unseen_excursions(durations, pooled[:-1]), interval)
    return Replicates(marginals, products, excursions, mixture, 2 * half * simulation.replicates)


def have_mixed(histograms: Floats) -> bool:
    """Return whether some populations agree on each count and on the norm of the counts.

    The norm tells a population that goes from one fixed allele to the next from one that stays
    varied, though their mean counts may be the same.
    """
    return all(r_hat(quantity) <= _MOST_R_HAT for quantity in histograms.swapaxes(0, 1))


def _mixtures(model: ModelBlock, generator: np.random.Generator) -> Integers:
    """Return equal counts and some random mixtures, which may lead to basins in the interior."""
    n, alleles = model.n, model.alleles
    shares = generator.dirichlet(np.full(alleles, 2 / alleles), _RANDOM_MIXTURES)
    return np.vstack([even_state(n, alleles), generator.multinomial(n, shares)])


def _mixtures_of_common(marginals: Floats, generator: np.random.Generator) -> Integers:
    """Return random mixtures, in which each allele's share follows the highest count that it had.

    If a few alleles take turns at being fixed, there may be a basin in which those few coexist.
    A mixture of all alleles seldom leads to it.
    """
    n = marginals.shape[1] - 1
    highest = (np.arange(n + 1) * (marginals > 0)).max(axis=1)
    return generator.multinomial(n, highest / highest.sum(), _RANDOM_MIXTURES)


def _starts(fixed: Integers, mixtures: Integers, replicates: int) -> Integers:
    """Return a start for each replicate. Half have one allele fixed, and half are mixtures."""
    half = replicates // 2
    return np.vstack([_spread(fixed, replicates - half), _spread(mixtures, half)])


def _spread(states: Integers, count: int) -> Integers:
    return states[np.arange(count) * len(states) // count]


def _far_apart(states: Integers) -> Integers:
    """Choose a few states, each as far as possible from those before it, and return each twice."""
    chosen = states[:1]
    while len(chosen) < _STATES_FOR_ADVICE:
        distance = np.abs(states[:, None] - chosen).sum(axis=2)
        # The root favours a state that is unlike all over one that is very unlike some.
        chosen = np.vstack([chosen, states[np.sqrt(distance).sum(axis=1).argmax()]])
    return chosen.repeat(2, axis=0)


def _advice(populations: Populations, simulation: Simulation, interval: int, steps: int) -> str:
    """Say how many updates would be enough, by running a few populations until they agree."""
    stretch = simulation.updates // simulation.replicates // 2
    while (needed := _MARGIN * simulation.replicates * stretch) <= MOST_UPDATES:
        # The next stretch would take as much work as all before it.
        if 2 * populations.steps > steps:
            return f"it would take at least {_rounded(needed)} updates, and may take far more"
        histograms, _ = populations.observe(stretch, interval)
        if have_mixed(histograms):
            return f"it would take about {_rounded(needed)} updates"
        stretch *= 2
    return "it would take more updates than the limit, 3e15; `rare_mutation` may serve instead"


def _rounded(updates: float) -> str:
    return f"{updates:.1e}".replace(".0e", "e").replace("e+0", "e").replace("e+", "e")
