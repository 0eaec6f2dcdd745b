"""Arrows, and labelled arrows between discs, which need axes whose unit is the point."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.layout.label_placement import (
    Complexes,
    boxes_at,
    overlaps,
    place,
)
from moran_pipeline.figures.drawing.styles.palette import soft_ink

LINE_SPACING = 1.05
# Journals take no smaller text.
_SMALLEST_TEXT = 5.0
# These are in units of the labels' size.
_HEAD = 0.62
_HALF_HEIGHT = 0.47
_PADDING = 0.13
# Where along its arrow a label may stand, and whether on it or beside it.
_SHARES = np.tile(np.linspace(0, 1, 33), 3)
_SIDES = np.repeat([0, -1, 1], 33)
CENTRED: dict[str, Any] = {
    "ha": "center",
    "va": "center_baseline",
    "rotation_mode": "anchor",
    "in_layout": False,
    "zorder": 6,
}


def text_sizes(ax: Axes, texts: Iterable[str], size: Any) -> Floats:
    """Return the width and height that each text would have."""
    sizes = []
    for text in texts:
        trial = ax.text(0, 0, text, fontsize=size, linespacing=LINE_SPACING)
        sizes.append(trial.get_window_extent().size)
        trial.remove()
    return np.multiply(sizes, 72 / ax.figure.dpi)


def draw_arrows(
    ax: Axes, labels: Mapping[tuple[int, int], str], discs: Complexes, names: Complexes, size: float
) -> bool:
    """Draw an arrow for each pair of discs that has a label. Return whether the labels are clear.

    `discs` and `names` are boxes. Labels have the given `size`, unless only smaller ones fit.
    """
    while True:
        tails, tips = _ends(list(labels), discs, size)
        lengths = text_sizes(ax, labels.values(), size)[:, 0]
        boxes, are_clear = _label_boxes(tails, tips, lengths, size, np.vstack([discs, names]))
        if are_clear or size <= _SMALLEST_TEXT:
            break
        size = max(0.9 * size, _SMALLEST_TEXT)
    for label, (centre, _, direction) in zip(labels.values(), boxes, strict=True):
        # Text reads from the left, or upwards.
        degrees = 90 - (90 - np.angle(direction, deg=True).round(6)) % 180
        ax.text(centre.real, centre.imag, label, fontsize=size, rotation=degrees, **CENTRED)
    # A thick line behind each label hides the arrows there.
    centres, corners, directions = boxes.T[..., None]
    ends = _as_xy(centres + [-1, 1] * corners.real * directions)
    backs = LineCollection(
        ends, color=ax.figure.get_facecolor(), lw=2 * _HALF_HEIGHT * size, zorder=3
    )
    ax.add_collection(backs, autolim=False)
    for tail, tip in zip(_as_xy(tails), _as_xy(tips), strict=True):
        add_arrow(ax, tail, tip, _HEAD * size, color=soft_ink(), lw=size / 12, zorder=2)
    return are_clear


def add_arrow(ax: Axes, tail: Any, tip: Any, head: float, **look: Any) -> None:
    """Draw an arrow whose `head` has a length in points."""
    style = f"-|>,head_length={head},head_width={0.38 * head}"
    arrow = FancyArrowPatch(tail, tip, arrowstyle=style, shrinkA=0, shrinkB=0, **look)
    ax.add_artist(arrow).set_in_layout(False)


def _as_xy(points: Complexes) -> Any:
    return np.stack([points.real, points.imag], axis=-1)


def _ends(
    pairs: list[tuple[int, int]], discs: Complexes, size: float
) -> tuple[Complexes, Complexes]:
    """Return the tails and the tips. Two arrows between the same discs lie side by side."""
    starts, ends = discs[np.transpose(pairs), 0]
    distances = abs(ends - starts)
    forward = (ends - starts) / distances
    has_twin = np.array([pair[::-1] in pairs for pair in pairs])
    aside = 0.4j * size * has_twin
    radius = discs[0, 1].real
    # Many heads at one disc would run together, so longer arrows stop farther from it.
    short = 0.008 * max(len(discs) - 4, 0) * (distances - distances.min())
    return starts + (aside + radius) * forward, ends + (aside - radius - short) * forward


def _label_boxes(
    tails: Complexes, tips: Complexes, lengths: Floats, size: float, marks: Complexes
) -> tuple[Complexes, bool]:
    """Return each label's box, and whether they are clear of each other, the heads and `marks`."""
    spans = abs(tips - tails)
    forward = (tips - tails) / spans
    head = _HEAD * size
    lines = boxes_at((tails + tips) / 2, spans / 2, forward)
    heads = boxes_at(tips - head / 2 * forward, (0.5 + 0.25j) * head, forward)
    choices = []
    costs = []
    for index, (tail, span, direction) in enumerate(zip(tails, spans, forward, strict=True)):
        corner = lengths[index] / 2 + (_PADDING + 1j * _HALF_HEIGHT) * size
        centres = tail + (span * _SHARES + 1.2j * corner.imag * _SIDES) * direction
        choices.append(boxes_at(centres, corner, direction))
        # A label is best in the middle of its own arrow, with no other line through it or near it.
        others = np.delete(lines, index, axis=0)
        longer = boxes_at(centres, corner + size / 3, direction)
        crossed = np.count_nonzero(overlaps(longer, others), axis=1)
        cost = abs(_SHARES - 0.5) + 3 * abs(_SIDES) + crossed
        # It must leave most of its arrow to be seen.
        if span - head < 3.5 * corner.real:
            cost[_SIDES == 0] += 10
        costs.append(cost)
    return place(np.array(choices), np.array(costs), np.vstack([marks, heads]))
