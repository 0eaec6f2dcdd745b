"""Elimination without a leak or underflow, for chains with valleys of any depth.

A front is eliminated in doubles, as in `dense`, while its numbers stay far from the ends of their
range. Otherwise it takes the same steps in wide numbers, and so do all the fronts above it. Nothing
is subtracted, so every result is accurate relative to its own size, whichever state is pinned.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.direct.blas import threads_for
from moran_pipeline.markov.direct.elimination import Factors
from moran_pipeline.markov.direct.extended_range import (
    ZERO,
    add,
    add_multiple,
    add_product,
    block_of,
    entry,
    normalised,
    put,
    row_total,
    times,
    zeros,
)
from moran_pipeline.markov.direct.gth import SCALE
from moran_pipeline.markov.direct.multifrontal import (
    Fronts,
    Workspace,
    assemble,
    boundary_places,
    bounds_of,
    factorise,
    members_of,
    plan_fronts,
    states_of,
)

# If the entries of F and G are 0 or within these bounds, no term of F_RP·G·F_PR underflows. What
# underflowed on the way to G is then far less than any of its entries, and hid none.
_LEAST, _GREATEST = 1e-130 * SCALE, 1e40 * SCALE
_SCALE_EXPONENT = float(np.log2(SCALE))


def wide_relative_law(chain: Chain, dissection: Dissection) -> Floats:
    """Return the stationary law as doubles, in units that give the mode a weight from 1 to 2."""
    fronts = plan_fronts(chain, dissection, int(dissection.order[-1]), words=2)
    weights, _ = _eliminate(chain, fronts, solvable=False)
    law = np.ones((1, 2, chain.states))
    _substitute_back(fronts, weights, law)
    law[0, 1] -= law[0, 1].max()
    return _as_doubles(law)


def wide_factors(chain: Chain, dissection: Dissection, pinned: int) -> Factors:
    """Return factors that can solve, rounded to doubles. Times past their range become inf."""
    fronts = plan_fronts(chain, dissection, pinned, words=2)
    weights, rows = map(_as_doubles, _eliminate(chain, fronts, solvable=True))
    return Factors(fronts, pinned, weights, rows, 1.0, 0.0)


def _as_doubles(row: Floats) -> Floats:
    """Round a matrix of one row to doubles, in place."""
    mantissa, exponent = row[0]
    with np.errstate(over="ignore"):
        mantissa *= np.exp2(exponent, out=exponent)
    return np.asarray(mantissa)


def _eliminate(chain: Chain, fronts: Fronts, *, solvable: bool) -> tuple[Floats, Floats]:
    """Return the `weights` and `rows` of `Factors`, each as a wide matrix of one row."""
    weights = np.empty((1, 2, fronts.weights_at[-1]))
    rows = np.empty((1, 2, fronts.rows_at[-1] if solvable else 0))
    # A front in doubles writes only the mantissas.
    weights[0, 1] = rows[0, 1] = -_SCALE_EXPONENT
    room = Workspace.of(fronts, chain.states)
    with threads_for(np.diff(fronts.starts).max()):
        for stretch in fronts.stretches():
            _eliminate_fronts(chain, fronts, stretch, room, weights, rows)
    return weights, rows


@compiled
def _eliminate_fronts(
    chain: Chain,
    fronts: Fronts,
    stretch: tuple[int, int],
    room: Workspace,
    weights: Floats,
    rows: Floats,
) -> None:
    """Eliminate a range of fronts, each in doubles if those will do."""
    for node in range(*stretch):
        if not _eliminate_in_doubles(chain, fronts, node, room, weights[0, 0], rows[0, 0]):
            room.is_wide[node] = True
            front = _assemble_wide(chain, fronts, node, room)
            for panel in range(fronts.first_panel[node], fronts.first_panel[node + 1]):
                _factorise_wide(front, fronts, panel, weights, rows)
        for state in members_of(fronts, node)[: fronts.eliminated[node]]:
            room.place[state] = -1


@subroutine
def _eliminate_in_doubles(
    chain: Chain, fronts: Fronts, node: int, room: Workspace, weights: Floats, rows: Floats
) -> bool:
    """Eliminate a front, or return False if doubles fall short."""
    for child in fronts.children[node]:
        if child >= 0 and room.is_wide[child]:
            return False
    front = assemble(chain, fronts, node, room, 0.0)
    size = len(front)
    for panel in range(fronts.first_panel[node], fronts.first_panel[node + 1]):
        start, stop = bounds_of(fronts.panels, panel, size)
        if _extremes(front, start, stop, start, size) + _extremes(front, stop, size, start, stop):
            return False
        factorise(front, fronts, panel, weights, rows, room.scratch)
        if _extremes(front, start, stop, start, stop):
            return False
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
def _wide_front(fronts: Fronts, node: int, room: Workspace) -> Floats:
    size = len(members_of(fronts, node))
    return room.workspace[fronts.offsets[node] :][: 2 * size * size].reshape(size, 2, size)


@subroutine
def _assemble_wide(chain: Chain, fronts: Fronts, node: int, room: Workspace) -> Floats:
    """Return a front in wide numbers."""
    plain, front = assemble(chain, fronts, node, room, 0.0), _wide_front(fronts, node, room)
    # The two share their memory, and from the last row up, none is overwritten before it is read.
    for i in range(len(front) - 1, -1, -1):
        for j in range(len(front)):
            put(front, i, j, normalised(plain[i, np.uint64(j)], -_SCALE_EXPONENT))
    for child in fronts.children[node]:
        if child >= 0 and room.is_wide[child]:
            rates, skip = _wide_front(fronts, child, room), fronts.eliminated[child]
            targets = boundary_places(fronts, child, room)
            # Put in the front's order first, a row is added with vector instructions.
            row = zeros(1, len(front))
            for i in range(len(targets)):
                for j in range(len(targets)):
                    put(row, 0, targets[j], entry(rates, skip + i, skip + j))
                add_multiple(front, int(targets[i]), 0, (1.0, 0.0), row, 0)
    return front


@subroutine
def _factorise_wide(
    front: Floats, fronts: Fronts, panel: int, weights: Floats, rows: Floats
) -> None:
    """Eliminate a panel, and keep its W, and its `rows` unless those are empty."""
    start, stop = bounds_of(fronts.panels, panel, len(front))
    width, rest = stop - start, len(front) - stop
    block = block_of(front, start, start, width, width + 1)
    for i in range(width):
        put(block, i, width, row_total(front, start + i, stop))
    _invert(block)
    for i in range(width):
        for j in range(width):
            put(front, start + i, start + j, entry(block, i, j))
    entering = block_of(front, stop, start, rest, width)
    own_weights = zeros(rest, width)
    add_product(own_weights, 0, entering, block_of(front, start, start, width, width))
    own_weights = block_of(own_weights, 0, 0, rest, width)
    add_product(front, stop, own_weights, block_of(front, start, stop, width, rest))
    _keep(own_weights, weights, fronts.weights_at[panel])
    if rows.size:
        _keep(block_of(front, start, start, width, width + rest), rows, fronts.rows_at[panel])


@subroutine
def _keep(block: Floats, out: Floats, at: int) -> None:
    """Write a block, row after row, to a matrix of one row."""
    columns = block.shape[2]
    for i in range(len(block)):
        for j in range(columns):
            put(out, 0, at + i * columns + j, entry(block, i, j))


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
def _substitute_back(fronts: Fronts, weights: Floats, law: Floats) -> None:
    """From the last panel to the first, set x_P = x_R·W."""
    for panel in range(len(fronts.panels) - 1, -1, -1):
        own, rest = states_of(fronts.members, fronts.panels, panel)
        totals = zeros(1, len(own))
        for i, state in enumerate(rest):
            factor, at = entry(law, 0, state), fronts.weights_at[panel] + i * len(own)
            for j in range(len(own)):
                add(totals, 0, j, times(factor, normalised(*entry(weights, 0, at + j))))
        for j, state in enumerate(own):
            put(law, 0, state, normalised(*entry(totals, 0, j)))
