"""The balance equations for the ratio h of the law to a guess w, solved by BiCGSTAB.

Each equation is divided by its state's outflow under w, which gives h = A·h with

    A(y, x) = w(x)·Q(x, y) / (w(y)·outflow(y)).

For a good guess, the rows of A sum to nearly 1, and h is nearly 1. So a small residual means
relative accuracy, in the tails too. A is stored in single precision, because it only corrects w.

BiCGSTAB is the Krylov method of van der Vorst (1992). With A = L + U, its preconditioner here is
(D − L)·D⁻¹·(D − U), a modified incomplete LU factorisation that changes only the diagonal. In the
form of Eisenstat (1981), applying it costs no more than the product with A alone.
"""

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.markov.compiled import compiled, subroutine, summation
from moran_pipeline.markov.iterative.inflows import Inflows, Triangle, Weights, shifted

_LEAST_DIAGONAL = 0.1
# Python sees Ctrl-C only between calls of compiled code.
_STEPS_PER_CALL = 10


class RatioEquations:
    """The equations of a chain, for the guess that `assemble` was last given.

    Its `width` is the number of moves that it takes to cross the chain.
    """

    def __init__(self, inflows: Inflows, width: int) -> None:
        self._lower = _single_precision(inflows.earlier)
        self._upper = _single_precision(inflows.later)
        self._pivots, self._diagonal = np.empty((2, len(inflows.outflow)))
        # The share of the fill-in that goes to the diagonal. A wide chain gains from more of it,
        # but with all of it the last pivot would be 0.
        self._modified = np.clip(1 - 1.3 / width, 0.95, 0.98)
        self.has_converged = False

    def assemble(self, inflows: Inflows, weights: Weights) -> Floats:
        """Take a guess, and return each state's inflow over its outflow, less 1."""
        arrays = self._lower, self._upper, self._pivots, self._diagonal
        return _assemble(inflows, weights, self._modified, *arrays)

    def solve(self, source: Floats, reduction: float, most_steps: int) -> Floats:
        """Return δ with δ − A·δ = `source`, until the residual has shrunk by `reduction`."""
        scale = np.abs(source).max()
        # These are not kept, so that the work between two solves can have their memory.
        vectors = np.empty((6, len(source)))
        residual, shadow, direction, *_ = vectors
        np.multiply(source, self._pivots, out=shadow)
        shadow /= scale or 1
        _sweep(self._lower, shadow, residual, 1)
        shadow[:] = direction[:] = residual
        x = np.zeros(len(source))
        goal = reduction**2 * _squared_length(residual)
        for _ in range(0, most_steps, _STEPS_PER_CALL):
            if not _iterate(self._lower, self._upper, self._diagonal, x, vectors, goal):
                break
        self.has_converged = _squared_length(residual) <= goal
        _sweep(self._upper, x, x, -1)
        x *= scale
        return x


def _squared_length(vector: Floats) -> float:
    return float(row_dot(vector, vector))


def _single_precision(triangle: Triangle) -> Triangle:
    return triangle._replace(rates=np.empty_like(triangle.rates, dtype=np.float32))


@compiled
def _assemble(
    inflows: Inflows,
    weights: Weights,
    modified: float,
    lower: Triangle,
    upper: Triangle,
    pivots: Floats,
    diagonal: Floats,
) -> Floats:
    """Store L/D and U/D, with 1/D as `pivots`, and return each state's imbalance.

    `diagonal` is 1/D too, but adjusted for the rounding of its row to single precision. Rounding
    then only changes each rate slightly. Otherwise it would make probability leak, and the leak
    would swamp the slowest modes.
    """
    mantissa, level = weights
    fill, imbalance = np.empty_like(pivots), np.empty_like(pivots)
    for state in range(len(pivots)):
        scale, own = 1 / (mantissa[state] * inflows.outflow[state]), level[state]
        before = after = lost = stored = 0.0
        for at in range(lower.starts[state], lower.starts[state + 1]):
            source = lower.sources[at]
            entry = shifted(
                inflows.earlier.rates[at] * mantissa[source] * scale, level[source] - own
            )
            lower.rates[at] = _single(entry)
            before, lost = before + entry, lost + entry * fill[source]
        pivot = pivots[state] = 1 / max(1 - modified * lost, _LEAST_DIAGONAL)
        for at in range(lower.starts[state], lower.starts[state + 1]):
            lower.rates[at] *= np.float32(pivot)
            stored += lower.rates[at]
        for at in range(upper.starts[state], upper.starts[state + 1]):
            source = upper.sources[at]
            entry = shifted(inflows.later.rates[at] * mantissa[source] * scale, level[source] - own)
            upper.rates[at] = _single(entry * pivot)
            after, stored = after + entry, stored + upper.rates[at]
        fill[state], imbalance[state] = min(after * pivot, 1), before + after - 1
        diagonal[state] = stored - pivot * imbalance[state]
    return imbalance


@subroutine
def _single(entry: float) -> np.float32:
    """Round to single precision, avoiding subnormal numbers, which can be slow."""
    return np.float32(max(entry, 1e-30))


@compiled
def _sweep(triangle: Triangle, source: Floats, out: Floats, direction: int) -> None:
    """Solve (I − triangle)·out = source, forwards or backwards."""
    starts, sources, entries = triangle
    first = 0 if direction > 0 else len(out) - 1
    for step in range(len(out)):
        state = np.uint64(first + direction * step)
        total = source[state]
        for at in range(starts[state], starts[state + np.uint64(1)]):
            total += entries[at] * out[sources[at]]
        out[state] = total


@subroutine
def _apply(
    lower: Triangle, upper: Triangle, diagonal: Floats, vector: Floats, out: Floats, spare: Floats
) -> None:
    """Set out = (I − L/D)⁻¹·(I − A)/D·(I − U/D)⁻¹·vector."""
    _sweep(upper, vector, spare, -1)
    for state in range(len(out)):
        out[state] = vector[state] + (diagonal[state] - 2) * spare[state]
    _sweep(lower, out, out, 1)
    for state in range(len(out)):
        out[state] += spare[state]


@compiled
def _iterate(
    lower: Triangle, upper: Triangle, diagonal: Floats, x: Floats, vectors: Floats, goal: float
) -> bool:
    """Take a few steps of BiCGSTAB. Return whether the squared residual is still above `goal`."""
    residual = vectors[0]
    shadow = vectors[1]
    direction = vectors[2]
    image = vectors[3]
    second = vectors[4]
    spare = vectors[5]
    rho = _dot(shadow, residual)
    for _ in range(_STEPS_PER_CALL):
        # The negation also stops at NaN, which follows a breakdown.
        if not (_dot(residual, residual) > goal and rho != 0):
            return False
        _apply(lower, upper, diagonal, direction, image, spare)
        alpha = rho / _dot(shadow, image)
        for state in range(len(x)):
            residual[state] -= alpha * image[state]
        _apply(lower, upper, diagonal, residual, second, spare)
        omega = _dot(second, residual) / _dot(second, second)
        for state in range(len(x)):
            x[state] += alpha * direction[state] + omega * residual[state]
            residual[state] -= omega * second[state]
        before, rho = rho, _dot(shadow, residual)
        beta = rho / before * alpha / omega
        for state in range(len(x)):
            direction[state] = residual[state] + beta * (direction[state] - omega * image[state])
    return True


@summation
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total
