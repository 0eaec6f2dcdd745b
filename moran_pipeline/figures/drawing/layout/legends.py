"""A legend that covers no data.

matplotlib's `best` place is used if it is free. Otherwise the legend goes beside or below the
panels, and the figure grows to hold it.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from moran_pipeline.figures.drawing.layout.panels import FAILED, Panels, characters_in
from moran_pipeline.figures.drawing.styles.palette import BAND, grey
from moran_pipeline.figures.drawing.text.labels import wrapped
from moran_pipeline.figures.entries.captions import ESTIMATES_WITH_BANDS

# Marks what could not be computed. No curve has this marker.
CROSS = r"$\times$"

_LOOK: dict[str, Any] = {"frameon": False, "columnspacing": 1.4}
_WIDEST_ENTRY = 48
_MOST_IN_COLUMN = 14
# In inches: the gap around a legend below the panels, and the width of an entry's sample.
_CLEARANCE = 0.05
_HANDLE = 0.5


def sample(color: Any = None, linestyle: Any = "", marker: Any = "", **look: Any) -> Artist:
    """Return the line or marker that a legend shows beside a text. By default it is blank."""
    return Line2D([], [], color=color, linestyle=linestyle, marker=marker, **look)


def band_key() -> dict[str, Artist]:
    """Return the legend's entry for the bands around estimates."""
    return {ESTIMATES_WITH_BANDS: Patch(color=grey(), **BAND)}


def failure_key() -> dict[str, Artist]:
    """Return the legend's entry for the crosses."""
    return {FAILED: sample(grey(), marker=CROSS, mew=0.3)}


def add_legend(
    panels: Panels,
    entries: Iterable[tuple[str, Artist]],
    title: str | None = None,
    *,
    below: bool = False,
) -> None:
    """Add one legend for all panels, once the data and the limits are in place.

    An entry without text is left out. Set `below` if a colour bar is beside the panels.
    """
    named = [(label, handle) for label, handle in entries if label]
    if not named:
        return
    widest = _WIDEST_ENTRY
    if panels.fixed_width:
        widest = min(widest, int(characters_in(panels.figure.get_figwidth() - _HANDLE)))
    content = _content(named, widest)
    if title:
        content |= {"title": title, "title_fontsize": content["fontsize"], "alignment": "left"}
    if len(panels.axes) == 1 and _add_inside(panels, content):
        return
    if panels.owns_figure and (below or panels.columns > 1 or panels.entry.width):
        _add_below(panels, content)
        return
    if below:
        panels.axes[-1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, **content)
        return
    legend = panels.axes[panels.columns - 1].legend(
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0.2,
        ncols=math.ceil(len(named) / _MOST_IN_COLUMN),
        **content,
    )
    panels.grow_for_legend(width=_inches(legend).width)


def add_legend_at_foot(ax: Axes, entries: Iterable[tuple[str, Artist]]) -> float:
    """Add a legend along the bottom of a panel, inside it. Return its height in points."""
    width = ax.bbox.width / ax.figure.dpi
    widest = min(_WIDEST_ENTRY, int(characters_in(width - _HANDLE)))
    content = _content(list(entries), widest) | {"loc": "lower center", "borderaxespad": 0}
    legend = _in_fewest_lines(ax.legend, content, width)
    legend.set_in_layout(False)
    return float(72 * _inches(legend).height)


def _content(entries: list[tuple[str, Artist]], widest: int) -> dict[str, Any]:
    labels = [wrapped(label, widest) for label, _ in entries]
    samples = [handle for _, handle in entries]
    # matplotlib's default is medium, so any other size is the style's own.
    size = "small" if rcParams["legend.fontsize"] == "medium" else rcParams["legend.fontsize"]
    return {"handles": samples, "labels": labels, "fontsize": size, **_LOOK}


def _add_inside(panels: Panels, content: dict[str, Any]) -> bool:
    """Add a legend inside the only panel, and return True, if its `best` place is free."""
    (ax,) = panels.axes
    # Among scattered points, a legend's markers would pass for data.
    is_scatter = all(line.get_linestyle() == "None" for line in ax.lines)
    if is_scatter or ax.collections or ax.images or ax.patches or ax.texts:
        return False
    legend = ax.legend(loc="best", **content)
    legend.set_in_layout(False)
    panels.lay_out()
    box = legend.get_window_extent()
    is_within = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
    if is_within and not any(_covers(box, line) for line in ax.lines):
        return True
    legend.remove()
    return False


def _covers(box: Bbox, line: Line2D) -> bool:
    """Return whether a box, in pixels, holds any point or stretch of a curve."""
    path = line.get_transform().transform_path(line.get_path())
    return bool(box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False))


def _add_below(panels: Panels, content: dict[str, Any]) -> None:
    figure = panels.figure
    content = content | {"loc": "outside lower center"}
    legend = _in_fewest_lines(figure.legend, content, figure.get_figwidth() - 4 * _CLEARANCE)
    panels.page_legend = legend
    panels.grow_for_legend(height=_inches(legend).height + _CLEARANCE)


def _in_fewest_lines(make: Callable[..., Legend], content: dict[str, Any], width: float) -> Legend:
    """Return a legend with as few lines as fit a width in inches."""
    count = len(content["labels"])
    choices = {math.ceil(count / lines) for lines in range(1, count + 1)}
    for columns in sorted(choices, reverse=True):
        legend = make(ncols=columns, **content)
        if columns == 1 or _inches(legend).width < width:
            break
        legend.remove()
    return legend


def _inches(legend: Legend) -> Bbox:
    return legend.get_window_extent().transformed(legend.figure.dpi_scale_trans.inverted())
