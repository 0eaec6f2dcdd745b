"""The `distribution` figure: the law of one allele's count, with the neutral law."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.captions import scheme_name
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.labels import number
from moran_pipeline.figures.drawing.law_panel import (
    LawAxes,
    NeutralLaw,
    Place,
    exact_curve,
    neutral_curve,
    overlay_curve,
)
from moran_pipeline.figures.drawing.numbers import Table, part_at
from moran_pipeline.figures.drawing.palette import GREY, SCHEME_STYLES, CurveStyle, line_width
from moran_pipeline.figures.drawing.panels import FAILED, NO_SUCH_ROW, Panels, add_note
from moran_pipeline.figures.kinds import Distribution, Overlay
from moran_pipeline.figures.selection import NO_ROW, Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.laws.interface import Laws
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.points import Axis

NEUTRAL = scheme_name(Scheme.NEUTRAL)
NEUTRAL_ID = "neutral law"
# Thin and on top, so that it and a curve without selection can both be seen.
_NEUTRAL: dict[str, Any] = {"label": NEUTRAL, "gid": NEUTRAL_ID, "linewidth": 0.8, "zorder": 2.1}
_DOTTED: dict[str, Any] = {"linestyle": (0, (1, 1.8)), "marker": ""}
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
    place: Place


def draw_distribution(
    entry: Distribution, selection: Selection, source: Source, panels: Panels
) -> Table:
    """Draw each panel on a vertical scale of its own, so that no panel flattens another."""
    curves, alleles = Curves(entry, selection), selection.in_slots("allele", entry.allele)
    # Curves of several alleles or references come from one law.
    law_at = lru_cache(maxsize=2)(source.law)
    drawn: dict[str, Artist] = {}
    table: Table = []
    for ax, *cells in panels.paired(selection.rows, alleles, selection.in_slots("reference", "")):
        frame = LawAxes(ax, entry)
        drawn |= _draw_panel(frame, source, law_at, curves, *cells)
        table += [part_at(source.points, row, columns) for row, columns in frame.numbers()]
    panels.label(*axis_labels(entry.x, alleles.flat[0] if np.ptp(alleles) == 0 else "i"))
    order = dict.fromkeys([NEUTRAL, *curves.names, *drawn])
    curves.add_key(
        panels, {name: drawn[name] for name in order if name in drawn} | overlay_key(entry)
    )
    return table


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
    frame: LawAxes, laws: Laws, place: Place, style: CurveStyle, name: str
) -> tuple[Line2D, DrawnLaw]:
    """Draw an allele's law and its overlays, and return the law's line."""
    entry, models = frame.entry, laws.models
    look = {"color": style.color, "linestyle": style.linestyle}
    line = frame.add_law(exact_curve(laws, place.allele), place, label=name, **look)
    for overlay in entry.overlay:
        curve, (label, look) = (
            overlay_curve(overlay, models, place.allele, entry),
            _OVERLAYS[overlay],
        )
        own = place._replace(curve=overlay)
        frame.add_overlay(curve, models.n, own, label=label, color=style.color, **look)
    return line, DrawnLaw(models.scheme, NeutralLaw.of(models, place.allele), style.color, place)


def draw_neutrals(frame: LawAxes, drawn: Sequence[DrawnLaw]) -> dict[str, Artist]:
    """Draw one neutral law in black if the curves share it, or else each curve's own, dotted.

    Return the legend's entry. A neutral law that is among the curves is not drawn again.
    """
    present = {law.neutral for law in drawn if law.scheme is Scheme.NEUTRAL}
    wanting = [law for law in drawn if law.neutral not in present]
    if not wanting:
        return {}

    def add(law: DrawnLaw, **look: Any) -> Line2D:
        return frame.add_law(
            neutral_curve(law.neutral), law.place._replace(curve="neutral"), **look
        )

    if len({law.neutral for law in drawn}) == 1:
        return {NEUTRAL: add(wanting[0], color=SCHEME_STYLES[Scheme.NEUTRAL].color, **_NEUTRAL)}
    for law in {(law.neutral, law.color): law for law in wanting}.values():
        add(law, color=law.color, **(_NEUTRAL | _DOTTED | {"linewidth": line_width()}))
    return {"Neutral law of each curve": Line2D([], [], color=GREY, **_DOTTED)}


def _draw_panel(
    frame: LawAxes,
    source: Source,
    law_at: Callable[[int, str], Laws],
    curves: Curves,
    rows: Integers,
    alleles: Integers,
    references: NDArray[Any],
) -> dict[str, Artist]:
    """Return the panel's entries for the legend. A reference's law replaces the neutral one."""
    entries: dict[str, Artist] = {}
    failures, drawn, compared = [], dict[Place, DrawnLaw](), set()
    for at in np.ndindex(rows.shape):
        place, reference = Place(int(rows[at]), int(alleles[at])), str(references[at])
        if place.row in source.failed_laws:
            failures.append(f"{curves.name(*at)}: {FAILED.lower()}")
            continue
        if place.row == NO_ROW or place.allele > (laws := law_at(place.row, "")).models.alleles:
            continue
        if place not in drawn:
            name, style = _look_of_law(curves, at, laws.models.scheme)
            entries[name], drawn[place] = draw_law(frame, laws, place, style, name)
        # Curves that differ only in their scheme share a reference's law.
        key = reference, place.allele, replace(laws.models, scheme=Scheme.NEUTRAL).describe(0)
        if reference and key not in compared:
            compared.add(key)
            curve = exact_curve(law_at(place.row, reference), place.allele)
            name, look, sample = _look_of_reference(curves, at, reference, drawn[place].color)
            frame.add_law(curve, place._replace(curve=f"reference {reference}"), **look)
            entries[name] = Line2D([], [], **sample)
    if not drawn:
        add_note(frame.ax, FAILED if failures else NO_SUCH_ROW)
        frame.ax.set(xticks=[], yticks=[])
        return {}
    if not compared:
        entries |= draw_neutrals(frame, list(drawn.values()))
    frame.finish()
    return entries | {name: Line2D([], [], linestyle="") for name in failures}


def _is_reference(axis: Axis | None) -> bool:
    return axis is not None and axis.stands_for("reference")


def _look_of_law(curves: Curves, at: tuple[int, ...], scheme: Scheme) -> tuple[str, CurveStyle]:
    """Return a law's name and style. A role that tells references apart leaves it as it is."""
    own, (hue, dash) = SCHEME_STYLES[scheme], curves.parts(*at)
    style = curves.style(own, *at)
    if _is_reference(curves.hue):
        hue, style = "", style._replace(color=own.color)
    if _is_reference(curves.dash):
        dash, style = "", style._replace(linestyle="-")
    return ", ".join(filter(None, [hue, dash])) or scheme_name(scheme), style


def _look_of_reference(
    curves: Curves, at: tuple[int, ...], reference: str, color: Any
) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """Return the name of a reference's curve, its look, and its look in the legend."""
    is_shared = curves.hue is None or curves.hue.name == "scheme"
    look = _DOTTED | {"color": "black" if is_shared else color}
    if _is_reference(curves.hue):
        look["color"] = curves.style(SCHEME_STYLES[reference], *at).color
        return curves.name(*at), look, look
    if _is_reference(curves.dash):
        look["linestyle"] = curves.style(SCHEME_STYLES[reference], *at).linestyle
        return curves.name(*at), look, look
    return (
        f"Reference: {scheme_name(reference)}",
        look,
        look | ({} if is_shared else {"color": GREY}),
    )
