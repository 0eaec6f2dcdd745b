"""Games of many players, in which an allele's payoff depends on the alleles in its group.

An individual of allele i plays with d − 1 co-players, who are drawn from the other n − 1 without
replacement. With x = k − e_i, its advantage is a mean over the sets g of co-players:

    advantage_i(k) = Σ_g [Π_l C(x_l, g_l) / C(n−1, d−1)] · payoff_i(g + e_i).

Small groups use this sum. Large ones build a table of all states, one individual at a time.
"""

from bisect import bisect_left
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Self

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.model.parameters import MAX_GROUP_PAYOFFS, MAX_N
from moran_pipeline.model.selection.payoffs import Payoffs
from moran_pipeline.model.states import (
    MAX_STATES,
    all_states,
    compositions,
    count_states,
    state_index,
)

# The weights of so many groups and states fit the processor's cache.
_WEIGHTS_AT_ONCE = 2**16
# A sum that takes less than this is not worth the loading of compiled code.
_SECONDS_FOR_SHORT_SUM = 0.02


@lru_cache(maxsize=4)
def groups_of(size: int, alleles: int) -> Integers:
    """Return each allele's number in every group, from that of allele 1 alone downwards.

    In this order, the payoffs with one co-player are the payoff matrix.
    """
    return compositions(size, alleles)[::-1]


def count_payoffs(players: int, alleles: int) -> int:
    """Return the number of alleles times that of the possible sets of co-players."""
    return alleles * count_states(players - 1, alleles)


@cache
def players_of(alleles: int, columns: int) -> int | None:
    """Return the size of the groups whose table has this shape, if there is one."""
    players = bisect_left(
        range(MAX_N), alleles * columns, 2, key=lambda d: count_payoffs(d, alleles)
    )
    return players if count_payoffs(players, alleles) == alleles * columns else None


def too_many_payoffs(players: int, alleles: int) -> str | None:
    """Return a message if a game is past the limit."""
    if count_payoffs(players, alleles) <= MAX_GROUP_PAYOFFS:
        return None
    most = bisect_left(
        range(players), MAX_GROUP_PAYOFFS + 1, 2, key=lambda d: count_payoffs(d, alleles)
    )
    return (
        f"{alleles} alleles in groups of {players:,} have more payoffs than the limit of 10^7; "
        f"the largest group that fits has {most - 1:,} players"
    )


def seconds_to_sum(n: int, alleles: int, players: int) -> float:
    """Return roughly how long the sum over groups takes for all states."""
    for_a_state = 2e-9 * alleles * (float(count_states(players, alleles)) + 10 * players)
    return for_a_state * float(count_states(n, alleles))


def seconds_to_tabulate(n: int, alleles: int, players: int) -> float:
    """Return roughly how long the table of all states takes."""
    states = count_states(n, alleles)
    if states > MAX_STATES:
        return np.inf
    smaller = count_states(n - 1, alleles + 1) - count_states(players - 1, alleles + 1)
    return 1e-9 * alleles * ((alleles + 3) * smaller + 10 * states)


class GroupPayoffs(Payoffs):
    """A game of three or more players. Its encounters are the `groups_of` its co-players."""

    key = "payoff"

    @property
    def players(self) -> int:
        players = players_of(*self.values.shape[1:])
        assert players is not None
        return players

    def table(self, subject: str) -> Floats:
        return self.values

    def among_own(self, n: int) -> Floats:
        """Read them off, since the groups of many alleles are too many to weigh."""
        alleles = self.values.shape[1]
        own_kind = (self.players - 1) * np.eye(alleles, dtype=int)
        return self.values[:, np.arange(alleles), self._columns(own_kind)]

    def take(self, rows: Integers, alleles: Integers) -> Self:
        kept = groups_of(self.players - 1, alleles.shape[1])
        is_allele = alleles[:, :, None] == np.arange(self.values.shape[1])
        columns = self._columns(kept @ is_allele)
        among = rows[:, None, None], alleles[:, :, None], columns[:, None]
        return replace(self, values=self.values[among])

    def _columns(self, co_players: Integers) -> Integers:
        last: int = self.values.shape[2] - 1
        return last - state_index(co_players, self.players - 1)

    def mean(self, counts: Floats, n: int) -> Floats:
        # The sum also extends the means between whole counts.
        if self._is_table_cheaper(n) and not (counts % 1).any():
            return self._base + self._at_all_states(n)[:, :, state_index(counts.T.astype(int), n)]
        groups = groups_of(self.players, len(counts))
        means = np.empty((len(self.values), *counts.shape), self.values.dtype)
        for part in chunks(counts.shape[1], max(16, _WEIGHTS_AT_ONCE // len(groups))):
            weights = _chances_of_groups(groups, counts[:, part], n)
            # A group has on average d·k_i/n members of allele i.
            members = weights.sum(axis=0) * np.maximum(counts[:, part], 1) * self.players / n
            means[:, :, part] = self._totals_by_group @ weights / members
        means += self._base
        return means

    @cached_property
    def _base(self) -> Floats:
        """What is taken off each allele's payoffs, so that equal ones have exactly their mean."""
        lowest = self.values.min(axis=2, keepdims=True)
        highest = self.values.max(axis=2, keepdims=True)
        return np.asarray(np.minimum(np.maximum(lowest, 0), highest))

    @cached_property
    def _totals_by_group(self) -> Floats:
        """What all members of each allele get beyond `_base`, at [model, allele, group]."""
        members = groups_of(self.players, self.values.shape[1]).T
        totals = np.zeros((len(self.values), *members.shape), self.values.dtype)
        # Adding one member to each set of co-players keeps their order.
        totals[:, members > 0] = (self.values - self._base).reshape(len(totals), -1)
        return totals * members

    def _is_table_cheaper(self, n: int) -> bool:
        if self.players == n:
            return True
        size = n, self.values.shape[1], self.players
        is_compiled = self.values.dtype != object
        least = max(seconds_to_tabulate(*size), _SECONDS_FOR_SHORT_SUM)
        return is_compiled and seconds_to_sum(*size) > least

    def _at_all_states(self, n: int) -> Floats:
        """Return the advantages beyond `_base`, at [model, allele, state]."""
        if n not in self._tables:
            means = (self.values - self._base)[:, :, ::-1]
            if self.players < n:
                # Imported here, since numba takes most of a second.
                from moran_pipeline.model.selection.large_groups import means_among

                means = means_among(n - 1, self.players - 1, means)
            is_present = all_states(n, self.values.shape[1]).T > 0
            table = np.zeros((len(means), *is_present.shape), means.dtype)
            table[:, is_present] = means.reshape(len(means), -1)
            self._tables[n] = table
        return self._tables[n]

    @cached_property
    def _tables(self) -> dict[int, Floats]:
        return {}


def _chances_of_groups(groups: Integers, counts: Floats, n: int) -> Floats:
    """Return Π_l C(k_l, g_l) at [group, state], up to a factor for each state.

    The binomials overflow. But Σg is d in every group, so each may be multiplied by t^g for any t.
    With t = d/(n − d + 1) they all peak in the likeliest groups, and are built down from 1 there.
    """
    players = int(groups[0, 0])
    drawn = np.arange(players)[:, None, None]
    zero = counts[0, 0] * 0
    # The ratio of each term to the one before.
    rises = np.maximum(counts - drawn, zero) * players / ((drawn + 1) * (n - players + 1))
    terms = np.empty((players + 1, *counts.shape), counts.dtype)
    terms[0] = one = zero + 1
    terms[1:] = _running_products(np.minimum(rises, one))
    terms[:-1] *= _running_products(one / np.maximum(rises[::-1], one))[::-1]
    chances: Floats = terms[groups[:, 0], 0]
    for allele in range(1, len(counts)):
        chances *= terms[groups[:, allele], allele]
    return chances


def _running_products(factors: Floats) -> Floats:
    """Multiply along the first axis, in place. NumPy's `cumprod` is slow if that axis is short."""
    if len(factors) > factors[0].size:
        return factors.cumprod(axis=0)
    for index in range(1, len(factors)):
        factors[index] *= factors[index - 1]
    return factors
