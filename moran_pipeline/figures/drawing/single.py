"""One law on one Axes. Laws drawn on the same Axes share its title, legend and neutral law."""

from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.errors import InputError
from moran_pipeline.figures.drawing.curves import DISTINCT_COLORS
from moran_pipeline.figures.drawing.distribution import (
    NEUTRAL_ID,
    DrawnLaw,
    axis_labels,
    draw_law,
    draw_neutrals,
    overlay_key,
)
from moran_pipeline.figures.drawing.figure import draw, own_style, prepare
from moran_pipeline.figures.drawing.labels import settings, verbatim, wrapped
from moran_pipeline.figures.drawing.law_panel import LawAxes, Place
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.palette import SCHEME_STYLES, CurveStyle
from moran_pipeline.figures.drawing.panels import Panels, room_in
from moran_pipeline.figures.kinds import Distribution, read_entry
from moran_pipeline.figures.source import Source
from moran_pipeline.laws.interface import Laws
from moran_pipeline.model.model import Model

# A law's line carries its record, so that the record goes when the Axes are cleared.
_RECORD = "_moran_record"


class _Record(NamedTuple):
    """What later calls need to know of a law. Its `settings` start with its scheme."""

    law: DrawnLaw
    entry: Distribution
    settings: list[str]


def plot_law(
    model: Model, laws: Laws, ax: Axes | None, occasion: str, keys: dict[str, Any]
) -> Axes:
    """Draw a `distribution`, or with `kind="simplex"` the triangle, given that kind's keys.

    `occasion` says that the law is of a sample, or at some time.
    """
    kind = keys.setdefault("kind", "distribution")
    if str(kind).lower() not in ("distribution", "simplex"):
        raise InputError(f"kind: one law is drawn as `distribution` or `simplex`, not `{kind}`")
    entry, source = read_entry(keys), Source.of_law(model, laws)
    if not isinstance(entry, Distribution) or entry.roles:
        panels = draw(entry, source, ax)
        if occasion and entry.title is None:
            panels.axes[0].set_title(f"{panels.axes[0].get_title()}\n{occasion.capitalize()}")
        return panels.axes[0]
    with own_style(entry):
        selection, panels = prepare(entry, source, ax)
        (ax,) = panels.axes
        earlier = list(_records(ax).values())
        if earlier and earlier[0].entry.x != entry.x:
            raise InputError(f"x: these axes already show a law by {earlier[0].entry.x}")
        frame = LawAxes(ax, entry)
        place = Place(0, int(selection.in_slots("allele", entry.allele).item()))
        line, law = draw_law(frame, laws, place, _unused_style(model, earlier), "")
        described = [settings(selection.shown(name))[0] for name in source.points.axes]
        setattr(line, _RECORD, _Record(law, entry, described + [occasion] * bool(occasion)))
        _redo_what_is_shared(panels, frame)
    return ax


def _records(ax: Axes) -> dict[Line2D, _Record]:
    return {line: getattr(line, _RECORD) for line in ax.lines if hasattr(line, _RECORD)}


def _unused_style(model: Model, earlier: list[_Record]) -> CurveStyle:
    style = SCHEME_STYLES[model.scheme]
    if all(record.law.scheme is not model.scheme for record in earlier):
        return style
    repeats = len(earlier) - len({record.law.scheme for record in earlier})
    return style._replace(color=DISTINCT_COLORS[repeats % len(DISTINCT_COLORS)])


def _redo_what_is_shared(panels: Panels, frame: LawAxes) -> None:
    """Put what all laws have in common in the title, and the rest in the legend."""
    ax, records = frame.ax, _records(frame.ax)
    for stale in [line for line in ax.lines if line.get_gid() == NEUTRAL_ID]:
        stale.remove()
    entries: dict[str, Artist] = draw_neutrals(frame, [record.law for record in records.values()])
    frame.finish()

    first, *others = records.values()
    common = [text for text in first.settings[1:] if all(text in law.settings for law in others)]
    alleles = {record.entry.allele for record in records.values()}
    overlays: dict[str, Artist] = {}
    for line, (_, entry, described) in records.items():
        own = [text for text in described if text not in common]
        line.set_label(", ".join(own + [f"allele {entry.allele}"] * (len(alleles) > 1)))
        entries[str(line.get_label())] = line
        overlays |= overlay_key(entry)
    titles = [record.entry.title for record in records.values() if record.entry.title is not None]
    ax.set_title(wrapped(verbatim(titles[-1]) if titles else ", ".join(common), room_in(ax)[0]))
    panels.label(*axis_labels(first.entry.x, "i" if len(alleles) > 1 else first.entry.allele))
    add_legend(panels, entries | overlays)
