"""The `heatmap` figure: a measure over two axes, with one colour scale for all panels."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import CenteredNorm, Colormap, ListedColormap, LogNorm, Normalize, SymLogNorm

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.cells import OFF_SCALE_COLOR, draw_cells, swatch
from moran_pipeline.figures.drawing.labels import number, wrapped
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.measured import Measured, read_measure
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import DIVERGING, color_map
from moran_pipeline.figures.drawing.panels import NO_VALUE, Panels, add_note, room_in
from moran_pipeline.figures.drawing.scales import linear_below, padded_if_flat
from moran_pipeline.figures.kinds import Heatmap
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source

_MOST_STEPS = 12
# In characters.
_WIDEST_HEADING = 28
_NO_VALUE_COLOR = "0.8"
_ZERO_COLOR = "white"
_PALEST_GREY = 0.65
# A negative value this much smaller than the largest is a zero with its rounding error.
_NEGLIGIBLE = 1e-12
# The ends of a colour bar, by whether there are values below it and above it.
_ARROWS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


class _Coloring(NamedTuple):
    """Colours for values. `steps` names the only values that occur, if they are few."""

    colors: Colormap
    norm: Normalize
    steps: dict[float, str] | None = None


def draw_heatmap(entry: Heatmap, selection: Selection, source: Source, panels: Panels) -> Table:
    """Draw the cells, their colour bar, and a legend for the cells that the bar leaves out."""
    measured = read_measure(entry, source, selection, panels)
    table = table_of_slots(selection, measured.columns)
    values = measured.values
    finite = values[np.isfinite(values)]
    too_large = measured.too_large
    measured.report_too_large(panels, "in pink")
    gaps = _key_to_gaps(measured)
    label = panels.labeller.given_or("clabel", measured.label)
    if not len(finite) and too_large.any():
        grey = color_map().with_extremes(bad=_NO_VALUE_COLOR)
        draw_cells(entry, selection, panels, values, too_large, cmap=grey, vmin=0, vmax=1)
        add_legend(panels, gaps.items(), wrapped(label, _WIDEST_HEADING))
        return table
    if not len(finite):
        draw_cells(entry, selection, panels, values, too_large, vmin=0, vmax=1)
        for ax in panels.axes:
            add_note(ax, NO_VALUE)
        return table
    colors, norm, steps = _coloring(measured._replace(values=finite), entry)
    has_zeros = isinstance(norm, LogNorm) and not finite.all()
    if has_zeros or len(finite) < values.size:
        colors = _without_pale_greys(colors)
    colors = colors.with_extremes(bad=_NO_VALUE_COLOR)
    legend: dict[str, Artist] = {}
    if has_zeros:
        # A log scale has no colour for 0, so it is drawn as a value below the scale.
        lowest = min(norm.vmin or 1, finite[finite > 0].min(initial=1))
        values = np.where(values == 0, lowest / 2, values)
        if not entry.clim:
            colors = colors.with_extremes(under=_ZERO_COLOR)
            legend["0"] = swatch(_ZERO_COLOR)
    mesh = draw_cells(entry, selection, panels, values, too_large, cmap=colors, norm=norm)
    label = wrapped(label, room_in(panels.axes[0]).height * selection.shape[0])
    low, high = entry.clim or (-np.inf, np.inf)
    extend = _ARROWS[finite.min() < low, bool(np.nanmax(values) > high)]
    if len(panels.axes) > 1:
        panels.grow(width=0.6)
    bar = panels.axes[0].figure.colorbar(mesh, ax=panels.axes, label=label, pad=0.02, extend=extend)
    if steps:
        bar.set_ticks(list(steps), labels=list(steps.values()))
    add_legend(panels, (legend | gaps).items(), below=True)
    return table


def _key_to_gaps(measured: Measured) -> dict[str, Artist]:
    """Return the legend's entries for the cells whose values no scale holds."""
    key: dict[str, Artist] = {}
    if measured.too_large.any():
        key[measured.excess] = swatch(OFF_SCALE_COLOR)
    if np.isnan(measured.values[~measured.too_large]).any():
        key[measured.lack] = swatch(_NO_VALUE_COLOR)
    return key


def _without_pale_greys(colors: Colormap) -> Colormap:
    """Keep a map of greys clear of the colours of 0 and of a missing value."""
    table = colors(np.arange(colors.N))
    if np.ptp(table[:, :3], axis=1).max() > 0.05:
        return colors
    return ListedColormap(table[:, :3] * _PALEST_GREY)


def _coloring(measured: Measured, entry: Heatmap) -> _Coloring:
    values = measured.values
    colors = color_map()
    is_log = entry.color_scale == "log"
    if entry.clim:
        if entry.clim[0] == -entry.clim[1]:
            colors = color_map(DIVERGING)
        return _Coloring(colors, LogNorm(*entry.clim) if is_log else Normalize(*entry.clim))
    low, high = float(values.min()), float(values.max())
    if measured.is_boolean:
        return _in_steps({0: "no", 1: "yes"})
    if measured.is_whole and high - low < _MOST_STEPS:
        return _in_steps({value: str(value) for value in range(int(low), int(high) + 1)})
    if ends := padded_if_flat(values):
        only = ListedColormap([colors(0.5)])
        return _Coloring(only, Normalize(*ends), {high: f"${number(high, 6)}$"})
    reach = max(-low, high)
    if is_log and low < 0:
        norm = SymLogNorm(linear_below(values), vmin=-reach, vmax=reach)
        return _Coloring(color_map(DIVERGING), norm)
    if is_log:
        return _Coloring(colors, LogNorm(*_positive_range(values)))
    if min(-low, high) > _NEGLIGIBLE * reach:
        return _Coloring(color_map(DIVERGING), CenteredNorm(halfrange=reach))
    return _Coloring(colors, Normalize(low, high))


def _in_steps(steps: dict[float, str]) -> _Coloring:
    colors = ListedColormap(color_map()(np.linspace(0.2, 0.9, len(steps))))
    return _Coloring(colors, Normalize(min(steps) - 0.5, max(steps) + 0.5), steps)


def _positive_range(values: Floats) -> tuple[float, float]:
    positive = values[values > 0]
    return padded_if_flat(positive) or (float(positive.min()), float(positive.max()))
