"""The `distribution` figure: the law of one allele's count, with the neutral law."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, cast

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.data.alleles import allele_text
from moran_pipeline.figures.data.csv_table import Table, part_at
from moran_pipeline.figures.data.neutral_laws import NeutralLaw, NeutralLaws
from moran_pipeline.figures.data.selection import NO_ROW, only
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.curves import Curves
from moran_pipeline.figures.drawing.law_panel import (
    CurveId,
    LawPanel,
)
from moran_pipeline.figures.drawing.layout.legends import band_key, sample
from moran_pipeline.figures.drawing.layout.panels import FAILED, NO_SUCH_ROW, Panels, add_note
from moran_pipeline.figures.drawing.styles.curve_styles import CurveStyle, scheme_style
from moran_pipeline.figures.drawing.styles.palette import grey, ink
from moran_pipeline.figures.drawing.text.labels import comma_separated, number
from moran_pipeline.figures.entries.captions import scheme_name
from moran_pipeline.figures.entries.kinds.distribution import Distribution, Overlay
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.axis import Axis

NEUTRAL = scheme_name(Scheme.NEUTRAL)
NEUTRAL_ID = "neutral law"
# On top, so that it and a curve without selection can both be seen.
_NEUTRAL: dict[str, Any] = {"label": NEUTRAL, "gid": NEUTRAL_ID, "zorder": 2.1}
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
    """A law that has been drawn, with the neutral law that belongs beside it, if any."""

    scheme: Scheme
    neutral: NeutralLaw | None
    color: Any
    curve_id: CurveId


def draw(entry: Distribution, source: FigureSource, panels: Panels) -> Table:
    """Draw each panel on a vertical scale of its own, so that no panel flattens another."""
    selection = panels.selection
    curves = Curves(entry, panels)
    alleles = entry.alleles_in(selection)
    references = selection.in_slots("reference", "")
    # Curves of several alleles or references come from one law.
    source = replace(source, law=lru_cache(maxsize=2)(source.law))
    legend: dict[str, Artist] = {}
    key: dict[str, Artist] = {}
    table = []
    neutrals = NeutralLaws(panels.notices)
    for ax, *slots in panels.paired(selection.rows, alleles, references):
        panel = LawPanel(ax, entry, lists_errors=source.has_standard_errors)
        legend |= _draw_panel(panel, source, curves, neutrals, *slots)
        key |= marks_key(panel)
        table += [part_at(source.points, *part) for part in panel.numbers]
    names = panels.labeller.names
    allele = only(alleles)
    panels.label(*axis_labels(entry.x, allele, names))
    order = (NEUTRAL, *curves.names.values(), *legend)
    samples = {name: legend[name] for name in order if name in legend}
    details = {"allele": allele_text(allele, names)} if allele else {}
    curves.add_legend(samples, key, details)
    return table


def axis_labels(x: str, allele: int | None, names: Sequence[str]) -> tuple[str, str]:
    """Return the labels of the horizontal and the vertical axis. `allele` is None for several."""
    if names:
        counted = names[allele - 1] if allele else "the allele"
        probability = r"\mathrm{P}(K=k)"
    else:
        counted = f"allele ${allele or 'i'}$"
        probability = rf"\mathrm{{P}}(K_{{{allele or 'i'}}}=k)"
    if x == "count":
        return f"Copies of {counted}, $k$", f"Probability ${probability}$"
    return f"Frequency of {counted}, $k/n$", rf"Density $n\,{probability}$"


def marks_key(panel: LawPanel) -> dict[str, Artist]:
    """Return the legend's entries for bands and overlays, which take the colour of their law."""
    legend = band_key() if panel.has_bands else {}
    for overlay in panel.entry.overlay:
        label, look = _OVERLAYS[overlay]
        if overlay == "simulation":
            label += f", ${number(panel.entry.updates)}$ updates"
        legend[label] = Line2D([], [], color=grey(), **look)
    return legend


def draw_law(
    panel: LawPanel, laws: Laws, curve_id: CurveId, style: CurveStyle, name: str
) -> Line2D:
    """Draw an allele's law and its overlays, and return the law's line."""
    line = panel.add_marginal(
        laws, curve_id, label=name, color=style.color, linestyle=style.linestyle
    )
    for overlay in panel.entry.overlay:
        label, look = _OVERLAYS[overlay]
        panel.add_overlay(overlay, laws.models, curve_id, label=label, color=style.color, **look)
    return line


def draw_neutrals(
    panel: LawPanel, drawn: Collection[DrawnLaw], style: CurveStyle
) -> dict[str, Artist]:
    """Draw one neutral law in `style` if the curves share it, or else each curve's own, dotted.

    Return the legend's entry. A neutral law that is among the curves is not drawn again.
    """
    present = {law.neutral for law in drawn if law.scheme is Scheme.NEUTRAL}
    wanting = [law for law in drawn if law.neutral and law.neutral not in present]
    if not wanting:
        return {}

    def add(law: DrawnLaw, **look: Any) -> Line2D:
        heights = cast(NeutralLaw, law.neutral).probability
        return panel.add_law(heights, law.curve_id._replace(curve="neutral"), **_NEUTRAL, **look)

    if len({law.neutral for law in drawn}) == 1:
        return {
            NEUTRAL: add(wanting[0], color=style.color, linestyle=style.linestyle, linewidth=0.8)
        }
    for law in {(law.neutral, law.color): law for law in wanting}.values():
        add(law, color=law.color, **_DOTTED)
    return {"Neutral law of each curve": sample(grey(), **_DOTTED)}


def _draw_panel(
    panel: LawPanel,
    source: FigureSource,
    curves: Curves,
    neutrals: NeutralLaws,
    rows: Integers,
    alleles: Integers,
    references: NDArray[Any],
) -> dict[str, Artist]:
    """Return the panel's entries for the legend. A reference's law replaces the neutral one."""
    legend: dict[str, Artist] = {}
    failures: dict[str, Artist] = {}
    drawn: dict[CurveId, DrawnLaw] = {}
    drawn_references = set()
    for curve in curves.names:
        row = rows[curve]
        if row == NO_ROW:
            continue
        if row in source.failed_laws:
            failures[f"{curves.names[curve]}: {FAILED.lower()}"] = sample()
            continue
        curve_id = CurveId(int(row), int(alleles[curve]))
        laws = source.law(curve_id.row, "")
        if curve_id.allele > laws.models.alleles:
            continue
        reference = str(references[curve])
        if curve_id not in drawn:
            name, style = _look_of_law(curves, curve, laws.models.scheme)
            legend[name] = draw_law(panel, laws, curve_id, style, name)
            neutral = None if reference else neutrals.of(laws, curve_id.allele)
            drawn[curve_id] = DrawnLaw(laws.models.scheme, neutral, style.color, curve_id)
        # Curves that differ only in their scheme share a reference's law.
        key = reference, curve_id.allele, *point_ids(laws.models.with_scheme(Scheme.NEUTRAL))
        if reference and key not in drawn_references:
            drawn_references.add(key)
            compared = source.law(curve_id.row, reference)
            name, look, in_legend = _look_of_reference(
                curves, curve, reference, drawn[curve_id].color
            )
            panel.add_marginal(compared, curve_id._replace(curve=f"reference {reference}"), **look)
            legend[name] = Line2D([], [], **in_legend)
    if not drawn:
        add_note(panel.ax, FAILED if failures else NO_SUCH_ROW)
        panel.ax.set(xticks=[], yticks=[])
        return {}
    if not drawn_references:
        style = curves.unused(scheme_style(Scheme.NEUTRAL))
        legend |= draw_neutrals(panel, drawn.values(), style)
    panel.finish()
    return legend | failures


def _is_reference(axis: Axis | None) -> bool:
    return axis is not None and axis.stands_for("reference")


def _look_of_law(curves: Curves, curve: tuple[int, int], scheme: Scheme) -> tuple[str, CurveStyle]:
    """Return a law's name and style, which ignore a role that runs over the references."""
    hue = curves.hue_names[curve[0]]
    dash = curves.dash_names[curve[1]]
    style = curves.style(scheme_style(scheme), *curve)
    if _is_reference(curves.hue):
        hue = ""
        style = style._replace(color=scheme_style(scheme).color)
    if _is_reference(curves.dash):
        dash = ""
        style = style._replace(linestyle="-")
    return comma_separated(hue, dash) or curves.labeller.scheme(scheme), style


def _look_of_reference(
    curves: Curves, curve: tuple[int, int], reference: str, color: Any
) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """Return the name of a reference's curve, its look, and its look in the legend."""
    is_shared = curves.hue is None or curves.hue.name == "scheme"
    look = _DOTTED | {"color": ink() if is_shared else color}
    style = curves.style(scheme_style(reference), *curve)
    if _is_reference(curves.hue):
        look["color"] = style.color
    elif _is_reference(curves.dash):
        look["linestyle"] = style.linestyle
    else:
        in_legend = _DOTTED | {"color": ink() if is_shared else grey()}
        return f"Reference: {curves.labeller.scheme(reference)}", look, in_legend
    return curves.names[curve], look, look
