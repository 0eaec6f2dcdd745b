"""Check that formulas use known names, take no reserved ones, and have finite values."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.config.constants import Constants
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.measures.names import RESERVED_FOR_AXES, coordinate_names, is_result_name
from moran_pipeline.model.parameters import AXIS_NAMES, CONSTANTS, canonical_key
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.notation.keys import Place, Problem
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points, in_order
from moran_pipeline.sweeps.shared_keys import SharedKeys, Values, compute
from moran_pipeline.wording import format_parameters, format_value, quoted


class _Written(NamedTuple):
    """A formula, the parameter or matrix that it computes, and its place in the file."""

    formula: Formula
    name: str
    place: Place

    def problem(self, cause: str) -> Problem:
        """Return a problem with this formula. In a matrix, it names the row and the column."""
        match self.place:
            case (_, int(row), int(column)):
                cause = f"row {row + 1}, column {column + 1}: {cause}"
            case (_, int(allele)):
                cause = f"allele {allele + 1}: {cause}"
        return Problem(self.place, cause)


def _formulas(constants: Constants) -> Iterator[_Written]:
    """Yield the formulas in the order in which they are computed, each once for a matrix."""
    for name, formula in constants.shared.formulas.items():
        yield _Written(formula, name, constants.places[name])
    for key, matrix in constants.shared.matrices.items():
        first: dict[Formula, _Written] = {}
        for index, formula in matrix.formulas.items():
            first.setdefault(formula, _Written(formula, key, (key, *index)))
        yield from first.values()


def name_problems(
    constants: Constants,
    axes: Mapping[str, Axis],
    noun: str,
    *,
    faulty: Collection[str] = (),
    labels: Collection[str] = (),
) -> Iterator[Problem]:
    """Yield each name that is given twice, or that stands for no number.

    `noun` is the word for an axis in messages, such as "a column". Errors in the `faulty` axes
    are reported already. A table's `labels` are offered as corrections.
    """
    for name in in_order(constants.shared.formulas.keys() & axes.keys()):
        yield Problem(constants.places[name], f"`{name}` is also {noun}; give one")
    numeric = [name for name, axis in axes.items() if axis.is_numeric]
    known = in_order({*numeric, *faulty, *constants.shared.formulas, "alleles"})
    reported = set()
    for written in _formulas(constants):
        for name in written.formula.names:
            if name not in known and name not in reported:
                reported.add(name)
                subject = quoted(written.formula.text)
                if len(written.formula.steps) > 1:
                    subject += f" uses `{name}`, which"
                choices = [other for other in (*known, *labels) if other != written.name]
                yield written.problem(f"{subject} {_why_unknown(name, axes, choices, noun)}")


def _why_unknown(name: str, axes: Mapping[str, Axis], known: Sequence[str], noun: str) -> str:
    if name == "scheme":
        return "is no number"
    if name in axes:
        return f"holds vectors; give it as `{name}_1`, `{name}_2`, … and use those"
    return f"is not {noun} and has no formula; {did_you_mean(name, known)}"


def first_failure(points: Points, constants: Constants) -> tuple[Problem, int] | None:
    """Return the first formula that has no value at some point, and the first such row."""
    arrays = dict(replace(points, shared=SharedKeys()).arrays)
    for written in _formulas(constants):
        try:
            arrays[written.name] = compute(written.name, written.formula, arrays)
        except InputError:
            row, cause = _find_row(written, arrays, points)
            at = format_parameters(axes_behind(points, written.formula.names, row))
            return written.problem(f"{cause} (at {at})" if at else cause), row
    return None


def _find_row(written: _Written, arrays: Values, points: Points) -> tuple[int, str]:
    """Return the first row at which a formula fails, and why, by halving the rows."""

    def failure(rows: Integers) -> str:
        used = {
            name: np.broadcast_to(arrays[name], points.shape).flat[rows]
            for name in written.formula.names
        }
        try:
            compute(written.name, written.formula, used)
        except InputError as error:
            return str(error)
        return ""

    rows = np.arange(len(points))
    while len(rows) > 1:
        first, second = np.array_split(rows, 2)
        rows = first if failure(first) else second
    return int(rows[0]), failure(rows)


def axes_behind(points: Points, names: Collection[str], row: int) -> dict[str, Any]:
    """Return, at one row, the values of the axes from which `names` are computed."""
    sources = points.shared.with_sources(names) & points.axes.keys()
    return {name: points.value(name, row) for name in in_order(sources)}


def formulas_behind(points: Points, names: Collection[str], row: int) -> str:
    """Return the end of a message that shows how `names` are computed: `, where u = 1/n = 0.1`."""
    sources = points.shared.with_sources(names)
    parts = []
    for name, formula in points.shared.formulas.items():
        if name in sources and formula.names:
            parts.append(f"{name} = {formula.text} = {format_value(points.value(name, row))}")
    for name, matrix in points.shared.matrices.items():
        if name in sources and matrix.formulas:
            parts.append(f"{name} = {points.shared.outline[name]}")
    return f", where {' and '.join(parts)}" if parts else ""


def taken_names(points: Points, measures: Sequence[Measure]) -> Iterator[tuple[str | None, str]]:
    """Yield each name that clashes with one in the results, and why. None stands for a measure."""
    allele_names = points.shared.allele_names
    taken = coordinate_names(measures, allele_names).union(points.parameters())
    for name in taken.intersection(canonical_key(entry.variable) for entry in measures):
        yield None, f"the name `{name}` is taken in this sweep; rename the function"
    for name in points.names:
        is_reserved = canonical_key(name) in (*RESERVED_FOR_AXES, *CONSTANTS)
        if name not in AXIS_NAMES and (is_reserved or is_result_name(name, measures, allele_names)):
            yield name, f"results have another use for the name `{name}`; rename it"
