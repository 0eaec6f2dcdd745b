"""The numbers that a figure shows, as a table with a row for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.selection import NO_ROW, Selection
from moran_pipeline.sweeps.points import Points

# Parts with the same columns.
Table = list[dict[str, NDArray[Any]]]


def parameters_at(points: Points, rows: Integers) -> dict[str, NDArray[Any]]:
    """Return the parameters and labels of some rows."""
    axes = {
        name: axis.coordinate[points.positions(name, rows)] for name, axis in points.axes.items()
    }
    return axes | {name: texts[rows] for name, texts in points.labels.items()}


def table_of_cells(selection: Selection, columns: Mapping[str, NDArray[Any]]) -> Table:
    """Return a row for each cell that has a point. `columns` have the selection's shape."""
    filled = selection.rows != NO_ROW
    extras = {name: selection.extra(name) for name in selection.extras}
    own = {name: values[filled] for name, values in (extras | dict(columns)).items()}
    return [joined(parameters_at(selection.points, selection.rows[filled]), own)]


def part_at(points: Points, row: int, columns: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Return rows that all belong to one point. A single value stands in each of them."""
    whole = joined(parameters_at(points, np.array([row])), columns)
    arrays: Sequence[NDArray[Any]] = np.broadcast_arrays(*whole.values())
    return dict(zip(whole, arrays, strict=True))


def joined(parameters: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return both sets of columns. A label gives way if it has the name of another column."""
    return {
        f"{name}_label" if name in columns else name: parameters[name] for name in parameters
    } | dict(columns)
