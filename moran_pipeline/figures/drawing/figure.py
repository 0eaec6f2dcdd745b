"""Drawing a figure of any kind: on screen, or into files that are the same on every machine."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from moran_pipeline.figures.data.csv_table import Table
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.layout.fitting import fit_text, lack_of_room
from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.layout.ticks import sides_of, typeset_power_of_ten
from moran_pipeline.figures.drawing.scales import share_vertical_scale
from moran_pipeline.figures.drawing.styles.palette import background_settings
from moran_pipeline.figures.drawing.styles.style import (
    LEAST_DPI,
    captured_warnings,
    file_style,
    read_style,
    screen_style,
)
from moran_pipeline.figures.drawing.text.fonts import (
    font_settings,
    missing_fonts,
    replace_tex_fonts,
    set_present_font,
    with_generic_families,
)
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.version import VERSIONS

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


def draw(entry: FigureEntry, source: FigureSource, ax: Any = None) -> Panels:
    """Draw on a user's axes, or else on a new pyplot figure."""
    with on_screen(entry, source, ax) as panels:
        _fill(panels, source)
    return panels


def _fill(panels: Panels, source: FigureSource) -> Table:
    """Write the titles, and call `draw` in the module that is named after the entry's kind."""
    panels.add_titles()
    kind = import_module(f"{__package__}.kinds.{panels.entry.kind}")
    numbers: Table = kind.draw(panels.entry, source, panels)
    if getattr(panels.entry, "sharey", False):
        share_vertical_scale(panels)
    return numbers


@contextmanager
def on_screen(entry: FigureEntry, source: FigureSource, ax: Any) -> Iterator[Panels]:
    """Yield empty panels to draw on in the entry's style, and finish their text afterwards."""
    style = read_style(entry.style) if entry.style else {}
    with screen_style(style):
        panels = Panels(entry, source, ax, _pyplot_figure)
        with screen_style({} if panels.owns_figure else background_settings(panels.axes[0])):
            yield panels
        _finish_text(panels, style)


def _finish_text(panels: Panels, style: Mapping[Any, Any]) -> None:
    """Give each text a font that can show it, and make it fit if the figure's size is given."""
    holders = [panels.figure] if panels.owns_figure else panels.axes
    # Looking for text also makes the ticks, which would else be made after the style has ended.
    texts = [text for holder in holders for text in holder.findobj(Text)]
    # A user's axes have made their labels before the style began.
    if not panels.owns_figure and font_settings(style):
        set_present_font(texts)
    panels.notices += dict.fromkeys([*missing_fonts(style), *replace_tex_fonts(texts)])
    if panels.owns_figure and (panels.entry.width or panels.entry.height):
        fit_text(panels)
        panels.notices += lack_of_room(panels)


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
    source: FigureSource,
    targets: Mapping[str, Path],
    files: Mapping[str, bytes] | None = None,
) -> Saved:
    """Draw an entry once, and write it to a path for each format. `files` may hold its style."""
    entry = read_entry(entry_data)
    style = read_style(entry.style, (files or {}).get(entry.style)) if entry.style else {}
    with file_style(style), captured_warnings() as messages:
        panels = Panels(entry, source, None, _offscreen_figure)
        numbers = _fill(panels, source)
        figure = panels.figure
        for axis in sides_of(figure.axes):
            typeset_power_of_ten(axis)
        _finish_text(panels, style)
        if not (entry.width or entry.height):
            panels.lay_out()
        # Each further layout would move things a little, so the formats would differ.
        figure.set_layout_engine(None)
        for suffix, target in targets.items():
            figure.savefig(target, format=suffix, metadata=_METADATA[suffix])
    if svg := targets.get("svg"):
        svg.write_bytes(with_generic_families(svg.read_bytes().decode()).encode())
    return Saved(figure, numbers, [*panels.notices, *_notices("\n".join(messages))])


def _notices(warned: str) -> Iterator[str]:
    """Turn matplotlib's warnings into notices that say what a user can do."""
    codes = [int(code) for code in re.findall(r"Glyph (\d+) ", warned)]
    codes += [int(code, 16) for code in re.findall(r"glyph for .*?\[U\+([0-9a-f]+)\]", warned)]
    if missing := " ".join(map(chr, dict.fromkeys(codes))):
        yield (
            f"its font lacks {missing}; under `style`, name a .mplstyle file whose `font.family` "
            "has them"
        )
    for family in dict.fromkeys(re.findall(r"Font family \[?'(.+?)'\]? not found", warned)):
        yield f"the font {family} is not installed, so another stands in for it"
    if "constrained_layout not applied" in warned:
        yield "its text leaves no room for the panels; raise `width` or `height`"


def _offscreen_figure(**options: Any) -> Figure:
    figure = Figure(dpi=LEAST_DPI, **options)
    FigureCanvasAgg(figure)
    return figure
