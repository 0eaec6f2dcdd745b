"""Linear solvers for the correction to log π that cancels a given net inflow to each state."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.laws.workload import Workload
from moran_pipeline.markov.chain import Chain
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.transitions import chain_of, cliques_of
from moran_pipeline.model.states import all_states

if TYPE_CHECKING:
    from moran_pipeline.markov.direct.elimination import Factors

Solver = Callable[[Floats], Floats]

# If elimination would take this many seconds, iteration finds the corrections.
_LONGEST_ELIMINATION = 60
# Iteration stores its equations in single precision, and solves to about that accuracy.
_REDUCTION = 1e-6
_MOST_STEPS = 3000
# Rounding would swamp a correction that had to cross between basins. So each move leaks to the
# pinned state with this chance, and basins keep the weights that the law gives them, within 1e-11.
# The error in the entropy production is then under 1e-22 times the leak times their flow. A result
# that is a million times as large has six correct digits.
_LEAK_PER_MOVE = 1e-15
_LEAST_PER_FLOW = 1e-31
TOO_SMALL = "the currents are too close to zero for six digits of them to be confirmed"


def solver_for_one_basin(laws: ProbabilityTable) -> Solver:
    """Return the solver for one model, which must have a single basin."""
    if _is_large(laws.models):
        return _iterative_solver(laws)
    factors, visits = _factorise_jump_chain(laws)
    if not factors.is_exact:
        raise ComputationError(TOO_SMALL)
    return lambda source: _safe_quotient(factors.solve(source), visits)


def solver_within_basins(laws: ProbabilityTable, flow: float) -> tuple[Solver, float]:
    """Return a solver for any one model, and the least entropy production that it can confirm.

    It corrects the law within each basin, and leaves the weights of the basins as they are.
    """
    if _is_large(laws.models):
        return _iterative_solver(laws), _LEAST_PER_FLOW * flow
    factors, visits = _factorise_jump_chain(laws, leak=_LEAK_PER_MOVE)
    flow_cut_off = 0.0
    if factors.hitting_time * _LEAK_PER_MOVE > 0.1:
        flow_cut_off = _LEAK_PER_MOVE * factors.solve(visits).sum()
    least_production = _LEAST_PER_FLOW * flow_cut_off
    return lambda source: _safe_quotient(factors.solve(source), visits), least_production


def _factorise_jump_chain(laws: ProbabilityTable, **options: Any) -> tuple["Factors", Floats]:
    """Return the factors and stationary weights of the jump chain, which moves at every step."""
    from moran_pipeline.markov.direct.elimination import eliminate
    from moran_pipeline.model.kernels.nested_dissection import dissect

    model = laws.models
    neighbours, rates = chain_of(model)
    outflow = rates.sum(axis=0)
    moves, visits = Chain(neighbours, rates / outflow), laws.probability[0] * outflow
    dissection = dissect(model.n, model.alleles)
    return eliminate(moves, dissection, int(visits.argmax()), solvable=True, **options), visits


def _safe_quotient(values: Floats, weights: Floats) -> Floats:
    """Divide the values by their weights, except where a weight has underflowed to 0."""
    return values / np.where(weights > 0, weights, 1)


def _is_large(model: ModelBlock) -> bool:
    return EliminationMethod().cost(Workload.of(model)).seconds >= _LONGEST_ELIMINATION


def _iterative_solver(laws: ProbabilityTable) -> Solver:
    from moran_pipeline.markov.iterative.bicgstab import RatioEquations
    from moran_pipeline.markov.iterative.inflows import Weights, gather_inflows

    model, law = laws.models, laws.probability[0]
    inflows = gather_inflows(cliques_of(model), all_states(model.n, model.alleles).T)[0]
    weights = Weights.equal(len(law))
    weights.multiply_by_exp(np.maximum(laws.log_probability[0], -1e9))
    equations = RatioEquations(inflows, model.n)
    equations.assemble(inflows, weights)

    def solve(source: Floats) -> Floats:
        solution = equations.solve(
            _safe_quotient(source, law) / inflows.outflow, _REDUCTION, _MOST_STEPS
        )
        if not equations.has_converged:
            raise ComputationError("iteration could not resolve currents that are so small")
        return solution

    return solve
