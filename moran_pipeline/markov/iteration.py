"""The stationary law by iteration, with every probability accurate relative to its own size.

Each round balances the planes, which sets the weights of basins that rare moves nearly cut apart.
No residual can see those. It then corrects all weights by solving for their ratio to the law.
This needs a good guess, and planes that separate the basins. `excursions` needs neither.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.inflows import (
    Inflows,
    Weights,
    balance_planes,
    crossing_rates,
    multiply_weights,
    relax,
)
from moran_pipeline.markov.progress import report_share, reporting_within
from moran_pipeline.markov.ratios import RatioEquations, remove_mean

# How closely, relative to their flows, the states and the planes of a result balance.
_STATES, _PLANES = 1e-13, 1e-12
_ROUNDING = 1e-15
_TILT, _AGREEMENT = 1e-8, 3e-11
# Past this imbalance, the equations for the ratio are too far from a chain's to be solved well.
_ROUGH = 0.3
# By how much a solve shrinks the residual. Slow modes are better left to the planes, so where
# rounds gain little, solves are loose.
_REDUCTION = 1e-5
_LOOSE = 1e-2
_CLOSE_REDUCTION = 1e-6
_MOST_STEPS = 300
_MOST_ROUNDS = 150
_MOST_SWEEPS = 50
# The states to which the mixer fits its shares.
_MOST_FITTED = 2**17
# Rough rounds before the planes are left out, and the change for each plane that a solve may make.
_PATIENCE, _LARGEST_GAIN = 3, 100


def iterate(
    inflows: Inflows, heights: Sequence[Integers], weights: Weights, is_stiff: bool
) -> None:
    """Turn a guess into the stationary weights, or fail.

    The first `heights` go with `inflows.up`. Any move changes each of the others by at most 1.

    A chain `is_stiff` if some moves are far rarer than others. A basin's weight may then hide from
    the planes too. So the result is tilted either way, and must come back each time.
    """
    equations = RatioEquations(inflows)
    with reporting_within(0, 0.5 if is_stiff else 1):
        _converge(inflows, equations, heights, weights)
    if not is_stiff:
        return
    for half, sign in enumerate((1, -1)):
        slopes = sign * _TILT * np.linspace(0, 1, len(heights)) / heights[0].max()
        other = weights.copy()
        multiply_weights(other, 1 + sum(map(np.multiply, slopes, heights), np.zeros(1)))
        with reporting_within(0.5 + half / 4, 0.75 + half / 4):
            _converge(inflows, equations, heights, other)
        if (gap := np.ptp(other.log_ratio(weights)[weights.normalised()[1] > 0])) > _AGREEMENT:
            raise ComputationError(f"iteration from two guesses gave laws that differ by {gap:.0e}")


def _converge(
    inflows: Inflows, equations: RatioEquations, heights: Sequence[Integers], weights: Weights
) -> None:
    planes = int(heights[0].max()) + 1

    # Rounding grows with the number of moves into a state, and of sets of planes.
    most_steps, slack = 30 + 2 * planes, max(1, len(heights) / 12)
    expected = np.inf
    rough_rounds = 0
    mixer = None
    for _ in range(_MOST_ROUNDS):
        across = _balance(inflows, heights, weights, planes)
        imbalance = equations.assemble(weights)
        worst = float(np.abs(imbalance).max())
        if worst <= slack * _STATES and across <= slack * _PLANES:
            return
        if not np.isfinite(worst):
            break
        report_share(float(np.log(np.clip(worst, _STATES, 1)) / np.log(_STATES)))
        if worst > _ROUGH:
            rough_rounds += 1
            expected = np.inf
            mixer = None
            relax(inflows, weights)
            if rough_rounds > _PATIENCE:
                _settle(inflows, equations, weights)
            continue
        if not mixer and max(across, worst) > expected:
            mixer = _Mixer(weights, len(heights))
        elif mixer and mixer.extrapolate(weights):
            imbalance = equations.assemble(weights)
        reduction = _LOOSE if mixer else float(np.clip(0.1 * _STATES / worst, _REDUCTION, 0.1))
        remove_mean(imbalance, weights.plain() * inflows.outflow)
        # No solution removes the rounding of the imbalance, so a solve must stop short of that.
        reduction = max(
            reduction, min(slack * _ROUNDING / np.sqrt(np.mean(imbalance**2) or 1), 0.5)
        )
        change = equations.solve(imbalance, reduction, most_steps)
        # A change that is far larger than its cause is rounding, blown up by a mode between basins.
        if np.ptp(change) < _LARGEST_GAIN * planes * worst:
            multiply_weights(weights, np.clip(1 + change, 0.1, 10))
        else:
            relax(inflows, weights)
        # The next solve needs the room.
        del change
        expected = max(max(across, worst) * 0.1, _PLANES)
    raise ComputationError(
        f"iteration left an imbalance of {worst:.0e} at a state and {across:.0e} across a plane"
    )


def _balance(inflows: Inflows, heights: Sequence[Integers], weights: Weights, planes: int) -> float:
    """Balance the planes of each height in turn, and return the largest change."""
    changes = []
    for index, height in enumerate(heights):
        if index < len(inflows.up):
            rates = inflows.up[index], inflows.down[index]
        else:
            # Finding these again costs about one step of a solve, and keeping them much memory.
            rates = crossing_rates(inflows, height)
        changes.append(balance_planes(weights, height, *rates, planes))
    return max(changes)


def _settle(inflows: Inflows, equations: RatioEquations, weights: Weights) -> None:
    """Bring the states into balance without the planes, which can undo the work of the sweeps."""
    for _ in range(_MOST_SWEEPS):
        imbalance = equations.assemble(weights)
        if (worst := np.abs(imbalance).max()) < 1e-3:
            return
        if worst < 1:
            change = equations.solve(imbalance, _LOOSE, _MOST_STEPS)
            multiply_weights(weights, np.clip(1 + np.nan_to_num(change), 0.1, 10))
        relax(inflows, weights)


class _Mixer:
    """Anderson's acceleration, for the few modes that rounds alone shrink slowly.

    It only proposes weights, which the next round judges. So it saves memory: it keeps its moves in
    single precision, and fits their shares to a sample of the states, as slow modes are smooth.
    """

    def __init__(self, weights: Weights, depth: int) -> None:
        self._start = weights.copy()
        self._stride = 1 + len(weights.level) // _MOST_FITTED
        self._last_sample: Floats | None = None
        self._changes: deque[Floats] = deque(maxlen=depth)
        # From one round's result to the next. The newest still lacks that round's step.
        self._moves: deque[NDArray[np.float32]] = deque(maxlen=depth)

    def extrapolate(self, weights: Weights) -> bool:
        """Move the weights on to where the last rounds point, and say whether they have moved."""
        step = weights.log_ratio(self._start)
        step -= step.mean()
        sample = step[:: self._stride].copy()
        shift = np.zeros_like(step)
        if self._last_sample is not None:
            self._changes.append(sample - self._last_sample)
            self._moves[-1] += step
            shares = np.linalg.lstsq(np.transpose(self._changes), sample, rcond=1e-3)[0]
            for share, move in zip(shares, self._moves, strict=True):
                shift -= share * move
            np.clip(shift, -1, 1, out=shift)
            multiply_weights(weights, np.exp(shift))
        self._start = weights.copy()
        self._last_sample = sample
        self._moves.append(shift.astype(np.float32))
        return bool(self._changes)


def solve_closely(equations: RatioEquations, source: Floats) -> Floats:
    """Return a solution of the equations to about the single precision that they hold, or fail."""
    solution = equations.solve(source, _CLOSE_REDUCTION, _MOST_STEPS * 10)
    if not equations.has_converged:
        raise ComputationError("iteration could not resolve currents that are so small")
    return solution
