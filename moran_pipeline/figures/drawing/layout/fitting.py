"""Fitting the text of a figure whose size is given. Text keeps its size, and breaks or thins."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import BboxBase

from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.text.labels import longest_line, wrapped

_ROUNDS = 4
# In inches, between neighbouring tick labels, and what a label may reach past its panel's end.
_GAP, _OVERHANG = 0.04, 0.1
# In inches. A figure whose height is free grows to give its panels this much.
_LEAST_HEIGHT = 1.0
# In millimetres. A panel with a shorter side gets a notice.
_SHORTEST_SIDE = 15


def fit_text(panels: Panels) -> list[str]:
    """Break the labels that are longer than their panels, and drop tick labels that would touch.

    Return a notice if that is not enough.
    """
    figure = panels.figure
    for axis in sides_of(figure.axes):
        _shorten_log_ticks(axis)
    figure.draw_without_rendering()
    for _ in range(_ROUNDS):
        lack = _LEAST_HEIGHT - min(ax.bbox.height for ax in panels.axes) / figure.dpi
        if lack > 0.05 and panels.axes[0].axison and not panels.entry.height:
            panels.grow(height=lack * panels.rows)
            figure.draw_without_rendering()
        changes = [_rewrap(text, room) for ax in figure.axes for text, room in _rooms(ax)]
        changes += [_rewrap(text, 0.97 * _length(text, figure.bbox)) for text in figure.texts]
        changes += map(_thin_ticks, sides_of(ax for ax in figure.axes if ax.axison))
        if not any(changes):
            break
        figure.draw_without_rendering()
    return list(_cramped(panels))


def _cramped(panels: Panels) -> Iterator[str]:
    """Yield a notice if the text has left a panel too little room, or runs off the page."""
    figure = panels.figure
    advice = "raise `width` or `height`, or shorten the title and labels"
    width, height = np.min([ax.bbox.size for ax in panels.axes], axis=0) * 25.4 / figure.dpi
    page = figure.bbox_inches.padded(_GAP)
    if min(width, height) < _SHORTEST_SIDE:
        yield f"its text leaves a panel only {width:.0f} by {height:.0f} mm; {advice}"
    elif not all(page.contains(*corner) for corner in figure.get_tightbbox().corners()):
        yield f"some of its text runs off the page; {advice}"


def sides_of(axes: Iterable[Axes]) -> list[Axis]:
    """Return the horizontal and the vertical axis of each panel."""
    return [axis for ax in axes for axis in (ax.xaxis, ax.yaxis)]


def _length(text: Text, box: BboxBase) -> float:
    """Return the length of a box in the direction in which a text runs."""
    return box.height if text.get_rotation() else box.width


def _shorten_log_ticks(axis: Axis) -> None:
    """Write 2 and 0.3 for 2×10⁰ and 3×10⁻¹, on a log scale that is too short for powers alone."""
    low, high = sorted(axis.get_view_interval())
    is_automatic = isinstance(axis.get_major_formatter(), LogFormatter)
    if axis.get_scale() == "log" and is_automatic and 1e-3 < low < high < min(100 * low, 1e4):
        multiples = (1, 2, 5) if high > 10 * low else (1, 2, 3, 4, 5, 7)
        axis.set_major_locator(LogLocator(subs=multiples))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())


def _rooms(ax: Axes) -> Iterator[tuple[Text, float]]:
    """Yield the texts along a panel's sides, with the pixels that each may take."""
    spare = _OVERHANG * ax.figure.dpi
    page = ax.figure.bbox
    box = ax.get_window_extent()
    # A centred text must also stay clear of both edges of the page.
    across = min(box.width + 2 * spare, box.x0 + box.x1, 2 * page.width - box.x0 - box.x1)
    up = min(box.height + 2 * spare, box.y0 + box.y1, 2 * page.height - box.y0 - box.y1)
    yield from ((ax.title, across), (ax.xaxis.label, across), (ax.yaxis.label, up))
    for text in ax.get_children():
        if isinstance(text, Text) and text.get_text() and text.get_text() == ax.get_title("left"):
            yield text, min(box.width + spare, page.width - box.x0)


def _rewrap(text: Text, room: float) -> bool:
    """Break a text that is longer than its room, and return whether that changed it."""
    before = text.get_text()
    length = _length(text, text.get_window_extent())
    if length <= room:
        return False
    longest = longest_line(before)
    text.set_text(wrapped(before.replace("\n", " "), min(longest * room / length, longest - 1)))
    return text.get_text() != before


def _thin_ticks(axis: Axis) -> bool:
    """Drop every other tick label if some touch, and return whether they did."""
    low, high = sorted(axis.get_view_interval())
    gap = _GAP * axis.figure.dpi
    changed = False
    for minor in (True, False):
        ticks = zip(axis.get_ticklocs(minor=minor), axis.get_ticklabels(minor=minor), strict=False)
        shown = {value: text for value, text in ticks if low <= value <= high and text.get_text()}
        texts = shown.values()
        boxes = [text.get_window_extent().padded(gap / 2, 0) for text in texts]
        is_level = not any(text.get_rotation() for text in texts)
        if is_level and any(first.overlaps(second) for first, second in pairwise(boxes)):
            labels = ["" if index % 2 else text.get_text() for index, text in enumerate(texts)]
            axis.set_ticks(list(shown), labels, minor=minor)
            changed = True
    return changed
