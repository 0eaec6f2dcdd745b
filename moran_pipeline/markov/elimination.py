"""Sparse elimination of all states but one: assemble each front, and eliminate its panels."""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.assembly import add_child, set_rates
from moran_pipeline.markov.blas import threads_for
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.dense import WIDEST_PANEL, eliminate_panel, panel_width
from moran_pipeline.markov.factors import Factors
from moran_pipeline.markov.fronts import Fronts, plan_fronts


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
    workspace, scratch = np.empty(fronts.workspace), np.empty((WIDEST_PANEL + 1,) * 2)
    place, targets = np.empty(chain.states, np.int32), np.empty(chain.states, np.uint32)
    with threads_for(np.diff(fronts.starts).max()):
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
        front = workspace[fronts.offsets[node] :][: size * size].reshape(size, size)
        for index in range(size):
            place[members[index]] = index
        set_rates(front, chain, members[:own], place)
        for child in fronts.children[node]:
            if child >= 0:
                theirs = fronts.members[fronts.starts[child] : fronts.starts[child + 1]]
                matrix = workspace[fronts.offsets[child] :]
                add_child(front, matrix, theirs, fronts.eliminated[child], place, targets)
        start = own - own  # Given a literal 0, numba would compile the panel's code twice.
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
