"""What tells curves apart: their colours and dashes, and the key that names them."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from moran_pipeline.figures.cartesian import OfCurves, by_index
from moran_pipeline.figures.drawing.labels import axis_label, settings, value_labels, verbatim
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.palette import (
    DASHES,
    GREY,
    SCHEME_STYLES,
    CurveStyle,
    color_map,
)
from moran_pipeline.figures.drawing.panels import Panels
from moran_pipeline.figures.selection import Selection
from moran_pipeline.sweeps.points import Axis

_MOST_IN_LEGEND = 10
_TICKS_ON_BAR = 6
_MARKERS = "os^vD<>p"
# Ten strong colours and then their pale partners. Those like Schemes I, II and III come last.
DISTINCT_COLORS = [
    colormaps["tab20"](2 * pair + pale)
    for pale in (0, 1)
    for pair in (2, 4, 9, 5, 6, 8, 7, 0, 1, 3)
]


class Curves:
    """The curves of a panel, by their places along `hue` and `dash`. Either may be absent."""

    def __init__(self, entry: OfCurves, selection: Selection) -> None:
        self.hue, self.dash = selection.roles.get("hue"), selection.roles.get("dash")
        self._hues = settings(self.hue) if self.hue else []
        self._dashes = settings(self.dash) if self.dash else []
        self._styles = _styles(self.hue) if self.hue else []
        self._dashes_hue, self._has_labels = entry.dashes_hue, bool(entry.labels)
        if self.hue:
            for place, text in by_index(entry.labels, self.hue).items():
                self._hues[place] = verbatim(text)
            for place, color in by_index(entry.colors, self.hue).items():
                self._styles[place] = self._styles[place]._replace(color=color)

    @property
    def names(self) -> list[str]:
        """The names of all curves in order. There are none without a `hue` or a `dash`."""
        places = np.ndindex(len(self._hues) or 1, len(self._dashes) or 1)
        return [self.name(*place) for place in places] if self.hue or self.dash else []

    def name(self, hue: int, dash: int) -> str:
        """Return a curve's name."""
        return ", ".join(filter(None, self.parts(hue, dash)))

    def parts(self, hue: int, dash: int) -> tuple[str, str]:
        """Return what `hue` and `dash` add to a curve's name."""
        return self._hues[hue] if self.hue else "", self._dashes[dash] if self.dash else ""

    def style(self, default: CurveStyle, hue: int, dash: int) -> CurveStyle:
        """Return a curve's style, which has the `default` colour if there is no `hue`."""
        style = self._styles[hue] if self.hue else default
        if self.dash:
            return style._replace(linestyle=DASHES[dash], marker=_MARKERS[dash])
        return style._replace(linestyle=DASHES[hue]) if self._dashes_hue else style

    @property
    def need_bar(self) -> bool:
        """Whether there are so many numbers that a colour bar stands in for their names."""
        hue = self.hue
        return bool(hue and hue.is_numeric and len(hue) > _MOST_IN_LEGEND and not self._has_labels)

    def add_key(self, panels: Panels, entries: Mapping[str, Artist]) -> None:
        """Add the legend with `entries`, in which colours and dashes are then explained apart."""
        if self.hue and (self.need_bar or self.dash):
            drawn = [line for name, line in entries.items() if name in self.names]
            is_marked = any(
                getattr(line, "get_marker", str)() in tuple(_MARKERS[1:]) for line in drawn
            )
            entries = {
                name: artist
                for name, artist in entries.items()
                if name not in self.names
                and not (self.need_bar and name.startswith(tuple(self._hues)))
            }
            colors = zip(self._hues, self._styles, strict=True) if not self.need_bar else ()
            entries = {
                **{
                    name: Line2D([], [], color=style.color, linewidth=2.5) for name, style in colors
                },
                **{
                    name: Line2D(
                        [], [], color=GREY, ls=DASHES[i], marker=_MARKERS[i] * is_marked, ms=3
                    )
                    for i, name in enumerate(self._dashes)
                },
                **entries,
            }
            if self.need_bar:
                self._add_bar(panels, self.hue)
        add_legend(panels, {name: entries[name] for name in entries if name}, below=self.need_bar)

    def _add_bar(self, panels: Panels, hue: Axis) -> None:
        order = np.argsort(hue.values)
        colors = ListedColormap([self._styles[place].color for place in order])
        bands = ScalarMappable(Normalize(-0.5, len(hue) - 0.5), colors)
        panels.grow(width=0.7)
        bar = panels.axes[0].figure.colorbar(bands, ax=panels.axes, label=axis_label(hue), pad=0.02)
        named = np.linspace(0, len(hue) - 1, _TICKS_ON_BAR).round().astype(int)
        bar.set_ticks(named.tolist(), labels=value_labels(hue[order[named]]))


def _styles(hue: Axis) -> list[CurveStyle]:
    if hue.stands_for("scheme", "reference"):
        return [SCHEME_STYLES[scheme] for scheme in hue.values]
    cycle = rcParams["axes.prop_cycle"]
    own = cycle.by_key().get("color", []) if cycle != rcParamsDefault["axes.prop_cycle"] else []
    if hue.is_numeric and (hue.name != "allele" or len(hue) > _MOST_IN_LEGEND):
        ranks = hue.values.argsort().argsort()
        # The darkest end would pass for the neutral law, and the lightest fades on paper.
        colors = list(map(tuple, color_map()(np.linspace(0.12, 0.85, len(hue))[ranks]).tolist()))
    else:
        colors = (own if len(own) >= len(hue) else DISTINCT_COLORS)[: len(hue)]
    return [CurveStyle(color, _MARKERS[i % len(_MARKERS)]) for i, color in enumerate(colors)]
