"""The points of a sweep.

Points are every combination of the positions along some dimensions. In a grid, each axis is a
dimension of its own. In a table, all axes run along one dimension. Either way a point is a row with
a number, and computing uses only rows. A parameter that is no axis comes from a formula.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from itertools import chain, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import CHUNK, Floats, Integers, chunks, patterns, run_starts
from moran_pipeline.model.block import RULES, ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.parameters import (
    AXIS_NAMES,
    MAX_N,
    PER_ALLELE,
    SIZES,
    STAGE_FORMS,
    Kind,
    allele_of,
    form_of,
    kind_of,
)
from moran_pipeline.model.reading.entries import Matrix
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.shared_keys import SharedKeys, compute

ROW = "point"
# The most payoffs, or other entries of matrices, that a block holds.
_ENTRIES_IN_A_BLOCK = 2**22


def in_order(names: Iterable[str]) -> list[str]:
    """Sort names as results have them: the parameters, and then a user's own by the alphabet."""
    last = len(AXIS_NAMES)
    return sorted(names, key=lambda name: (AXIS_NAMES.get(name, last), name.lower(), name))


@dataclass(frozen=True, eq=False)
class Points:
    """Points numbered from 0 in C order, with their axes `in_order`.

    The values of the `scheme` axis are plain `str`. An axis that is no parameter is a user's own,
    for the formulas. `labels` are a table's other columns, as text. `alleles` is the number of
    alleles, m, or the largest in the sweep.
    """

    axes: Mapping[str, Axis]
    alleles: int
    shared: SharedKeys = field(default_factory=SharedKeys)
    is_table: bool = False
    labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def advantage(self) -> tuple[float, ...]:
        """The advantage of the sweep's most alleles. It is NaN in a game, and for a formula."""
        return self.shared.advantage(self.alleles)

    @cached_property
    def names(self) -> list[str]:
        """All that has a value at each point: the axes, and the results of formulas."""
        return in_order([*self.axes, *self.shared.formulas])

    def parameters(self, *kinds: Kind) -> list[str]:
        """Return those of `names` that set the model, or that set some kinds of its parameters."""
        names = [name for name in self.names if name in AXIS_NAMES]
        return [name for name in names if not kinds or kind_of(name) in kinds]

    def column(self, name: str) -> NDArray[Any]:
        """Return the value of one of `names`, or of `alleles`, in every row."""
        if name not in self.axes:
            return np.broadcast_to(self.arrays[name], self.shape).flatten()
        values = self.axes[name].values
        values = values.repeat(self.stride(self.dimension_of(name)), axis=0)
        repeats = len(self) // len(values)
        return np.tile(values, (repeats, 1) if values.ndim == 2 else repeats)

    @cached_property
    def arrays(self) -> dict[str, NDArray[Any]]:
        """The numbers that formulas use and give, as arrays that broadcast to `shape`."""
        arrays = {"alleles": np.array(self.alleles)}
        for name, axis in self.axes.items():
            if axis.is_numeric:
                along = self.dimension_of(name)
                arrays[name] = axis.values.reshape([-1 if d == along else 1 for d in self.sizes])
        for name, formula in self.shared.formulas.items():
            arrays[name] = compute(name, formula, arrays)
        return arrays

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

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of a measure over these points."""
        return tuple(self.sizes.values())

    def stride(self, dimension: str) -> int:
        """Return how many rows lie between neighbouring positions along a dimension."""
        return math.prod(self.shape[list(self.sizes).index(dimension) + 1 :])

    def at(self, name: str, rows: Integers) -> Axis:
        """Return the value of one of `names` in each of `rows`."""
        if name in self.axes:
            return self.axes[name][self.positions(name, rows)]
        values = np.broadcast_to(self.arrays[name], self.shape).flat[rows]
        return Axis(name, values, is_label=name not in AXIS_NAMES)

    def value(self, name: str, row: int) -> Any:
        """Return the value of one of `names` in one row."""
        return self.at(name, np.array([row])).values[0]

    def axes_behind(self, names: Collection[str], row: int) -> dict[str, Any]:
        """Return, at one row, the values of the axes from which `names` are computed."""
        sources = self.shared.with_sources(names) & self.axes.keys()
        return {name: self.value(name, row) for name in in_order(sources)}

    def positions(self, name: str, rows: Integers) -> Integers:
        """Return where along an axis each of `rows` lies."""
        return rows // self.stride(self.dimension_of(name)) % len(self.axes[name])

    def dimensions_of(self, names: Collection[str]) -> list[str]:
        """Return the dimensions along which some of `names`, or some matrices, can vary."""
        sources = self.shared.with_sources(names) & self.axes.keys()
        varied = set(map(self.dimension_of, sources))
        return [dimension for dimension in self.sizes if dimension in varied]

    def varying_only(self, names: Collection[str]) -> Self:
        """Return the points at the first position of each dimension that these do not vary on."""
        varied = self.dimensions_of(names)
        axes = {
            name: axis if self.dimension_of(name) in varied else axis[:1]
            for name, axis in self.axes.items()
        }
        return replace(self, axes=axes)

    def spread(self, sample: "Points", values: NDArray[Any]) -> NDArray[Any]:
        """Return a value for every row, given one for each row of a sample from `varying_only`."""
        return np.broadcast_to(values.reshape(sample.shape), self.shape).ravel()

    def rows(self, rows: Integers) -> Self:
        """Return some points as a table, without their labels."""
        axes = {name: self.at(name, rows) for name in self.axes}
        return replace(self, axes=axes, is_table=True, labels={})

    def with_scheme(self, scheme: str) -> Self:
        """Return the same points under one scheme."""
        schemes = Axis("scheme", np.full(len(self.axes["scheme"]), scheme, dtype=object))
        return replace(self, axes={**self.axes, "scheme": schemes})

    def distinct(
        self,
        *,
        schemes_together: bool = False,
        by_mutation: bool = False,
        arguments: Sequence[str] = (),
    ) -> tuple[Self, Integers | None]:
        """Return each model once, and each row's index among them, or None if nothing moves.

        They are sorted so that neighbours share a block. With `schemes_together`, models that
        differ only in their scheme are neighbours instead. With `by_mutation`, those that share
        their neutral law are neighbours before all else. A model is repeated for each set of values
        that it has of some `arguments`, in consecutive rows.
        """
        # A grid's axes have no repeats, and the first ones are the scheme and the sizes.
        if not (self.is_table or schemes_together or by_mutation or self.shared.has_formulas):
            return self, None
        scheme = self._ranks_by_scheme(str)
        others = self.numbers.T
        keys = [*others, scheme] if schemes_together else [scheme, *others]
        if self.shared.varies() and not schemes_together:
            keys.insert(0, self._kinds_of_matrices())
        if by_mutation:
            keys = [*self.neutral_numbers.T, *keys]
        keys += map(self.column, arguments)
        order = np.lexsort(keys[::-1])
        is_first = np.zeros(len(self), dtype=bool)
        is_first[0] = True
        for key in keys:
            values = key[order]
            is_first[1:] |= values[1:] != values[:-1]
        indices = np.empty_like(order)
        indices[order] = is_first.cumsum() - 1
        return self.rows(order[is_first]), indices

    @cached_property
    def model_starts(self) -> Integers:
        """Among `distinct` points, the rows whose model differs from that of the row before."""
        if not (self.shared.measure_arguments and len(self) > 1):
            return np.arange(len(self))
        return run_starts(np.column_stack([self._ranks_by_scheme(str), self.numbers]))

    @property
    def numbers(self) -> NDArray[Any]:
        """A row for each point. Rows are equal if their models differ in the scheme at most."""
        return self._numbers("scheme")

    @property
    def neutral_numbers(self) -> NDArray[Any]:
        """A row for each point. Rows are equal if their models have the same neutral law."""
        numbers = self._numbers("scheme", "selection", "advantage", "players")
        return np.column_stack([self.rule_ranks, numbers])

    @property
    def rule_ranks(self) -> Integers:
        """A number for each point's update rule."""
        return self._ranks_by_scheme(lambda scheme: RULES[scheme].name)

    def _ranks_by_scheme(self, name_of: Callable[[Scheme], str]) -> Integers:
        """Return each point's rank in the order of a name that follows from its scheme."""
        schemes, positions = np.unique(self.axes["scheme"].values, return_inverse=True)
        _, ranks = np.unique([name_of(Scheme(scheme)) for scheme in schemes], return_inverse=True)
        return ranks[positions][self.positions("scheme", np.arange(len(self)))]

    def _numbers(self, *left_out: Kind) -> NDArray[Any]:
        """Return all that tells models apart but for some kinds of parameter, sizes first."""
        sizes = [name for name in self.parameters(*SIZES) if kind_of(name) not in left_out]
        columns = list(map(self.column, sizes))
        matrices = [key for key in self.shared.matrices if kind_of(key) not in left_out]
        if self.shared.varies(matrices):
            columns.append(self._matrix_ranks(matrices))
        for name in self.parameters():
            if name not in sizes and kind_of(name) not in left_out:
                columns.append(self.column(name))
        return np.column_stack(columns)

    def _kinds_of_matrices(self) -> Integers:
        """Return a number for each point. Those that differ in it cannot share a block."""
        sample = self.varying_only(self.shared.matrices)
        kinds = np.empty(len(sample), dtype=np.uint8)
        for rows, models in sample.alike_but_for_n():
            kinds[rows] = patterns(~models.mutation.parents_agree, models.payoffs.is_game)
        return self.spread(sample, kinds)

    def _matrix_ranks(self, matrices: Collection[str]) -> Integers:
        """Number the distinct matrices, without holding them all, and return each point's."""
        sample = self.varying_only(matrices)
        ranks = np.zeros(len(sample), dtype=np.intp)
        for column in chain.from_iterable(map(sample._telling_apart, matrices)):
            # Complex numbers are sorted by their real part first.
            distinct, ranks = np.unique(ranks + 1j * column, return_inverse=True)
            if len(distinct) == len(sample):
                break
        return self.spread(sample, ranks)

    def _telling_apart(self, key: str) -> Iterator[NDArray[Any]]:
        """Yield columns in which two points agree just if the matrix under a key is the same."""
        entries = self.shared.matrices[key]
        if isinstance(entries, Matrix):
            for formula in dict.fromkeys(entries.formulas.values()):
                yield np.broadcast_to(formula(self.arrays), self.shape).ravel()
            return
        digests = np.empty((len(self), 3), dtype=np.uint32)
        for rows in self.rows_of_one_shape():
            numbers = entries.at(self.values_at(rows), len(rows))
            hashes = b"".join(blake2b(each.tobytes(), digest_size=12).digest() for each in numbers)
            digests[rows] = np.frombuffer(hashes, "<u4").reshape(-1, 3)
        yield from digests.T

    def rows_of_one_shape(self, rows: Integers | None = None) -> Iterator[Integers]:
        """Yield some rows, or all, in sets whose matrices have one shape and fit a block."""
        rows = np.arange(len(self)) if rows is None else rows
        shapes = np.zeros(len(rows), dtype=np.int64)
        for name in self.parameters("alleles", "players"):
            shapes = shapes * (MAX_N + 1) + self.at(name, rows).values.astype(np.int64)
        for shape in np.unique(shapes):
            alike = rows[shapes == shape]
            for part in chunks(len(alike), self._most_rows(alike[0])):
                yield alike[part]

    def alike_but_for_n(
        self, rows: Integers | None = None
    ) -> Iterator[tuple[Integers, ModelBlock]]:
        """Yield those sets with their models, which all get the first one's scheme and n."""
        for alike in self.rows_of_one_shape(rows):
            yield alike, self.models(alike)

    @property
    def block_starts(self) -> Integers:
        """The rows whose scheme, or one of whose sizes, differs from that of the row before."""
        differs = np.zeros(len(self) - 1, dtype=bool)
        for name in self.parameters("scheme", *SIZES):
            values = self.column(name)
            differs |= values[1:] != values[:-1]
        return np.append(0, 1 + np.flatnonzero(differs))

    def _most_rows(self, row: int) -> int:
        """Return the most points like this one whose models are held at once."""
        players = int(self.value("players", row)) if "players" in self.names else 2
        entries = self.shared.entries(self.alleles, max(players, 2))
        return min(CHUNK, max(1, _ENTRIES_IN_A_BLOCK // entries))

    def blocks(self) -> Iterator[tuple[slice, ModelBlock]]:
        """Yield the rows and their models in order. A block may hold games and constant rows."""
        for first, stop in pairwise([*self.block_starts.tolist(), len(self)]):
            for part in chunks(stop - first, self._most_rows(first)):
                rows = slice(first + part.start, first + part.stop)
                yield rows, self.models(np.arange(rows.start, rows.stop))

    def values_at(self, rows: Integers) -> dict[str, NDArray[Any]]:
        """Return the value of each of `names` in some rows, and the number of alleles."""
        values = {"alleles": np.array([self.alleles])}
        return values | {name: self.at(name, rows).values for name in self.names}

    def model(self, row: int) -> ModelBlock:
        """Return one row's model."""
        return self.models(np.array([row]))

    def models(self, rows: Integers) -> ModelBlock:
        """Return the models at some rows, with the scheme and the sizes of the first."""
        values = self.values_at(rows)
        scheme = Scheme(values["scheme"][0])
        n = int(values["n"][0])
        alleles = int(values["alleles"][0])
        columns = defaultdict(list)
        for name in self.parameters("mutation", "selection"):
            columns[form_of(name)].append(values[name])
        given = {form: np.column_stack(columns[form]) for form in columns}
        for form in given.keys() & PER_ALLELE:
            given[form] = np.broadcast_to(given[form], (len(rows), alleles)).copy()
        payoffs = self.shared.payoffs(values, len(rows), alleles)
        matrix = self.shared.mutation_matrix(values, len(rows), alleles)
        return ModelBlock(scheme, n, given, payoffs, self.shared.allele_names, matrix)

    @cached_property
    def ids(self) -> list[str]:
        """The id of each point."""
        return [point for _, models in self.blocks() for point in point_ids(models)]

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns that say which point each row is: its `names`, then every form."""
        rows = np.arange(len(self))
        columns = {}
        for name in self.names:
            if name in self.axes:
                columns[name] = self.axes[name].coordinate[self.positions(name, rows)]
            else:
                columns[name] = self.column(name)
        is_staged = any(name.startswith(STAGE_FORMS) for name in self.parameters())
        vectors = [form for form in PER_ALLELE if is_staged or form not in STAGE_FORMS]
        for form, by_allele in self.forms([*vectors, "epsilon", "n_epsilon"]).items():
            for allele, column in enumerate(by_allele, 1):
                columns[f"{form}_{allele}" if form in PER_ALLELE else form] = column
        return columns

    def own_columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns of a user's own names, in which points of one model may differ."""
        return {name: self.column(name) for name in self.names if name not in AXIS_NAMES}

    def forms(self, names: Sequence[str]) -> dict[str, Floats]:
        """Return some forms of mutation and selection, with a column for each point.

        A vector has a row for each allele, which is NaN at points that lack it. A number has one.
        """
        found = {
            name: np.full((self.alleles if name in PER_ALLELE else 1, len(self)), np.nan)
            for name in names
        }
        for part, models in self.blocks():
            for name, values in found.items():
                values[: models.alleles, part] = models.form(name).T
        return found

    def form(self, name: str) -> Floats:
        """Return each point's value of a numeric axis, whether or not it was given in that form."""
        if name in SIZES or name not in AXIS_NAMES:
            return self.column(name).astype(np.float64)
        (values,) = self.forms([form_of(name)]).values()
        if allele := allele_of(name):
            values = values[int(allele) - 1 : int(allele)]
        # One number stands for all alleles, where they agree.
        largest = np.fmax.reduce(values, initial=np.nan)
        return np.where(largest == np.fmin.reduce(values, initial=np.nan), largest, np.nan)

    def to_record(self) -> dict[str, Any]:
        """Return all but the values, as JSON data."""
        return {
            "layout": "table" if self.is_table else "grid",
            "alleles": self.alleles,
            "shared": self.shared.keys,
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
            axes[name] = Axis(name, values, axis["log"], is_label=name not in AXIS_NAMES)
        labels = {name: column(name) for name in record["labels"]}
        return cls(axes, record["alleles"], SharedKeys(record["shared"]), is_table, labels)

    @property
    def outline(self) -> list[dict[str, str]]:
        """Lines on the axes, on what they share, and on the labels, each by its subject."""
        axes = {name: axis.outline for name, axis in self.axes.items()}
        labels = {"labels": ", ".join(self.labels)} if self.labels else {}
        return [axes, self.shared.outline, labels]
