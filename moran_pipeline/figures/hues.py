"""The pen and the name of each curve, and the key that tells the curves apart."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from moran_pipeline.figures.labels import axis_label, settings, value_labels
from moran_pipeline.figures.legends import add_legend
from moran_pipeline.figures.panels import Panels
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.style import SCHEME_PENS, SEQUENTIAL, Pen
from moran_pipeline.sweeps.dimensions import Dimension

_MOST_IN_LEGEND = 10
_TICKS_ON_BAR = 6
_MARKERS = "os^vD<>p"
# Ten strong colours and then their pale partners. Those like Schemes I, II and III come last.
DISTINCT_COLORS = [
    colormaps["tab20"](2 * pair + pale)
    for pale in (0, 1)
    for pair in (2, 4, 9, 5, 6, 8, 7, 0, 1, 3)
]


class Hues:
    """The curves of a panel: one for each value of `hue`, or else a single one.

    Without a `hue`, `names` and `pens` are empty.
    """

    def __init__(self, selection: Selection) -> None:
        self.dimension = selection.roles.get("hue")
        self.names = settings(self.dimension) if self.dimension else []
        self.pens = _pens(self.dimension) if self.dimension else []

    @property
    def need_bar(self) -> bool:
        """Whether there are so many numbers that a colour bar stands in for their names."""
        hue = self.dimension
        return hue is not None and hue.is_numeric and len(hue) > _MOST_IN_LEGEND

    def add_key(self, panels: Panels, entries: Mapping[str, Artist]) -> None:
        """Add the legend with `entries`, after moving the curves to a colour bar if need be."""
        if self.dimension and self.need_bar:
            self._add_bar(panels, self.dimension)
            entries = {
                name: artist
                for name, artist in entries.items()
                if not name.startswith(tuple(self.names))
            }
        add_legend(panels, entries, below=self.need_bar)

    def _add_bar(self, panels: Panels, hue: Dimension) -> None:
        order = np.argsort(hue.values)
        colors = ListedColormap([self.pens[place].color for place in order])
        bands = ScalarMappable(Normalize(-0.5, len(hue) - 0.5), colors)
        panels.grow(width=0.7)
        bar = panels.axes[0].figure.colorbar(bands, ax=panels.axes, label=axis_label(hue), pad=0.02)
        named = np.linspace(0, len(hue) - 1, _TICKS_ON_BAR).round().astype(int)
        bar.set_ticks(named.tolist(), labels=value_labels(hue.only(order[named])))


def _pens(hue: Dimension) -> list[Pen]:
    if hue.name == "scheme":
        return [SCHEME_PENS[scheme] for scheme in hue.values]
    if hue.is_numeric:
        ranks = hue.values.argsort().argsort()
        # The darkest end would pass for the neutral law, and the lightest fades on paper.
        colors = colormaps[SEQUENTIAL](np.linspace(0.12, 0.85, len(hue))[ranks]).tolist()
    else:
        colors = DISTINCT_COLORS[: len(hue)]
    return [Pen(tuple(color), _MARKERS[i % len(_MARKERS)]) for i, color in enumerate(colors)]
