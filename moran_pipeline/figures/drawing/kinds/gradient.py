"""The `gradient` figure: a curve for two alleles, or lines of flow for three."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.data.csv_table import Table, part_at
from moran_pipeline.figures.data.selection import NO_ROW, only
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.arrows import add_arrow
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.flow import CELLS, MARKER_SIZED_CELLS, Flow, rest_point_look
from moran_pipeline.figures.drawing.kinds.distribution import axis_labels
from moran_pipeline.figures.drawing.layout.legends import add_legend, sample
from moran_pipeline.figures.drawing.layout.panels import NO_SUCH_ROW, Panels, add_note
from moran_pipeline.figures.drawing.scales import AxisScale, linear_below
from moran_pipeline.figures.drawing.shading import prepare_triangles, shade
from moran_pipeline.figures.drawing.styles.curve_styles import scheme_style
from moran_pipeline.figures.drawing.styles.palette import grey, soft_ink
from moran_pipeline.figures.drawing.triangle import draw_outline, frame, hexagons
from moran_pipeline.figures.entries.kinds.gradient import Gradient, gradient_in_words
from moran_pipeline.laws.dynamics.gradient import gradient_at, mutation_of
from moran_pipeline.laws.dynamics.rest_points import RestPoint, rest_points
from moran_pipeline.model.states import allele_columns, compositions

_MOST_STEPS_OF_A_CURVE = 1000
_MOST_LISTED_ALONG_SIDE = 40
# In frequency. Between rest points that are closer, an arrow would touch them.
_ROOM_FOR_AN_ARROW = 0.1


def draw(entry: Gradient, source: FigureSource, panels: Panels) -> Table:
    """Draw each model's gradient with its rest points, which its table lists too."""
    if panels.selection.allele_counts == {3}:
        return _draw_triangles(entry, panels)
    return _draw_curves(entry, panels)


def _draw_curves(entry: Gradient, panels: Panels) -> Table:
    selection = panels.selection
    curves = Curves(entry, panels)
    alleles = entry.alleles_in(selection)
    allele = alleles.item() - 1
    samples: dict[str, Artist] = {}
    all_points = []
    table = []
    for ax, rows in panels.paired(selection.rows):
        across = AxisScale(ax, entry, "x")
        heights = []
        for curve, name in curves.names.items():
            if rows[curve] == NO_ROW:
                continue
            model = selection.points.model(int(rows[curve]))
            mutation = mutation_of(model, is_included=entry.mutation)
            states = _states_of_curve(model.n, entry, allele)
            changes = gradient_at(model, states, mutation)
            points = rest_points(model, mutation)
            color, _, dashes = curves.style(scheme_style(model.scheme), *curve)
            x, y = states[:, allele] / model.n, changes[:, allele]
            (samples[name],) = ax.plot(x, y, color=color, linestyle=dashes, marker="", label=name)
            resting = np.array([point.counts[allele] / model.n for point in points])
            for point, place, is_shown in zip(points, resting, across.holds(resting), strict=True):
                if is_shown:
                    look = rest_point_look(point.is_stable, color)
                    ax.plot(place, 0, linestyle="", clip_on=False, zorder=4, **look)
            if len(curves.names) == 1 and not (curves.earlier or entry.xscale == "log"):
                _draw_arrows(ax, np.sort(resting[across.holds(resting)]), x, y)
            heights.append(y[across.holds(x)])
            all_points += points
            table.append(part_at(selection.points, rows[curve], _columns(states, changes, points)))
        if heights:
            _set_scales(ax, entry, np.concatenate(heights))
        else:
            add_note(ax, NO_SUCH_ROW)
            ax.set(xticks=[], yticks=[])
    x_label, _ = axis_labels("frequency", only(alleles), panels.labeller.names)
    y_label = f"{gradient_in_words(entry.mutation).capitalize()} (copies/update)"
    panels.label(x_label, y_label)
    curves.add_legend(samples, _key(all_points), {})
    return table


def _states_of_curve(n: int, entry: Gradient, allele: int) -> Floats:
    """Return all states, or else enough within the limits for a smooth curve."""
    low, high = np.clip(entry.xlim or (0, 1), 0, 1) * n
    spaced = np.geomspace if entry.xscale == "log" else np.linspace
    inner = spaced(max(low, 1), max(high, 1), _MOST_STEPS_OF_A_CURVE)
    counts = np.unique(np.r_[np.floor(low), inner.round(), np.ceil(high)])
    return np.roll(np.column_stack([counts, n - counts]), allele, axis=1)


def _draw_arrows(ax: Axes, resting: Floats, x: Floats, y: Floats) -> None:
    """Point along the line of zero, between each two rest points, in the direction of change."""
    for left, right in pairwise(resting):
        middle = (left + right) / 2
        reach = 0.01 * np.sign(np.interp(middle, x, y))
        if reach and right - left > _ROOM_FOR_AN_ARROW:
            add_arrow(ax, (middle - reach, 0), (middle + reach, 0), 5, color=soft_ink(), lw=0)


def _set_scales(ax: Axes, entry: Gradient, heights: Floats) -> None:
    ax.axhline(0, color=grey(), linewidth=0.6, linestyle="-", marker="", zorder=1)
    across, up = AxisScale(ax, entry, "x"), AxisScale(ax, entry, "y")
    if across.scale == "log":
        across.set_scale("log")
        across.set_limits()
    else:
        across.set_limits(0, 1)
    if up.scale == "log" and heights.any():
        up.set_scale("symlog", linthresh=linear_below(heights))
    up.set_limits()


def _draw_triangles(entry: Gradient, panels: Panels) -> Table:
    selection = panels.selection
    prepare_triangles(panels)
    all_points = []
    table = []
    for ax, rows in panels.paired(selection.rows):
        row = rows.item()
        if row == NO_ROW:
            add_note(ax, NO_SUCH_ROW)
            ax.set_axis_off()
            continue
        model = selection.points.model(row)
        mutation = mutation_of(model, is_included=entry.mutation)
        flow = Flow(model, mutation)
        corners, _, speeds = hexagons(flow.speeds, CELLS)
        flow.draw(ax)
        shade(ax, CELLS, corners, speeds, panels.labeller.given_or("clabel", "Speed"))
        draw_outline(ax, CELLS)
        footnote = gradient_in_words(entry.mutation).capitalize()
        frame(ax, MARKER_SIZED_CELLS, panels.labeller.names, footnote)
        size = min(model.n, _MOST_LISTED_ALONG_SIDE)
        states = compositions(size, 3).astype(np.float64) * model.n / size
        columns = _columns(states, gradient_at(model, states, mutation), flow.rest_points)
        table.append(part_at(selection.points, row, columns))
        all_points += flow.rest_points
    add_legend(panels, _key(all_points).items(), below=True)
    panels.settle()
    return table


def _key(points: Sequence[RestPoint]) -> dict[str, Artist]:
    """Return the legend's entries for the kinds of rest point that occur."""
    names = {"Stable rest point": True, "Rest point, not stable": False}
    return {
        name: sample(**rest_point_look(is_stable, soft_ink()))
        for name, is_stable in names.items()
        if any(point.is_stable == is_stable for point in points)
    }


def _columns(states: Floats, changes: Floats, points: Sequence[RestPoint]) -> dict[str, Any]:
    """Return a row for each state, and then one for each rest point."""
    counts = np.vstack([states, *(point.counts for point in points)])
    changes = np.pad(changes, [(0, len(points)), (0, 0)])
    columns = allele_columns("k", counts) | allele_columns("gradient", changes)
    kinds = ["stable" if point.is_stable else "not stable" for point in points]
    columns["rest_point"] = np.array([""] * len(states) + kinds, dtype=object)
    return columns
