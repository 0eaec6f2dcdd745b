"""One law on one Axes. Laws drawn on the same Axes share its title, legend and neutral law."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.alleles import allele_text
from moran_pipeline.figures.data.neutral_laws import NeutralLaws
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.figure import draw, on_screen
from moran_pipeline.figures.drawing.kinds.distribution import (
    NEUTRAL_ID,
    DrawnLaw,
    axis_labels,
    draw_law,
    draw_neutrals,
    marks_key,
)
from moran_pipeline.figures.drawing.law_panel import CurveId, LawPanel
from moran_pipeline.figures.drawing.layers import (
    LAYER,
    Layer,
    allele_details,
    differ_in,
    explain_layers,
    layers_on,
)
from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.styles.curve_styles import (
    DASHES,
    CurveStyle,
    ordered_styles,
    scheme_style,
    styles_beside_neutral,
    unlike,
)
from moran_pipeline.figures.drawing.text.formulas import formula_fault
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.figures.entries.kinds.distribution import Distribution
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.single_model import Model
from moran_pipeline.wording import counted

_MOST_COLORS = 20


class Qualifiers(NamedTuple):
    """What sets a law apart from its model's stationary one: a sample's size, a time, a start."""

    sample: int | None
    updates: int | None
    start: str


@dataclass(eq=False, kw_only=True)
class _LawLayer(Layer):
    """A layer of one law. Laws that differ only in their time, `updates`, share a `series`."""

    line: Line2D
    law: DrawnLaw
    x: str
    updates: int | None
    series: tuple[str, ...]


def plot_law(
    model: Model, laws: Laws, origin: Qualifiers, ax: Axes | None, label: Any, keys: dict[str, Any]
) -> Panels:
    """Draw a `distribution`, or with `kind="simplex"` the triangle, given that kind's keys."""
    kind = keys.setdefault("kind", "distribution")
    if str(kind).lower() not in ("distribution", "simplex"):
        raise InputError(f"kind: one law is drawn as `distribution` or `simplex`, not `{kind}`")
    entry = read_entry(keys)
    notes = []
    if origin.sample is not None:
        notes.append(f"sample of {origin.sample:,}")
    if origin.updates is not None:
        notes.append(f"after {counted(origin.updates, 'update')}")
    source = replace(
        FigureSource.of_model(model), needs=laws.extent, law=lambda *_: laws, notes=notes
    )
    if not isinstance(entry, Distribution) or entry.roles:
        if label is not None:
            raise InputError(
                "label: this names the one curve of a distribution; use `title` instead"
            )
        return draw(entry, source, ax)
    if entry.math and (fault := formula_fault(str(label))):
        raise InputError(f"label: {fault}")
    with on_screen(entry, source, ax) as panels:
        _add_law(entry, panels, laws, origin, label)
    return panels


def _add_law(
    entry: Distribution, panels: Panels, laws: Laws, origin: Qualifiers, label: Any
) -> None:
    """Draw a law beside those that the axes already hold, and redraw their title and legend."""
    names = panels.labeller.names
    earlier = layers_on(panels.axes)
    alike = [layer for layer in earlier if isinstance(layer, _LawLayer)]
    others = [layer for layer in earlier if layer not in alike]
    if alike and alike[0].x != entry.x:
        raise InputError(f"x: these axes already show a law by {alike[0].x}")
    panel = LawPanel(panels.axes[0], entry)
    allele = entry.alleles_in(panels.selection).item()
    curve_id = CurveId(0, allele)
    style = _unused_style(laws.models.scheme, earlier)
    line = draw_law(panel, laws, curve_id, style, "")
    neutral = NeutralLaws(panels.notices).of(laws, allele)
    name, *settings = panels.settings
    details = allele_details(panels.selection.points) | {"time": "stationary"}
    if origin.updates is not None:
        details |= {"time": "", "start": f"from {origin.start}"}
    details["method"] = "estimated" if laws.is_estimate else "exact"
    details["allele"] = allele_text(allele, names)
    layer = _LawLayer(
        panels,
        samples={name: line},
        lines={line: name},
        styles=[style],
        settings=settings,
        details=details,
        key=marks_key(panel),
        label=None if label is None else panels.labeller.text(str(label)),
        line=line,
        law=DrawnLaw(laws.models.scheme, neutral, style.color, curve_id),
        x=entry.x,
        updates=origin.updates,
        # A time is the last of the settings.
        series=(name, *settings[:-1], *details.values()),
    )
    layer.keep()
    alike = _in_order_of_time([*alike, layer])
    for old in list(panel.ax.lines):
        # A neutral law that `mp.plot.distribution` drew belongs to its layer, and stays.
        if old.get_gid() == NEUTRAL_ID and not hasattr(old, LAYER):
            old.remove()
    drawn = [each.law._replace(color=each.line.get_color()) for each in alike]
    neutrals = draw_neutrals(panel, drawn, scheme_style(Scheme.NEUTRAL))
    panel.finish()
    layers = [*others, *alike]
    panels.label(*axis_labels(entry.x, None if differ_in(layers, "allele") else allele, names))
    explain_layers(panels, layers, neutrals)


def _unused_style(scheme: str, earlier: list[Layer]) -> CurveStyle:
    """Return the scheme's style, or else one with a new colour, or else with new dashes."""
    style = scheme_style(scheme)
    used = [style for layer in earlier for style in layer.styles]
    if style == unlike(used, style):
        return style
    colors = {other.line[0] for other in used}
    for other in styles_beside_neutral(_MOST_COLORS):
        if other.line[0] not in colors:
            return style._replace(color=other.color) if other.linestyle == "-" else other
    return unlike(used, style)


def _in_order_of_time(laws: list[_LawLayer]) -> list[_LawLayer]:
    """If there are several times, colour the laws by time, dash each series, and sort them."""
    time_of = {law: law.updates for law in laws if law.updates is not None}
    times = sorted(set(time_of.values()))
    if len(times) < 2:
        return laws
    style_at = dict(zip(times, ordered_styles(len(times)), strict=True))
    series = list(dict.fromkeys(law.series for law in time_of))
    ranks = dict.fromkeys(laws, (math.inf, 0))
    for law, time in time_of.items():
        place = series.index(law.series)
        style = style_at[time]
        if len(series) > 1:
            style = style._replace(linestyle=DASHES[place % len(DASHES)])
        law.line.set(color=style.color, linestyle=style.linestyle)
        law.styles = [style]
        ranks[law] = place, time
    return sorted(laws, key=lambda law: ranks[law])
