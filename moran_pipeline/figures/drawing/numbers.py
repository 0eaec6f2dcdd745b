"""The numbers that a figure shows, as a table with a row for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.selection import Selection
from moran_pipeline.sweeps.points import Points

# Parts with the same columns.
Table = list[dict[str, NDArray[Any]]]


def table_of_slots(selection: Selection, columns: Mapping[str, NDArray[Any]]) -> Table:
    """Return a row for each slot that has a point. `columns` broadcast to the selection's shape."""
    filled = selection.filled
    results = {name: selection.in_slots(name) for name in selection.result_names} | dict(columns)
    results = {name: np.broadcast_to(a, filled.shape)[filled] for name, a in results.items()}
    return [_joined(selection.points, selection.rows[filled], results)]


def part_at(points: Points, row: int, columns: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Return rows that all belong to one point. A single value stands in each of them."""
    part = _joined(points, np.array([row]), columns)
    return dict(zip(part, np.broadcast_arrays(*part.values()), strict=True))


def _joined(points: Points, rows: Integers, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters and labels of some rows, and then `columns`."""
    first = {name: a.coordinate[points.positions(name, rows)] for name, a in points.axes.items()}
    first |= {name: points.at(name, rows).values for name in points.shared.formulas}
    first |= {name: texts[rows] for name, texts in points.labels.items()}
    # A label gives way if it has the name of another column.
    first = {f"{name}_label" if name in columns else name: first[name] for name in first}
    return first | dict(columns)
