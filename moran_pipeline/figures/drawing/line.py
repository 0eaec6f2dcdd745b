"""The `line` figure: a measure along one axis."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.curve_styles import CurveStyle, scheme_style
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.legends import band_key, sample
from moran_pipeline.figures.drawing.measured import Measured
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import (
    BAND,
    MOST_DRAWN,
    MOST_VECTOR_MARKERS,
    grey,
)
from moran_pipeline.figures.drawing.panels import Panels, add_note
from moran_pipeline.figures.drawing.scales import (
    AxisScale,
    is_log,
    linear_below,
    padded_if_flat,
    points_of,
    thinned,
)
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


def draw_line(entry: Line, source: Source, panels: Panels) -> Table:
    """Draw a curve for each `hue` and `dash`. Points are joined only along an axis of numbers."""
    selection = panels.selection
    curves = Curves(entry, panels)
    measured = Measured(entry, source, panels)
    measured.report_too_large(panels, "by arrows")
    along, ranks, columns = _horizontal(entry, selection, measured.values)
    # Rows and alleles have numbers, but nothing lies between them.
    is_joined = along.is_numeric and along.name not in (ROW, "allele")
    lines: dict[str, list[Line2D]] = {name: [] for name in curves.names.values()}
    marked_names = set()
    arrays = ranks, selection.rows, measured.values, measured.errors, measured.too_large
    for ax, *slots in panels.paired(*arrays):
        across = AxisScale(ax, entry, "x")
        coordinates = across.place(along, panels.labeller)
        arrows = []
        for layer, (curve, name) in enumerate(curves.names.items()):
            rank, rows, y, errors, too_large = _from_the_left(*(array[curve] for array in slots))
            if not len(rank):
                continue
            x = coordinates[rank]
            style = curves.style(_default_style(selection, rows), *curve)
            if too_large.any():
                marked_names.add(name)
            if len(places := x[too_large & across.holds(x)]):
                arrows.append((places, style.color))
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
        share = _mark_too_large(ax, arrows)
        across.set_limits()
        in_view = _in_view(across, curves.lines_on(ax))
        if len(in_view):
            _scale_measure(ax, entry, measured, in_view)
        else:
            add_note(ax, measured.excess if arrows else measured.lack)
            ax.set_yticks([])
        if share and ax.get_autoscaley_on():
            _free_top(ax, share)
    # Where layers show different measures, the legend names those.
    shown = {layer.details.get("measure", measured.label) for layer in curves.earlier}
    panels.label(panels.labeller.side(along), measured.label if shown <= {measured.label} else "")
    samples = {}
    for name, drawn in lines.items():
        if drawn:
            remark = _remark(drawn, measured, has_arrows=name in marked_names)
            samples[f"{name}: {remark}" if name and remark else name] = _sample(drawn[0])
    key = band_key() if measured.has_errors else measured.footnote
    if marked_names:
        key[measured.excess] = sample(grey(), marker=_UP, mew=0.3)
    curves.add_key(samples, key, {"measure": measured.label})
    return table_of_slots(selection, columns | measured.columns)


def _draw_band(ax: Axes, x: Floats, y: Floats, errors: Floats, color: Any, is_joined: bool) -> None:
    """Shade two standard errors on either side of a curve, or of each point that stands alone."""
    low, high = y - 2 * errors, y + 2 * errors
    if is_joined and len(x) > 1:
        ax.fill_between(x, low, high, color=color, **BAND)
    else:
        ax.vlines(x, low, high, color=color, alpha=BAND["alpha"], linewidth=5)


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


def _horizontal(
    entry: Line, selection: Selection, values: Floats
) -> tuple[Axis, Integers, dict[str, Floats]]:
    """Return the values along `x` from the left, each slot's rank among them, and their column.

    A slot that is not drawn has a negative rank. Only another form than the points' has a column.
    """
    along, ranks = selection.roles["x"].distinct()
    ranks = np.where(selection.filled, ranks, -1)
    columns = {}
    if form := entry.other_form(selection.points):
        forms = Axis(form, selection.shown_points.form(form), along.is_log)
        along, ranks[selection.filled] = forms.distinct()
        columns[form] = along.values[ranks]
    # Two log scales would leave the place of a 0 empty.
    is_log_log = entry.yscale == "log" and is_log(entry.xscale, along)
    starts_at_zero = along.is_numeric and len(along) > 1 and along.values[0] == 0
    if is_log_log and starts_at_zero and not values[ranks == 0].any():
        return along[1:], ranks - 1, columns
    return along, ranks, columns


def _from_the_left(ranks: Integers, *others: NDArray[Any]) -> list[NDArray[Any]]:
    """Return the ranks of the slots that are drawn in order, and their entries in `others`."""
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
    """Whole numbers often coincide, so each curve is narrower than the one beneath it."""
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


def _scale_measure(ax: Axes, entry: Line, measured: Measured, values: Floats) -> None:
    """A log scale leaves out zeros, and passes through 0 if there are negative values."""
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


def _remark(lines: list[Line2D], measured: Measured, has_arrows: bool) -> str:
    """Return the reason if a curve's line shows in no panel."""
    values = points_of(lines)[:, 1]
    if np.isnan(values).all():
        return (measured.excess if has_arrows else measured.lack).lower()
    are_log = all(line.axes and line.axes.get_yscale() == "log" for line in lines)
    if are_log and not np.nan_to_num(values).any():
        return f"0 or {measured.excess.lower()}" if has_arrows else "0, off the scale"
    return ""
