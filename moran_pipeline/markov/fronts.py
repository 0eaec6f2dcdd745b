"""The fronts of an elimination: their members, their place in memory, and their assembly.

The front of a node of the dissection is the dense matrix of rates among its members: first the
states that it eliminates, then their boundary, which starts with the pinned state. The block of
rates within the boundary goes to the parent.

`place` gives each member's row and column in the front, and −1 for an eliminated state. Indices
are unsigned in the inner loops, which spares numba its check for negative ones.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.dense import SCALE, panel_width
from moran_pipeline.markov.progress import report_share

_ELIMINATED = np.iinfo(np.int32).max
# In multiplications.
_WORK_FOR_A_FRONT, _WORK_BETWEEN_REPORTS = 1e5, 1e10


class Fronts(NamedTuple):
    """Front t has `members[starts[t]:starts[t + 1]]`, and eliminates the first `eliminated[t]`.

    Its matrix stands at `offsets[t]` in a workspace of `workspace` numbers.
    """

    members: Integers
    starts: Integers
    eliminated: Integers
    children: Integers
    offsets: Integers
    workspace: int

    def panels(self) -> Integers:
        """Return a row (start, stop, end) for each panel, in the order of their elimination.

        Its own states are `members[start:stop]`, and those that remain are `members[stop:end]`.
        """
        panels = np.empty((self.eliminated.sum(), 3), dtype=np.int64)
        return panels[: _list_panels(self.starts, self.eliminated, panels)]

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of fronts, and report the progress after each.

        Python hears of progress, and of Ctrl-C, only between calls of compiled code.
        """
        sizes = np.diff(self.starts).astype(np.float64)
        work = np.cumsum(self.eliminated * sizes**2 + _WORK_FOR_A_FRONT)
        stretch = work // _WORK_BETWEEN_REPORTS
        ends = np.flatnonzero(stretch[1:] != stretch[:-1]) + 1
        for first, last in pairwise([0, *ends.tolist(), len(work)]):
            yield first, last
            report_share(work[last - 1] / work[-1])


def plan_fronts(chain: Chain, dissection: Dissection, pinned: int) -> Fronts:
    """Return the fronts that eliminate every state but `pinned`."""
    order, ranges, children, depth = dissection
    starts = np.zeros(len(children) + 1, dtype=np.int64)
    eliminated = np.zeros(len(children), dtype=np.int64)
    seen = np.full(chain.states, -1, dtype=np.int32)
    members, done = np.empty(8 * chain.states, dtype=np.int32), 0
    while True:
        done = _list_members(
            chain.neighbours,
            order,
            ranges,
            children,
            pinned,
            seen,
            members,
            starts,
            eliminated,
            done,
        )
        if done == len(children):
            break
        members = np.concatenate([members, np.empty_like(members)])

    areas, side = np.diff(starts) ** 2, depth % 2
    offsets = np.empty_like(areas)
    workspace = _stack(areas, children, side, offsets)
    offsets = np.where(side, workspace - offsets - areas, offsets)
    return Fronts(members, starts, eliminated, children, offsets, workspace)


@compiled
def _list_members(
    neighbours: Integers,
    order: Integers,
    ranges: Integers,
    children: Integers,
    pinned: int,
    seen: Integers,
    members: Integers,
    starts: Integers,
    eliminated: Integers,
    first: int,
) -> int:
    """List the members of the fronts from `first` on. Return the first for which room ran out."""
    for front in range(first, len(children)):
        end = starts[front]
        if end + len(order) > len(members):
            return front
        for state in order[ranges[front] : ranges[front + 1]]:
            if state != pinned:
                seen[state], members[end] = _ELIMINATED, state
                end += 1
        eliminated[front] = end - starts[front]
        own = members[starts[front] : end]
        seen[pinned], members[end] = front, pinned
        end += 1
        for child in children[front]:
            if child >= 0:
                for state in members[starts[child] + eliminated[child] : starts[child + 1]]:
                    if seen[state] < front:
                        seen[state], members[end] = front, state
                        end += 1
        for move in range(len(neighbours)):
            for source in own:
                state = neighbours[move, source]
                if state >= 0 and seen[state] < front:
                    seen[state], members[end] = front, state
                    end += 1
        starts[front + 1] = end
    return len(children)


@compiled
def _list_panels(starts: Integers, eliminated: Integers, panels: Integers) -> int:
    """Fill `panels` with the bounds that `Fronts.panels` describes, and count them."""
    count = 0
    for front in range(len(eliminated)):
        start = starts[front]
        last = starts[front] + eliminated[front]
        end = starts[front + 1]
        while start < last:
            stop = start + panel_width(last - start, end - start)
            panels[count, 0] = start
            panels[count, 1] = stop
            panels[count, 2] = end
            start, count = stop, count + 1
    return count


@compiled
def _stack(areas: Integers, children: Integers, side: Integers, offsets: Integers) -> int:
    """Place each front on one of two stacks, and return the most that both ever hold.

    A front and its children are on opposite stacks, so none is ever moved to make room.
    """
    own = other = peak = 0
    for front in range(len(areas)):
        if front and side[front] != side[front - 1]:
            own, other = other, own
        offsets[front] = own
        own += areas[front]
        peak = max(peak, own + other)
        for child in children[front]:
            if child >= 0:
                other -= areas[child]
    return peak


@subroutine
def set_rates(front: Floats, chain: Chain, own: Integers, place: Integers, leak: float) -> None:
    """Set the front to the rates between its own states and all that are not yet eliminated.

    Each of its own states also jumps to the pinned one, at the rate `leak`.
    """
    for i in range(len(front)):
        for j in range(len(front)):
            front[i, j] = 0
    for i in range(len(own)):
        front[i, len(own)] = SCALE * leak
    for move in range(len(chain.rates)):
        for i in range(len(own)):
            neighbour = chain.neighbours[move, own[i]]
            if neighbour >= 0 and place[neighbour] > i:
                j = place[neighbour]
                front[i, j] += SCALE * chain.rates[move, own[i]]
                front[j, i] += SCALE * chain.rates[move ^ 1, neighbour]


@subroutine
def add_child(
    front: Floats, child: Floats, members: Integers, skip: int, place: Integers, targets: Integers
) -> None:
    """Add the rates within a child's boundary, which is its `members` after the first `skip`."""
    size, count = len(members), len(members) - skip
    for j in range(count):
        targets[j] = place[members[skip + j]]
    # Four rows at a time share each look-up of a column.
    stride, whole = np.uint64(size), count - count % 4
    for i in range(0, whole, 4):
        first = targets[i]
        second = targets[i + 1]
        third = targets[i + 2]
        fourth = targets[i + 3]
        for j in range(count):
            column, at = targets[j], np.uint64((skip + i) * size + skip + j)
            front[first, column] += child[at]
            front[second, column] += child[at + stride]
            front[third, column] += child[at + stride + stride]
            front[fourth, column] += child[at + stride + stride + stride]
    for i in range(whole, count):
        for j in range(count):
            front[targets[i], targets[j]] += child[np.uint64((skip + i) * size + skip + j)]
