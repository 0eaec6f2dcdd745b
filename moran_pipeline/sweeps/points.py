"""The points of a sweep: a grid that crosses its axes, or a table that lists its rows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, Self, cast

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import CHUNK, Floats, Integers, chunks
from moran_pipeline.model.block import ModelBlock, MutationForm, SelectionForm
from moran_pipeline.model.numbers import format_value
from moran_pipeline.model.schemes import Scheme

Kind = Literal["scheme", "n", "mutation", "selection"]
FORMS: dict[Kind, tuple[str, ...]] = {
    "scheme": ("scheme",),
    "n": ("n",),
    "mutation": ("alpha", "u"),
    "selection": ("epsilon", "n_epsilon", "fitness"),
}


def form_of(axis_name: str) -> str:
    """Return an axis's name without its allele: `alpha` for both `alpha` and `alpha_2`."""
    form, _, allele = axis_name.rpartition("_")
    return form if allele.isdecimal() else axis_name


def kind_of(axis_name: str) -> Kind:
    """Return which of a model's four ingredients an axis sets."""
    return next(kind for kind, forms in FORMS.items() if form_of(axis_name) in forms)


@dataclass(frozen=True, eq=False)
class Axis:
    """The values of one parameter: names, numbers, or vectors in the rows of a 2-d array.

    `is_log` says that they came from a log range.
    """

    name: str
    values: NDArray[Any]
    is_log: bool = False

    def __len__(self) -> int:
        return len(self.values)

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
    def outline(self) -> str:
        """The distinct values in one line, with the middle of a long axis left out."""
        first = np.unique(self.values, axis=0 if self.holds_vectors else None, return_index=True)[1]
        distinct = self.values[np.sort(first)].tolist()
        shown = distinct if len(distinct) <= 8 else [*distinct[:3], "…", distinct[-1]]
        text = ", ".join(
            f"[{format_value(value)}]" if isinstance(value, list) else format_value(value)
            for value in shown
        )
        return text if shown is distinct else f"{text} ({len(distinct):,} values)"


@dataclass(frozen=True, eq=False)
class Points(ABC):
    """Points numbered from 0, with axes in the order scheme, n, mutation, selection.

    The values of the `scheme` axis are plain `str`. `labels` are a table's other columns, as text.
    """

    axes: tuple[Axis, ...]
    alleles: int
    advantage: tuple[float, ...]
    labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of a measure over these points. Rows run through it in C order."""

    @abstractmethod
    def positions(self, rows: Integers) -> tuple[Integers, ...]:
        """Return, for each axis, the position of its value at each of `rows`."""

    @abstractmethod
    def runs(self) -> Iterator[slice]:
        """Cover the rows with slices in which scheme and n do not change."""

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def structure(self) -> dict[str, Any]:
        """All but the values, as JSON data. With it, the points can be read back from a summary."""
        return {
            "layout": "grid" if isinstance(self, Grid) else "table",
            "alleles": self.alleles,
            "advantage": self.advantage,
            "axes": [
                {"name": a.name, "size": len(a), "vectors": a.holds_vectors, "log": a.is_log}
                for a in self.axes
            ],
            "labels": list(self.labels),
        }

    def blocks(
        self, rows_for: Callable[[ModelBlock], int] = len
    ) -> Iterator[tuple[slice, ModelBlock]]:
        """Yield the rows and their models in order, in blocks of the size that `rows_for` sets."""
        for run in self.runs():
            for start in range(run.start, run.stop, CHUNK):
                models = self.models(slice(start, min(start + CHUNK, run.stop)))
                for part in chunks(len(models), rows_for(models)):
                    yield slice(start + part.start, start + part.stop), models[part]

    def models(self, rows: slice) -> ModelBlock:
        """Return the models at consecutive rows that share scheme and n."""
        positions = self.positions(np.arange(rows.start, rows.stop))
        return self.models_at(positions)

    def models_at(self, positions: tuple[Integers, ...]) -> ModelBlock:
        """Return the models at a position along each axis, with the first's scheme and n."""
        scheme, n, *others = (axis[at] for axis, at in zip(self.axes, positions, strict=True))
        mutation = [axis for axis in others if kind_of(axis.name) == "mutation"]
        selection = others[len(mutation) :]
        rates = _side_by_side(mutation)
        return ModelBlock(
            Scheme(scheme.values[0]),
            int(n.values[0]),
            cast(MutationForm, form_of(mutation[0].name)),
            np.ascontiguousarray(np.broadcast_to(rates, (len(rates), self.alleles))),
            cast(SelectionForm, form_of(selection[0].name)),
            _side_by_side(selection),
            self.advantage,
        )


class Grid(Points):
    """Every combination of the axes' values. The last axis varies fastest."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    def positions(self, rows: Integers) -> tuple[Integers, ...]:
        # Axes with one value are left out because NumPy unravels at most 32 dimensions.
        varying = iter(np.unravel_index(rows, [size for size in self.shape if size > 1] or [1]))
        return tuple(next(varying) if size > 1 else np.zeros_like(rows) for size in self.shape)

    def runs(self) -> Iterator[slice]:
        length = math.prod(self.shape[2:])
        return (slice(start, start + length) for start in range(0, len(self), length))

    def narrowed(self, axis: int, positions: slice) -> Self:
        """Return the grid with only some values of one axis."""
        axes = (*self.axes[:axis], self.axes[axis][positions], *self.axes[axis + 1 :])
        return replace(self, axes=axes)


class Table(Points):
    """A point for each row. Every axis is a column, so its values may repeat."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.axes[0]),)

    def positions(self, rows: Integers) -> tuple[Integers, ...]:
        return (rows,) * len(self.axes)

    def runs(self) -> Iterator[slice]:
        scheme, n = self.axes[0].values, self.axes[1].values
        changes = np.flatnonzero((scheme[1:] != scheme[:-1]) | (n[1:] != n[:-1])) + 1
        return (slice(*ends) for ends in pairwise([0, *changes.tolist(), len(self)]))

    def take(self, rows: slice | Integers) -> Self:
        """Return some rows, without their labels."""
        return replace(self, axes=tuple(axis[rows] for axis in self.axes), labels={})

    def distinct(self) -> tuple[Self, Integers]:
        """Return each model once, sorted to make runs long, and where each row is among them."""
        scheme = np.unique(self.axes[0].values, return_inverse=True)[1]
        keys = np.column_stack([scheme, *(axis.values for axis in self.axes[1:])])
        _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return self.take(first), place


def _side_by_side(axes: list[Axis]) -> Floats:
    return np.column_stack([axis.values for axis in axes])
