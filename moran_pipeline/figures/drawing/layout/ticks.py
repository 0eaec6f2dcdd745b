"""Tick labels that are short enough to read, where matplotlib's own are not."""

from collections.abc import Iterable
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatter, LogLocator, NullFormatter, ScalarFormatter

from moran_pipeline.figures.drawing.text.labels import number

# The least gap between neighbouring labels, in inches.
_GAP = 0.04


def sides_of(axes: Iterable[Axes]) -> list[Axis]:
    """Return the horizontal and the vertical axis of each panel that shows them."""
    return [axis for ax in axes if ax.axison for axis in (ax.xaxis, ax.yaxis)]


def typeset_power_of_ten(axis: Axis) -> None:
    """Write ×10⁷ for 1e7. Mathtext on every axis would double the time that a figure takes."""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, ScalarFormatter):
        formatter.set_locs(list(axis.get_majorticklocs()))
        if formatter.get_offset():
            formatter.set_useMathText(True)


def shorten_log_ticks(axis: Axis) -> None:
    """Write 2 and 0.3 for 2×10⁰ and 3×10⁻¹, on a log scale that is too short for powers alone."""
    low, high = sorted(axis.get_view_interval())
    is_automatic = isinstance(axis.get_major_formatter(), LogFormatter)
    if axis.get_scale() == "log" and is_automatic and high < 100 * low:
        multiples = (1, 2, 5) if high > 10 * low else (1, 2, 3, 4, 5, 7)
        axis.set_major_locator(LogLocator(subs=multiples))
        axis.set_major_formatter(lambda value, _: f"${number(value, 6)}$")
        axis.set_minor_formatter(NullFormatter())


def thin_ticks(axis: Axis) -> bool:
    """Drop every other tick label if some touch, and return whether they did."""
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
    shown = {value: text for value, text in ticks if low <= value <= high and text.get_text()}
    # Slanted labels are clear of each other even where their boxes overlap.
    level = [text for text in shown.values() if not text.get_rotation()]
    boxes = [text.get_window_extent().padded(_GAP / 2 * axis.figure.dpi, 0) for text in level]
    if not any(first.overlaps(second) for first, second in pairwise(boxes)):
        return False
    labels = ["" if index % 2 else text.get_text() for index, text in enumerate(level)]
    axis.set_ticks(list(shown), labels)
    return True
