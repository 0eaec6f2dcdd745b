"""Elimination without a leak or underflow, for chains with valleys of any depth.

A front is eliminated in doubles, as in `dense`, while its numbers stay far from the ends of their
range. Otherwise it takes the same steps in wide numbers, and so do all the fronts above it. Nothing
is subtracted, so every result is accurate relative to its own size, whichever state is pinned.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.blas import threads_for
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.dense import SCALE, WIDEST_PANEL, eliminate_panel, panel_width
from moran_pipeline.markov.elimination import Factors
from moran_pipeline.markov.fronts import Fronts, add_child, plan_fronts, set_rates
from moran_pipeline.markov.wide import (
    ZERO,
    Number,
    add,
    add_multiple,
    add_product,
    block_of,
    clear,
    entry,
    normalised,
    put,
    row_total,
    times,
)

# If the entries of F and G are 0 or within these bounds, no term of F_RP·G·F_PR underflows. What
# underflowed on the way to G is then far less than any of its entries, and hid none.
_LEAST, _GREATEST = 1e-130 * SCALE, 1e40 * SCALE
_SCALE_EXPONENT = float(np.log2(SCALE))


class _Room(NamedTuple):
    """What lasts from front to front. A front's room holds either doubles or wide numbers."""

    workspace: Floats
    is_wide: Booleans
    scratch: Floats
    place: Integers
    targets: Integers


def wide_relative_law(chain: Chain, dissection: Dissection) -> Floats:
    """Return the stationary law as doubles, in units that give the mode a weight from 1 to 2."""
    fronts = plan_fronts(chain, dissection, int(dissection.order[-1]))
    panels = fronts.panels()
    weights, _ = _eliminate(chain, fronts, panels, solvable=False)
    law = np.ones((1, 2, chain.states))
    _substitute_back(fronts.members, panels, weights, law)
    law[0, 1] -= law[0, 1].max()
    return _as_doubles(law)


def wide_factors(chain: Chain, dissection: Dissection, pinned: int) -> Factors:
    """Return factors that can solve, rounded to doubles. Times past their range become inf."""
    fronts = plan_fronts(chain, dissection, pinned)
    panels = fronts.panels()
    weights, rows = map(_as_doubles, _eliminate(chain, fronts, panels, solvable=True))
    return Factors(chain.states, pinned, fronts.members, panels, weights, rows, 1.0, 0.0)


def _as_doubles(row: Floats) -> Floats:
    """Round a matrix of one row to doubles, in place."""
    mantissa, exponent = row[0]
    with np.errstate(over="ignore"):
        mantissa *= np.exp2(exponent, out=exponent)
    return np.asarray(mantissa)


def _eliminate(
    chain: Chain, fronts: Fronts, panels: Integers, *, solvable: bool
) -> tuple[Floats, Floats]:
    """Return the `weights` and `rows` of `Factors`, each as a wide matrix of one row."""
    start, stop, end = panels.T
    weights = np.empty((1, 2, (stop - start) @ (end - stop)))
    rows = np.empty((1, 2, (stop - start) @ (end - start) if solvable else 0))
    room = _Room(
        np.empty(2 * fronts.workspace),
        np.zeros(len(fronts.eliminated), dtype=np.bool_),
        np.empty((WIDEST_PANEL + 1,) * 2),
        np.empty(chain.states, np.int32),
        np.empty(chain.states, np.uint32),
    )
    used = 0, 0
    with threads_for(np.diff(fronts.starts).max()):
        for first, last in fronts.stretches():
            used = _eliminate_fronts(chain, fronts, first, last, room, weights, rows, *used)
    return weights, rows


@compiled
def _eliminate_fronts(
    chain: Chain,
    fronts: Fronts,
    first: int,
    last: int,
    room: _Room,
    weights: Floats,
    rows: Floats,
    weights_used: int,
    rows_used: int,
) -> tuple[int, int]:
    """Go on filling `weights`, and `rows` unless it is empty. Return how much of each is used."""
    for node in range(first, last):
        members, plain, wide = _front(fronts, node, room.workspace)
        size, own = len(members), fronts.eliminated[node]
        for index in range(size):
            room.place[members[index]] = index
        is_wide = room.is_wide[node] = not _eliminate_in_doubles(chain, fronts, node, room)
        if is_wide:
            _eliminate_in_wide_numbers(chain, fronts, node, room)
        start = own - own  # Given a literal 0, numba would compile the code below twice.
        while start < own:
            stop = start + panel_width(own - start, size - start)
            block = stop, size, start, stop
            weights_used = _store(plain, wide, is_wide, block, weights, weights_used)
            if rows.size:
                block = start, stop, start, size
                rows_used = _store(plain, wide, is_wide, block, rows, rows_used)
            start = stop
        for state in members[:own]:
            room.place[state] = -1
    return weights_used, rows_used


@subroutine
def _front(fronts: Fronts, node: int, workspace: Floats) -> tuple[Integers, Floats, Floats]:
    """Return a front's members, and its room as a matrix of doubles and as one of wide numbers."""
    members = fronts.members[fronts.starts[node] : fronts.starts[node + 1]]
    size, room = len(members), workspace[2 * fronts.offsets[node] :]
    plain = room[: size * size].reshape(size, size)
    return members, plain, room[: 2 * size * size].reshape(size, 2, size)


@subroutine
def _store(
    plain: Floats, wide: Floats, is_wide: bool, block: tuple[int, ...], out: Floats, used: int
) -> int:
    """Append a block of a front to `out`, given the bounds of its rows and of its columns."""
    top, bottom, first, last = block
    for i in range(top, bottom):
        if is_wide:
            for j in range(last - first):
                put(out, 0, used + j, normalised(*entry(wide, i, first + j)))
        else:
            for j in range(last - first):
                put(out, 0, used + j, _widened(plain, i, first + j))
        used += last - first
    return used


@subroutine
def _widened(plain: Floats, row: int, column: int) -> Number:
    return normalised(plain[np.uint64(row), np.uint64(column)], -_SCALE_EXPONENT)


@subroutine
def _eliminate_in_doubles(chain: Chain, fronts: Fronts, node: int, room: _Room) -> bool:
    """Leave each panel's G and W in place of F_PP and F_RP. Return False if doubles fall short."""
    for child in fronts.children[node]:
        if child >= 0 and room.is_wide[child]:
            return False
    members, front, _ = _front(fronts, node, room.workspace)
    size, own = len(members), fronts.eliminated[node]
    set_rates(front, chain, members[:own], room.place, 0.0)
    for child in fronts.children[node]:
        if child >= 0:
            theirs = fronts.members[fronts.starts[child] : fronts.starts[child + 1]]
            matrix = room.workspace[2 * fronts.offsets[child] :]
            add_child(front, matrix, theirs, fronts.eliminated[child], room.place, room.targets)
    # Doubles fill only half of the front's room.
    spare = room.workspace[2 * fronts.offsets[node] + size * size :]
    start = own - own
    while start < own:
        stop = start + panel_width(own - start, size - start)
        if _extremes(front, start, stop, start, size) + _extremes(front, stop, size, start, stop):
            return False
        weights = spare[: (size - stop) * (stop - start)].reshape(size - stop, stop - start)
        eliminate_panel(front, start, stop, weights, room.scratch)
        if _extremes(front, start, stop, start, stop):
            return False
        for i in range(size - stop):
            for j in range(stop - start):
                front[np.uint64(stop + i), np.uint64(start + j)] = weights[i, j]
        start = stop
    return True


@subroutine
def _extremes(front: Floats, top: int, bottom: int, first: int, last: int) -> int:
    """Count the entries of a block that are out of bounds, or NaN."""
    count = 0
    for i in range(top, bottom):
        for j in range(last - first):
            value = front[np.uint64(i), np.uint64(first + j)]
            count += not ((value == 0) | (value >= _LEAST) & (value <= _GREATEST))
    return count


@subroutine
def _eliminate_in_wide_numbers(chain: Chain, fronts: Fronts, node: int, room: _Room) -> None:
    """Leave each panel's G and W in place of F_PP and F_RP."""
    members, _, front = _front(fronts, node, room.workspace)
    size, own = len(members), fronts.eliminated[node]
    _set_wide_rates(front, chain, members[:own], room.place)
    for child in fronts.children[node]:
        if child >= 0:
            _add_to_wide(front, fronts, child, room)
    start = own - own
    while start < own:
        stop = start + panel_width(own - start, size - start)
        _eliminate_wide_panel(front, start, stop)
        start = stop


@subroutine
def _set_wide_rates(front: Floats, chain: Chain, own: Integers, place: Integers) -> None:
    """Set the front to the rates between its own states and all that are not yet eliminated."""
    clear(front)
    for move in range(len(chain.rates)):
        for i in range(len(own)):
            neighbour = chain.neighbours[move, own[i]]
            if neighbour >= 0 and place[neighbour] > i:
                j = place[neighbour]
                add(front, i, j, normalised(chain.rates[move, own[i]], 0.0))
                add(front, j, i, normalised(chain.rates[move ^ 1, neighbour], 0.0))


@subroutine
def _add_to_wide(front: Floats, fronts: Fronts, child: int, room: _Room) -> None:
    """Add the rates within a child's boundary."""
    members, plain, wide = _front(fronts, child, room.workspace)
    skip, targets = fronts.eliminated[child], room.targets
    for j in range(skip, len(members)):
        targets[j] = room.place[members[j]]
    # Put in the front's order first, a row is added with vector instructions.
    row = np.empty((1, 2, len(front)))
    clear(row)
    for i in range(skip, len(members)):
        if room.is_wide[child]:
            for j in range(skip, len(members)):
                put(row, 0, targets[np.uint64(j)], entry(wide, i, j))
        else:
            for j in range(skip, len(members)):
                put(row, 0, targets[np.uint64(j)], _widened(plain, i, j))
        add_multiple(front, room.place[members[i]], 0, (1.0, 0.0), row, 0)


@subroutine
def _eliminate_wide_panel(front: Floats, start: int, stop: int) -> None:
    width, rest = stop - start, len(front) - stop
    entering = block_of(front, stop, start, rest, width)
    leaving = block_of(front, start, stop, width, rest)
    block = block_of(front, start, start, width, width + 1)
    for i in range(width):
        put(block, i, width, row_total(front, start + i, stop))
    _invert(block)
    for i in range(width):
        for j in range(width):
            put(front, start + i, start + j, entry(block, i, j))
    for i in range(stop, len(front)):
        for j in range(start, stop):
            put(front, i, j, ZERO)
    add_product(front, (stop, start), entering, block_of(front, start, start, width, width))
    add_product(front, (stop, stop), block_of(front, stop, start, rest, width), leaving)


@subroutine
def _invert(block: Floats) -> None:
    """Turn [F_PP | outflow to R] into G, by the Gauss–Jordan steps of `dense`."""
    width = len(block)
    origin = width - width
    for k in range(width):
        mantissa, exponent = row_total(block, k, k + 1)
        if mantissa == 0:
            raise ComputationError("some states of the chain cannot be reached from others")
        stay = 1 / mantissa, -exponent
        put(block, k, k, (1.0, 0.0))
        for j in range(width + 1):
            put(block, k, j, times(stay, entry(block, k, j)))
        leaving = block_of(block, k, origin, origin + 1, width + 1)
        for i in range(width):
            if i != k:
                rate = normalised(*entry(block, i, k))
                put(block, i, k, ZERO)
                add_multiple(block, i, origin, rate, leaving, origin)


@compiled
def _substitute_back(members: Integers, panels: Integers, weights: Floats, law: Floats) -> None:
    """From the last panel to the first, set x_P = x_R·W."""
    used, totals = weights.shape[2], np.empty((1, 2, WIDEST_PANEL))
    for panel in range(len(panels) - 1, -1, -1):
        start = panels[panel, 0]
        stop = panels[panel, 1]
        end = panels[panel, 2]
        width = stop - start
        used -= width * (end - stop)
        for j in range(width):
            put(totals, 0, j, ZERO)
        for i in range(end - stop):
            factor = entry(law, 0, members[stop + i])
            for j in range(width):
                add(totals, 0, j, times(factor, entry(weights, 0, used + i * width + j)))
        for j in range(width):
            put(law, 0, members[start + j], normalised(*entry(totals, 0, j)))
