"""A whole figure of any kind: on screen, or in files whose bytes depend on nothing else."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from moran_pipeline.figures.drawing.panels import Panels, given_panels, new_panels
from moran_pipeline.figures.drawing.source import Source
from moran_pipeline.figures.drawing.style import FILE_SETTINGS
from moran_pipeline.figures.entries import FigureEntry
from moran_pipeline.figures.kinds import read_entry, refusal
from moran_pipeline.sweeps.selection import Selection
from moran_pipeline.version import VERSIONS

_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": "moran-pipeline", **{key: str(value) for key, value in VERSIONS.items()}},
    # A PDF takes only its standard keys. Without None, it would record the time.
    "pdf": {
        "Creator": "moran-pipeline",
        "Keywords": " ".join(f"{key}={value}" for key, value in VERSIONS.items()),
        "CreationDate": None,
    },
}


def draw(
    entry: FigureEntry,
    source: Source,
    ax: Any = None,
    make_figure: Callable[..., Figure] | None = None,
) -> Panels:
    """Draw on a user's axes, or else on a new figure, which is pyplot's by default."""
    selection, panels = prepare(entry, source, ax, make_figure)
    panels.add_titles(selection, entry.title)
    entry.draw(selection, source, panels)
    return panels


def prepare(
    entry: FigureEntry,
    source: Source,
    ax: Any = None,
    make_figure: Callable[..., Figure] | None = None,
) -> tuple[Selection, Panels]:
    """Check an entry, and return its points and its empty panels."""
    if problems := list(entry.problems(source.points, source.measures)):
        raise refusal(problems)
    selection = entry.select(source.points)
    if ax is not None:
        return selection, given_panels(selection, ax)
    return selection, new_panels(selection, make_figure or _pyplot_figure)


def _pyplot_figure(**options: Any) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(**options)


def save_figure(entry_data: Mapping[str, Any], source: Source, targets: Mapping[str, Path]) -> None:
    """Draw an entry once, and write it to a path for each format."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(FILE_SETTINGS)
        figure = draw(read_entry(entry_data), source, make_figure=_offscreen_figure).figure
        _typeset_powers_of_ten(figure)
        # Each further layout would move things a little, so the formats would differ.
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
        for suffix, target in targets.items():
            figure.savefig(target, format=suffix, metadata=_METADATA[suffix])


def _typeset_powers_of_ten(figure: Figure) -> None:
    """Write ×10⁷ for 1e7. Mathtext on every axis would double the time that a figure takes."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_locs(list(axis.get_majorticklocs()))
            formatter.set_useMathText(bool(formatter.get_offset()))


def _offscreen_figure(**options: Any) -> Figure:
    figure = Figure(dpi=FILE_SETTINGS["savefig.dpi"], **options)
    FigureCanvasAgg(figure)
    return figure
