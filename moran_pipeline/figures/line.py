"""The `line` figure: a measure along one axis."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.hues import Hues
from moran_pipeline.figures.labels import axis_label, measure_label
from moran_pipeline.figures.panels import Panels, add_note
from moran_pipeline.figures.scales import Ruler, linear_below, padded_if_flat
from moran_pipeline.figures.source import Measured, Source, read_measure
from moran_pipeline.figures.style import GREY, LINE_WIDTH, SCHEME_PENS, Pen
from moran_pipeline.figures.thinning import thinned
from moran_pipeline.pipeline.figure_plan.dimensions import ROW_NUMBER
from moran_pipeline.pipeline.figure_plan.entries import Line
from moran_pipeline.pipeline.figure_plan.selection import NO_ROW, Selection

_MOST_MARKED_POINTS = 15
_MOST_VECTOR_MARKERS = 2000


def draw_line(entry: Line, selection: Selection, source: Source, panels: Panels) -> None:
    """Draw a curve for each `hue`. Points are joined only along an axis of numbers."""
    measured = read_measure(entry, source, selection.rows)
    hues = Hues(selection)
    curves: dict[str, list[Line2D]] = {name: [] for name in hues.names}
    for (ax, rows), (_, values) in zip(
        panels.paired(selection.rows), panels.paired(measured.values), strict=True
    ):
        for line in _draw_panel(ax, entry, selection, hues, rows, measured._replace(values=values)):
            curves.get(str(line.get_label()), []).append(line)
    panels.label(axis_label(selection.roles["x"]), measure_label(entry))
    entries: dict[str, Artist] = {
        name + _why_unseen(lines): lines[0] for name, lines in curves.items() if lines
    }
    hues.add_key(panels, entries)


def _draw_panel(
    ax: Axes, entry: Line, selection: Selection, hues: Hues, rows: Integers, measured: Measured
) -> list[Line2D]:
    dimension, across = selection.roles["x"], Ruler.of(entry, "x")
    x = across.place(ax, dimension)
    order = np.argsort(x)
    is_joined = dimension.is_numeric and dimension.name != ROW_NUMBER
    lines = []
    for place, (own_rows, values) in enumerate(zip(rows, measured.values, strict=True)):
        if not len(kept := order[own_rows[order] != NO_ROW]):
            continue
        pen = hues.pen(place, "neutral") if hues.names else _own_pen(selection, own_rows[kept])
        xs, ys = x[kept], values[kept]
        if is_joined:
            xs, ys = thinned(xs, ys, entry.xlim)
        look = _joined(pen, ys) if is_joined else _scattered(pen, len(x))
        if is_joined and measured.is_whole:
            # Whole numbers often coincide, so each curve is narrower than the one beneath it.
            spare = min(0.9, 5 / len(rows)) * (len(rows) - 1 - place)
            look |= {"drawstyle": "steps-mid", "linewidth": LINE_WIDTH + spare}
        lines += ax.plot(xs, ys, label=hues.names[place] if hues.names else None, **look)
    across.set_limits(ax)
    low, high = entry.xlim or (-np.inf, np.inf)
    in_view = measured.values[:, (x >= low) & (x <= high)]
    _scale_measure(
        ax, entry, measured._replace(values=in_view if in_view.size else measured.values)
    )
    return lines


def _own_pen(selection: Selection, rows: Integers) -> Pen:
    """Return the pen of the curve's scheme, if it has just one."""
    scheme = selection.points.axes[0]
    schemes = set(scheme.values[np.unique(selection.points.positions(rows)[0])])
    return SCHEME_PENS[schemes.pop()] if len(schemes) == 1 else Pen(GREY)


def _joined(pen: Pen, values: Floats) -> dict[str, Any]:
    """Mark all points if they are few, and otherwise those that no line would reach."""
    look = {"color": pen.color, "linestyle": pen.linestyle, "linewidth": LINE_WIDTH}
    finite = np.pad(np.isfinite(values), 1)
    marked = finite[1:-1] & ((len(values) <= _MOST_MARKED_POINTS) | ~(finite[:-2] | finite[2:]))
    markers = {"marker": pen.marker, "markersize": 3.2, "markevery": marked.tolist()}
    return look | markers if marked.any() else look


def _scattered(pen: Pen, places: int) -> dict[str, Any]:
    look = {"color": pen.color, "linestyle": "", "marker": pen.marker}
    if places > _MOST_VECTOR_MARKERS:
        return look | {"markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
    return look | {"markersize": 5 if places <= 50 else 2.5, "markerfacecolor": "none"}


def _scale_measure(ax: Axes, entry: Line, measured: Measured) -> None:
    """A log scale leaves out zeros, and passes through 0 if there are negative values."""
    up, values = Ruler.of(entry, "y"), measured.values[np.isfinite(measured.values)]
    default = None
    if not len(values):
        add_note(ax, "No finite value")
        ax.set_yticks([])
    elif measured.is_boolean:
        ax.set_yticks([0, 1], ["no", "yes"])
        default = (-0.25, 1.25)
    elif up.scale == "log" and values.any():
        if values.min() < 0 and not up.limits:
            ax.set_yscale("symlog", linthresh=linear_below(values))
        else:
            ax.set_yscale("log", nonpositive="mask")
            default = padded_if_flat(values[values > 0])
    else:
        default = padded_if_flat(values)
        if measured.is_whole:
            up.use_whole_ticks(ax)
    if entry.xlim and len(values) and not default:
        ax.dataLim.intervaly = values.min(), values.max()
        ax.autoscale_view(scalex=False)
    up.set_limits(ax, default)


def _why_unseen(lines: list[Line2D]) -> str:
    """Return what the legend adds to the name of a curve that shows in no panel."""
    values = np.concatenate([np.asarray(line.get_ydata()) for line in lines])
    if np.isnan(values).all():
        return ": no finite value"
    is_log = all(line.axes and line.axes.get_yscale() == "log" for line in lines)
    return ": 0, off the scale" if is_log and not np.nan_to_num(values).any() else ""
