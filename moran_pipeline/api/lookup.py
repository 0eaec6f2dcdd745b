"""Finding one point of a stored sweep by its parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.numbers import (
    format_parameters,
    format_value,
    is_sequence,
    read_number,
    read_vector,
)
from moran_pipeline.model.schemes import read_scheme
from moran_pipeline.store.stored import StoredSweep
from moran_pipeline.sweeps.spelling import PLAIN_AXES, canonical_key

_VECTORS = ("alpha", "u", "fitness")
# Ranges are rounded to 12 digits, and a value derived from another form is off by rounding.
_SAME = 1e-11


def find_row(stored: StoredSweep, parameters: Mapping[str, Any]) -> int:
    """Return the summary's row of the one model that has these parameters or labels."""
    matches = np.ones(len(stored.points), dtype=bool)
    for name, value in parameters.items():
        matches &= _rows_with(stored, name, value)
    rows = np.flatnonzero(matches)
    if not len(rows):
        raise InputError(f"no one point has all of {format_parameters(parameters)}")
    positions = stored.points.positions(rows)
    undecided = [
        f"`{axis.name}`"
        for axis, at in zip(stored.points.axes, positions, strict=True)
        if (axis.values[at] != axis.values[at[0]]).any()
    ]
    if undecided:
        raise InputError(f"{len(rows):,} points match; also give {', '.join(undecided)}")
    return int(rows[0])


def _rows_with(stored: StoredSweep, key: str, value: Any) -> Booleans:
    points = stored.points
    name = key if key in points.labels else canonical_key(key)
    per_allele = {form: [f"{form}_{i + 1}" for i in range(points.alleles)] for form in _VECTORS}
    known = [*PLAIN_AXES, *(column for form in _VECTORS for column in per_allele[form])]
    if name in ("scheme", "point", *points.labels):
        text = read_scheme(value).value if name == "scheme" else str(value)
        column = stored.column(name)
        if not (rows := np.asarray(column == text)).any():
            advice = did_you_mean(text, list(dict.fromkeys(column.tolist()))[:20])
            raise InputError(f"no point has {name}={text}; {advice}")
        return rows
    if name not in known:
        raise InputError(
            f"unknown parameter `{key}`; {did_you_mean(key, [*known, *points.labels])}"
        )

    columns = per_allele.get(name, [name])
    if name in _VECTORS and isinstance(value, str) and "," in value:
        value = value.split(",")
    wanted = read_vector(value) if name in _VECTORS and is_sequence(value) else read_number(value)
    if isinstance(wanted, tuple) and len(wanted) != points.alleles:
        raise InputError(
            f"`{name}` gives {len(wanted)} alleles against {points.alleles} in the results"
        )
    values = np.column_stack([stored.column(column) for column in columns])
    distance = np.nan_to_num(np.abs(values - wanted), nan=np.inf)
    rows = (distance == 0).all(axis=1)
    if not rows.any():
        rows = (distance <= _SAME * np.abs(wanted)).all(axis=1)
    if not rows.any():
        nearest = values[distance.sum(axis=1).argmin()]
        shown = format_value(nearest[0] if len(set(nearest)) == 1 else nearest)
        raise InputError(
            f"no point has {format_parameters({name: wanted})}; the nearest is {shown}"
        )
    return np.asarray(rows)
