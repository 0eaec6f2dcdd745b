"""The states: all ways to share n individuals among m alleles, in lexicographic order."""

from bisect import bisect_right
from decimal import Decimal
from functools import lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import MAX_N

MAX_STATES = 2 * 10**7


def count_states(n: int, alleles: int) -> int:
    """Return C(n+m−1, m−1)."""
    return comb(n + alleles - 1, alleles - 1)


def even_state(n: int, alleles: int) -> Integers:
    """Return counts that are as equal as can be, the larger ones first."""
    return n // alleles + (np.arange(alleles) < n % alleles)


def monomorphic_states(n: int, alleles: int) -> Integers:
    """Return, for each allele, the state in which it is the only one."""
    return n * np.eye(alleles, dtype=np.int64)


def allele_columns(name: str, table: NDArray[Any]) -> dict[str, Any]:
    """Return the columns of a table (states, m), under the names `name_1` … `name_m`."""
    return {f"{name}_{allele + 1}": column for allele, column in enumerate(table.T)}


def largest_n(alleles: int, states: int) -> int:
    """Return the largest n that has at most `states` states."""
    sizes = range(MAX_N + 1)
    return bisect_right(sizes, states, key=lambda n: count_states(n, alleles)) - 1


def too_many_states(n: int, alleles: int) -> str | None:
    """Return a message if the states are past the limit."""
    if (states := count_states(n, alleles)) <= MAX_STATES:
        return None
    about = f"{Decimal(states):.1e}".replace("e+", "·10^")
    return f"n={n} with {alleles} alleles has about {about} states, and the limit is 2·10^7"


@lru_cache(maxsize=2)
def all_states(n: int, alleles: int) -> Integers:
    """Return the counts as a read-only int32 array (states, m), each column contiguous."""
    if cause := too_many_states(n, alleles):
        raise InputError(cause)
    return compositions(n, alleles)


def compositions(n: int, alleles: int) -> Integers:
    """Return the same, without a limit, and without displacing the states that are cached."""
    columns: list[Integers] = []
    left = np.array([n], dtype=np.int32)
    for _ in range(alleles - 1):
        choices = left + 1
        ends = choices.cumsum(dtype=np.int32)
        taken = np.arange(ends[-1], dtype=np.int32) - np.repeat(ends - choices, choices)
        columns = [*(np.repeat(column, choices) for column in columns), taken]
        left = np.repeat(left, choices) - taken
    states = np.array([*columns, left]).T
    states.flags.writeable = False
    return states


def state_index(states: Integers, n: int) -> Integers:
    """Return the row of `all_states` at which each of `states` stands."""
    alleles = states.shape[-1]
    index = states[..., -2].astype(np.int64)
    later = states[..., -2] + states[..., -1]
    # ways[r] counts the ways to share r individuals among the alleles from `allele` on.
    ways = np.arange(1, n + 2 if alleles > 2 else 0)
    for allele in range(alleles - 3, -1, -1):
        ways = ways.cumsum()
        from_here = later + states[..., allele]
        index += ways[from_here] - ways[later]
        later = from_here
    return index
