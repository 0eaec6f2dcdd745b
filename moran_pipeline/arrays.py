"""Array types, and the chunk size that keeps temporaries in the processor's cache."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]

CHUNK = 2**15


def chunks(length: int, size: int = CHUNK) -> Iterator[slice]:
    """Cover range(length) with consecutive slices of at most `size`."""
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def at_columns(rows: Floats, columns: Integers) -> Floats:
    """Pick one entry from each row, as a column that broadcasts against `rows`."""
    return rows[np.arange(len(rows)), columns][:, None]
