"""Values as colours on the triangle of three alleles, with their colour bar."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, SymLogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.figures.drawing.layout.panels import (
    Panels,
    room_in,
)
from moran_pipeline.figures.drawing.styles.palette import (
    DIVERGING,
    PALE_COLORS,
    color_map,
    has_own_color_map,
)
from moran_pipeline.figures.drawing.text.labels import number, wrapped
from moran_pipeline.figures.drawing.triangle import (
    draw_outline,
)

_SIGNED_COLORS = ListedColormap(colormaps[DIVERGING](np.linspace(0.15, 0.85, 255)))
# The underscore keeps it out of legends.
_CELLS = "_simplex"
# How far below the likeliest state a log scale reaches.
_LOG_DEPTH = 1e-12


def prepare_triangles(panels: Panels) -> None:
    """Make room for the text around triangles, and refuse axes that hold one already."""
    if any(cells.get_label() == _CELLS for ax in panels.axes for cells in ax.collections):
        raise InputError("ax: these axes already hold a simplex, which a second one would hide")
    panels.grow(height=0.35 * panels.rows)


def shade(
    ax: Axes,
    n: int,
    corners: Floats,
    values: Floats,
    label: str,
    *,
    is_log: bool = False,
    is_signed: bool = False,
) -> None:
    """Colour the cells that `hexagons` gives, under the lines that have been drawn."""
    peak = np.abs(values).max() or 1
    extend = "neither"
    ticks: Locator = MaxNLocator(2 if is_signed else 3, symmetric=is_signed)
    norm = Normalize(-peak if is_signed else 0, peak)
    if is_log and is_signed:
        norm = SymLogNorm(1e-3 * peak, vmin=-peak, vmax=peak)
    elif is_log:
        # At least a decade, so that the rounding in a flat law is not magnified.
        floor = np.clip(values.min(), _LOG_DEPTH * peak, 0.1 * peak)
        norm = LogNorm(floor, peak, clip=True)
        ticks = LogLocator(numticks=4)
        if values.min() < floor:
            extend = "min"
        # A log scale would leave a hole where a probability has underflowed.
        values = np.maximum(values, np.finfo(np.float64).tiny)
    cells = PolyCollection(
        list(corners),
        array=values,
        cmap=color_map(_SIGNED_COLORS if is_signed else PALE_COLORS),
        norm=norm,
        linewidths=0,
        antialiased=False,
        rasterized=True,
        label=_CELLS,
    )
    ax.add_collection(cells)
    bar = ax.figure.colorbar(
        cells, cax=ax.inset_axes((0.81, 0.6, 0.025, 0.3)), extend=extend, ticks=ticks
    )
    if not isinstance(norm, LogNorm):
        bar.formatter = FuncFormatter(lambda value, _: f"${number(value, 3)}$")
    bar.minorticks_off()
    bar.ax.tick_params(labelsize="x-small", length=2, pad=1.5)
    bar.ax.set_title(wrapped(label, 0.35 * room_in(ax).width), fontsize="small", pad=4)
    if has_own_color_map():
        _set_off_lines(ax)
        draw_outline(ax, n)


def _set_off_lines(ax: Axes) -> None:
    """Give the black lines and arrows a white edge, as a user's colour map may be dark."""
    marks: list[Line2D | Patch] = [*ax.lines, *ax.patches]
    for mark in marks:
        edge = withStroke(linewidth=mark.get_linewidth() + 0.9, foreground="white")
        mark.set_path_effects([edge])
