"""The `simplex` figure: a three-allele law on the triangle, with its probability currents."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from moran_pipeline.errors import InputError
from moran_pipeline.figures.drawing.labels import number
from moran_pipeline.figures.drawing.panels import FAILED, NO_SUCH_ROW, Panels, add_note
from moran_pipeline.figures.drawing.source import Source
from moran_pipeline.figures.drawing.triangle import (
    LARGEST_N_WITH_ARROWS,
    draw_steps,
    draw_streamlines,
    frame,
    hexagons,
)
from moran_pipeline.figures.kinds import Simplex
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.currents import stationary_currents
from moran_pipeline.sweeps.selection import NO_ROW, Selection

# Light enough throughout for black lines to show on it.
_COLORS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.04, 0.68, 256)))
# How far below the likeliest state a log scale reaches.
_LOG_DEPTH = 1e-12


def draw_simplex(entry: Simplex, selection: Selection, source: Source, panels: Panels) -> None:
    """Draw each law with a colour scale of its own, and say how strong its current is."""
    if any(cells.get_cmap() is _COLORS for ax in panels.axes for cells in ax.collections):
        raise InputError("ax: these axes already hold a simplex, which a second one would hide")
    panels.grow(height=0.35 * len(panels.axes) / panels.columns)
    for ax, row in panels.paired(selection.rows):
        if row == NO_ROW or row in source.failed_laws:
            add_note(ax, NO_SUCH_ROW if row == NO_ROW else FAILED)
            ax.set_axis_off()
            continue
        laws = source.law(int(row))
        _draw_law(ax, laws, entry.color_scale)
        frame(ax, laws.models.n, _draw_currents(ax, laws) if entry.currents else "")


def _draw_law(ax: Axes, laws: LawBlock, scale: str) -> None:
    corners, values = hexagons(laws.probability[0], laws.models.n)
    peak, least = values.max(), values.min()
    # At least a decade, so that the rounding in a flat law is not magnified.
    floor = np.clip(least, _LOG_DEPTH * peak, 0.1 * peak)
    norm = LogNorm(floor, peak, clip=True) if scale == "log" else Normalize(0, peak)
    cells = PolyCollection(
        list(corners), cmap=_COLORS, norm=norm, linewidths=0, antialiased=False, rasterized=True
    )
    # A log scale would leave a hole where a probability has underflowed.
    cells.set_array(np.maximum(values, np.finfo(np.float64).tiny))
    ax.add_collection(cells)
    is_cut = scale == "log" and least < floor
    bar = ax.figure.colorbar(
        cells, cax=ax.inset_axes((0.81, 0.6, 0.025, 0.3)), extend="min" if is_cut else "neither"
    )
    if scale == "log":
        bar.locator = LogLocator(numticks=4)
    else:
        bar.locator = MaxNLocator(3)
        bar.formatter = FuncFormatter(lambda value, _: f"${number(value, 3)}$")
    bar.minorlocator = NullLocator()
    bar.ax.tick_params(labelsize="x-small", length=2, pad=1.5)
    bar.ax.set_title(r"$\pi(k)$", fontsize="small", pad=4)


def _draw_currents(ax: Axes, laws: LawBlock) -> str:
    """Return a line of text on the current that was drawn."""
    if laws.models.is_reversible[0]:
        return "No net current: reversible"
    currents, n = stationary_currents(laws), laws.models.n
    if not currents.count_nonzero():
        return "Net current too small to resolve"
    if n <= LARGEST_N_WITH_ARROWS:
        return f"Largest current ${number(draw_steps(ax, currents, n), 2)}$ per update"
    return f"Circulation ${number(draw_streamlines(ax, currents, n), 2)}$ per update"
