"""Which states each step of the elimination touches, and where its numbers are kept.

The front of a node of the dissection is the dense matrix of rates among its members: first the
states that it eliminates, then their boundary, which starts with the pinned state. The block of
rates within the boundary goes to the parent.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled

_ELIMINATED = np.iinfo(np.int32).max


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
