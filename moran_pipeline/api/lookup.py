"""Finding the one point that a user names, by its parameters in any form."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Values
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.block import named_form
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    MIN_PLAYERS,
    PER_ALLELE,
    STAGE_FORMS,
    allele_of,
    canonical_key,
    read_players,
    read_rates,
)
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.reading.functions import UserFunction
from moran_pipeline.model.reading.matrices import MATRICES, read_entries
from moran_pipeline.model.reading.vectors import (
    AlleleOrder,
    in_allele_order,
    read_allele_names,
    split_entries,
)
from moran_pipeline.model.schemes import read_scheme
from moran_pipeline.numerals import read_argument, read_number
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.matching import SAME_WITHIN, distance, matching
from moran_pipeline.sweeps.points import ROW, Points
from moran_pipeline.wording import format_parameters, format_value, unwrapped


def find_row(points: Points, column: Callable[[str], Values], parameters: Mapping[str, Any]) -> int:
    """Return the row of the one model that has these parameters, in any form, or these labels.

    `column` gives a column of the points' summary.
    """
    matches = np.ones(len(points), dtype=bool)
    for key, value in parameters.items():
        matches &= _rows_with(points, column, key, unwrapped(value))
    rows = np.flatnonzero(matches)
    if not len(rows):
        raise InputError(f"no one point has all of {format_parameters(parameters)}")
    found = points.rows(rows)
    if len(found.distinct()[0]) > 1:
        undecided = [
            f"`{name}`" for name, a in found.axes.items() if (a.values != a.values[0]).any()
        ]
        raise InputError(f"{len(rows):,} points match; also give {', '.join(undecided)}")
    return int(rows[0])


def _rows_with(points: Points, column: Callable[[str], Values], key: str, value: Any) -> Booleans:
    name = key if key in points.labels else axis_name(key)
    if name not in (*points.labels, *points.names):
        name = canonical_key(key)
        # A user's own names keep their case.
        if name in points.names:
            raise InputError(f"unknown parameter `{key}`; did you mean `{name}`?")
    if name in ("scheme", ROW, *points.labels):
        text = read_scheme(value).value if name == "scheme" else str(value)
        return _rows_with_text(Axis(name, column(name)), text)
    if name in MATRICES:
        return read_argument(name, _rows_with_matrix, points, name, value)
    if name in PER_ALLELE:
        value = read_argument(name, in_allele_order, value, points.shared.allele_names)
    if name == "players" and name not in points.names:
        return np.full(len(points), read_argument(name, read_players, value) == MIN_PLAYERS)
    if name == "allele_names":
        return np.full(len(points), read_allele_names(value) == points.shared.allele_names)
    is_parameter = name in AXIS_NAMES and int(allele_of(name) or 0) <= points.alleles
    if not (is_parameter or name in points.names):
        known = [*(form for form in AXES if form not in STAGE_FORMS), *points.names, *points.labels]
        known += points.shared.matrices
        raise InputError(f"unknown parameter `{key}`; {did_you_mean(key, known)}")
    return _rows_with_number(points, name, value)


def _rows_with_text(axis: Axis, text: str) -> Booleans:
    matches = matching(axis, text)
    if not matches.any():
        advice = did_you_mean(text, list(dict.fromkeys(axis.keys))[:10_000])
        raise InputError(f"no point has {axis.name}={text}; {advice}")
    return matches


def _rows_with_matrix(points: Points, name: str, value: Any) -> Booleans:
    """Return where the models have this one of `MATRICES`, up to rounding."""
    wanted = read_entries(name, value, AlleleOrder(points.shared.allele_names or None))
    if isinstance(wanted, UserFunction):
        raise InputError("name the point by the values of its function's arguments")
    used = [] if isinstance(wanted, str) else wanted.names
    if unknown := set(used) - {*points.names, "alleles"}:
        raise InputError(f"the sweep gives `{min(unknown)}` no value")
    sample = points.varying_only(["alleles", "players", *used, *points.shared.matrices])
    distances = np.full(len(sample), np.inf)
    for rows, models in sample.alike_but_for_n():
        if isinstance(wanted, str):
            matrix = named_form(name, wanted, models.alleles)
        else:
            matrix = wanted.at(sample.values_at(rows), len(rows))
        own = models.mutation.factors if name == "mutation_matrix" else models.payoffs.values
        matrix = matrix.reshape(*matrix.shape[:2], -1)
        # An advantage has one column, and equals payoffs whose rows are constant.
        widths = {matrix.shape[2], own.shape[2]} - {1}
        if matrix.shape[1] == own.shape[1] and len(widths) < 2:
            sizes = np.abs(matrix).max(axis=(1, 2))
            distances[rows] = np.abs(own - matrix).max(axis=(1, 2)) / np.where(sizes, sizes, 1)
    fits = (distances == distances.min()) & (distances <= SAME_WITHIN)
    return points.spread(sample, fits)


def _rows_with_number(points: Points, name: str, value: Any) -> Booleans:
    """Return where a form of a parameter has this number, or this vector."""
    if name in PER_ALLELE and isinstance(value, str) and "," in value:
        value = split_entries(value)
    wanted = read_rates(value) if name in PER_ALLELE else read_number(value)
    if isinstance(wanted, tuple):
        axis = _vectors(points, name, len(wanted))
    elif name in PER_ALLELE and not points.has_several_alleles:
        axis = _vectors(points, name, points.alleles)
    else:
        axis = Axis(name, points.form(name)[:, None])
    matches = matching(axis, wanted)
    if not matches.any():
        nearest = axis.values[distance(axis, wanted).argmin()]
        text = format_value(nearest[0] if len(set(nearest)) == 1 else nearest)
        raise InputError(f"no point has {format_parameters({name: wanted})}; the nearest is {text}")
    return matches


def _vectors(points: Points, name: str, alleles: int) -> Axis:
    """Return each point's vector of a form, which is NaN unless it has this many alleles."""
    fits = points.column("alleles") == alleles
    if not fits.any():
        raise InputError(
            f"`{name}` gives {alleles} alleles against {points.alleles} in the results"
        )
    vectors = points.forms([name])[name][:alleles].T
    return Axis(name, np.where(fits[:, None], vectors, np.nan))
