"""One law on one Axes. Laws drawn on the same Axes share its title, legend and neutral law."""

from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.errors import InputError
from moran_pipeline.figures.drawing.curve_styles import (
    CurveStyle,
    scheme_style,
    styles_beside_neutral,
)
from moran_pipeline.figures.drawing.distribution import (
    NEUTRAL_ID,
    DrawnLaw,
    axis_labels,
    draw_law,
    draw_neutrals,
    overlay_key,
)
from moran_pipeline.figures.drawing.figure import draw, on_screen
from moran_pipeline.figures.drawing.labels import wrapped
from moran_pipeline.figures.drawing.law_panel import LawAxes, Subject
from moran_pipeline.figures.drawing.legends import add_legend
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
    model: Model, laws: Laws, ax: Axes | None, qualifier: str, keys: dict[str, Any]
) -> Axes:
    """Draw a `distribution`, or with `kind="simplex"` the triangle, given that kind's keys.

    `qualifier` says that the law is of a sample, or at some time.
    """
    kind = keys.setdefault("kind", "distribution")
    if str(kind).lower() not in ("distribution", "simplex"):
        raise InputError(f"kind: one law is drawn as `distribution` or `simplex`, not `{kind}`")
    entry = read_entry(keys)
    source = Source.of_law(model, laws)
    if not isinstance(entry, Distribution) or entry.roles:
        ax = draw(entry, source, ax).axes[0]
        if qualifier and entry.title is None:
            ax.set_title(f"{ax.get_title()}\n{qualifier.capitalize()}")
        return ax
    with on_screen(entry, source, ax) as (selection, panels):
        (ax,) = panels.axes
        earlier = list(_records(ax).values())
        if earlier and earlier[0].entry.x != entry.x:
            raise InputError(f"x: these axes already show a law by {earlier[0].entry.x}")
        panel = LawAxes(ax, entry)
        subject = Subject(0, selection.in_slots("allele", entry.allele).item())
        line, law = draw_law(panel, laws, subject, _unused_style(model, earlier), "")
        described = [
            panels.labeller.settings(selection.shown(name))[0] for name in source.points.axes
        ]
        if qualifier:
            described.append(qualifier)
        setattr(line, _RECORD, _Record(law, entry, described))
        _redo_what_is_shared(panels, panel)
    return ax


def _records(ax: Axes) -> dict[Line2D, _Record]:
    return {line: getattr(line, _RECORD) for line in ax.lines if hasattr(line, _RECORD)}


def _unused_style(model: Model, earlier: list[_Record]) -> CurveStyle:
    style = scheme_style(model.scheme)
    schemes = {record.law.scheme for record in earlier}
    if model.scheme not in schemes:
        return style
    repeats = len(earlier) - len(schemes)
    return style._replace(color=styles_beside_neutral(repeats + 1)[-1].color)


def _redo_what_is_shared(panels: Panels, panel: LawAxes) -> None:
    """Put what all laws have in common in the title, and the rest in the legend."""
    ax = panel.ax
    records = _records(ax)
    for stale in [line for line in ax.lines if line.get_gid() == NEUTRAL_ID]:
        stale.remove()
    entries: dict[str, Artist] = draw_neutrals(panel, [record.law for record in records.values()])
    panel.finish()

    first, *others = records.values()
    common = [text for text in first.settings[1:] if all(text in law.settings for law in others)]
    alleles_differ = any(record.entry.allele != first.entry.allele for record in others)
    title = ", ".join(common)
    overlays: dict[str, Artist] = {}
    for line, (_, entry, described) in records.items():
        parts = [text for text in described if text not in common]
        if alleles_differ:
            parts.append(f"allele {entry.allele}")
        name = ", ".join(parts)
        line.set_label(name)
        entries[name] = line
        overlays |= overlay_key(entry)
        if entry.title is not None:
            title = panels.labeller.text(entry.title)
    ax.set_title(wrapped(title, room_in(ax).width))
    panels.label(*axis_labels(first.entry.x, "i" if alleles_differ else first.entry.allele))
    add_legend(panels, entries | overlays)
