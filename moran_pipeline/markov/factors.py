"""What an elimination leaves behind, and the substitutions that use it."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.dense import SCALE, WIDEST_PANEL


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
        start, stop, end = panels[panel, 0], panels[panel, 1], panels[panel, 2]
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
        start, stop, end = panels[panel, 0], panels[panel, 1], panels[panel, 2]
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
