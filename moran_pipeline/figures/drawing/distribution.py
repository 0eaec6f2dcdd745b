"""The `distribution` figure: the law of one allele's count, with the neutral law."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.drawing.labels import number
from moran_pipeline.figures.drawing.law_panel import (
    LawAxes,
    NeutralLaw,
    exact_curve,
    neutral_curve,
    overlay_curve,
)
from moran_pipeline.figures.drawing.legends import Hues
from moran_pipeline.figures.drawing.panels import FAILED, NO_SUCH_ROW, Panels, add_note
from moran_pipeline.figures.drawing.source import Source
from moran_pipeline.figures.drawing.style import GREY, LINE_WIDTH, SCHEME_STYLES, CurveStyle
from moran_pipeline.figures.kinds import Distribution, Overlay
from moran_pipeline.figures.wording import scheme_name
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.selection import NO_ROW, Selection

NEUTRAL = scheme_name(Scheme.NEUTRAL)
NEUTRAL_ID = "neutral law"
# Thin and on top, so that it and a curve without selection can both be seen.
_NEUTRAL: dict[str, Any] = {"label": NEUTRAL, "gid": NEUTRAL_ID, "linewidth": 0.8, "zorder": 2.1}
_DOTTED: dict[str, Any] = {"linestyle": (0, (1, 1.8)), "linewidth": LINE_WIDTH, "marker": ""}
_OVERLAYS: dict[Overlay, tuple[str, dict[str, Any]]] = {
    "weak_selection": ("First-order law", {"linewidth": 0.75, "linestyle": (0, (6, 1.5, 1, 1.5))}),
    "diffusion": ("Wright’s density", {"linewidth": 4, "alpha": 0.28, "zorder": 1.8}),
    "simulation": (
        "Simulation",
        {"linestyle": "", "marker": "o", "markersize": 2.8, "mew": 0.5, "mfc": "none"},
    ),
}


class DrawnLaw(NamedTuple):
    """What decides how the neutral law beside a curve is drawn."""

    scheme: Scheme
    neutral: NeutralLaw
    color: Any


def draw_distribution(
    entry: Distribution, selection: Selection, source: Source, panels: Panels
) -> None:
    """Draw each panel on a vertical scale of its own, so that no panel flattens another."""
    hues = Hues(selection)
    drawn: dict[str, Artist] = {}
    for ax, rows in panels.paired(selection.rows):
        drawn |= _draw_panel(ax, entry, source, rows, hues)
    panels.label(*axis_labels(entry.x, entry.allele))
    order = dict.fromkeys([NEUTRAL, *hues.names, *drawn])
    hues.add_key(
        panels, {name: drawn[name] for name in order if name in drawn} | overlay_key(entry)
    )


def axis_labels(x: str, allele: int | str) -> tuple[str, str]:
    """Return the labels of the horizontal and the vertical axis."""
    probability = rf"\mathrm{{P}}(K_{{{allele}}}=k)"
    if x == "count":
        return f"Copies of allele ${allele}$, $k$", f"Probability ${probability}$"
    return f"Frequency of allele ${allele}$, $k/n$", rf"Density $n\,{probability}$"


def overlay_key(entry: Distribution) -> dict[str, Artist]:
    """Return the legend's entries for the overlays, which take the colour of their law."""
    length = {"simulation": f", ${number(entry.updates)}$ updates"}
    return {
        _OVERLAYS[name][0] + length.get(name, ""): Line2D([], [], color=GREY, **_OVERLAYS[name][1])
        for name in entry.overlay
    }


def draw_law(
    frame: LawAxes, laws: LawBlock, style: CurveStyle, name: str
) -> tuple[Line2D, DrawnLaw]:
    """Draw a law and its overlays, and return the law's line."""
    entry, models = frame.entry, laws.models
    look = {"color": style.color, "linestyle": style.linestyle, "linewidth": LINE_WIDTH}
    line = frame.add_law(exact_curve(laws, entry.allele), label=name, **look)
    for overlay in entry.overlay:
        curve, (label, look) = overlay_curve(overlay, models, entry), _OVERLAYS[overlay]
        frame.add_overlay(curve, models.n, label=label, color=style.color, **look)
    return line, DrawnLaw(models.scheme, NeutralLaw.of(models, entry.allele), style.color)


def draw_neutrals(frame: LawAxes, drawn: Sequence[DrawnLaw]) -> dict[str, Artist]:
    """Draw one neutral law in black if the curves share it, or else each curve's own, dotted.

    Return the legend's entry. A neutral law that is among the curves is not drawn again.
    """
    present = {law.neutral for law in drawn if law.scheme is Scheme.NEUTRAL}
    wanting = [law for law in drawn if law.neutral not in present]
    if not wanting:
        return {}
    if len({law.neutral for law in drawn}) == 1:
        black = SCHEME_STYLES[Scheme.NEUTRAL].color
        return {NEUTRAL: frame.add_law(neutral_curve(wanting[0].neutral), color=black, **_NEUTRAL)}
    for law in wanting:
        frame.add_law(neutral_curve(law.neutral), color=law.color, **(_NEUTRAL | _DOTTED))
    return {"Neutral law of each curve": Line2D([], [], color=GREY, **_DOTTED)}


def _draw_panel(
    ax: Axes, entry: Distribution, source: Source, rows: Integers, hues: Hues
) -> dict[str, Artist]:
    """Return the panel's entries for the legend."""
    failed = np.array([row in source.failed_laws for row in rows.tolist()])
    places = np.flatnonzero((rows != NO_ROW) & ~failed).tolist()
    if not places:
        add_note(ax, FAILED if failed.any() else NO_SUCH_ROW)
        ax.set(xticks=[], yticks=[])
        return {}
    frame = LawAxes(ax, entry)
    entries: dict[str, Artist] = {}
    drawn = []
    for place in places:
        laws = source.law(int(rows[place]))
        name = hues.names[place] if hues.names else scheme_name(laws.models.scheme)
        style = hues.styles[place] if hues.styles else SCHEME_STYLES[laws.models.scheme]
        entries[name], law = draw_law(frame, laws, style, name)
        drawn.append(law)
    entries |= draw_neutrals(frame, drawn)
    frame.finish()
    for place in np.flatnonzero(failed).tolist():
        entries[f"{hues.names[place]}: {FAILED.lower()}"] = Line2D([], [], linestyle="")
    return entries
