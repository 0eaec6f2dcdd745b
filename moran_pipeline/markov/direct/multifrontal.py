"""The multifrontal method (Duff and Reid, 1983), which splits a sparse elimination into dense ones.

Each node of a nested dissection has a *front*, which is the dense matrix of rates among its
*members*. The first members are the states that the node eliminates. The rest are their *boundary*:
the states that they are linked to, which are eliminated later. Afterwards, the rates within the
boundary are added to the parent's front. One state, the *pinned* one, is never eliminated, and is
the first of every boundary.

This file lists the members, places the fronts in memory and assembles them. `gth` does the
arithmetic, and defines panels and the matrices F, G and W. Inner loops use unsigned indices, so
that numba does not check for negative ones.
"""

from itertools import pairwise
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.direct.gth import SCALE, WIDEST_PANEL, eliminate_panel

_ELIMINATED = np.iinfo(np.int32).max
# Both are numbers of multiplications.
_WORK_FOR_A_FRONT, _WORK_BETWEEN_REPORTS = 1e5, 1e10


class Fronts(NamedTuple):
    """The plan of an elimination.

    Attributes
    ----------
    members, starts, eliminated
        Front t has `members[starts[t]:starts[t + 1]]`, and eliminates the first `eliminated[t]`.
    children
        The two children of each front, or −1.
    offsets, storage_size
        Where each front's matrix starts in the workspace's storage, and the length of that.
    panels, first_panel
        Front t has the panels from `first_panel[t]` on. A panel's row (start, stop, end) says that
        P is `members[start:stop]`, and R is `members[stop:end]`.
    weights_at, rows_at
        Where each panel's W, and its [G | F_PR], start in the arrays of factors.
    """

    members: Integers
    starts: Integers
    eliminated: Integers
    children: Integers
    offsets: Integers
    storage_size: int
    panels: Integers
    first_panel: Integers
    weights_at: Integers
    rows_at: Integers

    def stretches(self) -> list[tuple[int, int, float]]:
        """Return ranges of fronts, each with the share of the work that is done after it.

        Python can report progress, and see Ctrl-C, only between calls of compiled code.
        """
        sizes = np.diff(self.starts).astype(np.float64)
        work = np.cumsum(self.eliminated * sizes**2 + _WORK_FOR_A_FRONT)
        ends = np.flatnonzero(np.diff(work // _WORK_BETWEEN_REPORTS)) + 1
        ranges = pairwise([0, *ends.tolist(), len(work)])
        return [(first, last, work[last - 1] / work[-1]) for first, last in ranges]


class Workspace(NamedTuple):
    """The memory that all fronts of an elimination share.

    Attributes
    ----------
    storage, scratch
        The matrices of the fronts, and space in which to invert a panel.
    place
        Each member's row and column in the present front, or −1 for an eliminated state.
    targets
        Space for the result of `boundary_places`.
    is_extended
        Whether each front holds numbers of `extended_range` in place of doubles.
    """

    storage: Floats
    scratch: Floats
    place: Integers
    targets: Integers
    is_extended: Booleans

    @classmethod
    def of(cls, fronts: Fronts, states: int) -> Self:
        """Allocate the workspace for some fronts."""
        return cls(
            np.empty(fronts.storage_size),
            np.empty((WIDEST_PANEL + 1, WIDEST_PANEL + 1)),
            np.empty(states, np.int32),
            np.empty(states, np.uint32),
            np.zeros(len(fronts.children), np.bool_),
        )


def plan_fronts(chain: Chain, dissection: Dissection, pinned: int, words: int = 1) -> Fronts:
    """Return the fronts that eliminate every state but `pinned`. A number takes `words` doubles."""
    children = dissection.children
    members, starts, eliminated = _members(chain.neighbours, dissection, pinned)

    areas, side = words * np.diff(starts) ** 2, dissection.depth % 2
    offsets = np.empty_like(areas)
    storage_size = _stack(areas, children, side, offsets)
    offsets = np.where(side, storage_size - offsets - areas, offsets)

    panels = np.empty((eliminated.sum(), 3), np.int64)
    panels = panels[: _list_panels(starts, eliminated, panels)]
    start, stop, end = panels.T
    return Fronts(
        members,
        starts,
        eliminated,
        children,
        offsets,
        storage_size,
        panels,
        first_panel=start.searchsorted(starts),
        weights_at=np.append(0, (stop - start) * (end - stop)).cumsum(),
        rows_at=np.append(0, (stop - start) * (end - start)).cumsum(),
    )


def _members(
    neighbours: Integers, dissection: Dissection, pinned: int
) -> tuple[Integers, Integers, Integers]:
    """Return the `members`, `starts` and `eliminated` of the fronts.

    Arrays are made here, because numba takes long to compile each function that makes one.
    """
    states, count = len(dissection.order), len(dissection.children)
    members = np.empty(8 * states, np.int32)
    starts, eliminated = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    seen = np.full(states, -1, np.int32)
    arguments = neighbours, dissection, pinned, starts, eliminated, seen
    front = 0
    while (front := _list_members(*arguments, members, front)) < count:
        members = np.concatenate((members, members))
    return members, starts, eliminated


@compiled
def _list_members(
    neighbours: Integers,
    dissection: Dissection,
    pinned: int,
    starts: Integers,
    eliminated: Integers,
    seen: Integers,
    members: Integers,
    first: int,
) -> int:
    """List fronts from the `first` on, and return the one for which `members` may be too short."""
    order, ranges, children, _ = dissection
    end = starts[first]
    for front in range(first, len(children)):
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
    """Fill in the `panels` of the fronts, and return their number.

    BLAS is faster with wide panels, but inverting one is slow, so only large fronts get them.
    """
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
def members_of(fronts: Fronts, node: int) -> Integers:
    """Return the states of a front."""
    return fronts.members[fronts.starts[node] : fronts.starts[node + 1]]


@subroutine
def bounds_of(panels: Integers, panel: int, size: int) -> tuple[int, int]:
    """Return the rows at which a panel starts and stops, in a front with `size` members."""
    origin = panels[panel, 2] - size
    return panels[panel, 0] - origin, panels[panel, 1] - origin


@subroutine
def states_of(members: Integers, panels: Integers, panel: int) -> tuple[Integers, Integers]:
    """Return the states that a panel eliminates, and those that remain in its front."""
    stop = panels[panel, 1]
    return members[panels[panel, 0] : stop], members[stop : panels[panel, 2]]


@subroutine
def assemble(chain: Chain, fronts: Fronts, node: int, workspace: Workspace, leak: float) -> Floats:
    """Return a front in doubles, with its own states' rates and those that its children pass on.

    Children in extended range are left to the caller. Each state that the front eliminates also
    jumps to the pinned state, at the rate `leak`.
    """
    members, place = members_of(fronts, node), workspace.place
    size, own = len(members), fronts.eliminated[node]
    numbers = workspace.storage[fronts.offsets[node] :][: size * size]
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
        if child >= 0 and not workspace.is_extended[child]:
            rates = workspace.storage[fronts.offsets[child] :]
            _add_child(
                front, rates, fronts.eliminated[child], boundary_places(fronts, child, workspace)
            )
    return front


@subroutine
def release(fronts: Fronts, node: int, workspace: Workspace) -> None:
    """Mark the states of a front as eliminated."""
    for index in range(fronts.starts[node], fronts.starts[node] + fronts.eliminated[node]):
        workspace.place[fronts.members[index]] = -1


@subroutine
def boundary_places(fronts: Fronts, child: int, workspace: Workspace) -> Integers:
    """Return the places of a child's boundary in the front that was assembled last."""
    boundary = members_of(fronts, child)[fronts.eliminated[child] :]
    for j in range(len(boundary)):
        workspace.targets[j] = workspace.place[boundary[j]]
    return workspace.targets[: len(boundary)]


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
    """Eliminate a panel, and store and return its W. Store [G | F_PR] unless `rows` is empty."""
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
