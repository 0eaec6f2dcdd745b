"""One law on one Axes. Laws drawn on the same Axes share its title, legend and neutral law."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.errors import InputError
from moran_pipeline.figures.alleles import allele_text
from moran_pipeline.figures.drawing.curve_styles import (
    DASHES,
    CurveStyle,
    ordered_styles,
    scheme_style,
    styles_beside_neutral,
    unlike,
)
from moran_pipeline.figures.drawing.distribution import (
    DrawnLaw,
    axis_labels,
    draw_law,
    draw_neutrals,
    overlay_key,
)
from moran_pipeline.figures.drawing.figure import draw, on_screen
from moran_pipeline.figures.drawing.formulas import formula_fault
from moran_pipeline.figures.drawing.labels import wrapped
from moran_pipeline.figures.drawing.law_panel import LawAxes, Subject
from moran_pipeline.figures.drawing.layers import (
    Layer,
    allele_details,
    differ_in,
    explain_layers,
    layers_on,
)
from moran_pipeline.figures.drawing.neutrals import Neutrals
from moran_pipeline.figures.drawing.panels import Panels, room_in
from moran_pipeline.figures.kinds import Distribution, read_entry
from moran_pipeline.figures.source import Source
from moran_pipeline.laws.interface import Laws
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.single_model import Model
from moran_pipeline.wording import counted

_MOST_COLORS = 20


class Origin(NamedTuple):
    """What sets a law apart from its model's stationary one: a sample's size, a time, a start."""

    sample: int | None
    updates: int | None
    start: str

    @property
    def settings(self) -> list[str]:
        """The sample and the time in words."""
        texts = []
        if self.sample is not None:
            texts.append(f"sample of {self.sample:,}")
        if self.updates is not None:
            texts.append(f"after {counted(self.updates, 'update')}")
        return texts

    @property
    def details(self) -> dict[str, str]:
        """What is worth saying only beside a law that differs in it."""
        if self.updates is None:
            return {"time": "stationary"}
        return {"time": "", "start": f"from {self.start}"}


@dataclass(eq=False, kw_only=True)
class _LawLayer(Layer):
    """A layer of one law. The last on some axes holds the neutral curves of all."""

    line: Line2D
    law: DrawnLaw
    x: str
    origin: Origin
    neutral_lines: list[Line2D] = field(default_factory=list)

    @property
    def series(self) -> tuple[str, ...]:
        """All that sets the law apart, but for its time."""
        time = self.origin._replace(sample=None).settings
        settings = [text for text in self.settings if text not in time]
        return (*self.samples, *settings, *self.details.values())


def plot_law(
    model: Model, laws: Laws, origin: Origin, ax: Axes | None, label: Any, keys: dict[str, Any]
) -> Panels:
    """Draw a `distribution`, or with `kind="simplex"` the triangle, given that kind's keys."""
    kind = keys.setdefault("kind", "distribution")
    if str(kind).lower() not in ("distribution", "simplex"):
        raise InputError(f"kind: one law is drawn as `distribution` or `simplex`, not `{kind}`")
    entry = read_entry(keys)
    source = Source.of_law(model, laws)
    if isinstance(entry, Distribution) and not entry.roles:
        return _add_law(entry, source, origin, ax, None if label is None else str(label))
    if label is not None:
        raise InputError("label: this names the one curve of a distribution; use `title` instead")
    panels = draw(entry, source, ax)
    if origin.settings and entry.title is None:
        _add_to_title(panels.axes[0], origin)
    return panels


def _add_to_title(ax: Axes, origin: Origin) -> None:
    text = " ".join(origin.settings).capitalize()
    title = ax.get_title(rcParams["axes.titlelocation"])
    ax.set_title(f"{title}\n{wrapped(text, room_in(ax).width)}")


def _add_law(
    entry: Distribution, source: Source, origin: Origin, ax: Axes | None, label: str | None
) -> Panels:
    """Draw a law beside those that the axes already hold."""
    if entry.math and (fault := formula_fault(label or "")):
        raise InputError(f"label: {fault}")
    laws = source.law(0, "")
    with on_screen(entry, source, ax) as panels:
        selection = panels.selection
        labeller = panels.labeller
        earlier = layers_on(panels.axes)
        alike = [layer for layer in earlier if isinstance(layer, _LawLayer)]
        if alike and alike[0].x != entry.x:
            raise InputError(f"x: these axes already show a law by {alike[0].x}")
        panel = LawAxes(panels.axes[0], entry)
        subject = Subject(0, entry.alleles_in(selection).item())
        style = _unused_style(laws.models.scheme, earlier)
        line = draw_law(panel, laws, subject, style, "")
        neutral = Neutrals(panels.notices).of(laws, subject.allele)
        name, *settings = (labeller.settings(selection.shown(n))[0] for n in source.points.axes)
        details = allele_details(source.points) | origin.details
        layer = _LawLayer(
            panels,
            samples={name: line},
            lines={line: name},
            styles=[style],
            settings=[*settings, *labeller.matrices(), *origin.settings],
            details=details | {"allele": allele_text(subject.allele, labeller.names)},
            key=overlay_key(entry),
            label=None if label is None else labeller.text(label),
            line=line,
            law=DrawnLaw(laws.models.scheme, neutral, style.color, subject),
            x=entry.x,
            origin=origin,
        )
        _redo_what_is_shared(panel, [*earlier, layer], [*alike, layer])
        layer.keep()
    return panels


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


def _redo_what_is_shared(panel: LawAxes, layers: list[Layer], laws: list[_LawLayer]) -> None:
    """Draw the neutral laws, the title, the labels and the legend. `laws` are among `layers`."""
    latest = laws[-1]
    others = [layer for layer in layers if layer not in laws]
    laws = _in_order_of_time(laws)
    neutrals = _redraw_neutrals(panel, laws, latest)
    panel.finish()
    allele = None if differ_in(layers, "allele") else latest.law.subject.allele
    latest.panels.label(*axis_labels(latest.x, allele, latest.panels.labeller.names))
    explain_layers(latest.panels, [*others, *laws], neutrals)


def _in_order_of_time(laws: list[_LawLayer]) -> list[_LawLayer]:
    """If there are several times, colour the laws by time, dash each series, and sort them."""
    timed = [law for law in laws if law.origin.updates is not None]
    times = sorted({law.origin.updates or 0 for law in timed})
    if len(times) < 2:
        return laws
    styles = ordered_styles(len(times))
    series = list(dict.fromkeys(law.series for law in timed))
    ranks = dict.fromkeys(laws, (math.inf, 0))
    for law in timed:
        place = series.index(law.series)
        time = times.index(law.origin.updates or 0)
        style = styles[time]
        if len(series) > 1:
            style = style._replace(linestyle=DASHES[place % len(DASHES)])
        law.line.set(color=style.color, linestyle=style.linestyle)
        law.styles = [style]
        ranks[law] = place, time
    return sorted(laws, key=lambda law: ranks[law])


def _redraw_neutrals(panel: LawAxes, laws: list[_LawLayer], latest: _LawLayer) -> dict[str, Artist]:
    """Replace the neutral curves, and return their entry for the legend."""
    for stale in {line for law in laws for line in law.neutral_lines}.intersection(panel.ax.lines):
        stale.remove()
    count = len(panel.ax.lines)
    drawn = [law.law._replace(color=law.line.get_color()) for law in laws]
    entries = draw_neutrals(panel, drawn, scheme_style(Scheme.NEUTRAL))
    latest.neutral_lines = list(panel.ax.lines)[count:]
    return entries
