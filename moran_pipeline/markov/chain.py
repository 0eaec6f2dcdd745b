"""The forms in which the solvers take a sparse chain, and an order for eliminating its states."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Edges(NamedTuple):
    """Pairs of neighbouring states, with the rates from `source` to `target` and back."""

    source: Integers
    target: Integers
    forward: Floats
    backward: Floats

    def rise(self, potential: Floats) -> Floats:
        """Return a function of the states at each target, minus that at its source."""
        return potential[self.target] - potential[self.source]

    def inflow(self, flow: Floats) -> Floats:
        """Return what each state gains, given the net flow from each source to its target."""
        states = max(self.source.max(), self.target.max()) + 1
        gained = np.bincount(self.target, flow, states) - np.bincount(self.source, flow, states)
        return np.asarray(gained, dtype=np.float64)


class Chain(NamedTuple):
    """A chain as a table of moves.

    Move d leads from state x to `neighbours[d, x]`, with the probability `rates[d, x]`. Moves 2p
    and 2p + 1 undo each other. An impossible move has the neighbour −1 and the rate 0.
    """

    neighbours: Integers
    rates: Floats

    @property
    def states(self) -> int:
        """The number of states."""
        return int(self.rates.shape[1])

    def matrix(self, diagonal: Floats) -> "csr_array[np.float64]":
        """Return the rates as a sparse matrix with the given diagonal."""
        from scipy.sparse import csr_array

        columns = np.vstack([self.neighbours, np.arange(self.states, dtype=np.int32)]).T
        values = np.vstack([self.rates, diagonal]).T
        possible = columns >= 0
        ends = np.r_[0, possible.sum(axis=1).cumsum()]
        if ends[-1] <= np.iinfo(np.int32).max:
            ends = ends.astype(np.int32)
        matrix = csr_array((values[possible], columns[possible], ends), shape=(self.states,) * 2)
        matrix.sort_indices()
        return matrix


class Cliques(NamedTuple):
    """Sets of states in which each is a neighbour of all others, with one set in each column.

    `members[i]` has each set's i-th state, and the states' numbers fall as i rises. `rates[j, i]`
    leads from member j to member i, and is 0 for j = i.
    """

    members: Integers
    rates: Floats

    def edges(self) -> Edges:
        """Return every pair of members once, in a row for each pair of places in a clique."""
        members, rates = self
        to, start = np.triu_indices(len(members), 1)
        return Edges(members[start], members[to], rates[start, to], rates[to, start])


class Dissection(NamedTuple):
    """An order of elimination by nested dissection (George, 1973).

    It is a binary tree of sets of states. Each set is a separator: no move leads from one of its
    subtrees to the other. Node t holds `order[starts[t]:starts[t + 1]]`. It comes straight after
    its two subtrees, whose roots are `children[t]`, or −1 for a leaf.
    """

    order: Integers
    starts: Integers
    children: Integers
    depth: Integers
