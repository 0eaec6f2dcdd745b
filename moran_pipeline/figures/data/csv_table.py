"""The table in a figure's CSV file, with a row for each number that the figure shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.sweeps.points import Points

# A table is a list of parts, which have the same columns.
Table = list[dict[str, NDArray[Any]]]


def table_of_slots(selection: Selection, columns: Mapping[str, NDArray[Any]]) -> Table:
    """Return a row for each slot that has a point. `columns` broadcast to the selection's shape."""
    filled = selection.filled
    results = {name: selection.in_slots(name) for name in selection.result_names} | dict(columns)
    results = {name: np.broadcast_to(a, filled.shape)[filled] for name, a in results.items()}
    return [part_at(selection.points, selection.rows[filled], results)]


def part_at(points: Points, rows: Any, columns: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Return the parameters and labels of one or more rows, and then `columns`.

    A column with a single value is repeated in every row.
    """
    rows = np.atleast_1d(rows)
    first = {name: a.coordinate[points.positions(name, rows)] for name, a in points.axes.items()}
    first |= {name: points.at(name, rows).values for name in points.shared.formulas}
    first |= {name: texts[rows] for name, texts in points.labels.items()}
    # A label with the name of another column gets a suffix.
    part = {f"{name}_label" if name in columns else name: first[name] for name in first}
    part.update(columns)
    return dict(zip(part, np.broadcast_arrays(*part.values()), strict=True))
