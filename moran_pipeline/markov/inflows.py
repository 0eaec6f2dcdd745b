"""A chain as the moves into each state, and weights that cannot underflow.

A weight is `mantissa`·UNIT^`level`. Unlike a logarithm, that keeps every digit however deep in a
tail it lies, and the ratio of two weights takes no exponential.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.chain import Cliques
from moran_pipeline.markov.compiled import compiled, subroutine

_UNIT_BITS = 200
UNIT = 2.0**_UNIT_BITS
_LOG_UNIT = float(np.log(UNIT))
# As a state's outflow, this holds its weight as it is.
HELD = np.inf


class Weights(NamedTuple):
    """A positive number for each state, with a mantissa from 1/UNIT to UNIT."""

    mantissa: Floats
    level: Integers

    @classmethod
    def from_logarithms(cls, logarithms: Floats) -> Self:
        """Return the weights, with the largest at 1."""
        logarithms = logarithms - logarithms.max()
        level = (logarithms / _LOG_UNIT).astype(np.int32)
        return cls(np.exp(logarithms - _LOG_UNIT * level), level)

    def copy(self) -> "Weights":
        """Return weights that can be changed apart from these."""
        return Weights(self.mantissa.copy(), self.level.copy())

    def multiply_by_exp(self, exponents: Floats) -> None:
        """Multiply each weight by e to its exponent, however large that is."""
        levels = (exponents / _LOG_UNIT).astype(np.int32)
        self.level[:] += levels
        multiply_weights(self, np.exp(exponents - _LOG_UNIT * levels))

    def plain(self) -> Floats:
        """Return the weights as doubles in some unit, in which those deep in a tail are 0."""
        below = np.minimum(self.level.max() - self.level, 4)
        return np.asarray(self.mantissa * np.array([1, 1 / UNIT, UNIT**-2, UNIT**-3, 0])[below])

    def logarithms(self) -> Floats:
        """Return the logarithm of each weight."""
        return np.asarray(np.log(self.mantissa) + _LOG_UNIT * self.level)

    def log_ratio(self, other: "Weights") -> Floats:
        """Return the logarithm of each weight over another's."""
        apart = np.clip(self.level - other.level, -2, 2)
        return np.asarray(np.log(np.ldexp(self.mantissa / other.mantissa, _UNIT_BITS * apart)))

    def normalised(self) -> tuple[Floats, Floats]:
        """Return log π and π."""
        mode = self.logarithms().argmax()
        mantissa, level = self.mantissa / self.mantissa[mode], self.level - self.level[mode]
        weights = np.ldexp(mantissa, _UNIT_BITS * np.maximum(level, -20))
        # Leaving the mode out of the sum keeps log π accurate where π = 1 − 1e-20.
        weights[mode] = 0
        rest = weights.sum()
        weights[mode] = 1
        logarithms = np.log(mantissa) + _LOG_UNIT * level
        np.log(weights, out=logarithms, where=weights > 1e-300)
        return logarithms - np.log1p(rest), weights / (1 + rest)


class Triangle(NamedTuple):
    """State y is entered from `sources[starts[y]:starts[y + 1]]` at `rates`, the nearest last."""

    starts: Integers
    sources: Integers
    rates: Floats


class Inflows(NamedTuple):
    """The moves into each state from earlier and from later ones, and its total rate of leaving.

    `up[c]` and `down[c]` are the rates at which a state's c-th height rises and falls.
    """

    earlier: Triangle
    later: Triangle
    outflow: Floats
    up: Floats
    down: Floats


def gather_inflows(cliques: Iterable[Cliques], places: Booleans) -> Inflows:
    """Sort a chain's moves by their targets.

    `places[i, y]` says whether y is the i-th member of a clique. Height i rises with a move to an
    i-th member, and falls with one from it.
    """
    size, states = places.shape
    triangles = []
    for counts in (range(size - 1, -1, -1), range(size)):
        starts = np.zeros(states + 2, dtype=np.uint64)
        np.cumsum(np.array(counts, dtype=np.int16) @ places.view(np.int8), out=starts[2:])
        triangles.append(Triangle(starts, np.empty(starts[-1], np.uint32), np.empty(starts[-1])))
    up, down = np.zeros((2, size, states))
    for part in cliques:
        _scatter(part, triangles[0], triangles[1], up, down)
    return Inflows(triangles[0], triangles[1], down.sum(axis=0), up, down)


@compiled
def _scatter(
    cliques: Cliques, earlier: Triangle, later: Triangle, up: Floats, down: Floats
) -> None:
    """Append moves to their rows. Until row y is full, `starts[y + 1]` is its next free place."""
    members, rates = cliques
    size, one = len(members), np.uint64(1)
    for i in range(size):
        for clique in range(members.shape[1]):
            state = members[i, clique]
            at = earlier.starts[state + one]
            for j in range(size - 1, i, -1):
                earlier.sources[at], earlier.rates[at] = members[j, clique], rates[j, i, clique]
                at += one
            earlier.starts[state + one] = at
            at = later.starts[state + one]
            for j in range(i):
                later.sources[at], later.rates[at] = members[j, clique], rates[j, i, clique]
                at += one
            later.starts[state + one] = at
        for j in range(size):
            for clique in range(members.shape[1] * (i != j)):
                up[j, members[i, clique]] += rates[i, j, clique]
                down[i, members[i, clique]] += rates[i, j, clique]


@compiled
def crossing_rates(inflows: Inflows, heights: Integers) -> tuple[Floats, Floats]:
    """Return the rates at which any other height of each state rises and falls."""
    up = np.zeros(len(heights))
    down = np.zeros(len(heights))
    for starts, sources, rates in (inflows.earlier, inflows.later):
        for state in range(len(heights)):
            height = heights[state]
            for at in range(starts[state], starts[state + 1]):
                source = sources[at]
                if heights[source] < height:
                    up[source] += rates[at]
                elif heights[source] > height:
                    down[source] += rates[at]
    return up, down


@subroutine
def shifted(value: float, levels: int) -> float:
    """Return value·UNIT^levels. What is far out of range is only roughly that."""
    if levels == 0:
        return value
    for _ in range(min(abs(levels), 6)):
        if levels < 0:
            value *= 1 / UNIT
        elif value < UNIT**3:
            value *= UNIT
    return value


@subroutine
def set_weight(weights: Weights, state: int, mantissa: float, level: int) -> None:
    """Store a weight, with its mantissa brought into range."""
    while mantissa < 1 / UNIT and mantissa > 0:
        mantissa, level = mantissa * UNIT, level - 1
    while mantissa > UNIT and mantissa < np.inf:
        mantissa, level = mantissa / UNIT, level + 1
    weights.mantissa[state], weights.level[state] = mantissa, level


@compiled
def multiply_weights(weights: Weights, factors: Floats) -> None:
    """Multiply each weight by its factor."""
    for state in range(len(factors)):
        set_weight(weights, state, weights.mantissa[state] * factors[state], weights.level[state])


@compiled
def add_weights(total: Weights, terms: Weights, mantissa: float, level: int) -> None:
    """Add each term, times one weight, to its total."""
    for state in range(len(total.level)):
        own, added = total.level[state], terms.level[state] + level
        larger = max(own, added)
        term = shifted(terms.mantissa[state] * mantissa, added - larger)
        set_weight(total, state, shifted(total.mantissa[state], own - larger) + term, larger)


@compiled
def relax(inflows: Inflows, weights: Weights) -> None:
    """Set each weight so that its state balances, forwards and then backwards: Gauss–Seidel."""
    states = len(inflows.outflow)
    for step in range(2 * states):
        state = step if step < states else 2 * states - 1 - step
        if inflows.outflow[state] == HELD:
            continue
        total, level = 0.0, weights.level[state]
        for starts, sources, rates in (inflows.earlier, inflows.later):
            for at in range(starts[state], starts[state + 1]):
                weight, own = weights.mantissa[sources[at]], weights.level[sources[at]]
                if own > level + 3 and rates[at] > 0:
                    total = shifted(total, level - own)
                    level = own
                total += shifted(rates[at] * weight, own - level)
        set_weight(weights, state, max(total / inflows.outflow[state], 1e-300), level)


@compiled
def first_guess(inflows: Inflows) -> Weights:
    """Give each state in turn the weight at which it balances with the states before it.

    That is the law if the chain is reversible.
    """
    states = len(inflows.outflow)
    back = np.zeros(states)
    for at in range(len(inflows.later.rates)):
        back[inflows.later.sources[at]] += inflows.later.rates[at]
    weights = Weights(np.ones(states), np.zeros(states, dtype=np.int32))
    starts, sources, rates = inflows.earlier
    for state in range(1, states):
        first = sources[starts[state]]
        total, level = 0.0, weights.level[first]
        for at in range(starts[state], starts[state + 1]):
            weight, own = weights.mantissa[sources[at]], weights.level[sources[at]]
            total += shifted(rates[at] * weight, own - level)
        is_two_way = total > 0 and back[state] > 0
        mantissa = total / back[state] if is_two_way else weights.mantissa[first]
        set_weight(weights, state, mantissa, level)
    return weights


@compiled
def balance_planes(
    weights: Weights, heights: Integers, up: Floats, down: Floats, planes: int
) -> float:
    """Rescale the states of each height until as much crosses each plane one way as the other.

    Return the largest relative change that this made between two neighbouring heights.
    """
    # The flows up and down, each with what rounding took off it. Millions of terms may be alike.
    sums, levels = np.zeros((planes, 4)), np.full(planes, -(2**30), dtype=np.int32)
    for state in range(len(heights)):
        height, level = np.uint32(heights[state]), weights.level[state]
        if level > levels[height]:
            for part in range(4):
                sums[height, part] = shifted(sums[height, part], levels[height] - level)
            levels[height] = level
        weight = shifted(weights.mantissa[state], level - levels[height])
        for part, flow in ((0, weight * up[state]), (1, weight * down[state])):
            total = sums[height, part] + flow
            sums[height, part + 2] += flow - (total - sums[height, part])
            sums[height, part] = total
    rising, falling = sums[:, 0] + sums[:, 2], sums[:, 1] + sums[:, 3]
    factors, worst = Weights(np.ones(planes), np.zeros(planes, dtype=np.int32)), 0.0
    for below in range(planes - 1):
        ratio, apart = rising[below] / falling[below + 1], levels[below] - levels[below + 1]
        worst = max(worst, abs(shifted(ratio, apart) - 1))
        set_weight(
            factors, below + 1, factors.mantissa[below] * ratio, factors.level[below] + apart
        )
    for state in range(len(heights)):
        height = np.uint32(heights[state])
        mantissa = weights.mantissa[state] * factors.mantissa[height]
        set_weight(weights, state, mantissa, weights.level[state] + factors.level[height])
    return worst
