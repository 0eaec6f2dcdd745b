"""A plane of coloured cells, one for each pair of values of two axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.patches import Patch

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.labels import axis_label, value_labels
from moran_pipeline.figures.drawing.panels import Panels
from moran_pipeline.figures.drawing.scales import AxisScale
from moran_pipeline.figures.entries import OverPlane
from moran_pipeline.sweeps.points import Axis
from moran_pipeline.sweeps.selection import Selection

NO_VALUE = "No finite value"
_MOST_NAMED_CELLS = 12
_MOST_TICKED_CELLS = 6


def draw_cells(
    entry: OverPlane, selection: Selection, panels: Panels, values: Floats, **colors: Any
) -> QuadMesh:
    """Fill the panels from `values` of shape (row, col, y, x), and return the last one's mesh."""
    across, up = selection.roles["x"], selection.roles["y"]
    for ax, plane in panels.paired(values):
        x_edges, x_order = _edges(ax, AxisScale.of(entry, "x"), across)
        y_edges, y_order = _edges(ax, AxisScale.of(entry, "y"), up)
        # As an image, cells have no seams in a PDF viewer, and millions of them stay small.
        mesh: QuadMesh = ax.pcolormesh(
            x_edges, y_edges, plane[np.ix_(y_order, x_order)], rasterized=True, **colors
        )
        ax.spines[:].set_visible(True)
    panels.label(axis_label(across), axis_label(up))
    return mesh


def swatch(color: Any) -> Patch:
    """Return a legend's sample of a cell."""
    return Patch(facecolor=color, edgecolor="0.4", linewidth=0.4)


def _edges(ax: Axes, side: AxisScale, along: Axis) -> tuple[Floats, Integers]:
    """Return the cells' edges, halfway between values on the axis's scale, and their order."""
    order = np.argsort(along.values) if along.is_numeric else np.arange(len(along))
    along = along[order]
    if not along.is_numeric or _suits_equal_cells(side, along):
        side.place_evenly(ax, along)
        return np.linspace(-0.5, len(along) - 0.5, len(along) + 1), order
    values = side.place(ax, along)
    if side.axis(ax).get_scale() == "log":
        values, order = values[values > 0], order[values > 0]
    elif len(values) <= _MOST_TICKED_CELLS and not (side.scale or side.limits):
        side.axis(ax).set_ticks(values, value_labels(along))
    scale = side.axis(ax).get_transform()
    centres = scale.transform(values)
    steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    inner = (centres[:-1] + centres[1:]) / 2
    edges = scale.inverted().transform(
        np.r_[centres[0] - steps[0] / 2, inner, centres[-1] + steps[-1] / 2]
    )
    side.set_limits(ax, (edges[0], edges[-1]))
    return edges, order


def _suits_equal_cells(side: AxisScale, along: Axis) -> bool:
    """Whether a few numbers, such as 0.01, 1 and 50, would leave some cells too thin to see."""
    if len(along) == 1:
        return not side.limits
    if side.scale or side.limits or along.is_log or len(along) > _MOST_NAMED_CELLS:
        return False
    steps = np.diff(along.values)
    return not np.allclose(steps, steps[0], rtol=1e-6, atol=0)
