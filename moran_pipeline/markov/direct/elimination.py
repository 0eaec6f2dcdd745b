"""Sparse GTH elimination in doubles, and the substitutions that use its factors.

All states are eliminated but one, the *pinned* state, whose weight is then fixed. To keep every
number from overflowing, each state also jumps to the pinned one at a tiny rate, the *leak*.

Let τ bound the mean time to reach the pinned state from any other. If τ is under 1e55, neither the
leak nor underflow changes a digit of the result:

- The chance that the leak cuts a path short within 3000·τ updates is under 1e-16. Longer paths
  have a chance under e^−1000, which is too little to change any probability that a double holds.
- An underflow changes some rate by under 1e-377, and so a probability by under τ times as much.

Here τ is the sum, over the panels, of the longest mean time to get from a panel to a later one.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine, summation
from moran_pipeline.markov.direct.blas import threads_for
from moran_pipeline.markov.direct.gth import SCALE, WIDEST_PANEL
from moran_pipeline.markov.direct.multifrontal import (
    Fronts,
    Workspace,
    assemble,
    bounds_of,
    factorise,
    members_of,
    plan_fronts,
    release,
    states_of,
)
from moran_pipeline.markov.progress import report_share

_LEAK = 1e-75
_LONGEST_TIME = 1e55


class Factors(NamedTuple):
    """The factors that an elimination leaves, in the notation of `gth`.

    `weights` holds the W of each panel in turn. `rows` holds each [G | F_PR], or is empty if only
    the law is needed. Both are multiplied by `scale`. `hitting_time` is τ, or 0 without a leak.
    """

    fronts: Fronts
    pinned: int
    weights: Floats
    rows: Floats
    scale: float
    hitting_time: float

    @property
    def is_exact(self) -> bool:
        """Whether τ is so short that the default leak and underflow have changed no digit."""
        return self.hitting_time < _LONGEST_TIME

    def relative_law(self) -> Floats:
        """Return the stationary law, in units that give the pinned state the weight `scale`."""
        law = np.zeros(self.fronts.eliminated.sum() + 1)
        law[self.pinned] = self.scale
        _substitute_back(self.fronts, self.weights, self.scale, law)
        return law

    def solve(self, source: Floats) -> Floats:
        """Return x with x·(I − Q) = `source`, which must sum to zero, and x[pinned] = 0."""
        x = source.copy()
        _substitute_forward(self.fronts, self.rows, self.scale, x)
        x[self.pinned] = 0
        _substitute_back(self.fronts, self.weights, self.scale, x)
        return x


@compiled
def _substitute_forward(fronts: Fronts, rows: Floats, scale: float, x: Floats) -> None:
    """From the first panel to the last, set x_P = x_P·G and then x_R += x_P·F_PR."""
    sums = np.empty_like(x)
    for panel in range(len(fronts.panels)):
        own, rest = states_of(fronts.members, fronts.panels, panel)
        at, stride = fronts.rows_at[panel], len(own) + len(rest)
        _multiply(x, own, rows[at:], stride, scale, 0.0, own, sums)
        _multiply(x, own, rows[at + len(own) :], stride, scale, 1.0, rest, sums)


@compiled
def _substitute_back(fronts: Fronts, weights: Floats, scale: float, x: Floats) -> None:
    """From the last panel to the first, set x_P += x_R·W."""
    sums = np.empty(WIDEST_PANEL)
    for panel in range(len(fronts.panels) - 1, -1, -1):
        own, rest = states_of(fronts.members, fronts.panels, panel)
        _multiply(x, rest, weights[fronts.weights_at[panel] :], len(own), scale, 1.0, own, sums)


@subroutine
def _multiply(
    x: Floats,
    sources: Integers,
    matrix: Floats,
    stride: int,
    scale: float,
    keep: float,
    targets: Integers,
    sums: Floats,
) -> None:
    """Set x[targets] = x[sources]·matrix/scale + keep·x[targets]. Rows are `stride` apart."""
    for j in range(len(targets)):
        sums[j] = 0
    for i in range(len(sources)):
        value, at = x[sources[i]], np.uint64(i * stride)
        for j in range(len(targets)):
            sums[j] += value * matrix[at + np.uint64(j)]
    for j in range(len(targets)):
        x[targets[j]] = sums[j] * (1 / scale) + keep * x[targets[j]]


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
    weights = np.empty(fronts.weights_at[-1])
    rows = np.empty(fronts.rows_at[-1] if solvable else 0)
    workspace = Workspace.of(fronts, chain.states)
    delays = np.ones(chain.states)
    time = 0.0
    with threads_for(np.diff(fronts.starts).max()):
        for first, stop, share in fronts.stretches():
            time += _eliminate_fronts(
                chain, leak, fronts, (first, stop), workspace, delays, weights, rows
            )
            report_share(share)
    return Factors(fronts, pinned, weights, rows, SCALE, time)


@compiled
def _eliminate_fronts(
    chain: Chain,
    leak: float,
    fronts: Fronts,
    stretch: tuple[int, int],
    workspace: Workspace,
    delays: Floats,
    weights: Floats,
    rows: Floats,
) -> float:
    """Eliminate a range of fronts, and return what they add to τ.

    `delays` has the mean time that passes for each update spent at a state. That includes the time
    spent in eliminated states before the chain returns to the states that remain.
    """
    time = 0.0
    for node in range(*stretch):
        front = assemble(chain, fronts, node, workspace, leak)
        members = members_of(fronts, node)
        for panel in range(fronts.first_panel[node], fronts.first_panel[node + 1]):
            own_weights = factorise(front, fronts, panel, weights, rows, workspace.scratch)
            start, _ = bounds_of(fronts.panels, panel, len(front))
            time += _pass_on_delays(
                front, start, members, own_weights, delays, workspace.scratch[0]
            )
        release(fronts, node, workspace)
    return time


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
