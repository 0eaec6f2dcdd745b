"""The stationary law by iteration, with every probability accurate relative to its own size.

Each round balances the planes, which sets the weights of basins that rare moves nearly cut apart.
No residual can see those. It then corrects all weights by solving for their ratio to the law.
"""

import os
from collections.abc import Sequence

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.inflows import Inflows, Weights, balance_planes, multiply_weights, relax
from moran_pipeline.markov.progress import report_share
from moran_pipeline.markov.ratios import RatioEquations

# How closely, relative to their flows, the states and the planes of a result balance.
_STATES, _PLANES = 1e-13, 1e-12
# Past this imbalance, the equations for the ratio are too far from a chain's to be solved well.
_ROUGH = float(os.environ.get("RO", 0.3))
_REDUCTION = float(os.environ.get("RE", 1e-5))
_CLOSE_REDUCTION = 1e-6
_MOST_STEPS = 300
_MOST_ROUNDS, _MOST_SOLVES = 1000, 40


def iterate(inflows: Inflows, heights: Sequence[Integers], weights: Weights) -> None:
    """Turn a guess into the stationary weights, or fail. `heights` go with `inflows.up`."""
    equations, solves, planes = RatioEquations(inflows), 0, int(heights[0].max()) + 1
    for rounds in range(_MOST_ROUNDS):
        across = max(
            balance_planes(weights, height, up, down, planes)
            for height, up, down in zip(heights, inflows.up, inflows.down, strict=True)
        )
        imbalance = equations.assemble(weights)
        worst = float(np.abs(imbalance).max())
        if os.environ.get("DBG"):
            print(rounds, solves, equations.steps, f"{across:.1e} {worst:.1e}")
        if worst <= _STATES and across <= _PLANES:
            return
        if solves == _MOST_SOLVES or not np.isfinite(worst):
            break
        report_share(float(np.log(np.clip(worst, _STATES, 1)) / np.log(_STATES)))
        if worst > _ROUGH:
            relax(inflows, weights)
            relax(inflows, weights)
        else:
            reduction = float(np.clip(0.03 * _STATES / worst, _REDUCTION, 0.1))
            change, solves = equations.solve(imbalance, reduction, _MOST_STEPS), solves + 1
            # After a breakdown, or an overshoot, the next round starts afresh.
            multiply_weights(weights, np.clip(1 + np.nan_to_num(change), 0.1, 10))
    raise ComputationError(
        f"iteration left an imbalance of {worst:.0e} at a state and {across:.0e} across a plane"
    )


def solve_closely(equations: RatioEquations, source: Floats) -> Floats:
    """Return a solution of the equations to about the single precision that they hold, or fail."""
    solution = equations.solve(source, _CLOSE_REDUCTION, _MOST_STEPS * 10)
    if not equations.has_converged:
        raise ComputationError("iteration could not resolve currents that are so small")
    return solution
