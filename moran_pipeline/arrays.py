"""Array types, and the chunk size that keeps temporaries in the processor's cache."""

from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Three more digits than a double on x86, more on ARM under Linux, and none on Apple's processors.
LongFloats = NDArray[np.longdouble]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]
Values = NDArray[Any]
Number = TypeVar("Number", bound=np.floating[Any])

CHUNK = 2**15
_TERMS_ON_ONE_THREAD = 2**13


def run_starts(rows: NDArray[Any]) -> Integers:
    """Return the indices of the rows that differ from the row before, and 0."""
    return np.append(0, 1 + np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)))


def patterns(*conditions: Booleans) -> Integers:
    """Return a number for each position. It is the same where the same conditions hold."""
    return np.asarray(np.packbits(conditions, axis=0)[0])


def chunks(length: int, size: int = CHUNK) -> Iterator[slice]:
    """Cover range(length) with consecutive slices of at most `size`."""
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def is_whole(rows: slice | Integers | Booleans, length: int) -> bool:
    """Return whether an index is a slice that takes all rows, in their order."""
    return isinstance(rows, slice) and rows.indices(length) == (0, length, 1)


def at_columns(rows: NDArray[Number], columns: Integers) -> NDArray[Number]:
    """Pick one entry from each row, as a column that broadcasts against `rows`."""
    return rows[np.arange(len(rows)), columns][:, None]


def row_dot(left: Floats, right: Floats) -> Floats:
    """Return the dot product along the last axis, on one thread.

    OpenBLAS shares out a product of over 10,000 terms, which on a busy machine is far slower.
    """
    if left.shape[-1] <= _TERMS_ON_ONE_THREAD:
        return cast(Floats, np.vecdot(left, right))
    parts = chunks(left.shape[-1], _TERMS_ON_ONE_THREAD)
    return cast(Floats, sum(np.vecdot(left[..., part], right[..., part]) for part in parts))
