"""How the chain moves: its irreversibility, its speed, and fixation. Q is the kernel."""

from math import comb

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, row_dot
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.cost import Cost, Shape, elimination_cost
from moran_pipeline.laws.currents import are_reversible, net_flows
from moran_pipeline.laws.fixation import fixation
from moran_pipeline.laws.relaxation import spectral_gaps
from moran_pipeline.measures.registry import measure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import largest_n

# The most states for which the relaxation time is computed, by the number of alleles.
_RELAXATION_STATES = {3: comb(1002, 2), 4: comb(83, 3)}
_RELAXATION_STATES_BEYOND = 25_000


def _entropy_production_cost(shape: Shape) -> Cost:
    if shape.alleles == 2 or shape.method != "elimination":
        return Cost()
    return elimination_cost(shape)


def _relaxation_cost(shape: Shape) -> Cost:
    if shape.scheme is Scheme.NEUTRAL:
        return Cost()
    if shape.alleles == 2:
        return Cost(5e-5 + 2e-6 * shape.n, 130.0 * shape.n)
    solve = elimination_cost(shape)
    return Cost(0.03 + 2 * solve.seconds + 5e-6 * shape.states, solve.memory + 800.0 * shape.states)


def _relaxation_refusal(shape: Shape) -> str | None:
    if shape.alleles == 2 or shape.scheme is Scheme.NEUTRAL:
        return None
    limit = _RELAXATION_STATES.get(shape.alleles, _RELAXATION_STATES_BEYOND)
    if shape.states <= limit:
        return None
    return (
        f"`relaxation_time` is limited to n ≤ {largest_n(shape.alleles, limit)} with "
        f"{shape.alleles} alleles; name the other measures of `dynamics` singly to leave it out"
    )


def _fixation_cost(shape: Shape) -> Cost:
    return Cost(comb(shape.alleles, 2) * (1e-6 + 4e-8 * shape.n), 32.0 * shape.n)


@measure("entropy production", r"\sigma", units="nats/update", cost=_entropy_production_cost)
def entropy_production(laws: LawBlock) -> Floats:
    """Σ π(x)Q(x,y) log[π(x)Q(x,y) / π(y)Q(y,x)]. It is exactly 0 for a reversible chain."""
    production = np.zeros(len(laws))
    for row in np.flatnonzero(~are_reversible(laws.models)).tolist():
        flows = net_flows(laws, row)
        production[row] = row_dot(flows.current, flows.affinity)
    return production


@measure("reversibility", r"\mathrm{reversible}")
def reversible(laws: LawBlock) -> Booleans:
    """Whether the chain satisfies detailed balance, decided from the form of the kernel."""
    return are_reversible(laws.models)


@measure(
    "relaxation time",
    r"t_{\mathrm{rel}}",
    units="updates",
    cost=_relaxation_cost,
    refusal=_relaxation_refusal,
)
def relaxation_time(laws: LawBlock) -> Floats:
    """1/(1 − Re λ2), where λ2 is the eigenvalue of Q with the largest real part after 1."""
    return 1 / spectral_gaps(laws)


@measure("fixation probability", r"\rho_{<i>,<j>}", per="ordered_pair", cost=_fixation_cost)
def fixation_probability(laws: LawBlock) -> Floats:
    """With mutation off, the chance that one copy of allele i takes over a population of allele j.
    NaN for i = j.
    """
    return fixation(laws).probability


@measure("fixation time", r"t_{<i>,<j>}", units="updates", per="ordered_pair", cost=_fixation_cost)
def fixation_time(laws: LawBlock) -> Floats:
    """With mutation off, the mean time that one copy of allele i takes to replace a population of
    allele j, given that it does. NaN for i = j.
    """
    return fixation(laws).time
