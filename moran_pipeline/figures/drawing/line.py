"""The `line` figure: a measure along one axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.labels import axis_label
from moran_pipeline.figures.drawing.legends import Hues
from moran_pipeline.figures.drawing.panels import Panels, add_note
from moran_pipeline.figures.drawing.scales import AxisScale, linear_below, padded_if_flat, thinned
from moran_pipeline.figures.drawing.source import Measured, Source, read_measure
from moran_pipeline.figures.drawing.style import (
    GREY,
    LINE_WIDTH,
    MOST_VECTOR_MARKERS,
    SCHEME_STYLES,
    CurveStyle,
)
from moran_pipeline.figures.kinds import Line
from moran_pipeline.sweeps.points import ROW, Axis
from moran_pipeline.sweeps.selection import NO_ROW, Selection

_MOST_MARKED_POINTS = 15
_MARKER_SIZE = 3.2


def draw_line(entry: Line, selection: Selection, source: Source, panels: Panels) -> None:
    """Draw a curve for each `hue`. Points are joined only along an axis of numbers."""
    along, rows, hues = selection.roles["x"], selection.rows, Hues(selection)
    measured = read_measure(entry, source, rows)
    shown = _places_to_show(entry, along, measured.values)
    curves: dict[str, list[Line2D]] = {name: [] for name in hues.names}
    for ax, own_rows, values in panels.paired(rows[..., shown], measured.values[..., shown]):
        across = AxisScale.of(entry, "x")
        x = across.place(ax, along[shown])
        for place in np.flatnonzero((own_rows != NO_ROW).any(axis=1)).tolist():
            kept = own_rows[place] != NO_ROW
            style = (
                hues.styles[place] if hues.styles else _own_style(selection, own_rows[place, kept])
            )
            xs, ys = x[kept], values[place, kept]
            if along.name == "scheme" and not hues.styles:
                for scheme, *point in zip(along.values[kept], xs, ys, strict=True):
                    ax.plot(*point, **_scattered(SCHEME_STYLES[scheme], len(x)))
            elif along.is_numeric and along.name != ROW:
                xs, ys = thinned(xs, ys, entry.xlim)
                steps = _steps(place, len(own_rows)) if measured.is_whole else {}
                ax.plot(xs, ys, **(_joined(style, ys) | steps))
            else:
                ax.plot(xs, ys, **_scattered(style, len(x)))
            if hues.names:
                ax.lines[-1].set_label(hues.names[place])
                curves[hues.names[place]].append(ax.lines[-1])
        across.set_limits(ax)
        _scale_measure(ax, entry, measured._replace(values=_in_view(entry, x, values)))
    panels.label(axis_label(along), measured.label)
    entries = {
        name + _why_unseen(lines): _sample(lines[0]) for name, lines in curves.items() if lines
    }
    hues.add_key(panels, entries)


def _places_to_show(entry: Line, along: Axis, values: Floats) -> Integers:
    """Return the places along `x` in order, without one at 0 that two log scales leave empty."""
    if not along.is_numeric:
        return np.arange(len(along))
    order = np.argsort(along.values)
    is_log = entry.yscale == "log" and AxisScale.of(entry, "x").is_log(along)
    starts_empty = along.values[order[0]] == 0 and not values[..., order[0]].any()
    return order[1:] if is_log and starts_empty and len(order) > 1 else order


def _in_view(entry: Line, x: Floats, values: Floats) -> Floats:
    """Return the values within `xlim`, or all of them if the limits lie between two points."""
    low, high = entry.xlim or (-np.inf, np.inf)
    within = (x >= low) & (x <= high)
    return values[:, within] if within.any() else values


def _steps(place: int, curves: int) -> dict[str, Any]:
    """Whole numbers often coincide, so each curve is narrower than the one beneath it."""
    spare = min(1.1, 6 / curves) * (curves - 1 - place)
    return {"drawstyle": "steps-mid", "linewidth": LINE_WIDTH + spare}


def _own_style(selection: Selection, rows: Integers) -> CurveStyle:
    """Return the style of the curve's scheme, if it has just one."""
    schemes = set(selection.points.at("scheme", rows).keys)
    return SCHEME_STYLES[schemes.pop()] if len(schemes) == 1 else CurveStyle(GREY)


def _joined(style: CurveStyle, values: Floats) -> dict[str, Any]:
    """Mark all points if they are few, and otherwise those that no line would reach."""
    look = {"color": style.color, "linestyle": style.linestyle, "linewidth": LINE_WIDTH}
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
