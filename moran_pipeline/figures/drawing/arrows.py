"""Labelled arrows between discs. Lengths are in points, which the axes must have as their unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import FancyArrowPatch

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.palette import soft_ink
from moran_pipeline.figures.drawing.placing import boxes_at, overlaps, place

# Journals take no smaller text.
_SMALLEST_TEXT = 5.0
# These are in units of the labels' size.
_HEAD = 0.62
_HALF_HEIGHT = 0.47
_PADDING = 0.13
# Where along its arrow a label may stand, and whether on it or beside it.
_SHARES = np.tile(np.linspace(0, 1, 33), 3)
_SIDES = np.repeat([0, -1, 1], 33)


def draw_arrows(
    ax: Axes, labels: Mapping[tuple[int, int], str], discs: Floats, names: Floats, size: float
) -> bool:
    """Draw an arrow for each pair of discs that has a label. Return whether the labels are clear.

    `discs` and `names` are boxes. Labels have the given `size`, unless only smaller ones fit.
    """
    texts = [ax.text(0, 0, label, in_layout=False, zorder=4) for label in labels.values()]
    while True:
        for text in texts:
            text.set_fontsize(size)
        lengths = np.array([text.get_window_extent().width for text in texts]) * 72 / ax.figure.dpi
        tails, tips = _ends(list(labels), discs, size)
        boxes, are_clear = _label_boxes(tails, tips, lengths, size, np.vstack([discs, names]))
        if are_clear or size <= _SMALLEST_TEXT:
            break
        size = max(0.9 * size, _SMALLEST_TEXT)
    for text, (x, y, _, _, angle) in zip(texts, boxes, strict=True):
        # Text reads from the left, or upwards.
        degrees = 90 - (90 - np.degrees(angle).round(6)) % 180
        text.set(x=x, y=y, rotation=degrees, rotation_mode="anchor")
        text.set(ha="center", va="center_baseline")
    backs = PolyCollection(
        list(map(_corners, boxes)), facecolor=ax.figure.get_facecolor(), lw=0, zorder=3
    )
    ax.add_collection(backs, autolim=False)
    for tail, tip in zip(tails, tips, strict=True):
        ax.add_artist(_arrow(tail, tip, size))
    return are_clear


def _arrow(tail: Floats, tip: Floats, size: float) -> FancyArrowPatch:
    """Return an arrow that suits labels of some size."""
    style = f"-|>,head_length={_HEAD},head_width={_HEAD / 3}"
    look: dict[str, Any] = {"color": soft_ink(), "linewidth": size / 12, "mutation_scale": size}
    patch = FancyArrowPatch(tuple(tail), tuple(tip), arrowstyle=style, shrinkA=0, shrinkB=0, **look)
    patch.set(zorder=2, in_layout=False, clip_on=False)
    return patch


def _ends(pairs: list[tuple[int, int]], discs: Floats, size: float) -> tuple[Floats, Floats]:
    """Return the tails and the tips. Two arrows between the same discs lie side by side."""
    sources, targets = np.transpose(pairs)
    starts, ends = discs[sources, :2], discs[targets, :2]
    distances = np.linalg.norm(ends - starts, axis=1, keepdims=True)
    forward = (ends - starts) / distances
    has_twin = np.array([[pair[::-1] in pairs] for pair in pairs])
    aside = 0.4 * size * has_twin * _left_of(forward)
    radius = discs[0, 2]
    # Many heads at one disc would run together, so longer arrows stop farther from it.
    short = 0.008 * max(len(discs) - 4, 0) * (distances - distances.min())
    return starts + aside + radius * forward, ends + aside - (radius + short) * forward


def _label_boxes(
    tails: Floats, tips: Floats, lengths: Floats, size: float, marks: Floats
) -> tuple[Floats, bool]:
    """Return each label's box, and whether they are clear of each other, the heads and `marks`."""
    spans = np.linalg.norm(tips - tails, axis=1, keepdims=True)
    forward = (tips - tails) / spans
    angles = np.arctan2(forward[:, 1], forward[:, 0])
    head = _HEAD * size
    lines = boxes_at((tails + tips) / 2, spans * [0.5, 0], angles)
    heads = boxes_at(tips - head / 2 * forward, [head / 2, head / 4], angles)
    halves = np.column_stack(
        np.broadcast_arrays(lengths / 2 + _PADDING * size, _HALF_HEIGHT * size)
    )
    centres = tails[:, None] + (spans * _SHARES)[..., None] * forward[:, None]
    centres += (1.2 * _HALF_HEIGHT * size * _SIDES)[:, None] * _left_of(forward)[:, None]
    choices = boxes_at(centres, halves[:, None], angles[:, None])
    # A label is best in the middle of its own arrow, with no other line through it or near it.
    costs = np.abs(_SHARES - 0.5) + 3 * np.abs(_SIDES) + np.zeros_like(spans)
    for index, boxes in enumerate(choices):
        others = np.delete(lines, index, axis=0)
        costs[index] += np.count_nonzero(overlaps(boxes, others), axis=1)
        nearby = boxes + np.array([0, 0, size, 0, 0])
        costs[index] += 0.25 * np.count_nonzero(overlaps(nearby, others), axis=1)
    # It must leave most of its arrow to be seen.
    costs += 10 * (_SIDES == 0) * (spans - head < 3.5 * halves[:, :1])
    return place(choices, costs, np.vstack([marks, heads]))


def _left_of(directions: Floats) -> Floats:
    return np.asarray(directions[..., ::-1] * [-1, 1])


def _corners(box: Floats) -> Floats:
    forward = np.array([np.cos(box[4]), np.sin(box[4])])
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    return np.asarray(box[:2] + signs * box[2:4] @ [forward, _left_of(forward)])
