"""The `simplex` figure: a three-allele law on the triangle, with its probability currents."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, LogNorm, Normalize, SymLogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.figures.data.csv_table import Table, part_at
from moran_pipeline.figures.data.selection import NO_ROW
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.layout.panels import (
    FAILED,
    NO_SUCH_ROW,
    Panels,
    add_note,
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
    LARGEST_N_WITH_ARROWS,
    draw_outline,
    draw_steps,
    draw_streamlines,
    frame,
    hexagons,
    loop_strengths,
)
from moran_pipeline.figures.entries.kinds.simplex import Simplex
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.comparison.reference import against
from moran_pipeline.laws.currents.probability_currents import stationary_currents
from moran_pipeline.laws.currents.reversibility import is_shown_reversible
from moran_pipeline.laws.probability_table import ProbabilityTable

_SIGNED_COLORS = ListedColormap(colormaps[DIVERGING](np.linspace(0.15, 0.85, 255)))
# The underscore keeps it out of legends.
_CELLS = "_simplex"
# How far below the likeliest state a log scale reaches.
_LOG_DEPTH = 1e-12


def draw(entry: Simplex, source: FigureSource, panels: Panels) -> Table:
    """Draw each law with a colour scale of its own, and say how strong its current is."""
    selection = panels.selection
    if any(cells.get_label() == _CELLS for ax in panels.axes for cells in ax.collections):
        raise InputError("ax: these axes already hold a simplex, which a second one would hide")
    panels.grow(height=0.35 * panels.rows)
    table = []
    for ax, row, reference in panels.paired(selection.rows, selection.in_slots("reference", "")):
        if row == NO_ROW or row in source.failed_laws:
            add_note(ax, NO_SUCH_ROW if row == NO_ROW else FAILED)
            ax.set_axis_off()
            continue
        laws = source.law(int(row), "").joint
        n = laws.models.n
        (values,) = laws.probability
        if reference:
            compared = against(laws, source.law(int(row), reference).joint)
            values = divergences(compared).difference[0]
        corners, states, values = hexagons(values, n)
        bar = _draw_cells(ax, corners, values, entry.color_scale == "log", bool(reference))
        symbol = r"$\pi-\pi_{\mathrm{ref}}$" if reference else r"$\pi(k)$"
        label = wrapped(panels.labeller.given_or("clabel", symbol), 0.35 * room_in(ax).width)
        bar.ax.set_title(label, fontsize="small", pad=4)
        footnote = _draw_currents(ax, laws, panels) if entry.currents else ""
        if has_own_color_map():
            _set_off_lines(ax)
            draw_outline(ax, n)
        frame(ax, n, panels.labeller.names, footnote)
        columns = {f"k_{i + 1}": counts for i, counts in enumerate(states.T)}
        if reference:
            columns.update(reference=reference, difference=values)
        else:
            columns.update(probability=values)
        table.append(part_at(source.points, row, columns))
    panels.settle()
    return table


def _set_off_lines(ax: Axes) -> None:
    """Give the black lines and arrows a white edge, as a user's colour map may be dark."""
    marks: list[Line2D | Patch] = [*ax.lines, *ax.patches]
    for mark in marks:
        edge = withStroke(linewidth=mark.get_linewidth() + 0.9, foreground="white")
        mark.set_path_effects([edge])


def _draw_cells(
    ax: Axes, corners: Floats, values: Floats, is_log: bool, is_signed: bool
) -> Colorbar:
    """Draw probabilities, or their differences, and return the colour bar."""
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
    return bar


def _draw_currents(ax: Axes, laws: ProbabilityTable, panels: Panels) -> str:
    """Return a line of text on the current that was drawn."""
    if is_shown_reversible(laws.models):
        return "No net current: reversible"
    n = laws.models.n
    try:
        currents = stationary_currents(laws)
    except ComputationError as error:
        panels.notices.append(f"no current is drawn at {laws.models.describe(0)}: {error}")
        return "Net current could not be computed"
    if not currents.count_nonzero():
        return "Net current too small to resolve"
    if n <= LARGEST_N_WITH_ARROWS:
        return f"Largest current ${number(draw_steps(ax, currents, n), 2)}$ per update"
    draw_streamlines(ax, currents, n)
    # The lines follow a mean of the loops, which would understate a narrow eddy.
    circulation = np.abs(loop_strengths(currents, n)).max()
    return f"Circulation ${number(circulation, 2)}$ per update"
