"""The `line` figure: a measure along one axis."""

import math
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.curve_styles import CurveStyle, scheme_style
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.layers import Layer
from moran_pipeline.figures.drawing.measured import Measured, read_measure
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import (
    MOST_DRAWN,
    MOST_VECTOR_MARKERS,
    grey,
    line_width,
)
from moran_pipeline.figures.drawing.panels import Panels, add_note
from moran_pipeline.figures.drawing.scales import AxisScale, linear_below, padded_if_flat, thinned
from moran_pipeline.figures.kinds import Line
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.points import ROW, Axis

_MOST_MARKED_POINTS = 15
_MARKER_SIZE = 3.2
_UP = r"$\uparrow$"
_ARROWS = "too large"
# As shares of a panel's height: a row of arrows, and all rows together.
_ROW_OF_ARROWS = 0.06
_ALL_ARROWS = 0.3


def draw_line(entry: Line, selection: Selection, source: Source, panels: Panels) -> Table:
    """Draw a curve for each `hue` and `dash`. Points are joined only along an axis of numbers."""
    curves = Curves(entry, selection, panels)
    measured = read_measure(entry, source, selection, panels)
    measured.report_too_large(panels, "by arrows")
    along = selection.roles["x"]
    indices: Integers = np.arange(len(along))
    columns = {}
    if form := entry.other_form(selection.points):
        along, indices = _other_form(selection, form)
        columns[form] = along.values[indices]
    order = _order_along(entry, along, indices, measured.values)
    # Each slot's rank from the left, or −1 if it is not drawn.
    ranks = np.full(len(along), -1)
    ranks[order] = np.arange(len(order))
    ranks = np.where(selection.filled, ranks[indices], -1)

    # Rows and alleles have numbers, but nothing lies between them.
    is_joined = along.is_numeric and along.name not in (ROW, "allele")
    lines: dict[str, list[Line2D]] = {name: [] for name in curves.names or [""]}
    marked_names = set()
    across = AxisScale(entry, "x")
    slots = panels.paired(selection.rows, ranks, measured.values, measured.too_large)
    for ax, rows, panel_ranks, values, too_large in slots:
        x = across.place(ax, along[order], panels.labeller)
        arrows = []
        for layer, curve in enumerate(np.ndindex(curves.shape)):
            # The curve's slots that are drawn, from the left.
            kept = panel_ranks[curve].argsort(kind="stable")
            kept = kept[panel_ranks[curve][kept] >= 0]
            if not len(kept):
                continue
            style = curves.style(_default_style(selection, rows[curve][kept]), *curve)
            xs = x[panel_ranks[curve][kept]]
            ys = values[curve][kept]
            is_marked = too_large[curve][kept] & across.holds(xs)
            if is_marked.any():
                arrows.append((xs[is_marked], style.color))
            if too_large[curve][kept].any():
                marked_names.add(curves.name(*curve))
            if along.stands_for("scheme") and not (curves.names or curves.earlier):
                # Each point takes the look of its scheme.
                for scheme, *point in zip(along.values[kept], xs, ys, strict=True):
                    ax.plot(*point, **_scattered(scheme_style(scheme), len(x)))
            elif is_joined:
                xs, ys = thinned(xs, ys, entry.xlim)
                look = _joined(style, ys)
                if measured.is_whole:
                    look |= _steps(layer, math.prod(curves.shape))
                ax.plot(xs, ys, **look)
            else:
                ax.plot(xs, ys, **_scattered(style, len(x)))
            ax.lines[-1].set_label(curves.name(*curve))
            lines[curves.name(*curve)].append(ax.lines[-1])
        band = _mark_too_large(ax, arrows)
        across.set_limits(ax)
        is_drawn = panel_ranks >= 0
        in_view = _in_view(entry, x[panel_ranks[is_drawn]], values[is_drawn])
        earlier = [line for layer in curves.earlier for line in layer.lines if line.axes is ax]
        in_view = np.concatenate([in_view, *(line.get_ydata() for line in earlier)])
        if not np.isfinite(in_view).any():
            add_note(ax, measured.excess if arrows else measured.lack)
        _scale_measure(ax, entry, measured._replace(values=in_view))
        if band and ax.get_autoscaley_on():
            _free_top(ax, band)
    _unify_markers(curves.earlier)
    # Where layers show different measures, the legend names those.
    shown = {layer.details.get("measure", measured.label) for layer in curves.earlier}
    panels.label(panels.labeller.side(along), measured.label if shown <= {measured.label} else "")
    samples = {}
    for name, drawn in lines.items():
        if drawn:
            remark = _remark(drawn, measured, has_arrows=name in marked_names)
            samples[f"{name}: {remark}" if name and remark else name] = _sample(drawn[0])
    key = {measured.excess: Line2D([], [], color=grey(), ls="", marker=_UP, mew=0.3)}
    curves.add_key(samples, key if marked_names else {}, {"measure": measured.label})
    return table_of_slots(selection, columns | measured.columns)


def _mark_too_large(ax: Axes, arrows: list[tuple[Floats, Any]]) -> float:
    """Draw a row of arrows for each curve's places and colour, below any that the panel has.

    Return the share of the panel's height that the rows take, from its top.
    """
    earlier = sum(marks.get_gid() == _ARROWS for marks in ax.collections)
    rows = earlier + len(arrows)
    if not rows:
        return 0
    step = min(_ROW_OF_ARROWS, _ALL_ARROWS / rows)
    look: dict[str, Any] = {"marker": _UP, "transform": ax.get_xaxis_transform(), "lw": 0.3}
    for row, (x, color) in enumerate(arrows, earlier):
        ax.update_datalim(np.column_stack([x, x]), updatey=False)
        height = 1 - 0.7 * _ROW_OF_ARROWS - row * step
        is_dense = len(x) > MOST_VECTOR_MARKERS
        y = np.full(len(x), height)
        ax.scatter(x, y, 40, color=color, gid=_ARROWS, rasterized=is_dense, **look)
    return (rows - 1) * step + _ROW_OF_ARROWS


def _free_top(ax: Axes, share: float) -> None:
    """Raise the upper limit until a share of the panel is clear of the curves."""
    scale = ax.yaxis.get_transform()
    low, high, most = scale.transform(np.array([*ax.get_ylim(), MOST_DRAWN]))
    wanted = low + (high - low) / (1 - share)
    (top,) = scale.inverted().transform(np.array([max(high, min(wanted, most))]))
    # A curve that is added later must still move the limits.
    ax.set_ylim(top=top, auto=None)


def _unify_markers(earlier: list[Layer]) -> None:
    """Give one marker to points that had one for each scheme, as the legend now names them."""
    for layer in earlier:
        sample = layer.samples.get("")
        if isinstance(sample, Line2D) and sample.get_linestyle() == "None":
            for line in (sample, *layer.lines):
                line.set_marker(layer.styles[0].marker)


def _other_form(selection: Selection, form: str) -> tuple[Axis, Integers]:
    """Return the values that the points have of a form, and each slot's index among them."""
    points = selection.points.rows(selection.rows[selection.filled])
    axis, of_points = Axis(form, points.form(form), selection.roles["x"].is_log).distinct()
    indices = np.full(selection.shape, of_points[0])
    indices[selection.filled] = of_points
    return axis, indices


def _order_along(entry: Line, along: Axis, indices: Integers, values: Floats) -> Integers:
    """Return the indices along `x` from the left, without a 0 that two log scales leave empty."""
    if not along.is_numeric:
        return np.arange(len(along))
    order = np.argsort(along.values)
    is_log_log = entry.yscale == "log" and AxisScale(entry, "x").is_log(along)
    starts_empty = along.values[order[0]] == 0 and not values.any(where=indices == order[0])
    if is_log_log and starts_empty and len(order) > 1:
        return order[1:]
    return order


def _in_view(entry: Line, x: Floats, values: Floats) -> Floats:
    """Return the values within `xlim`, or all of them if the limits lie between two points."""
    within = AxisScale(entry, "x").holds(x)
    return values[within] if within.any() else values


def _steps(layer: int, layers: int) -> dict[str, Any]:
    """Whole numbers often coincide, so each curve is narrower than the one beneath it."""
    spare = min(1.1, 6 / layers) * (layers - 1 - layer)
    return {"drawstyle": "steps-mid", "linewidth": line_width() + spare}


def _default_style(selection: Selection, rows: Integers) -> CurveStyle:
    """Return the style of a curve's scheme, if it has just one."""
    if "scheme" in selection.points.axes:
        scheme, *others = set(selection.points.at("scheme", rows).keys)
        if scheme in set(Scheme) and not others:
            return scheme_style(scheme)
    return CurveStyle(grey())


def _joined(style: CurveStyle, values: Floats) -> dict[str, Any]:
    """Mark all points if they are few, and otherwise those that no line would reach."""
    look = {"color": style.color, "linestyle": style.linestyle, "linewidth": line_width()}
    is_marked = np.isfinite(values)
    if len(values) > _MOST_MARKED_POINTS:
        padded = np.pad(is_marked, 1)
        has_neighbour = padded[:-2] | padded[2:]
        is_marked &= ~has_neighbour
    if is_marked.any():
        look.update(marker=style.marker, markersize=_MARKER_SIZE, markevery=is_marked.tolist())
    return look


def _scattered(style: CurveStyle, count: int) -> dict[str, Any]:
    look = {"color": style.color, "linestyle": "", "marker": style.marker}
    if count > MOST_VECTOR_MARKERS:
        return look | {"markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
    # Some styles give markers no edge, and these have nothing else.
    look.update(markerfacecolor="none", markeredgewidth=rcParams["lines.markeredgewidth"] or 1)
    return look | {"markersize": 5 if count <= 50 else 2.5}


def _scale_measure(ax: Axes, entry: Line, measured: Measured) -> None:
    """A log scale leaves out zeros, and passes through 0 if there are negative values."""
    up = AxisScale(entry, "y")
    values = measured.values[np.isfinite(measured.values)]
    default = None
    if not len(values):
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
    if default and not up.limits:
        # What is drawn later must not fall outside limits that nobody asked for.
        ax.set_autoscaley_on(True)


def _sample(line: Line2D) -> Line2D:
    """Return a curve as the legend shows it, with a marker large enough to have a colour."""
    sample = Line2D([], [])
    sample.update_from(line)
    sample.set_markersize(max(line.get_markersize(), _MARKER_SIZE))
    return sample


def _remark(lines: list[Line2D], measured: Measured, has_arrows: bool) -> str:
    """Return the reason if a curve's line shows in no panel."""
    values = np.concatenate([np.asarray(line.get_ydata()) for line in lines])
    if np.isnan(values).all():
        return (measured.excess if has_arrows else measured.lack).lower()
    is_log = all(line.axes and line.axes.get_yscale() == "log" for line in lines)
    if is_log and not np.nan_to_num(values).any():
        return f"0 or {measured.excess.lower()}" if has_arrows else "0, off the scale"
    return ""
