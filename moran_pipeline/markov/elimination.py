"""Sparse elimination of all states but one: assemble each front, and eliminate its panels.

Indices are unsigned in the inner loops, which spares numba its check for negative ones.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.dense import SCALE, WIDEST_PANEL, eliminate_panel, panel_width
from moran_pipeline.markov.factors import Factors
from moran_pipeline.markov.fronts import Fronts, plan_fronts

# Every state also jumps to the pinned one at this rate. That changes no digit if the chain gets
# there within 1e55 steps anyway. If it does not, the leak keeps every number from overflowing.
_LEAK = 1e-75


def eliminate(
    chain: Chain, dissection: Dissection, pinned: int, *, solvable: bool = False
) -> Factors:
    """Eliminate every state but `pinned`, which must be among the more probable ones.

    `solvable` also keeps what `Factors.solve` needs, which more than doubles the memory.
    """
    fronts = plan_fronts(chain, dissection, pinned)
    panels = np.empty((chain.states, 3), dtype=np.int64)
    panels = panels[: _list_panels(fronts.starts, fronts.eliminated, panels)]
    start, stop, end = panels.T
    weights = np.empty((stop - start) @ (end - stop))
    rows = np.empty((stop - start) @ (end - start) if solvable else 0)
    scratch = np.empty(WIDEST_PANEL * (WIDEST_PANEL + 1))
    place, targets = np.empty(chain.states, np.int32), np.empty(chain.states, np.uint32)
    workspace = np.empty(fronts.workspace)
    _eliminate_fronts(chain, fronts, weights, rows, workspace, scratch, place, targets)
    return Factors(chain.states, pinned, fronts.members, panels, weights, rows)


@compiled
def _list_panels(starts: Integers, eliminated: Integers, panels: Integers) -> int:
    """Fill `panels` with the bounds that `Factors` describes, and count them."""
    count = 0
    for front in range(len(eliminated)):
        start, last, end = starts[front], starts[front] + eliminated[front], starts[front + 1]
        while start < last:
            stop = start + panel_width(last - start, end - start)
            panels[count, 0], panels[count, 1], panels[count, 2] = start, stop, end
            start, count = stop, count + 1
    return count


@compiled
def _eliminate_fronts(
    chain: Chain,
    fronts: Fronts,
    weights: Floats,
    rows: Floats,
    workspace: Floats,
    scratch: Floats,
    place: Integers,
    targets: Integers,
) -> None:
    """Fill `weights`, and `rows` unless it is empty."""
    for node in range(len(fronts.eliminated)):
        members = fronts.members[fronts.starts[node] : fronts.starts[node + 1]]
        size, own = len(members), fronts.eliminated[node]
        flat = workspace[fronts.offsets[node] : fronts.offsets[node] + size * size]
        for index in range(len(flat)):
            flat[index] = 0
        front = flat.reshape(size, size)
        for index in range(size):
            place[members[index]] = index
        _set_rates(front, chain.neighbours, chain.rates, members[:own], place)
        for child in fronts.children[node]:
            if child >= 0:
                theirs = fronts.members[fronts.starts[child] : fronts.starts[child + 1]]
                matrix = workspace[fronts.offsets[child] :]
                _add_child(front, matrix, theirs, fronts.eliminated[child], place, targets)
        start = 0
        while start < own:
            stop = start + panel_width(own - start, size - start)
            panel = weights[: (size - stop) * (stop - start)].reshape(size - stop, stop - start)
            eliminate_panel(front, start, stop, panel, scratch)
            if len(rows):
                for i in range(start, stop):
                    for j in range(size - start):
                        rows[j] = front[i, np.uint64(start + j)]
                    rows = rows[size - start :]
            start, weights = stop, weights[panel.size :]
        for state in members[:own]:
            place[state] = -1


@compiled
def _set_rates(
    front: Floats, neighbours: Integers, rates: Floats, own: Integers, place: Integers
) -> None:
    """Enter the chain's rates between the front's own states and those not yet eliminated."""
    for i in range(len(own)):
        front[i, len(own)] = SCALE * _LEAK
    for move in range(len(neighbours)):
        for i in range(len(own)):
            neighbour = neighbours[move, own[i]]
            if neighbour >= 0 and place[neighbour] >= 0:
                j = place[neighbour]
                front[i, j] = SCALE * rates[move, own[i]]
                front[j, i] = SCALE * rates[move ^ 1, neighbour]


@compiled
def _add_child(
    front: Floats, child: Floats, members: Integers, skip: int, place: Integers, targets: Integers
) -> None:
    """Add the rates among a child's boundary, which is its `members` after the first `skip`."""
    size = len(members)
    for j in range(size - skip):
        targets[j] = place[members[skip + j]]
    for i in range(size - skip):
        at = np.uint64((skip + i) * size + skip)
        row = targets[i]
        for j in range(size - skip):
            front[row, targets[j]] += child[at + np.uint64(j)]
