"""The iterative solver's data, which are weights and the moves into each state, and its sweeps.

A weight is `mantissa`·UNIT^`level`, so it cannot underflow. Unlike a logarithm, this form keeps
every digit however small the weight is, and the ratio of two weights needs no exponential.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.chain import Cliques
from moran_pipeline.markov.compiled import compiled, subroutine

_UNIT_BITS = 200
UNIT = 2.0**_UNIT_BITS
_LOG_UNIT = float(np.log(UNIT))
# A state with this outflow is held: no sweep or solve changes its weight.
HELD = np.inf


class Weights(NamedTuple):
    """A positive number for each state, with a mantissa from 1/UNIT to UNIT."""

    mantissa: Floats
    level: Integers

    @classmethod
    def equal(cls, states: int, level: int = 0) -> Self:
        """Return weights that are all UNIT^level."""
        return cls(np.ones(states), np.full(states, level, dtype=np.int32))

    def multiply_by_exp(self, exponents: Floats) -> None:
        """Multiply each weight by e to its exponent, however large that is."""
        levels = (exponents / _LOG_UNIT).astype(np.int32)
        self.level[:] += levels
        multiply_weights(self, np.exp(exponents - _LOG_UNIT * levels))

    def plain(self) -> Floats:
        """Return the weights as doubles, in a unit near the largest. The smallest become 0."""
        below = np.minimum(self.level.max() - self.level, 4)
        return np.asarray(self.mantissa * np.array([1, 1 / UNIT, UNIT**-2, UNIT**-3, 0])[below])

    def logarithms(self) -> Floats:
        """Return the logarithm of each weight."""
        return np.asarray(np.log(self.mantissa) + _LOG_UNIT * self.level)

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
    """The moves from earlier states, or from later ones, as a triangle of a sparse matrix.

    State y is entered from `sources[starts[y]:starts[y + 1]]` at `rates`, the nearest source last.
    """

    starts: Integers
    sources: Integers
    rates: Floats


class Inflows(NamedTuple):
    """The moves into each state from earlier and from later ones, and its total rate of leaving."""

    earlier: Triangle
    later: Triangle
    outflow: Floats


def gather_inflows(cliques: Iterable[Cliques], heights: Integers) -> tuple[Inflows, Floats, Floats]:
    """Sort a chain's moves by their targets. Also return the rates at which heights rise and fall.

    A *height* is a whole number for each state, which a move changes by at most 1. In a population,
    height i is the count of allele i. State y is the i-th member of a clique if `heights[i, y]` is
    positive. Height i rises with a move to an i-th member, and falls with a move from one.
    """
    places = (heights > 0).view(np.int8)
    before = np.arange(len(heights), dtype=np.int16)
    earlier, later = _empty_triangle(before[::-1] @ places), _empty_triangle(before @ places)
    up, down = np.zeros((2, *heights.shape))
    for part in cliques:
        _scatter(part, earlier, later, up, down)
    return Inflows(earlier, later, down.sum(axis=0)), up, down


def _empty_triangle(lengths: Integers) -> Triangle:
    starts = np.zeros(len(lengths) + 2, dtype=np.uint64)
    np.cumsum(lengths, out=starts[2:])
    return Triangle(starts, np.empty(starts[-1], np.uint32), np.empty(starts[-1]))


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


@subroutine
def shifted(value: float, levels: int) -> float:
    """Return value·UNIT^levels. A result far outside the range of weights is only approximate."""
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
    """Make a symmetric Gauss–Seidel sweep: balance each state, forwards and then backwards."""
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
def balance_with_earlier(inflows: Inflows, weights: Weights) -> None:
    """Give each state in turn the weight at which it balances with the states before it.

    That is the law if the chain is reversible.
    """
    states = len(inflows.outflow)
    back = np.zeros(states)
    for at in range(len(inflows.later.rates)):
        back[inflows.later.sources[at]] += inflows.later.rates[at]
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


@compiled
def balance_cuts(weights: Weights, heights: Integers, up: Floats, down: Floats, size: int) -> None:
    """Rescale the states of each height c, until as much flows from c to c + 1 as flows back."""
    levels = np.full(size, -(2**30), dtype=np.int32)
    for state, height in enumerate(heights):
        levels[height] = max(levels[height], weights.level[state])
    rising, falling = np.zeros(size), np.zeros(size)
    for state, height in enumerate(heights):
        weight = shifted(weights.mantissa[state], weights.level[state] - levels[height])
        rising[height] += weight * up[state]
        falling[height] += weight * down[state]
    factors = Weights(np.ones(size), np.zeros(size, dtype=np.int32))
    for below in range(size - 1):
        mantissa = factors.mantissa[below] * rising[below] / falling[below + 1]
        level = factors.level[below] + levels[below] - levels[below + 1]
        set_weight(factors, below + 1, mantissa, level)
    for state, height in enumerate(heights):
        mantissa = weights.mantissa[state] * factors.mantissa[height]
        set_weight(weights, state, mantissa, weights.level[state] + factors.level[height])
