"""Currents that are far smaller than the flows, for any kernel, by iterative refinement.

The flows are subtracted in decimals of many digits. The rounding error of the law then shows as a
net inflow to some states. Solves in doubles find the corrections to the law that remove it.
"""

from decimal import Decimal, localcontext

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.currents.corrections import TOO_SMALL, solver_within_basins
from moran_pipeline.laws.currents.flows import Flows
from moran_pipeline.laws.currents.reversibility import is_shown_reversible
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.model.kernels.transitions import cliques_of
from moran_pipeline.model.rational import rational_block

# Each round gains up to 16 digits, and the square of an affinity below 1e-154 underflows.
_DIGITS = range(38, 240, 16)
_MOST_SOLVES = 16
# A difference that is this much smaller than its terms has lost half of its digits.
_HALF_THE_DIGITS = 1e-8
_ACCURACY = 1e-7

_decimals = np.vectorize(Decimal, otypes=[object])


def refined_currents(laws: ProbabilityTable, flows: Flows) -> Floats:
    """Return one model's currents. The largest, and the entropy production, have six digits."""
    if is_shown_reversible(laws.models):
        return np.zeros_like(flows.forward)
    solve, least_production = solver_within_basins(laws, flows.backward.sum())
    edges = flows.edges
    corrections: list[Floats] = []
    for digits in _DIGITS:
        with localcontext(prec=digits):
            rough = current = _decimal_currents(laws, corrections) * (flows.larger > 0)
        for _ in range(_MOST_SOLVES):
            corrections.append(solve(edges.inflow(current)))
            step = flows.backward * edges.rise(corrections[-1])
            current = current - step
            production = flows.production(current)
            largest = np.abs(current).max()
            is_cancelled = _quadratic_production(flows, _HALF_THE_DIGITS * rough) > production
            if is_cancelled or largest < _HALF_THE_DIGITS * np.abs(rough).max():
                break
            # No current need change by more than the inflows that are left.
            is_balanced = np.abs(edges.inflow(current)).sum() <= _ACCURACY * largest
            is_settled = _quadratic_production(flows, step) <= _ACCURACY * production
            if is_balanced and is_settled and production > least_production:
                return current
        else:
            break
    raise ComputationError(TOO_SMALL)


def _quadratic_production(flows: Flows, current: Floats) -> float:
    """Return Σ J²/flow, which is the entropy production of small currents."""
    return float(row_dot(current / np.where(flows.larger > 0, flows.larger, 1), current))


def _decimal_currents(laws: ProbabilityTable, corrections: list[Floats]) -> Floats:
    """Return the current on each edge, once the `corrections` are added to log π.

    The corrections change only the ratio of an edge's two flows, whose size is already accurate.
    """
    law = _decimals(laws.probability[0])
    factors = np.full(len(law), Decimal(1))
    if corrections:
        factors = np.exp(np.sum(_decimals(corrections), axis=0))
    law *= factors
    currents = []
    for cliques in cliques_of(rational_block(laws.models, Decimal), _decimals):
        source, target, forward, backward = cliques.edges()
        current = (law[source] * forward - law[target] * backward) / factors[source]
        currents.append(current.astype(np.float64))
    return np.hstack(currents).ravel()
