"""The affinities of a chain so near to detailed balance that its flows agree to eight digits.

An affinity A is the bias that selection gives an edge, less the rise of T = log(π/π*) along it,
where π* is a reversible law without that bias. The bias has all its digits. An error in T shows as
a net inflow to some states, and Newton's method removes it.
"""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.by_elimination import Elimination
from moran_pipeline.laws.by_iteration import inflows_of
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.reversibility import is_shown_reversible
from moran_pipeline.laws.solving import stationary_laws
from moran_pipeline.laws.workload import Workload
from moran_pipeline.markov.chain import Chain, Edges
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.constant_fitness import ConstantFitness
from moran_pipeline.model.parameters import MAX_FITNESS_RATIO
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.staged_kernel import AnyFitness, StagedKernel
from moran_pipeline.model.states import all_states
from moran_pipeline.model.transitions import chain_of, replacements

# Given a net inflow to each state, it returns the change in T that cancels it.
Solver = Callable[[Floats], Floats]

_ROUNDING = 1e-16
# Each step gains at least 6 digits, and an affinity below 1e-154 has no square.
_NEWTON_STEPS = 26
# In seconds. Past this, Newton's steps are found by iteration.
_LONGEST_ELIMINATION = 60
# Rounding would swamp a correction that had to cross a deep valley. With this leak for each move,
# such basins stay as the law weighs them, to 1e-11. That adds under 1e-22 times the leak times
# their flow to the entropy production, which has six digits if it is a million times as much.
_LEAK_PER_MOVE = 1e-16
_LEAST_PER_FLOW = 1e-32
_TOO_SMALL = "the currents are too close to zero for six digits of them to be confirmed"


def small_affinities(laws: LawBlock, edges: Edges, backward: Floats) -> Floats:
    """Return the affinity of each edge of one model, given its backward flow."""
    if is_shown_reversible(laws.models):
        return np.zeros_like(backward)
    kernel = laws.models.kernel
    if not isinstance(kernel, StagedKernel):
        raise ComputationError(_TOO_SMALL)
    biases = _move_biases(kernel)
    if isinstance(kernel, ConstantFitness) and _is_moderate(kernel):
        forward_birth, backward_birth = biases[0]
        return _from_births(laws, edges, backward, forward_birth - backward_birth)
    return _from_all_stages(laws, edges, backward, biases)


def _is_moderate(kernel: ConstantFitness) -> bool:
    """Return False for ratios that only β reaches. They saturate the biases, which then cancel."""
    return all(s.relative.min() > 0.99 / MAX_FITNESS_RATIO for s in kernel.stages if s)


def _move_biases(kernel: StagedKernel[AnyFitness]) -> Floats:
    """Return the log-biases at [birth or death, forward or backward, edge]."""
    alleles = kernel.shape[1]
    states = all_states(kernel.n, alleles)
    biases = []
    for born, dead in replacements(alleles):
        (bias,) = kernel.log_biases(states[states[:, dead] > 0], (born, dead))
        biases.append(np.vstack(bias))
    return np.stack([np.hstack(biases[::2]), np.hstack(biases[1::2])], axis=1)


def _from_births(laws: LawBlock, edges: Edges, backward: Floats, bias: Floats) -> Floats:
    """Under moderate constant fitness there is one basin, and π* holds the selection at death."""
    model, live = laws.models, backward > 0
    solve = _iterative_solver(laws) if _is_large(model) else _direct_solver(laws)
    tilt = _tilt(laws, model.with_scheme(Scheme.III) if model.stages.death else model.neutral)
    for _ in range(_NEWTON_STEPS):
        rough = live * (bias - edges.rise(tilt))
        correction = solve(edges.inflow(backward * np.expm1(rough)))
        affinity: Floats = live * (rough - edges.rise(correction))
        # If the step cancelled nearly all of A, what is left may be the step's own rounding.
        if row_dot(backward, affinity**2) >= 1e-8 * row_dot(backward, rough**2):
            break
        tilt += correction
    return affinity


def _from_all_stages(laws: LawBlock, edges: Edges, backward: Floats, biases: Floats) -> Floats:
    """Otherwise π* is the neutral law. The biases may then cancel, so rounding is checked.

    `biases` has the shape (stages, 2, edges).
    """
    model, live = laws.models, backward > 0
    if _is_large(model):
        solve, least = _iterative_solver(laws), _LEAST_PER_FLOW * backward.sum()
    else:
        solve, least = _leaky_solver(laws)
    bias = (biases[:, 0] - biases[:, 1]).sum(axis=0)
    # Under very weak selection, the law's T is mere rounding, and 0 is nearer.
    starts = live * bias, live * (bias - edges.rise(_tilt(laws, model.neutral)))
    affinity: Floats = min(starts, key=lambda start: float(row_dot(backward, start**2)))
    terms = np.abs(biases).sum(axis=(0, 1))
    for _ in range(_NEWTON_STEPS):
        step = live * edges.rise(solve(edges.inflow(backward * np.expm1(affinity))))
        affinity -= step
        terms += np.abs(step)
        production = row_dot(backward, affinity**2)
        if row_dot(backward, step**2) <= 1e-8 * production:
            if production > max(least, 1e6 * _rounding_error(edges, backward, affinity, terms)):
                return affinity
            break
    raise ComputationError(_TOO_SMALL)


def _rounding_error(edges: Edges, flow: Floats, affinity: Floats, terms: Floats) -> float:
    """Return how far rounding may move Σ flow·A², given the size of the terms in each A.

    Each state's busiest edge is part of a forest, on which T absorbs any error. That error comes
    back on the other edges of the same states, which close the cycles.
    """
    ends = np.array([edges.source, edges.target])
    busiest, largest = np.zeros((2, ends.max() + 1))
    for end in ends:
        np.maximum.at(busiest, end, flow)
        np.maximum.at(largest, end, terms)
    closes_cycle = (flow < busiest[ends]).all(axis=0)
    first_order = 2 * row_dot(flow * np.abs(affinity), _ROUNDING * terms)
    second_order = row_dot(flow * closes_cycle, (_ROUNDING * largest[ends].sum(axis=0)) ** 2)
    return float(first_order + second_order)


def _tilt(laws: LawBlock, unbiased: ModelBlock) -> Floats:
    """Return log(π/π*), shifted to 0 at the mode."""
    law = laws.probability[0]
    tilt = np.log(np.where(law > 0, law, 1)) - stationary_laws(unbiased).log_probability[0]
    return np.asarray(tilt - tilt[law.argmax()])


def _is_large(model: ModelBlock) -> bool:
    return Elimination().cost(Workload.of(model)).seconds >= _LONGEST_ELIMINATION


def _direct_solver(laws: LawBlock) -> Solver:
    from moran_pipeline.markov.elimination import eliminate
    from moran_pipeline.model.dissection import dissect

    model, law = laws.models, laws.probability[0]
    dissection = dissect(model.n, model.alleles)
    factors = eliminate(chain_of(model), dissection, int(law.argmax()), solvable=True)
    if not factors.is_exact:
        raise ComputationError(_TOO_SMALL)
    divisor = np.where(law > 0, law, 1)
    return lambda source: factors.solve(source) / divisor


def _leaky_solver(laws: LawBlock) -> tuple[Solver, float]:
    """Return a solver within each basin, and the least entropy production that it can confirm."""
    from moran_pipeline.markov.elimination import eliminate
    from moran_pipeline.model.dissection import dissect

    model = laws.models
    neighbours, rates = chain_of(model)
    outflow = rates.sum(axis=0)
    moves, visits = Chain(neighbours, rates / outflow), laws.probability[0] * outflow
    dissection = dissect(model.n, model.alleles)
    factors = eliminate(moves, dissection, int(visits.argmax()), solvable=True, leak=_LEAK_PER_MOVE)
    least = 0.0
    if factors.hitting_time * _LEAK_PER_MOVE > 0.1:
        flow_cut_off = _LEAK_PER_MOVE * factors.solve(visits).sum()
        least = _LEAST_PER_FLOW * flow_cut_off
    divisor = np.where(visits > 0, visits, 1)
    return lambda source: factors.solve(source) / divisor, least


def _iterative_solver(laws: LawBlock) -> Solver:
    from moran_pipeline.markov.inflows import Weights
    from moran_pipeline.markov.iteration import solve_closely
    from moran_pipeline.markov.ratios import RatioEquations

    law, inflows = laws.probability[0], inflows_of(laws.models)
    divisor = np.where(law > 0, law, 1)
    equations = RatioEquations(inflows)
    equations.assemble(Weights.from_logarithms(np.maximum(laws.log_probability[0], -1e9)))
    return lambda source: solve_closely(equations, source / (divisor * inflows.outflow))
