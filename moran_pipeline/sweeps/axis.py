"""An axis of a sweep: the values that one parameter or label takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.wording import abridged, format_bracketed, format_value


@dataclass(frozen=True, eq=False)
class Axis:
    """The values of one parameter or label: names, numbers, or vectors in the rows of a 2-d array.

    `is_log` says that they came from a log range, and `is_label` that name and values are a user's.
    `texts` are what a figure writes for some of the values.
    """

    name: str
    values: NDArray[Any]
    is_log: bool = False
    is_label: bool = False
    texts: Mapping[Any, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def stands_for(self, *names: str) -> bool:
        """Return whether this is one of these axes, and not a user's label of the same name."""
        return self.name in names and not self.is_label

    def __getitem__(self, positions: slice | Integers) -> "Axis":
        return replace(self, values=self.values[positions])

    @property
    def holds_vectors(self) -> bool:
        """Whether each value has an entry for every allele."""
        return self.values.ndim == 2

    @property
    def coordinate(self) -> NDArray[Any]:
        """The values as results show them. A vector becomes a label such as `0.5, 20`."""
        if self.holds_vectors:
            return np.array([format_value(vector) for vector in self.values.tolist()], dtype=object)
        return self.values

    @property
    def is_numeric(self) -> bool:
        """Whether the values have places on a number line."""
        return self.values.dtype.kind in "iuf" and not self.holds_vectors

    @property
    def keys(self) -> list[Any]:
        """The values as plain objects, with a tuple for a vector."""
        values: list[Any] = self.values.tolist()
        return list(map(tuple, values)) if self.holds_vectors else values

    def distinct(self) -> tuple["Axis", Integers]:
        """Return each value once, and each position's index among them. Only numbers are sorted."""
        if self.is_numeric:
            values, indices = np.unique(self.values, return_inverse=True)
            return replace(self, values=values), indices
        seen: dict[Any, int] = {}
        indices = np.array([seen.setdefault(key, len(seen)) for key in self.keys], dtype=int)
        _, firsts = np.unique(indices, return_index=True)
        return self[firsts], indices

    @property
    def outline(self) -> str:
        """The distinct values in one line, with the middle of a long axis left out."""
        distinct = list(dict.fromkeys(self.keys))
        return abridged(distinct, format_bracketed)
