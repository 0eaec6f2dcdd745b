"""What tells curves apart: their colours and dashes, and the legend that names them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from moran_pipeline.figures.data.alleles import holds_names
from moran_pipeline.figures.data.coordinates import find_key
from moran_pipeline.figures.drawing.layers import (
    LAYER,
    Layer,
    allele_details,
    explain_layers,
    layers_on,
)
from moran_pipeline.figures.drawing.layout.legends import add_legend, sample
from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.styles.curve_styles import (
    DASHES,
    MARKERS,
    CurveStyle,
    distinct_styles,
    ordered_styles,
    scheme_style,
    styles_beside_neutral,
    unlike,
)
from moran_pipeline.figures.drawing.styles.palette import grey
from moran_pipeline.figures.drawing.text.labels import comma_separated
from moran_pipeline.figures.entries.cartesian import CurveEntry
from moran_pipeline.figures.entries.page_limits import MOST_NAMED_CURVES, MOST_NUMBERS_IN_LEGEND
from moran_pipeline.sweeps.axis import Axis

_TICKS_ON_BAR = 6


class Curves:
    """The curves of a panel, by their indices along `hue` and `dash`. Either may be absent."""

    def __init__(self, entry: CurveEntry, panels: Panels) -> None:
        selection = panels.selection
        self.hue = selection.roles.get("hue")
        self.dash = selection.roles.get("dash")
        self.hue_names = panels.labeller.role("hue")
        self.dash_names = panels.labeller.role("dash")
        # A single curve without either role has an empty name.
        self.names = {
            (i, j): comma_separated(hue, dash)
            for i, hue in enumerate(self.hue_names)
            for j, dash in enumerate(self.dash_names)
        }
        self.earlier = layers_on(panels.axes)
        self.labeller = panels.labeller
        self._panels = panels
        self._dashes_hue = entry.dashes_hue(selection.points)
        self._has_color_bar = entry.has_color_bar(selection)
        self._old_lines = {line for ax in panels.axes for line in ax.lines}
        # The style that replaces each wanted one, so that no curve looks like an earlier call's.
        self._used: dict[str, CurveStyle] = {}
        if self.hue:
            self._styles = _styles(self.hue, entry)
            for written, color in (entry.colors or {}).items():
                index = find_key(self.hue, written)
                self._styles[index] = self._styles[index]._replace(color=color)

    def lines_on(self, ax: Axes) -> list[Line2D]:
        """Return the lines of this call and of earlier ones, without those that a user drew."""
        return [line for line in ax.lines if line not in self._old_lines or hasattr(line, LAYER)]

    def style(self, default: CurveStyle, hue: int, dash: int) -> CurveStyle:
        """Return a curve's style, which has the `default` colour if there is no `hue`."""
        style = self._styles[hue] if self.hue else default
        if self.dash:
            style = style._replace(linestyle=DASHES[dash], marker=MARKERS[dash])
        elif self._dashes_hue:
            style = style._replace(linestyle=DASHES[hue])
        return self.unused(style)

    def unused(self, style: CurveStyle) -> CurveStyle:
        """Return a style, or another like it if an earlier call drew in it on these axes."""
        if repr(style) not in self._used:
            taken = [other for layer in self.earlier for other in layer.styles]
            self._used[repr(style)] = (
                unlike([*taken, *self._used.values()], style) if taken else style
            )
        return self._used[repr(style)]

    def add_legend(
        self, samples: Mapping[str, Artist], key: Mapping[str, Artist], details: Mapping[str, str]
    ) -> None:
        """Add the legend, and a colour bar if `hue` has too many numbers for it.

        `Layer` describes the arguments.
        """
        panels = self._panels
        if self.hue and self._has_color_bar:
            self._add_bar(panels, self.hue)
            samples = self._explained_apart(samples)
        lines = [line for ax in panels.axes for line in ax.lines if line not in self._old_lines]
        layer = Layer(
            panels,
            samples,
            lines={line: str(line.get_label()) for line in lines},
            styles=list(self._used.values()),
            settings=panels.settings,
            details=allele_details(panels.selection.points) | dict(details),
            key=key,
        )
        if self.earlier:
            explain_layers(panels, [*self.earlier, layer], {})
        else:
            if self.hue and self.dash and not self._has_color_bar:
                samples = self._explained_apart(samples)
            add_legend(panels, [*samples.items(), *key.items()], below=self._has_color_bar)
        layer.keep()

    def _explained_apart(self, entries: Mapping[str, Artist]) -> dict[str, Artist]:
        """Return a legend with an entry for each colour and each dash, and none for each curve."""
        legend: dict[str, Artist] = {}
        if not self._has_color_bar:
            for name, style in zip(self.hue_names, self._styles, strict=True):
                legend[name] = sample(style.color, "-", linewidth=2.5)
        lines = [entries.get(name) for name in self.names.values()]
        markers = {line.get_marker() for line in lines if isinstance(line, Line2D)}
        markers_differ = not markers.isdisjoint(MARKERS[1:])
        for dash, name in enumerate(self.dash_names):
            _, marker, dashes = self.style(self._styles[0], 0, dash)
            legend[name] = sample(grey(), dashes, marker if markers_differ else "", ms=3)
        for name, artist in entries.items():
            is_on_bar = self._has_color_bar and name.startswith(tuple(self.hue_names))
            if name not in self.names.values() and not is_on_bar:
                legend[name] = artist
        return legend

    def _add_bar(self, panels: Panels, hue: Axis) -> None:
        order = np.argsort(hue.values)
        colors = ListedColormap([self._styles[index].color for index in order])
        bands = ScalarMappable(Normalize(-0.5, len(hue) - 0.5), colors)
        panels.grow(width=0.7)
        label = panels.labeller.given_or("clabel", panels.labeller.side(hue))
        bar = panels.axes[0].figure.colorbar(bands, ax=panels.axes, label=label, pad=0.02)
        named = np.linspace(0, len(hue) - 1, _TICKS_ON_BAR).round().astype(int)
        bar.set_ticks(named.tolist(), labels=panels.labeller.ticks(hue[order[named]]))


def _styles(hue: Axis, entry: CurveEntry) -> list[CurveStyle]:
    if hue.stands_for("scheme", "reference"):
        return [scheme_style(scheme) for scheme in hue.values]
    most_alleles = MOST_NAMED_CURVES if holds_names(hue) else MOST_NUMBERS_IN_LEGEND
    if hue.is_numeric and (hue.name != "allele" or len(hue) > most_alleles):
        styles = ordered_styles(len(hue))
        return [styles[rank] for rank in hue.values.argsort().argsort()]
    return styles_beside_neutral(len(hue)) if entry.shows_laws else distinct_styles(len(hue))
