"""Assembling a front from the rates that its children hand up, and from the chain's own.

`place` gives each member's row and column in the front, and −1 for an eliminated state. Indices
are unsigned in the inner loops, which spares numba its check for negative ones.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.chain import Chain
from moran_pipeline.markov.compiled import subroutine
from moran_pipeline.markov.dense import SCALE

# Every state also jumps to the pinned one at this rate. That changes no digit if the chain gets
# there within 1e55 steps anyway. If it does not, the leak keeps every number from overflowing.
_LEAK = 1e-75


@subroutine
def set_rates(front: Floats, chain: Chain, own: Integers, place: Integers) -> None:
    """Set the front to the rates between its own states and all that are not yet eliminated."""
    for i in range(len(front)):
        for j in range(len(front)):
            front[i, j] = 0
    for i in range(len(own)):
        front[i, len(own)] = SCALE * _LEAK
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
        first, second, third, fourth = targets[i], targets[i + 1], targets[i + 2], targets[i + 3]
        for j in range(count):
            column, at = targets[j], np.uint64((skip + i) * size + skip + j)
            front[first, column] += child[at]
            front[second, column] += child[at + stride]
            front[third, column] += child[at + stride + stride]
            front[fourth, column] += child[at + stride + stride + stride]
    for i in range(whole, count):
        for j in range(count):
            front[targets[i], targets[j]] += child[np.uint64((skip + i) * size + skip + j)]
