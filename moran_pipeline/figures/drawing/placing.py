"""Choosing places for labels, so that they cover neither each other nor other marks.

A box is five numbers along an array's last axis: the x and y of its centre, half its length, half
its height, and the angle of its length. A line is a box without height.
"""

import numpy as np
from numpy.typing import ArrayLike

from moran_pipeline.arrays import Floats

_ROUNDS = 12
# What it costs to cover another label, or a mark that must stay clear. Crossing a line costs 1.
_COVERING = 30


def boxes_at(centres: Floats, halves: ArrayLike, angle: ArrayLike = 0) -> Floats:
    """Return boxes from their centres and halves, which have two numbers along the last axis."""
    sides = np.moveaxis(np.asarray(halves), -1, 0)
    return np.stack(np.broadcast_arrays(*np.moveaxis(centres, -1, 0), *sides, angle), axis=-1)


def overlaps(boxes: Floats, others: Floats) -> Floats:
    """Return how far each box would have to move to clear each of the others."""
    first = boxes.T[:, :, None]
    second = others.T[:, None, :]
    return np.maximum(np.minimum(_depth(first, second), _depth(second, first)), 0)


def _depth(first: Floats, second: Floats) -> Floats:
    """Return the lesser overlap of two boxes' shadows on the two sides of the first."""
    x, y = second[:2] - first[:2]
    cos, sin = np.cos(first[4]), np.sin(first[4])
    parallel = np.abs(cos * np.cos(second[4]) + sin * np.sin(second[4]))
    crossed = np.abs(cos * np.sin(second[4]) - sin * np.cos(second[4]))
    along = first[2] + parallel * second[2] + crossed * second[3] - np.abs(x * cos + y * sin)
    across = first[3] + crossed * second[2] + parallel * second[3] - np.abs(y * cos - x * sin)
    return np.asarray(np.minimum(along, across))


def place(choices: Floats, costs: Floats, marks: Floats) -> tuple[Floats, bool]:
    """Return a box for each label, and whether all are clear of each other and of the `marks`.

    `choices` has the boxes that each label may take, and `costs` what each of those costs. Labels
    move in turn to their cheapest box. Where they still collide, that box gets dearer.
    """
    covers_mark = np.array([overlaps(boxes, marks).any(axis=1) for boxes in choices])
    costs = costs + _COVERING**2 * covers_mark
    labels = np.arange(len(choices))
    chosen = costs.argmin(axis=1)
    for _ in range(_ROUNDS):
        collided = False
        for label in labels:
            others = choices[labels, chosen][labels != label]
            depths = overlaps(choices[label], others)
            covering = (depths > 0).sum(axis=1) + depths.sum(axis=1)
            chosen[label] = (costs[label] + _COVERING * covering).argmin()
            if covering[chosen[label]]:
                costs[label, chosen[label]] += _COVERING
                collided = True
        if not collided:
            break
    return choices[labels, chosen], not (collided or covers_mark[labels, chosen].any())
