"""The axes that a figure can name, and the values that it can pick along them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.data.alleles import allele_number
from moran_pipeline.model.parameters import (
    canonical_key,
    parameter_of,
    read_rates,
)
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.notation.axes import read_axis
from moran_pipeline.notation.keys import as_list
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.matching import distance, matching
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import format_bracketed, format_value, is_sequence, quoted

_MOST_REPORTED = 5
_FEWEST_ROUNDED_DIGITS = 3
# A leading zero, or more digits than these, marks an id.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,9}|(?=\.))(\.[0-9]+)?([eE][+-]?[0-9]{1,2})?")
_WHY_NO_AXIS = {
    "allele": "what this figure shows has no value for each allele",
    "reference": "this needs the key `reference`, and a measure such as `total_variation_vs`",
}


class Coordinates:
    """The axes by name. Each runs along one dimension, as the coordinates of a Dataset do.

    They are the points' parameters and labels, and the `result_axes`: `measure`, `allele` and
    `reference`. If a label of the user's has the name of a result axis, that axis is `hidden`.

    A formula's result may vary along several dimensions of a grid. So if one is among the axes that
    the figure has `named`, the grid is first turned into a table, with one dimension of rows.
    """

    def __init__(self, points: Points, result_axes: Iterable[Axis], named: Iterable[str]) -> None:
        computed = points.shared.formulas.keys() & map(axis_name, named)
        if computed and not points.is_table:
            points = points.rows(np.arange(len(points)))
        self.points = points
        self.axes = dict(points.axes) | {name: _computed_axis(points, name) for name in computed}
        for name, texts in points.labels.items():
            self.axes[name] = _label_axis(name, texts)
        # A dimension without values of its own, as the rows of a table are, is numbered.
        for name in points.sizes.keys() - self.axes.keys():
            self.axes[name] = Axis(name, np.arange(points.sizes[name]) + 1)
        self.dimension_of = {name: points.dimension_of(name) for name in self.axes}
        self.result_names: list[str] = []
        self.hidden: list[Axis] = []
        for axis in result_axes:
            if axis.name in (*points.axes, *map(canonical_key, points.labels)):
                self.hidden.append(axis)
            else:
                self.result_names.append(axis.name)
                self.axes[axis.name] = axis
                self.dimension_of[axis.name] = axis.name

    def find(self, written: str) -> str:
        """Return an axis's own name, given any spelling of it."""
        if written in self.axes:
            return written
        key = canonical_key(written)
        for name in self.axes:
            if canonical_key(name) == key:
                return name
        if key in _WHY_NO_AXIS:
            raise InputError(_WHY_NO_AXIS[key])
        known = dict.fromkeys([*self.axes, *self.points.names])
        advice = did_you_mean(written, known)
        raise InputError(f"the sweep has no axis or column {quoted(written)}; {advice}")

    def distinct(self, name: str, positions: slice | Integers) -> tuple[Axis, Integers]:
        """Return the distinct values at some positions, and each position's index among them."""
        axis = self.axes[name][positions]
        if self.dimension_of[name] == name:
            # A dimension's own values do not repeat, and keep their order.
            return axis, np.arange(len(axis))
        return axis.distinct()

    def pick(self, name: str, written: Any) -> tuple[Axis, Integers]:
        """Return the values that are written, and each position's index among them or −1."""
        values, indices = self.distinct(self.find(name), slice(None))
        picked = find_values(values, written)
        order = np.full(len(values), -1)
        order[picked] = np.arange(len(picked))
        return values[picked], order[indices]


def _computed_axis(points: Points, name: str) -> Axis:
    """Return a formula's result in each row. Values that differ by rounding become one."""
    axis = points.at(name, np.arange(len(points)))
    distinct, indices = axis.distinct()
    rounded = np.array([f"{value:.12g}" for value in distinct.keys], dtype=np.float64)
    sources = points.shared.with_sources([name]) & points.axes.keys()
    is_log = rounded[0] > 0 and any(points.axes[source].is_log for source in sources)
    return replace(axis, values=rounded.astype(axis.values.dtype)[indices], is_log=bool(is_log))


def _label_axis(name: str, texts: NDArray[np.object_]) -> Axis:
    """Return a label column as an axis: of numbers if its texts are plain numbers, or of text."""
    as_text = Axis(name, np.where(texts.astype(bool), texts, ""), is_label=True)
    spellings = set(as_text.keys)
    if not all(map(_PLAIN_NUMBER.fullmatch, spellings)):
        return as_text
    text_of = {float(text): text for text in spellings}
    # Versions 1.1 and 1.10, say, must stay two values.
    if len(text_of) < len(spellings):
        return as_text
    numbers = as_text.values.astype(np.float64)
    if all(text.lstrip("-").isdecimal() for text in spellings):
        numbers = numbers.astype(np.int64)
    return Axis(name, numbers, is_label=True, texts=text_of)


def find_values(axis: Axis, written: Any) -> Integers:
    """Return the indices of the values that a user wrote, on an axis of distinct values."""
    index_of = {key: index for index, key in enumerate(axis.keys)}
    indices = []
    causes = []
    for key in _read_keys(written, axis):
        try:
            indices.append(index_of[key] if key in index_of else _find_inexact(axis, key))
        except InputError as error:
            causes.append(str(error))
        if len(causes) == _MOST_REPORTED:
            break
    if causes and axis.holds_vectors and parameter_of(axis.name).read is read_rates:
        causes.append(f"one vector is written [{format_bracketed(axis.values[0])}]")
    if causes:
        raise InputError("; ".join(causes))
    return np.array(list(dict.fromkeys(indices)))


def find_key(axis: Axis, written: str) -> int:
    """Return the index of the value that a key of `labels` or `colors` names."""
    value = [written.strip("[]() ").split(",")] if axis.holds_vectors else written
    return int(find_values(axis, value)[0])


def _find_inexact(axis: Axis, key: Any) -> int:
    """Return the index of the one value that a number can mean, if it was computed or rounded."""
    if matching(axis, key).any():
        return int(distance(axis, key).argmin())
    meant = _rounding_to(axis, key)
    if len(meant) == 0:
        raise InputError(_not_among(key, axis))
    if len(meant) > 1:
        choices = " or ".join(map(format_bracketed, axis.values[meant[:2]]))
        raise InputError(f"{format_bracketed(key)} could mean {choices}; write more digits")
    return int(meant[0])


def _rounding_to(axis: Axis, key: Any) -> Integers:
    """Return the indices of the values that round to `key`, at its digits or at least three."""
    values = axis.values.reshape(len(axis), -1)
    # Whole numbers, such as years, were typed in full unless a log range gave them.
    may_be_rounded = values.dtype.kind == "f" or axis.is_log
    if not may_be_rounded or np.size(key) != values.shape[1]:
        return np.empty(0, dtype=int)
    decimals = [Decimal(format_value(entry)).normalize() for entry in np.ravel(key)]
    digits = np.maximum([len(d.as_tuple().digits) for d in decimals], _FEWEST_ROUNDED_DIGITS)
    with np.errstate(divide="ignore"):
        last_place = 10 ** (np.floor(np.log10(np.abs(values))) + 1 - digits)
    # A value that ends in 5 may have been rounded either way.
    return np.flatnonzero((np.abs(values - key) <= 0.500001 * last_place).all(axis=1))


def _read_keys(written: Any, axis: Axis) -> list[Any]:
    """Return the values written, in the form of the axis's own."""
    if axis.is_label and axis.is_numeric:
        return read_axis("", written).keys
    if axis.is_label or axis.name == "measure":
        labels = list(written) if is_sequence(written) else [written]
        if not labels or any(isinstance(label, list | dict) for label in labels):
            raise InputError("a label, or a list of labels, is needed")
        return ["" if label is None else str(label) for label in labels]
    if axis.name == "allele" and axis.texts and not isinstance(written, dict):
        written = [allele_number(entry, list(axis.texts.values())) for entry in as_list(written)]
    wanted = read_axis("scheme" if axis.name == "reference" else axis.name, written)
    if wanted.holds_vectors == axis.holds_vectors:
        return wanted.keys
    # A single number stands for the vector that repeats it.
    if axis.holds_vectors:
        return [(key,) * axis.values.shape[1] for key in wanted.keys]
    if any(len(set(key)) > 1 for key in wanted.keys):
        raise InputError("this axis holds single numbers, so a vector is not on it")
    return [key[0] for key in wanted.keys]


def _not_among(key: Any, axis: Axis) -> str:
    """Say that an axis lacks a value, and which are the nearest."""
    values = axis.values
    if axis.is_numeric:
        below = np.sort(values[values < key])
        above = np.sort(values[values > key])
        nearest = [*below[-1:], *above[:1]]
    elif not axis.holds_vectors:
        nearest = get_close_matches(key, values[:10_000].tolist(), n=3, cutoff=0)
    elif len(key) == values.shape[1]:
        nearest = [values[distance(axis, key).argmin()]]
    else:
        nearest = [values[0]]
    absent, *others = (
        f"`{v}`" if isinstance(v, str) else format_bracketed(v) for v in (key, *nearest)
    )
    verb = "is" if len(others) == 1 else "are"
    return f"{absent} is not among the sweep's values; the nearest {verb} {' and '.join(others)}"
