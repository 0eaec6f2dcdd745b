"""The `line` figure: a measure along one axis."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.data.csv_table import Table, table_of_slots
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.layout.legends import CROSS, band_key, failure_key, sample
from moran_pipeline.figures.drawing.layout.panels import FAILED, Panels, add_note
from moran_pipeline.figures.drawing.measure_values import MeasureValues
from moran_pipeline.figures.drawing.scales import (
    AxisScale,
    is_log,
    linear_below,
    padded_if_flat,
    points_of,
    thinned,
)
from moran_pipeline.figures.drawing.styles.curve_styles import CurveStyle, scheme_style
from moran_pipeline.figures.drawing.styles.palette import (
    BAND,
    MOST_DRAWN,
    MOST_VECTOR_MARKERS,
    grey,
)
from moran_pipeline.figures.entries.kinds.line import Line
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import ROW

_MOST_MARKED_POINTS = 15
_MARKER_SIZE = 3.2
_UP = r"$\uparrow$"
_MARKS = "not drawn"
# As shares of a panel's height: a row of arrows or crosses, and all rows together.
_ROW_OF_MARKS = 0.06
_ALL_MARKS = 0.3


def draw(entry: Line, source: FigureSource, panels: Panels) -> Table:
    """Draw a curve for each `hue` and `dash`. Points are joined only along an axis of numbers."""
    selection = panels.selection
    curves = Curves(entry, panels)
    measured = MeasureValues(entry, source, panels)
    measured.report_too_large(panels, "by arrows")
    along, ranks, columns = _horizontal(entry, selection, measured.values)
    # Rows and alleles have numbers, but nothing lies between them.
    is_joined = along.is_numeric and along.name not in (ROW, "allele")
    lines: dict[str, list[Line2D]] = {name: [] for name in curves.names.values()}
    # What each marker of a missing value means, and which of those reasons each curve has.
    reasons = {_UP: measured.too_large_label, CROSS: FAILED}
    gaps: dict[str, set[str]] = {name: set() for name in lines}
    undrawn = measured.too_large, measured.failed
    arrays = ranks, selection.rows, measured.values, measured.errors, *undrawn
    for ax, *slots in panels.paired(*arrays):
        across = AxisScale(ax, entry, "x")
        coordinates = across.place(along, panels.labeller)
        marks = []
        for layer, (curve, name) in enumerate(curves.names.items()):
            rank, rows, y, errors, *are_marked = _from_the_left(*(array[curve] for array in slots))
            if not len(rank):
                continue
            x = coordinates[rank]
            style = curves.style(_default_style(selection, rows), *curve)
            for marker, is_marked in zip(reasons, are_marked, strict=True):
                if is_marked.any():
                    gaps[name].add(reasons[marker])
                if len(places := x[is_marked & across.holds(x)]):
                    marks.append((places, style.color, marker))
            if is_joined:
                x, y, errors = thinned([x, y, errors], entry.xlim)
                look = _joined(style, y)
                if measured.is_whole:
                    look |= _steps(layer, len(curves.names))
                ax.plot(x, y, **look)
            elif along.stands_for("scheme") and not (name or curves.earlier):
                for scheme, *point in zip(along.values[rank], x, y, strict=True):
                    own = style._replace(color=scheme_style(scheme).color)
                    ax.plot(*point, **_scattered(own, len(along)))
            else:
                ax.plot(x, y, **_scattered(style, len(along)))
            if errors.any():
                _draw_band(ax, x, y, errors, style.color, is_joined)
            ax.lines[-1].set_label(name)
            lines[name].append(ax.lines[-1])
        share = _mark_gaps(ax, marks)
        across.set_limits()
        in_view = _in_view(across, curves.lines_on(ax))
        if len(in_view):
            _scale_measure(ax, entry, measured, in_view)
        else:
            causes = {reasons[marker] for _, _, marker in marks}
            add_note(ax, _either(causes or {measured.no_value_label}).capitalize())
            ax.set_yticks([])
        if share and ax.get_autoscaley_on():
            _free_top(ax, share)
    # Where layers show different measures, the legend names those.
    shown = {layer.details.get("measure", measured.label) for layer in curves.earlier}
    panels.label(panels.labeller.side(along), measured.label if shown <= {measured.label} else "")
    samples = {}
    for name, drawn in lines.items():
        if drawn:
            remark = _remark(drawn, gaps[name], measured.no_value_label)
            samples[f"{name}: {remark}" if name and remark else name] = _sample(drawn[0])
    key = band_key() if measured.has_errors else measured.footnote
    if measured.too_large.any():
        key[measured.too_large_label] = sample(grey(), marker=_UP, mew=0.3)
    if measured.failed.any():
        key |= failure_key()
    curves.add_legend(samples, key, {"measure": measured.label})
    return table_of_slots(selection, columns | measured.columns)


def _draw_band(ax: Axes, x: Floats, y: Floats, errors: Floats, color: Any, is_joined: bool) -> None:
    """Shade two standard errors on either side of a curve, or of each point that stands alone."""
    low, high = y - 2 * errors, y + 2 * errors
    if is_joined and len(x) > 1:
        ax.fill_between(x, low, high, color=color, **BAND)
    else:
        ax.vlines(x, low, high, color=color, alpha=BAND["alpha"], linewidth=5)


def _mark_gaps(ax: Axes, marks: list[tuple[Floats, Any, str]]) -> float:
    """Mark the values that cannot be drawn, in a row for each curve at the top of the panel.

    Each of the `marks` is some x values, a colour and a marker. Return the share of the panel's
    height that all rows take, those of earlier calls included.
    """
    earlier = sum(drawn.get_gid() == _MARKS for drawn in ax.collections)
    rows = earlier + len(marks)
    if not rows:
        return 0
    step = min(_ROW_OF_MARKS, _ALL_MARKS / rows)
    look: dict[str, Any] = {"gid": _MARKS, "transform": ax.get_xaxis_transform(), "lw": 0.3}
    for row, (x, color, marker) in enumerate(marks, earlier):
        ax.update_datalim(np.column_stack([x, x]), updatey=False)
        height = 1 - 0.7 * _ROW_OF_MARKS - row * step
        is_dense = len(x) > MOST_VECTOR_MARKERS
        y = np.full(len(x), height)
        ax.scatter(x, y, 40, color=color, marker=marker, rasterized=is_dense, **look)
    return (rows - 1) * step + _ROW_OF_MARKS


def _free_top(ax: Axes, share: float) -> None:
    """Raise the upper limit until a share of the panel is clear of the curves."""
    scale = ax.yaxis.get_transform()
    low, high, most = scale.transform(np.array([*ax.get_ylim(), MOST_DRAWN]))
    wanted = low + (high - low) / (1 - share)
    (top,) = scale.inverted().transform(np.array([max(high, min(wanted, most))]))
    # A curve that is added later must still move the limits.
    ax.set_ylim(top=top, auto=None)


def _horizontal(
    entry: Line, selection: Selection, values: Floats
) -> tuple[Axis, Integers, dict[str, Floats]]:
    """Return the sorted values along `x`, each slot's rank among them, and any new CSV column.

    A slot that is not drawn has a negative rank. A column is needed only if `x` is another form of
    an axis, such as `n_epsilon` on a grid of `epsilon`.
    """
    along, ranks = selection.roles["x"].distinct()
    ranks = np.where(selection.filled, ranks, -1)
    columns = {}
    if form := entry.other_form(selection.points):
        forms = Axis(form, selection.shown_points.form(form), along.is_log)
        along, ranks[selection.filled] = forms.distinct()
        columns[form] = along.values[ranks]
    # The point (0, 0) cannot show on two log scales, so the axis starts after it.
    is_log_log = entry.yscale == "log" and is_log(entry.xscale, along)
    starts_at_zero = along.is_numeric and len(along) > 1 and along.values[0] == 0
    if is_log_log and starts_at_zero and not values[ranks == 0].any():
        return along[1:], ranks - 1, columns
    return along, ranks, columns


def _from_the_left(ranks: Integers, *others: NDArray[Any]) -> list[NDArray[Any]]:
    """Sort `ranks` and the `others` by rank, without the slots that are not drawn."""
    order = ranks.argsort(kind="stable")
    drawn = order[ranks[order] >= 0]
    return [array[drawn] for array in (ranks, *others)]


def _in_view(across: AxisScale, lines: list[Line2D]) -> Any:
    """Return the finite values within `xlim`, or all if the limits lie between two points."""
    x, y = points_of(lines).T
    if across.holds(x).any():
        y = y[across.holds(x)]
    return y[np.isfinite(y)]


def _steps(layer: int, layers: int) -> dict[str, Any]:
    """Return the look of a step curve. As these often coincide, each is thinner than the last."""
    spare = min(1.1, 6 / layers) * (layers - 1 - layer)
    return {"drawstyle": "steps-mid", "linewidth": rcParams["lines.linewidth"] + spare}


def _default_style(selection: Selection, rows: Integers) -> CurveStyle:
    """Return the style of a curve's scheme, if it has just one."""
    if "scheme" in selection.points.axes:
        scheme, *others = set(selection.points.at("scheme", rows).keys)
        if scheme in set(Scheme) and not others:
            return scheme_style(scheme)
    return CurveStyle(grey())


def _joined(style: CurveStyle, values: Floats) -> dict[str, Any]:
    """Mark all points if they are few, and otherwise those that no line would reach."""
    look = {"color": style.color, "linestyle": style.linestyle}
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


def _scale_measure(ax: Axes, entry: Line, measured: MeasureValues, values: Floats) -> None:
    """Set the vertical scale. A log scale omits zeros, or turns linear near 0 for negatives."""
    up = AxisScale(ax, entry, "y")
    default = None
    if measured.is_boolean:
        ax.set_yticks([0, 1], ["no", "yes"])
        default = (-0.25, 1.25)
    elif up.scale != "log" or not values.any():
        default = padded_if_flat(values)
        if measured.is_whole:
            up.use_whole_ticks()
    elif values.min() < 0 and not up.limits:
        ax.set_yscale("symlog", linthresh=linear_below(values))
    else:
        # A band that reaches 0 must run off the panel, and not vanish.
        ax.set_yscale("log", nonpositive="clip" if measured.has_errors else "mask")
        default = padded_if_flat(values[values > 0])
    if default:
        # What is drawn later must not fall outside limits that nobody asked for.
        ax.set_ylim(default, auto=True)
    elif entry.xlim:
        ax.dataLim.intervaly = values.min(), values.max()
        ax.autoscale_view(scalex=False)
    up.set_limits()


def _sample(line: Line2D) -> Line2D:
    """Return a curve as the legend shows it, with a marker large enough to have a colour."""
    copy = Line2D([], [])
    copy.update_from(line)
    copy.set_markersize(max(line.get_markersize(), _MARKER_SIZE))
    return copy


def _remark(lines: list[Line2D], gaps: set[str], lack: str) -> str:
    """Return why a curve shows in no panel, or nothing. `gaps` says why it lacks values."""
    values = points_of(lines)[:, 1]
    if np.isnan(values).all():
        return _either(gaps or {lack})
    are_log = all(line.axes and line.axes.get_yscale() == "log" for line in lines)
    if are_log and not np.nan_to_num(values).any():
        return _either({"0", *gaps}) if gaps else "0, off the scale"
    return ""


def _either(reasons: set[str]) -> str:
    return " or ".join(sorted(reasons)).lower()
