"""What can take a role in a figure: an axis, or a table's label column or row number."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.numbers import describe, format_value, is_sequence
from moran_pipeline.sweeps.axes import read_axis
from moran_pipeline.sweeps.points import Axis, Points, Table
from moran_pipeline.sweeps.spelling import canonical_key

ROW_NUMBER = "point"
# A value that Python computed, such as 0.1 + 0.2, still finds the one that was typed.
_SAME_WITHIN = 1e-11


@dataclass(frozen=True, eq=False)
class Dimension(Axis):
    """An axis, or a column of a table. `is_label` says that its name and values are a user's."""

    is_label: bool = False

    @property
    def is_numeric(self) -> bool:
        """Whether the values have places on a number line."""
        return self.values.dtype.kind in "iuf" and not self.holds_vectors

    def only(self, positions: Integers) -> "Dimension":
        """Return the dimension with some of its values."""
        return replace(self, values=self.values[positions])


def names_in(points: Points) -> list[str]:
    """Return the names that a role or `at` may use."""
    numbered = [ROW_NUMBER] if isinstance(points, Table) else []
    return [*(axis.name for axis in points.axes), *points.labels, *numbered]


def find_name(written: str, points: Points) -> str:
    """Return the name that is meant by any spelling of it."""
    names = names_in(points)
    if written in names:
        return written
    for name in names:
        if canonical_key(name) == canonical_key(written):
            return name
    holder = "the table has no column" if isinstance(points, Table) else "the grid has no axis"
    raise InputError(f"{holder} {describe(written)}; {did_you_mean(written, names)}")


def dimension_of(name: str, points: Points) -> Dimension:
    """Return a grid's axis, or a table's column with its value in every row."""
    for axis in points.axes:
        if axis.name == name:
            return Dimension(name, axis.values, axis.is_log)
    if name in points.labels:
        texts = [text or "" for text in points.labels[name].tolist()]
        return Dimension(name, np.array(texts, dtype=object), is_label=True)
    return Dimension(name, np.arange(1, len(points) + 1))


def distinct(column: Dimension) -> tuple[Dimension, Integers]:
    """Return each value once, and each row's place among them. Only numbers are sorted."""
    if column.is_numeric:
        values, places = np.unique(column.values, return_inverse=True)
        return replace(column, values=values), places
    seen: dict[Any, int] = {}
    places = np.array([seen.setdefault(key, len(seen)) for key in _keys(column)], dtype=int)
    return column.only(np.unique(places, return_index=True)[1]), places


def positions_of(written: Any, dimension: Dimension) -> Integers:
    """Return where the values written under `at` are, each once and in the order written."""
    if dimension.is_label:
        found = _find_keys(_read_labels(written), dimension)
    elif dimension.is_numeric:
        found = _find_numbers(read_axis(dimension.name, written), dimension)
    else:
        wanted = read_axis(dimension.name, written)
        if dimension.holds_vectors and not wanted.holds_vectors:
            vectors = np.repeat(wanted.values[:, None], dimension.values.shape[1], axis=1)
            wanted = replace(wanted, values=vectors)
        found = _find_keys(_keys(wanted), dimension)
    return np.array(list(dict.fromkeys(found)))


def _keys(axis: Axis) -> list[Any]:
    values: list[Any] = axis.values.tolist()
    return [tuple(vector) for vector in values] if axis.holds_vectors else values


def _read_labels(written: Any) -> list[str]:
    labels = list(written) if is_sequence(written) else [written]
    if not labels or any(isinstance(label, list | dict) for label in labels):
        raise InputError("a label, or a list of labels, is needed")
    return ["" if label is None else str(label) for label in labels]


def _find_numbers(wanted: Axis, dimension: Dimension) -> list[int]:
    numbers = wanted.values
    if wanted.holds_vectors:
        if (numbers != numbers[:, :1]).any():
            raise InputError("this axis holds single numbers, so a vector is not on it")
        numbers = numbers[:, 0]
    order = np.argsort(dimension.values)
    values = dimension.values[order]
    after = np.searchsorted(values, numbers)
    below, above = np.maximum(after - 1, 0), np.minimum(after, len(values) - 1)
    nearest = np.where(numbers - values[below] < values[above] - numbers, below, above)
    missing = np.flatnonzero(~np.isclose(values[nearest], numbers, rtol=_SAME_WITHIN, atol=0))
    if len(missing):
        neighbours = {numbers[i]: values[np.unique([below[i], above[i]])] for i in missing[:5]}
        raise InputError("; ".join(_absent(*pair) for pair in neighbours.items()))
    return list(order[nearest].tolist())


def _find_keys(wanted: list[Any], dimension: Dimension) -> list[int]:
    places = {key: place for place, key in enumerate(_keys(dimension))}
    if missing := [key for key in wanted if key not in places]:
        causes = [_absent(key, _nearest_keys(key, dimension)) for key in missing[:5]]
        if dimension.holds_vectors and dimension.name != "fitness":
            causes.append(f"one vector is written [{_shown(dimension.values[0])}]")
        raise InputError("; ".join(causes))
    return [places[key] for key in wanted]


def _nearest_keys(key: Any, dimension: Dimension) -> Any:
    if not dimension.holds_vectors:
        return get_close_matches(key, dimension.values[:10_000].tolist(), n=3, cutoff=0)
    if len(key) != dimension.values.shape[1]:
        return dimension.values[:1]
    return dimension.values[[np.abs(dimension.values - key).sum(axis=1).argmin()]]


def _absent(value: Any, nearest: Any) -> str:
    verb = "is" if len(nearest) == 1 else "are"
    listed = " and ".join(_shown(near) for near in nearest)
    return f"{_shown(value)} is not among the sweep's values; the nearest {verb} {listed}"


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return f"`{value}`"
    return f"[{format_value(value)}]" if is_sequence(value) else format_value(value)
