"""A whole figure of any kind: on screen, or in files whose bytes depend on nothing else."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from moran_pipeline.figures.drawing.distribution import draw_distribution
from moran_pipeline.figures.drawing.fitting import fit_text, sides_of
from moran_pipeline.figures.drawing.heatmap import draw_heatmap
from moran_pipeline.figures.drawing.line import draw_line
from moran_pipeline.figures.drawing.numbers import Table
from moran_pipeline.figures.drawing.panels import Panels, given_panels, new_panels
from moran_pipeline.figures.drawing.ranking import draw_ranking
from moran_pipeline.figures.drawing.simplex import draw_simplex
from moran_pipeline.figures.drawing.style import (
    FILE_SETTINGS,
    complaints,
    file_style,
    read_style,
    with_fonts,
)
from moran_pipeline.figures.entries import FigureEntry
from moran_pipeline.figures.kinds import read_entry, refusal
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.version import VERSIONS

_DRAWERS: dict[str, Callable[..., Table]] = {
    "distribution": draw_distribution,
    "line": draw_line,
    "heatmap": draw_heatmap,
    "ranking": draw_ranking,
    "simplex": draw_simplex,
}
_KEYWORDS = " ".join(f"{key}={value}" for key, value in VERSIONS.items())
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": "moran-pipeline", **{key: str(value) for key, value in VERSIONS.items()}},
    # A PDF takes only its standard keys. Without None, it would record the time.
    "pdf": {
        "Creator": "moran-pipeline",
        "Keywords": _KEYWORDS,
        "CreationDate": None,
    },
    "svg": {"Creator": "moran-pipeline", "Keywords": _KEYWORDS.split(), "Date": None},
}


def draw(entry: FigureEntry, source: Source, ax: Any = None) -> Panels:
    """Draw on a user's axes, or else on a new pyplot figure."""
    with entry_style(entry):
        selection, panels = prepare(entry, source, ax)
        _fill(selection, source, panels)
        if panels.is_ours and (entry.width or entry.height):
            fit_text(panels)
    return panels


def entry_style(entry: FigureEntry) -> AbstractContextManager[None]:
    """Apply an entry's `style` on top of the present one."""
    if not entry.style:
        return nullcontext()
    return matplotlib.rc_context(with_fonts(read_style(entry.style)))


def _fill(selection: Selection, source: Source, panels: Panels) -> Table:
    panels.add_titles()
    return _DRAWERS[panels.entry.kind](panels.entry, selection, source, panels)


def prepare(
    entry: FigureEntry,
    source: Source,
    ax: Any = None,
    make_figure: Callable[..., Figure] | None = None,
) -> tuple[Selection, Panels]:
    """Check an entry, and return its points and its empty panels."""
    if problems := list(entry.problems(source)):
        raise refusal(problems)
    selection = entry.select(source)
    if ax is not None:
        return selection, given_panels(entry, selection, ax)
    return selection, new_panels(entry, selection, make_figure or _pyplot_figure)


def _pyplot_figure(**options: Any) -> Figure:
    # Imported here, as it starts a backend, which a job that writes files has no use for.
    from matplotlib import pyplot

    return pyplot.figure(**options)


class Saved(NamedTuple):
    """A figure that was written, its numbers, and what its reader should be told."""

    figure: Figure
    numbers: Table
    notices: list[str]


def save_figure(
    entry_data: Mapping[str, Any],
    source: Source,
    targets: Mapping[str, Path],
    files: Mapping[str, bytes] | None = None,
) -> Saved:
    """Draw an entry once, and write it to a path for each format. `files` may hold its style."""
    entry = read_entry(entry_data)
    style = read_style(entry.style, (files or {}).get(entry.style)) if entry.style else {}
    with file_style(style), complaints() as messages:
        selection, panels = prepare(entry, source, make_figure=_offscreen_figure)
        numbers = _fill(selection, source, panels)
        figure = panels.figure
        _typeset_powers_of_ten(figure)
        # Each further layout would move things a little, so the formats would differ.
        if entry.width or entry.height:
            fit_text(panels)
        else:
            figure.draw_without_rendering()
        figure.set_layout_engine(None)
        for suffix, target in targets.items():
            figure.savefig(target, format=suffix, metadata=_METADATA[suffix])
    return Saved(figure, numbers, list(_notices("\n".join(messages))))


def _notices(complaints: str) -> Iterator[str]:
    """Put what matplotlib complained of in a user's terms."""
    codes = [int(code) for code in re.findall(r"Glyph (\d+) ", complaints)]
    codes += [int(code, 16) for code in re.findall(r"glyph for .*?\[U\+([0-9a-f]+)\]", complaints)]
    if missing := " ".join(map(chr, dict.fromkeys(codes))):
        yield (
            f"its font lacks {missing}; under `style`, name a .mplstyle file whose `font.family` "
            "has them"
        )
    for family in dict.fromkeys(re.findall(r"Font family \[?'(.+?)'\]? not found", complaints)):
        yield f"the font {family} is not installed, so another stands in for it"
    if "constrained_layout not applied" in complaints:
        yield "its text leaves no room for the panels; raise `width` or `height`"


def _typeset_powers_of_ten(figure: Figure) -> None:
    """Write ×10⁷ for 1e7. Mathtext on every axis would double the time that a figure takes."""
    for axis in sides_of(figure.axes):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            formatter.set_locs(list(axis.get_majorticklocs()))
            formatter.set_useMathText(bool(formatter.get_offset()))


def _offscreen_figure(**options: Any) -> Figure:
    figure = Figure(dpi=FILE_SETTINGS["savefig.dpi"], **options)
    FigureCanvasAgg(figure)
    return figure
