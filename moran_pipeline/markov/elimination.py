"""Sparse elimination of all states but one, and the substitutions that use its factors."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.blas import threads_for
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.dense import SCALE, WIDEST_PANEL, eliminate_panel, panel_width
from moran_pipeline.markov.fronts import Fronts, add_child, plan_fronts, set_rates
from moran_pipeline.markov.progress import report_share

# In multiplications.
_WORK_FOR_A_FRONT, _WORK_BETWEEN_REPORTS = 1e5, 1e10


class Factors(NamedTuple):
    """The panels in the order of their elimination, in the notation of `dense`.

    A row (start, stop, end) of `panels` says that P is `members[start:stop]` and R is
    `members[stop:end]`. `weights` holds each W in turn, and `rows` each [G | F_PR] or nothing.
    """

    states: int
    pinned: int
    members: Integers
    panels: Integers
    weights: Floats
    rows: Floats

    def relative_law(self) -> Floats:
        """Return the stationary law, in units that give the pinned state the weight SCALE."""
        law = np.zeros(self.states)
        law[self.pinned] = SCALE
        _substitute_back(self.members, self.panels, self.weights, law, np.empty(WIDEST_PANEL))
        return law

    def solve(self, source: Floats) -> Floats:
        """Return x with x·(I − Q) = `source`, which must sum to zero, and x[pinned] = 0."""
        x, scratch = source.copy(), np.empty(self.states)
        _substitute_forward(self.members, self.panels, self.rows, x, scratch)
        x[self.pinned] = 0
        _substitute_back(self.members, self.panels, self.weights, x, scratch)
        return x


@compiled
def _substitute_forward(
    members: Integers, panels: Integers, rows: Floats, x: Floats, scratch: Floats
) -> None:
    """From the first panel to the last, set x_P = x_P·G and then x_R += x_P·F_PR."""
    for panel in range(len(panels)):
        start = panels[panel, 0]
        stop = panels[panel, 1]
        end = panels[panel, 2]
        own, rest = members[start:stop], members[stop:end]
        _combine_rows(x, own, rows, end - start, scratch[: len(own)])
        for j in range(len(own)):
            x[own[j]] = scratch[j]
        _combine_rows(x, own, rows[len(own) :], end - start, scratch[: len(rest)])
        for j in range(len(rest)):
            x[rest[j]] += scratch[j]
        rows = rows[len(own) * (end - start) :]


@compiled
def _substitute_back(
    members: Integers, panels: Integers, weights: Floats, x: Floats, scratch: Floats
) -> None:
    """From the last panel to the first, set x_P += x_R·W."""
    used = len(weights)
    for panel in range(len(panels) - 1, -1, -1):
        start = panels[panel, 0]
        stop = panels[panel, 1]
        end = panels[panel, 2]
        own, rest = members[start:stop], members[stop:end]
        used -= len(own) * len(rest)
        _combine_rows(x, rest, weights[used:], len(own), scratch[: len(own)])
        for j in range(len(own)):
            x[own[j]] += scratch[j]


@subroutine
def _combine_rows(x: Floats, states: Integers, matrix: Floats, stride: int, out: Floats) -> None:
    """Set out = x[states]·matrix/SCALE, where the matrix has a row every `stride` numbers."""
    for j in range(len(out)):
        out[j] = 0
    for i in range(len(states)):
        value, at = x[states[i]], np.uint64(i * stride)
        for j in range(len(out)):
            out[j] += value * matrix[at + np.uint64(j)]
    for j in range(len(out)):
        out[j] *= 1 / SCALE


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
    sizes, left = np.diff(fronts.starts), (weights, rows)
    work = np.cumsum(fronts.eliminated * sizes.astype(np.float64) ** 2 + _WORK_FOR_A_FRONT)
    # Python hears of progress, and of Ctrl-C, only between calls of compiled code.
    stretch = work // _WORK_BETWEEN_REPORTS
    ends = np.flatnonzero(stretch[1:] != stretch[:-1]) + 1
    with threads_for(sizes.max()):
        for first, last in pairwise([0, *ends.tolist(), len(work)]):
            left = _eliminate_fronts(
                chain, fronts, first, last, *left, workspace, scratch, place, targets
            )
            report_share(work[last - 1] / work[-1])
    return Factors(chain.states, pinned, fronts.members, panels, weights, rows)


@compiled
def _list_panels(starts: Integers, eliminated: Integers, panels: Integers) -> int:
    """Fill `panels` with the bounds that `Factors` describes, and count them."""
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
def _eliminate_fronts(
    chain: Chain,
    fronts: Fronts,
    first: int,
    last: int,
    weights: Floats,
    rows: Floats,
    workspace: Floats,
    scratch: Floats,
    place: Integers,
    targets: Integers,
) -> tuple[Floats, Floats]:
    """Fill `weights`, and `rows` unless it is empty. Return what is left of them to fill."""
    for node in range(first, last):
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
    return weights, rows
