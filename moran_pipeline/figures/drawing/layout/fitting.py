"""Breaking the titles and labels of a figure whose size is given, so that they fit it.

Constrained layout makes room for the height of a title or a label, but ignores its length.
matplotlib's `wrap=True` does not help: it breaks formulas, and stops only at the edge of the page,
so that the titles of neighbouring panels run into each other.
"""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.layout.panels import MILLIMETRES_PER_INCH, Panels
from moran_pipeline.figures.drawing.layout.ticks import shorten_log_ticks, sides_of, thin_ticks
from moran_pipeline.figures.drawing.text.labels import longest_line, wrapped

_MOST_ROUNDS = 4
# How many inches a horizontal and a vertical label may reach past each end of their panel.
_OVERHANG = (0.04, 0.1)
# Lengths that differ by fewer inches count as equal.
_SLACK = 0.04
# If its height is not given, a figure grows until its panels are this many inches high.
_LEAST_HEIGHT = 1.0
# A panel with a side under this many millimetres gets a notice.
_SHORTEST_SIDE = 15


def fit_text(panels: Panels) -> None:
    """Break the labels that are longer than their panels, and drop tick labels that would touch."""
    figure = panels.figure
    sides = sides_of(figure.axes)
    for axis in sides:
        shorten_log_ticks(axis)
    labels = [*zip(panels.titles, panels.axes, strict=False)]
    labels += [(axis.label, axis.axes) for axis in sides]
    figure.draw_without_rendering()
    for _ in range(_MOST_ROUNDS):
        lack = _LEAST_HEIGHT - min(ax.bbox.height for ax in panels.axes) / figure.dpi
        if lack > _SLACK and sides and not panels.entry.height:
            panels.grow(height=lack * panels.rows)
            figure.draw_without_rendering()
        changes = [_rewrap(text, np.array(figure.bbox.size)) for text in figure.texts]
        changes += [_rewrap(text, _room_along(ax, panels)) for text, ax in labels]
        changes += map(thin_ticks, sides)
        if not any(changes):
            break
        figure.draw_without_rendering()


def lack_of_room(panels: Panels) -> Iterator[str]:
    """Yield a notice if the text has left a panel too little room, or runs off the page."""
    figure = panels.figure
    advice = "raise `width` or `height`, or shorten the title and labels"
    pixels = np.min([ax.bbox.size for ax in panels.axes], axis=0)
    width, height = pixels / figure.dpi * MILLIMETRES_PER_INCH
    page = figure.bbox_inches.padded(_SLACK)
    if min(width, height) < _SHORTEST_SIDE:
        yield f"its text leaves a panel only {width:.0f} by {height:.0f} mm; {advice}"
    elif not all(page.contains(*corner) for corner in figure.get_tightbbox().corners()):
        yield f"some of its text runs off the page; {advice}"


def _room_along(ax: Axes, panels: Panels) -> Floats:
    """Return the pixels that a label may take along a panel's width and along its height."""
    page = panels.figure.bbox
    to_edge = np.subtract(page.max, ax.bbox.max)
    overhang = np.minimum(np.multiply(_OVERHANG, ax.figure.dpi), to_edge)
    # Breaking a vertical label narrows the panel, which breaks its title and so lowers the panel.
    # A least height ends that cycle.
    least = (0, page.height / panels.rows / 2)
    room: Floats = np.maximum(ax.bbox.size + 2 * overhang, least)
    return room


def _rewrap(text: Text, size: Floats) -> bool:
    """Break a text that is longer than a width or height in pixels. Return whether it changed."""
    direction = 1 if text.get_rotation() else 0
    length = text.get_window_extent().size[direction]
    room = size[direction]
    if length <= room:
        return False
    before = text.get_text()
    longest = longest_line(before)
    text.set_text(wrapped(before.replace("\n", " "), min(longest * room / length, longest - 1)))
    return text.get_text() != before
