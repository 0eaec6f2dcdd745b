"""Solving the balance equations from a poor guess, by Newton's method on the log-weights.

The correction that `bicgstab` finds is linear in the weights, and fails if they are wrong by orders
of magnitude. Newton's step for their logarithms solves the same equations with each row divided by
its sum, and works over a far wider range. Linear corrections then finish the solve.

A state's *imbalance* is its inflow divided by its outflow, less 1.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.iterative.bicgstab import RatioEquations
from moran_pipeline.markov.iterative.inflows import HELD, Inflows, Weights, multiply_weights, relax
from moran_pipeline.markov.progress import report_share

# If some inflow and outflow differ by this factor, a Gauss–Seidel sweep comes before the step.
_WILD = 10
# Below the first imbalance, the steps are linear. Below the second, every basin can be found.
_LINEAR, _ROUGH = 0.03, 1e-3
# The weights are accepted if, at the first imbalance, a step changes them by at most the second.
_BALANCED, _LAST_CHANGE = 1e-13, 1e-11
_ROUNDING = 2e-16
# The factors by which a solve shrinks the residual, for a logarithmic step and for a linear one.
_LOOSE, _CLOSE = 0.25, 1e-6
# A change that is this many times the imbalance means that some basin has no pin.
_LARGEST_GAIN = 1e7
_DAMPING = 0.5
_MOST_ROUNDS, _MOST_REFUSALS = 60, 3


class Balancer:
    """Balances the states of a chain, apart from those whose outflow is `HELD`.

    Its `width` is the number of moves that it takes to cross the chain.
    """

    def __init__(self, inflows: Inflows, width: int) -> None:
        self._equations = RatioEquations(inflows, width)
        self._width = width

    def balance(self, inflows: Inflows, weights: Weights, *, roughly: bool = False) -> bool:
        """Change the weights until they balance, and say whether they do."""
        refusals = 0
        for _ in range(_MOST_ROUNDS):
            imbalance = self._imbalance(inflows, weights)
            if not 1 / _WILD < 1 + imbalance.min() <= 1 + imbalance.max() < _WILD:
                relax(inflows, weights)
                imbalance = self._imbalance(inflows, weights)
            worst = float(np.abs(imbalance).max())
            if not np.isfinite(worst):
                raise ComputationError("iteration left the range of its numbers")
            if roughly and worst < _ROUGH:
                return True
            if roughly or worst > _LINEAR:
                self._step_in_logarithms(inflows, weights, imbalance)
                continue
            report_share(float(np.log(max(worst, _BALANCED)) / np.log(_BALANCED)))
            change = self._linear_change(inflows, weights, imbalance)
            spread = np.ptp(change)
            if spread <= _LARGEST_GAIN * worst and change.min() > -1.1:
                multiply_weights(weights, np.maximum(1 + change, 0.01))
                if worst <= _BALANCED and spread <= _LAST_CHANGE and self._equations.has_converged:
                    return True
            elif refusals < _MOST_REFUSALS:
                refusals += 1
                self._step_in_logarithms(inflows, weights, imbalance)
            else:
                break
            # The next solve needs the memory.
            del change
        return False

    def _imbalance(self, inflows: Inflows, weights: Weights) -> Floats:
        imbalance = self._equations.assemble(inflows, weights)
        imbalance[inflows.outflow == HELD] = 0
        return imbalance

    def _linear_change(self, inflows: Inflows, weights: Weights, imbalance: Floats) -> Floats:
        """Return the relative error of each weight, as far as rounding lets it show."""
        if inflows.outflow.max() != HELD:
            # All that leaves one state enters another, so the mean imbalance is only rounding.
            imbalance -= np.average(imbalance, weights=weights.plain() * inflows.outflow)
        size = np.sqrt(np.mean(imbalance**2)) or 1
        reduction = np.clip(_ROUNDING / size, _CLOSE, 0.1)
        return self._equations.solve(imbalance, reduction, 100 + 4 * self._width)

    def _step_in_logarithms(self, inflows: Inflows, weights: Weights, imbalance: Floats) -> None:
        """Take a damped step. The damping bounds it where the guess has a false peak."""
        ratio = np.maximum(1 + imbalance, 1e-15)
        source = np.log(ratio)
        worst = np.abs(source).max()
        damping = _DAMPING * min(worst, 1) / self._width
        damped = inflows._replace(outflow=inflows.outflow * ratio * (1 + damping))
        self._equations.assemble(damped, weights)
        change = self._equations.solve(source, _LOOSE, 30 + self._width)
        # The true solution is within half of this.
        if np.ptp(change) * damping <= 4 * worst:
            weights.multiply_by_exp(change)
        else:
            relax(inflows, weights)
