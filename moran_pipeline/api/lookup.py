"""Finding the one point that a user names, by its parameters in any form."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.selection import Selection
from moran_pipeline.measures.declaration import Values
from moran_pipeline.model.block import advantage_of
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    PER_ALLELE,
    STAGE_FORMS,
    allele_of,
    canonical_key,
    read_advantage,
    read_rates,
)
from moran_pipeline.model.schemes import read_scheme
from moran_pipeline.numerals import read_number
from moran_pipeline.sweeps.matching import distance, matching
from moran_pipeline.sweeps.points import ROW, Axis, Points
from moran_pipeline.wording import format_parameters, format_value


def find_row(points: Points, column: Callable[[str], Values], parameters: Mapping[str, Any]) -> int:
    """Return the row of the one model that has these parameters, in any form, or these labels.

    `column` gives a column of the points' summary.
    """
    table = points.rows(np.arange(len(points)))
    selection, chosen = Selection(table, {}, {}), np.ones(len(points), dtype=bool)
    for name, value in parameters.items():
        chosen &= _rows_with(points, column, name, value)
    if not chosen.any():
        raise InputError(f"no one point has all of {format_parameters(parameters)}")
    selection.keep(ROW, chosen)
    if undecided := ", ".join(f"`{name}`" for name in selection.undecided()):
        raise InputError(f"{chosen.sum():,} points match; also give {undecided}")
    return int(chosen.argmax())


def _rows_with(points: Points, column: Callable[[str], Values], key: str, value: Any) -> Booleans:
    name = key if key in points.labels else canonical_key(key)
    if name in ("scheme", ROW, *points.labels):
        text = read_scheme(value).value if name == "scheme" else str(value)
        values = Axis(name, column(name))
        if not (rows := matching(values, text)).any():
            advice = did_you_mean(text, list(dict.fromkeys(values.keys))[:20])
            raise InputError(f"no point has {name}={text}; {advice}")
        return rows
    sizes = points.alleles_at(np.arange(len(points)))
    if name == "advantage":
        wanted_advantage = read_advantage(value)
        fitting = [
            m
            for m in np.unique(sizes).tolist()
            if advantage_of(m, wanted_advantage)
            == points.model(int((sizes == m).argmax())).advantage
        ]
        return np.isin(sizes, fitting)
    if name not in AXIS_NAMES or int(allele_of(name) or 0) > points.alleles:
        known = [*(form for form in AXES if form not in STAGE_FORMS), *points.axes, *points.labels]
        raise InputError(f"unknown parameter `{key}`; {did_you_mean(key, known)}")
    if name in PER_ALLELE and isinstance(value, str) and "," in value:
        value = value.split(",")
    wanted = read_rates(value) if name in PER_ALLELE else read_number(value)
    if isinstance(wanted, tuple) and len(wanted) not in sizes:
        raise InputError(
            f"`{name}` gives {len(wanted)} alleles against {points.alleles} in the results"
        )
    if isinstance(wanted, tuple) or (name in PER_ALLELE and not points.has_several_alleles):
        count = len(wanted) if isinstance(wanted, tuple) else points.alleles
        vectors = np.column_stack(list(points.forms([name]).values())[:count])
        values = Axis(name, np.where(sizes[:, None] == count, vectors, np.nan))
    else:
        values = Axis(name, points.form(name)[:, None])
    if not (rows := matching(values, wanted)).any():
        nearest = values.values[distance(values, wanted).argmin()]
        shown = format_value(nearest[0] if len(set(nearest)) == 1 else nearest)
        raise InputError(
            f"no point has {format_parameters({name: wanted})}; the nearest is {shown}"
        )
    return rows
