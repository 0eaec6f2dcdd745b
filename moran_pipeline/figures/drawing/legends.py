"""What tells curves apart: their styles, and a legend or colour bar that covers no data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from moran_pipeline.figures.drawing.labels import axis_label, settings, value_labels, wrapped
from moran_pipeline.figures.drawing.panels import Panels
from moran_pipeline.figures.drawing.style import SCHEME_STYLES, SEQUENTIAL, CurveStyle
from moran_pipeline.sweeps.points import Axis
from moran_pipeline.sweeps.selection import Selection

_LOOK: dict[str, Any] = {"frameon": False, "fontsize": "small", "columnspacing": 1.4}
_INSIDE: tuple[Any, ...] = (
    "upper left",
    "upper right",
    "lower right",
    "lower left",
    "center right",
    "center left",
)
_WIDEST_ENTRY = 48
_MOST_IN_COLUMN = 14
# In inches, between a legend and a curve or the edge of the figure.
_CLEARANCE = 0.05
# What a user goes on to draw in other axes may shrink this one, but not its legend.
_CLEARANCE_AMONG_OTHERS = 0.3
_MOST_IN_LEGEND = 10
_TICKS_ON_BAR = 6
_MARKERS = "os^vD<>p"
# Ten strong colours and then their pale partners. Those like Schemes I, II and III come last.
DISTINCT_COLORS = [
    colormaps["tab20"](2 * pair + pale)
    for pale in (0, 1)
    for pair in (2, 4, 9, 5, 6, 8, 7, 0, 1, 3)
]


def add_legend(
    panels: Panels, entries: Mapping[str, Artist], title: str | None = None, *, below: bool = False
) -> None:
    """Add one legend for all panels, once the data and the limits are in place.

    `below` says that a colour bar has taken the room beside them.
    """
    if not entries:
        return
    labels = [wrapped(label, _WIDEST_ENTRY) for label in entries]
    content = {"handles": list(entries.values()), "labels": labels, **_LOOK}
    if title:
        content |= {"title": title, "title_fontsize": "small", "alignment": "left"}
    if len(panels.axes) == 1 and _fits_inside(panels, content):
        return
    if panels.is_ours and (below or panels.columns > 1):
        _add_below(panels, content)
        return
    if below:
        panels.axes[-1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, **content)
        return
    legend = panels.axes[panels.columns - 1].legend(
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0.2,
        ncols=math.ceil(len(labels) / _MOST_IN_COLUMN),
        **content,
    )
    panels.grow(width=_inches(legend).width)


def _fits_inside(panels: Panels, content: dict[str, Any]) -> bool:
    (ax,) = panels.axes
    # Among scattered points, a legend's markers would pass for data.
    is_scatter = all(line.get_linestyle() == "None" for line in ax.lines)
    if is_scatter or ax.collections or ax.images or ax.texts:
        return False
    legend = ax.legend(loc="center", **content)
    legend.set_in_layout(False)
    panels.figure.draw_without_rendering()
    may_shrink = panels.figure.get_layout_engine() and len(panels.figure.axes) > 1
    clearance = _CLEARANCE_AMONG_OTHERS if may_shrink and not panels.is_ours else _CLEARANCE
    for place in _INSIDE:
        legend.set_loc(place)
        box = legend.get_window_extent()
        is_within = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
        if is_within and not _covers_data(box.padded(clearance * ax.figure.dpi), ax):
            return True
    legend.remove()
    return False


def _covers_data(box: Bbox, ax: Axes) -> bool:
    """Whether a box, in pixels, holds any part of a panel's curves, markers or bars."""
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if box.count_contains(np.asarray(path.vertices)):
            return True
        if line.get_linestyle() != "None" and path.intersects_bbox(box, filled=False):
            return True
    return any(box.overlaps(patch.get_window_extent()) for patch in ax.patches)


def _add_below(panels: Panels, content: dict[str, Any]) -> None:
    """Use as few lines as fit the figure's width."""
    count, figure = len(content["labels"]), panels.figure
    for columns in sorted({math.ceil(count / lines) for lines in range(1, count + 1)})[::-1]:
        legend = figure.legend(loc="outside lower center", ncols=columns, **content)
        if columns == 1 or _inches(legend).width < figure.get_figwidth() - 4 * _CLEARANCE:
            break
        legend.remove()
    panels.grow(height=_inches(legend).height + _CLEARANCE)


def _inches(legend: Legend) -> Bbox:
    return legend.get_window_extent().transformed(legend.figure.dpi_scale_trans.inverted())


class Hues:
    """The curves of a panel: one for each value of `hue`, or else a single one.

    Without a `hue`, `names` and `styles` are empty.
    """

    def __init__(self, selection: Selection) -> None:
        self.axis = selection.roles.get("hue")
        self.names = settings(self.axis) if self.axis else []
        self.styles = _styles(self.axis) if self.axis else []

    @property
    def need_bar(self) -> bool:
        """Whether there are so many numbers that a colour bar stands in for their names."""
        hue = self.axis
        return hue is not None and hue.is_numeric and len(hue) > _MOST_IN_LEGEND

    def add_key(self, panels: Panels, entries: Mapping[str, Artist]) -> None:
        """Add the legend with `entries`, after moving the curves to a colour bar if need be."""
        if self.axis and self.need_bar:
            self._add_bar(panels, self.axis)
            entries = {
                name: artist
                for name, artist in entries.items()
                if not name.startswith(tuple(self.names))
            }
        add_legend(panels, entries, below=self.need_bar)

    def _add_bar(self, panels: Panels, hue: Axis) -> None:
        order = np.argsort(hue.values)
        colors = ListedColormap([self.styles[place].color for place in order])
        bands = ScalarMappable(Normalize(-0.5, len(hue) - 0.5), colors)
        panels.grow(width=0.7)
        bar = panels.axes[0].figure.colorbar(bands, ax=panels.axes, label=axis_label(hue), pad=0.02)
        named = np.linspace(0, len(hue) - 1, _TICKS_ON_BAR).round().astype(int)
        bar.set_ticks(named.tolist(), labels=value_labels(hue[order[named]]))


def _styles(hue: Axis) -> list[CurveStyle]:
    if hue.name == "scheme":
        return [SCHEME_STYLES[scheme] for scheme in hue.values]
    if hue.is_numeric:
        ranks = hue.values.argsort().argsort()
        # The darkest end would pass for the neutral law, and the lightest fades on paper.
        colors = colormaps[SEQUENTIAL](np.linspace(0.12, 0.85, len(hue))[ranks]).tolist()
    else:
        colors = DISTINCT_COLORS[: len(hue)]
    return [CurveStyle(tuple(color), _MARKERS[i % len(_MARKERS)]) for i, color in enumerate(colors)]
