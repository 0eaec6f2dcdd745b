"""Sparse elimination of all states but one, and the substitutions that use its factors.

This one works in doubles. Every state also jumps to the pinned one at a tiny rate, the leak, which
keeps every number from overflowing. Let τ bound the mean time to reach the pinned state from any
other. If τ is under 1e55, then neither the leak nor underflow carries any weight:

- A path is cut short within 3000·τ updates with a chance under 1e-16. Longer paths have a chance
  under e^−1000, which is too little to matter to any probability that a double holds.
- An underflow changes some rate by under 1e-377, and so a probability by under τ times as much.

τ is the sum, over the panels, of the longest mean time to get from a panel to a later one.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.blas import threads_for
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine, summation
from moran_pipeline.markov.dense import SCALE, WIDEST_PANEL, eliminate_panel, panel_width
from moran_pipeline.markov.fronts import Fronts, add_child, plan_fronts, set_rates

_LEAK = 1e-75
_LONGEST_TIME = 1e55


class Factors(NamedTuple):
    """The panels in the order of their elimination, in the notation of `dense`.

    A row (start, stop, end) of `panels` says that P is `members[start:stop]` and R is
    `members[stop:end]`. `weights` holds each W in turn, and `rows` each [G | F_PR] or nothing.
    Both are held times `scale`. `hitting_time` is τ, or 0 if there was no leak.
    """

    states: int
    pinned: int
    members: Integers
    panels: Integers
    weights: Floats
    rows: Floats
    scale: float
    hitting_time: float

    @property
    def is_exact(self) -> bool:
        """Whether the usual leak, and underflow, changed no digit."""
        return self.hitting_time < _LONGEST_TIME

    def relative_law(self) -> Floats:
        """Return the stationary law, in units that give the pinned state the weight `scale`."""
        law, scratch = np.zeros(self.states), np.empty(WIDEST_PANEL)
        law[self.pinned] = self.scale
        _substitute_back(self.members, self.panels, self.weights, self.scale, law, scratch)
        return law

    def solve(self, source: Floats) -> Floats:
        """Return x with x·(I − Q) = `source`, which must sum to zero, and x[pinned] = 0."""
        x, scratch = source.copy(), np.empty(self.states)
        _substitute_forward(self.members, self.panels, self.rows, self.scale, x, scratch)
        x[self.pinned] = 0
        _substitute_back(self.members, self.panels, self.weights, self.scale, x, scratch)
        return x


@compiled
def _substitute_forward(
    members: Integers, panels: Integers, rows: Floats, scale: float, x: Floats, scratch: Floats
) -> None:
    """From the first panel to the last, set x_P = x_P·G and then x_R += x_P·F_PR."""
    for panel in range(len(panels)):
        start = panels[panel, 0]
        stop = panels[panel, 1]
        end = panels[panel, 2]
        own, rest = members[start:stop], members[stop:end]
        _combine_rows(x, own, rows, end - start, scale, scratch[: len(own)])
        for j in range(len(own)):
            x[own[j]] = scratch[j]
        _combine_rows(x, own, rows[len(own) :], end - start, scale, scratch[: len(rest)])
        for j in range(len(rest)):
            x[rest[j]] += scratch[j]
        rows = rows[len(own) * (end - start) :]


@compiled
def _substitute_back(
    members: Integers, panels: Integers, weights: Floats, scale: float, x: Floats, scratch: Floats
) -> None:
    """From the last panel to the first, set x_P += x_R·W."""
    used = len(weights)
    for panel in range(len(panels) - 1, -1, -1):
        start = panels[panel, 0]
        stop = panels[panel, 1]
        end = panels[panel, 2]
        own, rest = members[start:stop], members[stop:end]
        used -= len(own) * len(rest)
        _combine_rows(x, rest, weights[used:], len(own), scale, scratch[: len(own)])
        for j in range(len(own)):
            x[own[j]] += scratch[j]


@subroutine
def _combine_rows(
    x: Floats, states: Integers, matrix: Floats, stride: int, scale: float, out: Floats
) -> None:
    """Set out = x[states]·matrix/scale, where the matrix has a row every `stride` numbers."""
    for j in range(len(out)):
        out[j] = 0
    for i in range(len(states)):
        value, at = x[states[i]], np.uint64(i * stride)
        for j in range(len(out)):
            out[j] += value * matrix[at + np.uint64(j)]
    for j in range(len(out)):
        out[j] *= 1 / scale


def eliminate(
    chain: Chain,
    dissection: Dissection,
    pinned: int,
    *,
    solvable: bool = False,
    leak: float = _LEAK,
) -> Factors:
    """Eliminate every state but `pinned`, which must be among the more probable ones.

    `solvable` also keeps what `Factors.solve` needs, which more than doubles the memory.
    """
    fronts = plan_fronts(chain, dissection, pinned)
    panels = fronts.panels()
    start, stop, end = panels.T
    weights = np.empty((stop - start) @ (end - stop))
    rows = np.empty((stop - start) @ (end - start) if solvable else 0)
    workspace, scratch = np.empty(fronts.workspace), np.empty((WIDEST_PANEL + 1,) * 2)
    place, targets = np.empty(chain.states, np.int32), np.empty(chain.states, np.uint32)
    room = _Room(workspace, scratch, place, targets, np.ones(chain.states))
    left = weights, rows, 0.0
    with threads_for(np.diff(fronts.starts).max()):
        for first, last in fronts.stretches():
            left = _eliminate_fronts(chain, leak, fronts, first, last, room, *left)
    return Factors(chain.states, pinned, fronts.members, panels, weights, rows, SCALE, left[2])


class _Room(NamedTuple):
    """What lasts from front to front.

    `delays` has the mean time that passes for each update spent at a state, counting the visits to
    eliminated states that start there.
    """

    workspace: Floats
    scratch: Floats
    place: Integers
    targets: Integers
    delays: Floats


@compiled
def _eliminate_fronts(
    chain: Chain,
    leak: float,
    fronts: Fronts,
    first: int,
    last: int,
    room: _Room,
    weights: Floats,
    rows: Floats,
    hitting_time: float,
) -> tuple[Floats, Floats, float]:
    """Fill `weights`, and `rows` unless it is empty. Return what is left to fill, and τ so far."""
    workspace, scratch, place, targets, delays = room
    for node in range(first, last):
        members = fronts.members[fronts.starts[node] : fronts.starts[node + 1]]
        size, own = len(members), fronts.eliminated[node]
        front = workspace[fronts.offsets[node] :][: size * size].reshape(size, size)
        for index in range(size):
            place[members[index]] = index
        set_rates(front, chain, members[:own], place, leak)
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
            hitting_time += _pass_on_delays(front, start, members, panel, delays, scratch[0])
            if len(rows):
                for i in range(start, stop):
                    for j in range(size - start):
                        rows[j] = front[i, np.uint64(start + j)]
                    rows = rows[size - start :]
            start, weights = stop, weights[panel.size :]
        for state in members[:own]:
            place[state] = -1
    return weights, rows, hitting_time


@summation
def _pass_on_delays(
    front: Floats, start: int, members: Integers, weights: Floats, delays: Floats, own: Floats
) -> float:
    """Add W·d_P to the delays d_R. Return the longest mean time to reach R, which is max G·d_P."""
    rest, width = weights.shape
    for j in range(width):
        own[j] = delays[np.uint32(members[start + j])] * (1 / SCALE)
    for i in range(rest):
        delay = 0.0
        for j in range(width):
            delay += weights[i, j] * own[j]
        delays[np.uint32(members[start + width + i])] += delay
    longest = 0.0
    for i in range(start, start + width):
        time = 0.0
        for j in range(width):
            time += front[i, np.uint64(start + j)] * own[j]
        longest = max(longest, time)
    return longest
