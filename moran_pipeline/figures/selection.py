"""Selecting points by their values, and arranging them by role."""

import math
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property, reduce
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.parameters import (
    canonical_key,
    parameter_of,
    read_rates,
)
from moran_pipeline.notation.axes import read_axis
from moran_pipeline.sweeps.matching import distance, matching
from moran_pipeline.sweeps.points import ROW, Axis, Points
from moran_pipeline.wording import format_bracketed, is_sequence, quoted

NO_ROW = -1
_MOST_REPORTED = 5
_WHY_NO_EXTRA = {
    "allele": "what this figure shows has no value for each allele",
    "reference": "this needs the key `reference`, and a measure such as `total_variation_vs`",
}
NO_EXTRAS: Mapping[str, Axis] = MappingProxyType({})


class Selection:
    """The points that `at` leaves, arranged by role.

    `at` maps the name of an axis or column to the values to keep, as they are written in a grid.
    `roles` maps a key such as `hue` to such a name, or to None if the role is not given. `extras`
    are axes of the results and not of the points, such as `allele`, and are picked alike.
    """

    def __init__(
        self,
        points: Points,
        at: Mapping[str, Any],
        roles: Mapping[str, str | None],
        extras: Mapping[str, Axis] = NO_EXTRAS,
    ) -> None:
        self.points, self._keys, self.extras = points, list(roles), own_extras(points, extras)
        self._names = {
            key: find_name(name, points, extras) for key, name in roles.items() if name is not None
        }
        self._kept = {dimension: np.arange(size) for dimension, size in points.sizes.items()}
        self._picked: dict[str, tuple[Axis, Integers]] = {}
        for name, written in at.items():
            values, places = pick(points, name, written, extras)
            if values.name in self.extras:
                self.extras[values.name] = values
            else:
                self._picked[values.name] = values, places
                self.keep(values.name, places != NO_ROW)
        if (alleles := self.extras.get("allele")) and not self.is_empty:
            self.extras["allele"] = alleles[np.flatnonzero(alleles.values <= self.most_alleles)]

    @property
    def most_alleles(self) -> int:
        """The largest number of alleles among the points that are left."""
        is_axis = "alleles" in self.points.axes
        return int(self.shown("alleles").values.max()) if is_axis else self.points.alleles

    @property
    def is_empty(self) -> bool:
        """Whether `at` leaves no point."""
        return not all(map(len, self._kept.values()))

    def extra(self, name: str, default: Any = None) -> NDArray[Any]:
        """Return the value of one of the `extras` in each cell, or `default` if there is none."""
        values = self.extras[name].values if name in self.extras else np.array([default])
        if (key := self.role_of(name)) is None or name not in self.extras:
            return np.broadcast_to(values[:1], self.shape)
        return np.broadcast_to(
            values.reshape([-1 if k == key else 1 for k in self._keys]), self.shape
        )

    def role_of(self, name: str) -> str | None:
        """Return the role that an axis has, if any."""
        return next((key for key, own in self._names.items() if own == name), None)

    def keep(self, name: str, chosen: Booleans) -> None:
        """Keep only the chosen positions of an axis or column."""
        dimension = self.points.dimension_of(name)
        self._kept[dimension] = self._kept[dimension][chosen[self._kept[dimension]]]

    @cached_property
    def roles(self) -> dict[str, Axis]:
        """The values in each role that is given, in the order to draw."""
        return {key: self.shown(name) for key, name in self._names.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values in each role: 1 where it is not given."""
        return tuple(len(self.roles[key]) if key in self.roles else 1 for key in self._keys)

    @cached_property
    def rows(self) -> Integers:
        """The row of each point, in an array of `shape`. NO_ROW marks an empty cell."""
        offsets = (kept * self.points.stride(along) for along, kept in self._kept.items())
        rows = np.full(math.prod(self.shape), NO_ROW)
        rows[_all_sums(map(self._cells, self._kept))] = _all_sums(offsets)
        firsts = (slice(1 if self._names.get(key) in self.extras else None) for key in self._keys)
        return np.broadcast_to(rows.reshape(self.shape)[tuple(firsts)], self.shape)

    @property
    def fixed(self) -> list[Axis]:
        """The parameters, and the labels under `at`, that have one value and no role."""
        names = dict.fromkeys(
            [*self.points.axes, *self._picked, *self.extras.keys() & {"reference"}]
        )
        others = (self.shown(name) for name in names if name not in self._names.values())
        return [axis for axis in others if len(axis) == 1]

    def shown(self, name: str) -> Axis:
        """Return the values of an axis or column that are left, in the order to draw."""
        return self.extras[name] if name in self.extras else self._column(name)[0]

    def undecided(self) -> Iterator[str]:
        """Yield the parameters whose value the roles leave open."""
        for name, axis in self.points.axes.items():
            dimension = self.points.dimension_of(name)
            if name not in self._names.values():
                _, first, cell = np.unique(
                    self._cells(dimension), return_index=True, return_inverse=True
                )
                values = axis.values[self._kept[dimension]]
                if (values != values[first[cell]]).any():
                    yield name
        yield from (
            name for name, axis in self.extras.items() if len(axis) > 1 and not self.role_of(name)
        )

    def _column(self, name: str) -> tuple[Axis, Integers]:
        """Return the values that are left, and the place among them of each position kept."""
        kept = self._kept[self.points.dimension_of(name)]
        if name not in self._picked:
            return _distinct(self.points, _column_of(self.points, name)[kept])
        values, places = self._picked[name]
        present, places = np.unique(places[kept], return_inverse=True)
        return values[present], places

    def _cells(self, dimension: str) -> Integers:
        """Return what each position kept along a dimension adds to the number of a cell."""
        cells = np.zeros_like(self._kept[dimension])
        for key, name in self._names.items():
            if name not in self.extras and self.points.dimension_of(name) == dimension:
                cells += self._column(name)[1] * math.prod(self.shape[self._keys.index(key) + 1 :])
        return cells


def own_extras(points: Points, extras: Mapping[str, Axis]) -> dict[str, Axis]:
    """Return the extras whose names no label of the points has taken."""
    return {
        name: axis for name, axis in extras.items() if name not in map(canonical_key, points.labels)
    }


def find_name(written: str, points: Points, extras: Mapping[str, Axis] = NO_EXTRAS) -> str:
    """Return the axis, label or row number that is meant by any spelling of its name."""
    names = [*points.axes, *points.labels, *[ROW] * points.is_table, *extras]
    for name in [written] if written in names else names:
        if canonical_key(name) == canonical_key(written):
            return name
    if why := _WHY_NO_EXTRA.get(canonical_key(written)):
        raise InputError(why)
    holder = "the table has no column" if points.is_table else "the grid has no axis"
    raise InputError(f"{holder} {quoted(written)}; {did_you_mean(written, names)}")


def pick(
    points: Points, name: str, written: Any, extras: Mapping[str, Axis] = NO_EXTRAS
) -> tuple[Axis, Integers]:
    """Return the values written, each once, and each position's place among them or NO_ROW."""
    places: Integers
    if (name := find_name(name, points, extras)) in own_extras(points, extras):
        values, places = extras[name], np.arange(len(extras[name]))
    else:
        values, places = _distinct(points, _column_of(points, name))
    chosen = find_values(values, written)
    order = np.full(len(values), NO_ROW)
    order[chosen] = np.arange(len(chosen))
    return values[chosen], order[places]


def find_values(values: Axis, written: Any) -> Integers:
    """Return where along an axis without repeats each value that is written lies, each once."""
    exact = {key: place for place, key in enumerate(values.keys)}
    found: list[int] = []
    causes: list[str] = []
    for key in _read_keys(written, values):
        if key in exact:
            found.append(exact[key])
        elif matching(values, key).any():
            found.append(int(distance(values, key).argmin()))
        elif len(causes := [*causes, _absent(key, values)]) == _MOST_REPORTED:
            break
    if causes and values.holds_vectors and parameter_of(values.name).read is read_rates:
        causes.append(f"one vector is written [{format_bracketed(values.values[0])}]")
    if causes:
        raise InputError("; ".join(causes))
    return np.array(list(dict.fromkeys(found)))


def _column_of(points: Points, name: str) -> Axis:
    if name in points.labels:
        texts = [text or "" for text in points.labels[name].tolist()]
        return Axis(name, np.array(texts, dtype=object), is_label=True)
    return points.axes[name] if name in points.axes else Axis(name, np.arange(1, len(points) + 1))


def _distinct(points: Points, axis: Axis) -> tuple[Axis, Integers]:
    """A grid's axis has no repeats, and keeps its order."""
    return axis.distinct() if points.is_table else (axis, np.arange(len(axis)))


def _all_sums(terms: Iterable[Integers]) -> Integers:
    return reduce(lambda first, second: np.add.outer(first, second).ravel(), terms)


def _read_keys(written: Any, axis: Axis) -> list[Any]:
    """Return the values written, in the form of the axis's own."""
    if axis.is_label and axis.is_numeric:
        return read_axis("", written).keys
    if axis.is_label or axis.name == "measure":
        labels = list(written) if is_sequence(written) else [written]
        if not labels or any(isinstance(label, list | dict) for label in labels):
            raise InputError("a label, or a list of labels, is needed")
        return ["" if label is None else str(label) for label in labels]
    wanted = read_axis("scheme" if axis.name == "reference" else axis.name, written)
    if wanted.holds_vectors == axis.holds_vectors:
        return wanted.keys
    if axis.holds_vectors:
        return [(key,) * axis.values.shape[1] for key in wanted.keys]
    if any(len(set(key)) > 1 for key in wanted.keys):
        raise InputError("this axis holds single numbers, so a vector is not on it")
    return [key[0] for key in wanted.keys]


def _absent(key: Any, axis: Axis) -> str:
    values = axis.values
    if axis.is_numeric:
        nearest = [*np.sort(values[values < key])[-1:], *np.sort(values[values > key])[:1]]
    elif axis.holds_vectors:
        nearest = [values[distance(axis, key).argmin() if len(key) == values.shape[1] else 0]]
    else:
        nearest = get_close_matches(key, values[:10_000].tolist(), n=3, cutoff=0)
    shown = [f"`{v}`" if isinstance(v, str) else format_bracketed(v) for v in (key, *nearest)]
    verb, listed = "is" if len(nearest) == 1 else "are", " and ".join(shown[1:])
    return f"{shown[0]} is not among the sweep's values; the nearest {verb} {listed}"
