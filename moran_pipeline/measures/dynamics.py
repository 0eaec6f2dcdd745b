"""How the chain moves: its irreversibility, its speed, and fixation. Q is the kernel."""

from math import comb

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.laws.currents.probability_currents import entropy_production_of
from moran_pipeline.laws.currents.reversibility import is_reversible
from moran_pipeline.laws.dynamics.fixation import fixation
from moran_pipeline.laws.dynamics.relaxation import KNOWN_GAP, spectral_gaps
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.laws.workload import Cost, Workload, cost_of_payoffs
from moran_pipeline.measures.declaration import Group
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure

measure = Group("dynamics").measure

# The most states for which the relaxation time is computed, by the number of alleles.
_RELAXATION_STATES = {3: comb(1002, 2), 4: comb(83, 3)}
_RELAXATION_STATES_BEYOND = 25_000


def _entropy_production_cost(workload: Workload) -> Cost:
    if workload.structure & (Structure.REVERSIBLE | Structure.ONE_WAY):
        return Cost()
    # Selection so weak that the flows agree to eight digits costs another solve.
    return Cost(
        1e-3 + 2e-8 * workload.alleles**2 * workload.states,
        12.0 * workload.alleles * workload.states,
    )


def _relaxation_cost(workload: Workload) -> Cost:
    if KNOWN_GAP in workload.structure:
        return Cost()
    if workload.alleles == 2:
        return Cost(5e-5 + 2e-6 * workload.n, 130.0 * workload.n)
    solve, states = EliminationMethod().cost(workload), workload.states
    if Structure.CONSTANT_FITNESS in workload.structure:
        return Cost(0.03 + 2 * solve.seconds + 5e-6 * states, solve.memory + 800.0 * states)
    # Ruling out a slow oscillation takes hundreds of Arnoldi's steps, and a vector for each.
    return Cost(0.03 + 3 * solve.seconds + 1e-4 * states, 2 * solve.memory + 4000.0 * states)


def _relaxation_refusal(workload: Workload) -> str | None:
    if workload.alleles == 2 or KNOWN_GAP in workload.structure:
        return None
    limit = _RELAXATION_STATES.get(workload.alleles, _RELAXATION_STATES_BEYOND)
    if workload.states <= limit:
        return None
    return (
        f"`relaxation_time` is limited to {limit:,} states; to leave it out, write the measures "
        "that you need in place of `dynamics`, as in [entropy_production, fixation_probability]"
    )


def fixation_cost(workload: Workload) -> Cost:
    """Return the cost of fixation for every pair of alleles."""
    pairs = comb(workload.alleles, 2)
    if Structure.CONSTANT_FITNESS in workload.structure:
        return Cost(pairs * (1e-6 + 4e-8 * workload.n), 32.0 * workload.n)
    seconds, memory = cost_of_payoffs(workload, alleles=2)
    return Cost(pairs * (5e-6 + 8e-8 * workload.n + seconds), 72.0 * workload.n + memory)


@measure(
    "entropy production",
    r"\sigma",
    needs="joint",
    units="nats/update",
    cost=_entropy_production_cost,
)
def entropy_production(laws: ProbabilityTable) -> Floats:
    """How strongly the population keeps cycling through its states in one direction. It is the sum
    of π(x)Q(x,y)·log[π(x)Q(x,y) / π(y)Q(y,x)] over all moves from x to y. It is exactly 0 for a
    reversible chain, and infinite if some move cannot be undone in one update.
    """
    production = np.zeros(len(laws))
    for row in np.flatnonzero(~laws.models.kernel.has(Structure.REVERSIBLE)).tolist():
        production[row] = entropy_production_of(laws[row : row + 1])
    return production


@measure("reversibility", r"\mathrm{reversible}", needs="model", dtype=bool, assumes_law=True)
def reversible(models: ModelBlock) -> Booleans:
    """Whether detailed balance holds: in the long run, each step between two states is as frequent
    as the step back. The answer comes from the model's form or from exact fractions, so rounding
    cannot change it.
    """
    return is_reversible(models)


@measure(
    "relaxation time",
    r"t_{\mathrm{rel}}",
    needs="joint",
    units="updates",
    cost=_relaxation_cost,
    refusal=_relaxation_refusal,
)
def relaxation_time(laws: ProbabilityTable) -> Floats:
    """How long the slowest disturbance takes to fade by a factor of about e: 1/(1 − Re λ2), where
    λ2 is the eigenvalue of Q with the largest real part after 1.
    """
    return 1 / spectral_gaps(laws)


@measure(
    "fixation probability",
    r"\rho_{<i>,<j>}",
    needs="model",
    per="ordered_pair",
    cost=fixation_cost,
)
def fixation_probability(models: ModelBlock) -> Floats:
    """The chance that one copy of allele i takes over a population of allele j, if there is no
    mutation. It is NaN for i = j.
    """
    return fixation(models).probability


@measure(
    "fixation time",
    r"t_{<i>,<j>}",
    needs="model",
    units="updates",
    per="ordered_pair",
    cost=fixation_cost,
)
def fixation_time(models: ModelBlock) -> Floats:
    """The mean time that one copy of allele i takes to replace a population of allele j, given that
    it does and that there is no mutation. It is NaN for i = j. In a game where the two alleles
    coexist, the time can exceed 1e308, and is then reported as infinite.
    """
    return fixation(models).time
