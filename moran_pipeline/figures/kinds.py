"""Drawing an entry of any kind."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from moran_pipeline.figures.checks import figure_problems
from moran_pipeline.figures.distribution import draw_distribution
from moran_pipeline.figures.entries import Entry, refusal
from moran_pipeline.figures.heatmap import draw_heatmap
from moran_pipeline.figures.line import draw_line
from moran_pipeline.figures.panels import Panels, given_panels, new_panels
from moran_pipeline.figures.ranking import draw_ranking
from moran_pipeline.figures.selection import Selection, select
from moran_pipeline.figures.simplex import draw_simplex
from moran_pipeline.figures.source import Source

_DRAWERS: dict[str, Callable[[Any, Selection, Source, Panels], None]] = {
    "distribution": draw_distribution,
    "line": draw_line,
    "heatmap": draw_heatmap,
    "ranking": draw_ranking,
    "simplex": draw_simplex,
}


def draw(
    entry: Entry, source: Source, ax: Any = None, make_figure: Callable[..., Figure] | None = None
) -> Panels:
    """Draw on a user's axes, or else on a new figure, which is pyplot's by default."""
    selection, panels = prepare(entry, source, ax, make_figure)
    panels.add_titles(selection, entry.title)
    _DRAWERS[entry.kind](entry, selection, source, panels)
    return panels


def prepare(
    entry: Entry, source: Source, ax: Any = None, make_figure: Callable[..., Figure] | None = None
) -> tuple[Selection, Panels]:
    """Check an entry, and return its points and its empty panels."""
    if problems := list(figure_problems(entry, source.points, source.measures)):
        raise refusal(problems)
    selection = select(entry, source.points)
    if ax is not None:
        return selection, given_panels(selection, ax)
    return selection, new_panels(selection, make_figure or _pyplot_figure)


def _pyplot_figure(**options: Any) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(**options)
