"""The fronts of an elimination: their members, their place in memory, and their assembly.

The front of a node of the dissection is the dense matrix of rates among its members: first the
states that it eliminates, then their boundary, which starts with the pinned state. The block of
rates within the boundary goes to the parent.

Indices are unsigned in the inner loops, which spares numba its check for negative ones.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.direct.gth import SCALE, WIDEST_PANEL, eliminate_panel
from moran_pipeline.markov.progress import report_share

_ELIMINATED = np.iinfo(np.int32).max
# In multiplications.
_WORK_FOR_A_FRONT, _WORK_BETWEEN_REPORTS = 1e5, 1e10


class Fronts(NamedTuple):
    """Front t has `members[starts[t]:starts[t + 1]]`, and eliminates the first `eliminated[t]`.

    Its matrix stands at `offsets[t]` in a workspace of `workspace` numbers. It has the `panels`
    from `first_panel[t]` on. In the notation of `dense`, a row (start, stop, end) says that P is
    `members[start:stop]` and R is `members[stop:end]`. Panel p keeps its W from `weights_at[p]` on,
    and its [G | F_PR] from `rows_at[p]` on.
    """

    members: Integers
    starts: Integers
    eliminated: Integers
    children: Integers
    offsets: Integers
    workspace: int
    panels: Integers
    first_panel: Integers
    weights_at: Integers
    rows_at: Integers

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of fronts, and report the progress after each.

        Python hears of progress, and of Ctrl-C, only between calls of compiled code.
        """
        sizes = np.diff(self.starts).astype(np.float64)
        work = np.cumsum(self.eliminated * sizes**2 + _WORK_FOR_A_FRONT)
        ends = np.flatnonzero(np.diff(work // _WORK_BETWEEN_REPORTS)) + 1
        for first, last in pairwise([0, *ends.tolist(), len(work)]):
            yield first, last
            report_share(work[last - 1] / work[-1])


class Workspace(NamedTuple):
    """What lasts from front to front.

    `place` gives each member's row and column in the front, and −1 for an eliminated state. A
    front that `is_wide` holds the numbers of `wide` in place of doubles.
    """

    workspace: Floats
    scratch: Floats
    place: Integers
    targets: Integers
    is_wide: Booleans

    @classmethod
    def of(cls, fronts: Fronts, states: int) -> Self:
        """Return room for some fronts."""
        return cls(
            np.empty(fronts.workspace),
            np.empty((WIDEST_PANEL + 1, WIDEST_PANEL + 1)),
            np.empty(states, np.int32),
            np.empty(states, np.uint32),
            np.zeros(len(fronts.children), np.bool_),
        )


def plan_fronts(chain: Chain, dissection: Dissection, pinned: int, words: int = 1) -> Fronts:
    """Return the fronts that eliminate every state but `pinned`. A number takes `words` doubles."""
    children = dissection.children
    members, starts, eliminated = _list_members(chain.neighbours, dissection, pinned)

    areas, side = words * np.diff(starts) ** 2, dissection.depth % 2
    offsets = np.empty_like(areas)
    workspace = _stack(areas, children, side, offsets)
    offsets = np.where(side, workspace - offsets - areas, offsets)

    panels = _list_panels(starts, eliminated)
    start, stop, end = panels.T
    return Fronts(
        members,
        starts,
        eliminated,
        children,
        offsets,
        workspace,
        panels,
        first_panel=start.searchsorted(starts),
        weights_at=np.append(0, (stop - start) * (end - stop)).cumsum(),
        rows_at=np.append(0, (stop - start) * (end - start)).cumsum(),
    )


@compiled
def _list_members(
    neighbours: Integers, dissection: Dissection, pinned: int
) -> tuple[Integers, Integers, Integers]:
    """Return the `members`, `starts` and `eliminated` of the fronts."""
    order, ranges, children, _ = dissection
    members = np.empty(8 * len(order), np.int32)
    starts, eliminated = np.zeros(len(ranges), np.int64), np.zeros(len(children), np.int64)
    seen = np.full(len(order), -1, np.int32)
    end = 0
    for front in range(len(children)):
        if end + len(order) > len(members):
            members = np.concatenate((members, members))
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
    return members, starts, eliminated


@compiled
def _list_panels(starts: Integers, eliminated: Integers) -> Integers:
    """Return the `panels` of the fronts.

    Wide panels suit BLAS, but inverting one is slow, so they pay only in a large matrix.
    """
    panels = np.empty((eliminated.sum(), 3), np.int64)
    count = 0
    for front, own in enumerate(eliminated):
        start, end = starts[front], starts[front + 1]
        last = start + own
        while start < last:
            left = last - start
            widest = min(int(3 * np.sqrt(end - start)), WIDEST_PANEL)
            stop = start + ceil(left / ceil(left / widest))
            panels[count, 0] = start
            panels[count, 1] = stop
            panels[count, 2] = end
            start = stop
            count += 1
    return panels[:count]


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
def members_of(fronts: Fronts, node: int) -> Integers:
    """Return the states of a front."""
    return fronts.members[fronts.starts[node] : fronts.starts[node + 1]]


@subroutine
def bounds_of(panels: Integers, panel: int, size: int) -> tuple[int, int]:
    """Return the rows at which a panel starts and stops, in its front of some size."""
    origin = panels[panel, 2] - size
    return panels[panel, 0] - origin, panels[panel, 1] - origin


@subroutine
def states_of(members: Integers, panels: Integers, panel: int) -> tuple[Integers, Integers]:
    """Return the states that a panel eliminates, and those that remain in its front."""
    stop = panels[panel, 1]
    return members[panels[panel, 0] : stop], members[stop : panels[panel, 2]]


@subroutine
def assemble(chain: Chain, fronts: Fronts, node: int, room: Workspace, leak: float) -> Floats:
    """Return a front in doubles, with the rates of its own states and of its children in doubles.

    Each of its own states also jumps to the pinned one, at the rate `leak`.
    """
    members, place = members_of(fronts, node), room.place
    size, own = len(members), fronts.eliminated[node]
    numbers = room.workspace[fronts.offsets[node] :][: size * size]
    numbers[:] = 0
    front = numbers.reshape(size, size)
    for index in range(size):
        place[members[index]] = index
    for i in range(own):
        front[i, own] = SCALE * leak
    for move in range(len(chain.rates)):
        for i in range(own):
            neighbour = chain.neighbours[move, members[i]]
            if neighbour >= 0 and place[neighbour] > i:
                j = place[neighbour]
                front[i, j] += SCALE * chain.rates[move, members[i]]
                front[j, i] += SCALE * chain.rates[move ^ 1, neighbour]
    for child in fronts.children[node]:
        if child >= 0 and not room.is_wide[child]:
            rates = room.workspace[fronts.offsets[child] :]
            _add_child(front, rates, fronts.eliminated[child], boundary_places(fronts, child, room))
    return front


@subroutine
def boundary_places(fronts: Fronts, child: int, room: Workspace) -> Integers:
    """Return the places of a child's boundary in the front that was assembled last."""
    boundary = members_of(fronts, child)[fronts.eliminated[child] :]
    for j in range(len(boundary)):
        room.targets[j] = room.place[boundary[j]]
    return room.targets[: len(boundary)]


@subroutine
def _add_child(front: Floats, child: Floats, skip: int, targets: Integers) -> None:
    """Add the rates within a child's boundary, which is its members after the first `skip`."""
    count = len(targets)
    for i in range(count):
        row, at = targets[i], np.uint64((skip + i) * (skip + count) + skip)
        for j in range(count):
            front[row, targets[j]] += child[at + np.uint64(j)]


@subroutine
def factorise(
    front: Floats, fronts: Fronts, panel: int, weights: Floats, rows: Floats, scratch: Floats
) -> Floats:
    """Eliminate a panel. Keep its W and return it, and keep its `rows` unless those are empty."""
    start, stop = bounds_of(fronts.panels, panel, len(front))
    kept = weights[fronts.weights_at[panel] : fronts.weights_at[panel + 1]]
    own_weights = kept.reshape(len(front) - stop, stop - start)
    eliminate_panel(front, start, stop, own_weights, scratch)
    if len(rows):
        at = np.uint64(fronts.rows_at[panel])
        for i in range(start, stop):
            for rate in front[i, start:]:
                rows[at] = rate
                at += np.uint64(1)
    return own_weights
