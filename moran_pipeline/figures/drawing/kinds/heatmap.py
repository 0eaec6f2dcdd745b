"""The `heatmap` figure: a measure over two axes, with one colour scale for all panels."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, SymLogNorm

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.data.csv_table import Table, table_of_slots
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.cells import OFF_SCALE_COLOR, draw_cells, swatch
from moran_pipeline.figures.drawing.layout.legends import add_legend, failure_key
from moran_pipeline.figures.drawing.layout.panels import Panels, room_in
from moran_pipeline.figures.drawing.measure_values import MeasureValues
from moran_pipeline.figures.drawing.scales import linear_below, padded_if_flat
from moran_pipeline.figures.drawing.styles.palette import DIVERGING, LEAST_DRAWN, color_map
from moran_pipeline.figures.drawing.text.labels import number, wrapped
from moran_pipeline.figures.entries.kinds.heatmap import Heatmap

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
# A colour map, its scale, and the bar's tick labels if only a few distinct values occur.
_Coloring = tuple[Colormap, Normalize, dict[float, str]]


def draw(entry: Heatmap, source: FigureSource, panels: Panels) -> Table:
    """Draw the cells, their colour bar, and a legend for the cells that the bar leaves out."""
    measured = MeasureValues(entry, source, panels)
    table = table_of_slots(panels.selection, measured.columns)
    measured.report_too_large(panels, "in pink")
    values = measured.values
    too_large = measured.too_large
    failed = measured.failed
    finite = values[np.isfinite(values)]
    label = panels.labeller.given_or("clabel", measured.label)
    legend: dict[str, Artist] = {}
    if too_large.any():
        legend[measured.too_large_label] = swatch(OFF_SCALE_COLOR)
    if np.isnan(values[~too_large & ~failed]).any():
        legend[measured.no_value_label] = swatch(_NO_VALUE_COLOR)
    if failed.any():
        legend |= failure_key()
    legend |= measured.footnote
    if not len(finite):
        grey = color_map().with_extremes(bad=_NO_VALUE_COLOR)
        draw_cells(entry, panels, values, too_large, failed, cmap=grey, vmin=0, vmax=1)
        add_legend(panels, legend.items(), wrapped(label, _WIDEST_HEADING))
        return table
    colors, norm, steps = _coloring(entry, measured, finite)
    has_zeros = isinstance(norm, LogNorm) and not finite.all()
    if has_zeros or len(finite) < values.size:
        colors = _without_pale_greys(colors)
    colors = colors.with_extremes(bad=_NO_VALUE_COLOR)
    if has_zeros:
        # A log scale has no colour for 0, so it is drawn as a value below the scale.
        values = np.where(values == 0, LEAST_DRAWN / 2, values)
        if not entry.clim:
            colors = colors.with_extremes(under=_ZERO_COLOR)
            legend = {"0": swatch(_ZERO_COLOR)} | legend
    mesh = draw_cells(entry, panels, values, too_large, failed, cmap=colors, norm=norm)
    label = wrapped(label, room_in(panels.axes[0]).height * panels.selection.shape[0])
    low, high = entry.clim or (-np.inf, np.inf)
    extend = _ARROWS[finite.min() < low, finite.max() > high]
    if len(panels.axes) > 1:
        panels.grow(width=0.6)
    bar = panels.axes[0].figure.colorbar(mesh, ax=panels.axes, label=label, pad=0.02, extend=extend)
    if steps:
        bar.set_ticks(list(steps), labels=list(steps.values()))
    add_legend(panels, legend.items(), below=True)
    return table


def _without_pale_greys(colors: Colormap) -> Colormap:
    """Keep a map of greys clear of the colours of 0 and of a missing value."""
    table = colors(np.arange(colors.N))
    if np.ptp(table[:, :3], axis=1).max() > 0.05:
        return colors
    return ListedColormap(table[:, :3] * _PALEST_GREY)


def _coloring(entry: Heatmap, measured: MeasureValues, values: Floats) -> _Coloring:
    colors = color_map()
    is_log = entry.color_scale == "log"
    if entry.clim:
        if sum(entry.clim) == 0:
            colors = color_map(DIVERGING)
        return colors, LogNorm(*entry.clim) if is_log else Normalize(*entry.clim), {}
    low, high = values.min(), values.max()
    if measured.is_boolean:
        return _in_steps({0: "no", 1: "yes"})
    if measured.is_whole and high - low < _MOST_STEPS:
        return _in_steps({value: f"{value:.0f}" for value in np.arange(low, high + 1)})
    if ends := padded_if_flat(values):
        return ListedColormap([colors(0.5)]), Normalize(*ends), {high: f"${number(high, 6)}$"}
    reach = max(-low, high)
    if is_log and low < 0:
        return color_map(DIVERGING), SymLogNorm(linear_below(values), vmin=-reach, vmax=reach), {}
    if is_log:
        positive = values[values > 0]
        ends = padded_if_flat(positive) or (positive.min(), high)
        return colors, LogNorm(*ends), {}
    if min(-low, high) > _NEGLIGIBLE * reach:
        return color_map(DIVERGING), Normalize(-reach, reach), {}
    return colors, Normalize(low, high), {}


def _in_steps(steps: dict[float, str]) -> _Coloring:
    colors = ListedColormap(color_map()(np.linspace(0.2, 0.9, len(steps))))
    return colors, Normalize(min(steps) - 0.5, max(steps) + 0.5), steps
