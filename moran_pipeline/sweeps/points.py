"""The points of a sweep, and their ids.

Points are every combination of the positions along some dimensions. In a grid, each axis is a
dimension of its own. In a table, all axes run along one dimension. Either way a point is a row with
a number, and computing uses only rows.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import CHUNK, Floats, Integers, chunks
from moran_pipeline.model.block import ModelBlock, advantage_of, payoff_rows
from moran_pipeline.model.parameters import PER_ALLELE, STAGE_FORMS, Kind, parameter_of
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.wording import format_bracketed, format_value

ROW = "point"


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
        if len(distinct) <= 8:
            return ", ".join(map(format_bracketed, distinct))
        ends = ", ".join(map(format_bracketed, [*distinct[:3], "…", distinct[-1]]))
        return f"{ends} ({len(distinct):,} values)"


@dataclass(frozen=True, eq=False)
class Points:
    """Points numbered from 0 in C order, with their axes in the order of `AXIS_NAMES`.

    The values of the `scheme` axis are plain `str`. `labels` are a table's other columns, as text.
    `advantage` is that of the sweep's most alleles. Models with fewer take its `advantage_form`.
    """

    axes: Mapping[str, Axis]
    advantage: tuple[float, ...]
    is_table: bool = False
    labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    advantage_form: str = "first"

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def alleles(self) -> int:
        """The number of alleles, m, or the largest in the sweep."""
        return len(self.advantage)

    def alleles_at(self, rows: Integers) -> Integers:
        """Return the number of alleles in each of `rows`."""
        if "alleles" in self.axes:
            return self.at("alleles", rows).values
        return np.full(len(rows), self.alleles)

    def column(self, name: str) -> NDArray[Any]:
        """Return an axis's value in every row. `alleles` need not be an axis."""
        if name == "alleles" and name not in self.axes:
            return np.full(len(self), self.alleles)
        values = self.axes[name].values
        values = values.repeat(self.stride(self.dimension_of(name)), axis=0)
        repeats = len(self) // len(values)
        return np.tile(values, (repeats, 1) if values.ndim == 2 else repeats)

    @property
    def has_several_alleles(self) -> bool:
        """Whether the points differ in their number of alleles."""
        return "alleles" in self.axes and bool(np.ptp(self.axes["alleles"].values))

    def dimension_of(self, name: str) -> str:
        """Return the dimension along which an axis or a label runs."""
        return ROW if self.is_table else name

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        return {self.dimension_of(name): len(axis) for name, axis in self.axes.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a measure over these points."""
        return tuple(self.sizes.values())

    def stride(self, dimension: str) -> int:
        """Return how many rows lie between neighbouring positions along a dimension."""
        return math.prod(self.shape[list(self.sizes).index(dimension) + 1 :])

    def of_kind(self, kind: Kind) -> list[Axis]:
        """Return the axes that set mutation, say."""
        return [axis for name, axis in self.axes.items() if parameter_of(name).kind == kind]

    def at(self, name: str, rows: Integers) -> Axis:
        """Return an axis's value in each of `rows`."""
        return self.axes[name][self.positions(name, rows)]

    def positions(self, name: str, rows: Integers) -> Integers:
        """Return where along an axis each of `rows` lies."""
        return rows // self.stride(self.dimension_of(name)) % len(self.axes[name])

    def varying_only(self, names: Collection[str]) -> Self:
        """Return the points at the first position of each dimension that has none of these axes."""
        varied = {self.dimension_of(name) for name in names}
        axes = {
            name: axis if self.dimension_of(name) in varied else axis[:1]
            for name, axis in self.axes.items()
        }
        return replace(self, axes=axes)

    def rows(self, rows: Integers) -> Self:
        """Return some points as a table, without their labels."""
        axes = {name: self.at(name, rows) for name in self.axes}
        return replace(self, axes=axes, is_table=True, labels={})

    def with_scheme(self, scheme: str) -> Self:
        """Return the same points under one scheme."""
        schemes = Axis("scheme", np.full(len(self.axes["scheme"]), scheme, dtype=object))
        return replace(self, axes={**self.axes, "scheme": schemes})

    def distinct(self, *, schemes_together: bool = False) -> tuple[Self, Integers | None]:
        """Return each model once, and each row's index among them, or None if nothing moves.

        They are sorted so that neighbours share a block. With `schemes_together`, models that
        differ only in their scheme are neighbours instead.
        """
        # A grid's axes have no repeats, and the first ones are the scheme, n and m.
        if not (self.is_table or schemes_together):
            return self, None
        _, scheme = np.unique(self.column("scheme"), return_inverse=True)
        keys = [self.numbers, scheme] if schemes_together else [scheme, self.numbers]
        _, firsts, indices = np.unique(
            np.column_stack(keys), axis=0, return_index=True, return_inverse=True
        )
        return self.rows(firsts), indices

    @property
    def numbers(self) -> NDArray[Any]:
        """All parameters but the scheme, with a row for each point."""
        return np.column_stack([self.column(name) for name in self.axes if name != "scheme"])

    @property
    def block_starts(self) -> Integers:
        """The rows whose scheme, n or m differs from that of the row before."""
        differs = np.zeros(len(self) - 1, dtype=bool)
        for name in ("scheme", "n", "alleles"):
            values = self.column(name)
            differs |= values[1:] != values[:-1]
        return np.append(0, 1 + np.flatnonzero(differs))

    def blocks(
        self, rows_for: Callable[[ModelBlock], int] = len
    ) -> Iterator[tuple[slice, ModelBlock]]:
        """Yield the rows and their models in order, in blocks of the size that `rows_for` sets."""
        for first, stop in pairwise([*self.block_starts.tolist(), len(self)]):
            for start in range(first, stop, CHUNK):
                models = self.models(slice(start, min(start + CHUNK, stop)))
                for part in chunks(len(models), rows_for(models)):
                    yield slice(start + part.start, start + part.stop), models[part]

    def model(self, row: int) -> ModelBlock:
        """Return one row's model."""
        return self.models(slice(row, row + 1))

    def models(self, rows: slice) -> ModelBlock:
        """Return the models at consecutive rows, with the scheme, n and m of the first."""
        numbers = np.arange(rows.start, rows.stop)
        columns = defaultdict(list)
        for name, axis in self.axes.items():
            columns[parameter_of(name).name].append(axis.values[self.positions(name, numbers)])
        scheme = Scheme(columns.pop("scheme")[0][0])
        n = int(columns.pop("n")[0][0])
        alleles = int(columns.pop("alleles")[0][0]) if "alleles" in columns else self.alleles
        given = {form: np.column_stack(columns[form]) for form in columns}
        for form in given.keys() & PER_ALLELE:
            given[form] = np.broadcast_to(given[form], (len(numbers), alleles)).copy()
        advantage = self.advantage if alleles == self.alleles else self.advantage_form
        return ModelBlock(
            scheme, n, given, payoff_rows(advantage_of(alleles, advantage), len(numbers))
        )

    @cached_property
    def ids(self) -> list[str]:
        """The id of each point."""
        return [point for _, models in self.blocks() for point in point_ids(models)]

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns that say which model each row is: the axes, then every form."""
        rows = np.arange(len(self))
        axes = {name: a.coordinate[self.positions(name, rows)] for name, a in self.axes.items()}
        is_staged = any(axis.name.startswith(STAGE_FORMS) for axis in self.axes.values())
        vectors = [form for form in PER_ALLELE if is_staged or form not in STAGE_FORMS]
        return axes | self.forms([*vectors, "epsilon", "n_epsilon"])

    def forms(self, names: Sequence[str]) -> dict[str, Floats]:
        """Return columns for some forms of mutation and selection. A vector has one an allele."""
        found = {
            name: np.full((self.alleles if name in PER_ALLELE else 1, len(self)), np.nan)
            for name in names
        }
        for part, models in self.blocks():
            for name, columns in found.items():
                columns[: models.alleles, part] = models.form(name).T
        return {
            f"{name}_{i + 1}" if name in PER_ALLELE else name: column
            for name, columns in found.items()
            for i, column in enumerate(columns)
        }

    def form(self, name: str) -> Floats:
        """Return each point's value of a numeric axis, whether or not it was given in that form."""
        if name in ("n", "alleles"):
            return self.column(name).astype(np.float64)
        columns = self.forms([parameter_of(name).name])
        if name not in PER_ALLELE:
            return columns.get(name, np.full(len(self), np.nan))
        # One number stands for all alleles, where they agree.
        values = np.array(list(columns.values()))
        largest = np.nanmax(values, axis=0, initial=-np.inf)
        smallest = np.nanmin(values, axis=0, initial=np.inf)
        return np.where(largest == smallest, values[0], np.nan)

    def to_record(self) -> dict[str, Any]:
        """Return all but the values, as JSON data."""
        return {
            "layout": "table" if self.is_table else "grid",
            "alleles": self.alleles,
            "advantage": self.advantage,
            "advantage_form": self.advantage_form,
            "axes": [
                {"name": name, "size": len(a), "vectors": a.holds_vectors, "log": a.is_log}
                for name, a in self.axes.items()
            ],
            "labels": list(self.labels),
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], column: Callable[[str], NDArray[Any]]) -> Self:
        """Return the points that `to_record` describes, given their `columns` and labels."""
        is_table = record["layout"] == "table"
        sizes = [axis["size"] for axis in record["axes"]]
        axes = {}
        for index, axis in enumerate(record["axes"]):
            name = axis["name"]
            stride = 1 if is_table else math.prod(sizes[index + 1 :])
            rows = np.arange(axis["size"]) * stride
            if axis["vectors"]:
                alleles = range(1, record["alleles"] + 1)
                values = np.column_stack([column(f"{name}_{i}")[rows] for i in alleles])
            else:
                values = column(name)[rows]
            axes[name] = Axis(name, values, axis["log"])
        labels = {name: column(name) for name in record["labels"]}
        advantage_form = record.get("advantage_form", "first")
        return cls(axes, tuple(record["advantage"]), is_table, labels, advantage_form)

    @property
    def outline(self) -> dict[str, str]:
        """A line on each axis, and one on the labels."""
        lines = {name: axis.outline for name, axis in self.axes.items()}
        if self.labels:
            lines["labels"] = ", ".join(self.labels)
        return lines


def point_ids(models: ModelBlock) -> list[str]:
    """Return each model's id. Stored results are named by it, so its recipe never changes.

    It is the 8-byte BLAKE2b hash, in hexadecimal, of the text
    `<scheme>|<n>|<alleles>|<mutation form>|<selection form>|` followed by little-endian doubles:
    mutation for every allele, selection, and the advantage of every allele if selection scales it.
    A game has `payoff|` at the end of the text, and its payoffs row by row for an advantage.
    """
    if not models.is_game.any():
        return _hashes(models, [], models.advantage)
    ids = np.empty(len(models), dtype=object)
    games, others = models[models.is_game], models[~models.is_game]
    ids[models.is_game] = _hashes(games, ["payoff"], games.payoff.reshape(len(games), -1))
    if len(others):
        ids[~models.is_game] = point_ids(others)
    return list(ids)


def _hashes(models: ModelBlock, names: list[str], scaled: Floats) -> list[str]:
    header = "|".join(
        map(str, [models.scheme, models.n, models.alleles, *models.given, *names, ""])
    )
    columns = list(models.given.values())
    if models.uses_advantage:
        columns.append(scaled)
    doubles = np.ascontiguousarray(np.hstack(columns), dtype="<f8")
    rows = doubles.view(f"V{doubles[0].nbytes}").ravel().tolist()
    # Copying a hasher that has seen the header is faster than making a new one.
    start = blake2b(header.encode(), digest_size=8)
    ids = []
    for row in rows:
        hasher = start.copy()
        hasher.update(row)
        ids.append(hasher.hexdigest())
    return ids
