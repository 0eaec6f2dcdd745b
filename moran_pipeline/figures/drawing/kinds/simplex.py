"""The `simplex` figure: a three-allele law on the triangle, with its probability currents."""

import numpy as np
from matplotlib.axes import Axes

from moran_pipeline.errors import ComputationError
from moran_pipeline.figures.data.csv_table import Table, part_at
from moran_pipeline.figures.data.selection import NO_ROW
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.flow import MARKER_SIZED_CELLS, Flow
from moran_pipeline.figures.drawing.layout.panels import (
    FAILED,
    NO_SUCH_ROW,
    Panels,
    add_note,
)
from moran_pipeline.figures.drawing.shading import prepare_triangles, shade
from moran_pipeline.figures.drawing.text.labels import number
from moran_pipeline.figures.drawing.triangle import (
    LARGEST_N_WITH_ARROWS,
    draw_steps,
    draw_streamlines,
    frame,
    hexagons,
    loop_strengths,
)
from moran_pipeline.figures.entries.kinds.gradient import gradient_in_words
from moran_pipeline.figures.entries.kinds.simplex import Simplex
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.comparison.reference import against
from moran_pipeline.laws.currents.probability_currents import stationary_currents
from moran_pipeline.laws.currents.reversibility import is_shown_reversible
from moran_pipeline.laws.dynamics.gradient import mutation_of
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import allele_columns


def draw(entry: Simplex, source: FigureSource, panels: Panels) -> Table:
    """Draw each law with a colour scale of its own, and say how strong its current is."""
    selection = panels.selection
    prepare_triangles(panels)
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
        footnote = _draw_lines(ax, entry, laws, source.points.model(int(row)), panels)
        symbol = r"$\pi-\pi_{\mathrm{ref}}$" if reference else r"$\pi(k)$"
        label = panels.labeller.given_or("clabel", symbol)
        is_log = entry.color_scale == "log"
        shade(ax, n, corners, values, label, is_log=is_log, is_signed=bool(reference))
        frame(
            ax, min(n, MARKER_SIZED_CELLS) if entry.gradient else n, panels.labeller.names, footnote
        )
        columns = allele_columns("k", states)
        if reference:
            columns.update(reference=reference, difference=values)
        else:
            columns.update(probability=values)
        table.append(part_at(source.points, row, columns))
    panels.settle()
    return table


def _draw_lines(
    ax: Axes, entry: Simplex, laws: ProbabilityTable, model: ModelBlock, panels: Panels
) -> str:
    """Draw the gradient or the current, and return a line of text that says which."""
    if entry.gradient:
        Flow(model, mutation_of(model, is_included=bool(entry.mutation))).draw(ax)
        return f"Lines: {gradient_in_words(entry.mutation)}"
    return _draw_currents(ax, laws, panels) if entry.currents else ""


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
    loops = loop_strengths(currents, n)
    draw_streamlines(ax, loops, n)
    # The lines follow a mean of the loops, which would understate a narrow eddy.
    circulation = np.abs(loops).max()
    return f"Circulation ${number(circulation, 2)}$ per update"
