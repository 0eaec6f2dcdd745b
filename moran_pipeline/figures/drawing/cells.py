"""A plane of coloured cells, one for each pair of values of two axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.figures.data.alleles import holds_names
from moran_pipeline.figures.drawing.layout.legends import CROSS
from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.scales import AxisScale
from moran_pipeline.figures.drawing.styles.palette import MOST_VECTOR_MARKERS
from moran_pipeline.figures.drawing.text.labels import Labeller, number
from moran_pipeline.figures.entries.measures import PlaneEntry
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.wording import format_value

# Neither the default colour maps nor the orders of a ranking have anything like it.
OFF_SCALE_COLOR = "#e377c2"
_ONLY_OFF_SCALE = ListedColormap([OFF_SCALE_COLOR])
_MOST_NAMED_CELLS = 12
_MOST_TICKED_CELLS = 6


def draw_cells(
    entry: PlaneEntry,
    panels: Panels,
    values: Floats,
    off_scale: Booleans,
    failed: Booleans,
    **colors: Any,
) -> QuadMesh:
    """Fill the panels from `values` of shape (row, col, y, x), and return the last one's mesh.

    The cells that are `off_scale` get a colour that is not among `colors`, and those that have
    `failed` get a cross.
    """
    across = panels.selection.roles["x"]
    up = panels.selection.roles["y"]
    levels = getattr(entry, "contours", None) or []
    undrawn = set(levels)
    for index, (ax, plane, is_off, has_failed) in enumerate(
        panels.paired(values, off_scale, failed)
    ):
        columns, x, x_edges = _cells_along(AxisScale(ax, entry, "x"), across, panels.labeller)
        rows, y, y_edges = _cells_along(AxisScale(ax, entry, "y"), up, panels.labeller)
        cells = np.ix_(rows, columns)
        # As an image, cells have no seams in a PDF viewer, and millions of them stay small.
        mesh: QuadMesh = ax.pcolormesh(x_edges, y_edges, plane[cells], rasterized=True, **colors)
        if is_off.any():
            cover = np.where(is_off[cells], 1, np.nan)
            ax.pcolormesh(x_edges, y_edges, cover, rasterized=True, cmap=_ONLY_OFF_SCALE)
        if has_failed.any():
            _cross_out(ax, x, y, has_failed[cells])
        ax.spines[:].set_visible(True)
        ax.grid(False, which="both")
        if panels.fixed_width and index % panels.columns > 0:
            ax.tick_params(labelleft=False)
        undrawn -= _draw_contours(ax, x, y, plane[cells], levels)
    if undrawn:
        panels.notices.append(_no_contours(sorted(undrawn), values))
    panels.label(panels.labeller.side(across), panels.labeller.side(up))
    return mesh


def _cross_out(ax: Axes, x: Floats, y: Floats, has_failed: Booleans) -> None:
    """Draw a cross on some cells. It has one size, so that it shows on the smallest cell."""
    rows, columns = has_failed.nonzero()
    is_dense = len(rows) > MOST_VECTOR_MARKERS
    ax.scatter(x[columns], y[rows], 25, "black", marker=CROSS, lw=0.3, rasterized=is_dense)


def _draw_contours(
    ax: Axes, x: Floats, y: Floats, plane: Floats, levels: list[float]
) -> set[float]:
    """Draw black lines on white ones, which show on any colour. Return the levels that have one."""
    levels = [level for level in levels if (plane < level).any() and (plane > level).any()]
    if not levels or min(plane.shape) < 2:
        return set()
    ax.contour(x, y, plane, levels, colors="white", linewidths=1.9, linestyles="solid")
    lines = ax.contour(x, y, plane, levels, colors="black", linewidths=0.7, linestyles="solid")
    texts = {level: f"${number(level, 6)}$" for level in levels}
    for label in ax.clabel(lines, fmt=texts, inline=False, fontsize="small"):
        label.set(rotation=0, zorder=3, bbox={"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0})
    return {level for level, path in zip(levels, lines.get_paths(), strict=True) if len(path)}


def _no_contours(levels: list[float], values: Floats) -> str:
    """Say that some levels have no line. A user may have meant a number of lines."""
    finite = values[np.isfinite(values)]
    notice = f"no panel has a contour at {format_value(levels)}"
    if len(finite):
        notice += f", and the values run from {finite.min():.3g} to {finite.max():.3g}"
    return f"{notice}; under `contours`, list the levels themselves"


def swatch(color: Any) -> Patch:
    """Return a legend's sample of a cell."""
    return Patch(facecolor=color, edgecolor="0.4", linewidth=0.4)


def _cells_along(
    side: AxisScale, along: Axis, labeller: Labeller
) -> tuple[Integers, Floats, Floats]:
    """Return the index of each cell's value, its centre, and the edges halfway between them."""
    order = np.argsort(along.values) if along.is_numeric else np.arange(len(along))
    along = along[order]
    if holds_names(along) or _suits_equal_cells(side, along):
        values = side.place_evenly(along, labeller)
    else:
        values = side.place(along, labeller)
        if side.axis.get_scale() == "log":
            order = order[values > 0]
            values = values[values > 0]
        elif len(values) <= _MOST_TICKED_CELLS and not (side.scale or side.limits):
            side.axis.set_ticks(values, labeller.ticks(along))
    scale = side.axis.get_transform()
    centres = scale.transform(values)
    # The outer cells reach as far outwards as inwards.
    if len(centres) > 1:
        centres = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    else:
        centres = np.add(centres, [-1, 0, 1])
    edges = scale.inverted().transform((centres[:-1] + centres[1:]) / 2)
    side.set_limits(edges[0], edges[-1])
    return order, values, edges


def _suits_equal_cells(side: AxisScale, along: Axis) -> bool:
    """Whether a few numbers, such as 0.01, 1 and 50, would leave some cells too thin to see."""
    if len(along) == 1:
        return not side.limits
    if side.scale or side.limits or along.is_log or len(along) > _MOST_NAMED_CELLS:
        return False
    steps = np.diff(along.values)
    return not np.allclose(steps, steps[0], rtol=1e-6, atol=0)
