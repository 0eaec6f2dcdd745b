"""The `line` figure: a measure along one axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.labels import axis_label
from moran_pipeline.figures.drawing.measured import Measured, read_measure
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import (
    GREY,
    MOST_VECTOR_MARKERS,
    SCHEME_STYLES,
    CurveStyle,
    line_width,
)
from moran_pipeline.figures.drawing.panels import Panels, add_note
from moran_pipeline.figures.drawing.scales import AxisScale, linear_below, padded_if_flat, thinned
from moran_pipeline.figures.kinds import Line
from moran_pipeline.figures.selection import NO_ROW, Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.sweeps.points import ROW, Axis

_MOST_MARKED_POINTS = 15
_MARKER_SIZE = 3.2


def draw_line(entry: Line, selection: Selection, source: Source, panels: Panels) -> Table:
    """Draw a curve for each `hue` and `dash`. Points are joined only along an axis of numbers."""
    along, rows, curves = selection.roles["x"], selection.rows, Curves(entry, selection)
    measured, columns = read_measure(entry, source, selection), {}
    places = np.broadcast_to(np.arange(len(along)), rows.shape)
    if form := entry.other_form(points := selection.points):
        columns[form] = points.rows(np.maximum(rows, 0).ravel()).form(form).reshape(rows.shape)
        values, places = np.unique(
            np.where(rows == NO_ROW, columns[form][rows != NO_ROW][0], columns[form]),
            return_inverse=True,
        )
        along, places = Axis(form, values, along.is_log), places.reshape(rows.shape)
    shown = _places_to_show(entry, along, places, measured.values)
    ranks = np.full(len(along), NO_ROW)
    ranks[shown] = np.arange(len(shown))
    ranks = np.where(rows == NO_ROW, NO_ROW, ranks[places])

    lines: dict[str, list[Line2D]] = {name: [] for name in curves.names}
    for ax, own_rows, own_ranks, values in panels.paired(rows, ranks, measured.values):
        across = AxisScale.of(entry, "x")
        x = across.place(ax, along[shown])
        for index, at in enumerate(np.ndindex(own_rows.shape[:2])):
            kept = np.flatnonzero(own_ranks[at] != NO_ROW)
            if not len(kept := kept[own_ranks[at][kept].argsort(kind="stable")]):
                continue
            style = curves.style(_own_style(selection, own_rows[at][kept]), *at)
            xs, ys = x[own_ranks[at][kept]], values[at][kept]
            if along.stands_for("scheme") and not curves.names:
                for scheme, *point in zip(along.values[kept], xs, ys, strict=True):
                    ax.plot(*point, **_scattered(SCHEME_STYLES[scheme], len(x)))
            elif along.is_numeric and along.name not in (ROW, "allele"):
                xs, ys = thinned(xs, ys, entry.xlim)
                steps = _steps(index, len(curves.names) or 1) if measured.is_whole else {}
                ax.plot(xs, ys, **(_joined(style, ys) | steps))
            else:
                ax.plot(xs, ys, **_scattered(style, len(x)))
            if curves.names:
                ax.lines[-1].set_label(curves.name(*at))
                lines[curves.name(*at)].append(ax.lines[-1])
        across.set_limits(ax)
        is_drawn = own_ranks != NO_ROW
        in_view = _in_view(entry, x[own_ranks[is_drawn]], values[is_drawn])
        _scale_measure(ax, entry, measured._replace(values=in_view))
    panels.label(axis_label(along), measured.label)
    curves.add_key(
        panels, {name + _why_unseen(own): _sample(own[0]) for name, own in lines.items() if own}
    )
    return table_of_slots(selection, columns | measured.columns)


def _places_to_show(entry: Line, along: Axis, places: Integers, values: Floats) -> Integers:
    """Return the places along `x` in order, without one at 0 that two log scales leave empty."""
    if not along.is_numeric:
        return np.arange(len(along))
    order = np.argsort(along.values)
    is_log = entry.yscale == "log" and AxisScale.of(entry, "x").is_log(along)
    starts_empty = along.values[order[0]] == 0 and not values[places == order[0]].any()
    return order[1:] if is_log and starts_empty and len(order) > 1 else order


def _in_view(entry: Line, x: Floats, values: Floats) -> Floats:
    """Return the values within `xlim`, or all of them if the limits lie between two points."""
    low, high = entry.xlim or (-np.inf, np.inf)
    within = (x >= low) & (x <= high)
    return values[within] if within.any() else values


def _steps(place: int, curves: int) -> dict[str, Any]:
    """Whole numbers often coincide, so each curve is narrower than the one beneath it."""
    spare = min(1.1, 6 / curves) * (curves - 1 - place)
    return {"drawstyle": "steps-mid", "linewidth": line_width() + spare}


def _own_style(selection: Selection, rows: Integers) -> CurveStyle:
    """Return the style of the curve's scheme, if it has just one."""
    points = selection.points
    schemes = set(points.at("scheme", rows).keys) if "scheme" in points.axes else set()
    return SCHEME_STYLES.get(schemes.pop() if len(schemes) == 1 else "", CurveStyle(GREY))


def _joined(style: CurveStyle, values: Floats) -> dict[str, Any]:
    """Mark all points if they are few, and otherwise those that no line would reach."""
    look = {"color": style.color, "linestyle": style.linestyle, "linewidth": line_width()}
    finite = np.pad(np.isfinite(values), 1)
    marked = finite[1:-1] & ((len(values) <= _MOST_MARKED_POINTS) | ~(finite[:-2] | finite[2:]))
    markers = {"marker": style.marker, "markersize": _MARKER_SIZE, "markevery": marked.tolist()}
    return look | markers if marked.any() else look


def _scattered(style: CurveStyle, places: int) -> dict[str, Any]:
    look = {"color": style.color, "linestyle": "", "marker": style.marker}
    if places > MOST_VECTOR_MARKERS:
        return look | {"markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
    return look | {"markersize": 5 if places <= 50 else 2.5, "markerfacecolor": "none"}


def _scale_measure(ax: Axes, entry: Line, measured: Measured) -> None:
    """A log scale leaves out zeros, and passes through 0 if there are negative values."""
    up, values = AxisScale.of(entry, "y"), measured.values[np.isfinite(measured.values)]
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


def _sample(line: Line2D) -> Line2D:
    """Return a curve as the legend shows it, with a marker large enough to have a colour."""
    sample = Line2D([], [])
    sample.update_from(line)
    sample.set_markersize(max(line.get_markersize(), _MARKER_SIZE))
    return sample


def _why_unseen(lines: list[Line2D]) -> str:
    """Return what the legend adds to the name of a curve that shows in no panel."""
    values = np.concatenate([np.asarray(line.get_ydata()) for line in lines])
    if np.isnan(values).all():
        return ": no finite value"
    is_log = all(line.axes and line.axes.get_yscale() == "log" for line in lines)
    return ": 0, off the scale" if is_log and not np.nan_to_num(values).any() else ""
