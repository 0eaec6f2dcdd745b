"""Choosing places for labels, so that they cover neither each other nor other marks.

A point of the plane is a complex number, x + iy, so that multiplying rotates it. A box is three
such numbers along an array's last axis: its centre, half of its width + i·height, and the unit
vector along its width. A line is a box without height.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moran_pipeline.arrays import Floats

Complexes = NDArray[np.complex128]

_ROUNDS = 12
# What it costs to cover another label, or a mark that must stay clear. Crossing a line costs 1.
_COVERING = 30


def boxes_at(centres: ArrayLike, corners: ArrayLike, directions: ArrayLike = 1) -> Complexes:
    """Return boxes from their three parts."""
    return np.stack(np.broadcast_arrays(centres, corners, directions), axis=-1)


def overlaps(boxes: Complexes, others: Complexes) -> Any:
    """Return how far each box would have to move to clear each of the others."""
    return np.minimum(_depth(boxes, others), _depth(others, boxes).T).clip(min=0)


def _depth(boxes: Complexes, others: Complexes) -> Any:
    """Project two boxes on each side of the first, and return the lesser of the two overlaps."""
    centre, corner, direction = boxes.T[..., None]
    other_centre, other, other_direction = others.T
    offset = (other_centre - centre) / direction
    turn = other_direction / direction
    parallel, crossed = abs(turn.real), abs(turn.imag)
    along = corner.real + parallel * other.real + crossed * other.imag - abs(offset.real)
    across = corner.imag + crossed * other.real + parallel * other.imag - abs(offset.imag)
    return np.minimum(along, across)


def place(choices: Complexes, costs: Floats, marks: Complexes) -> tuple[Complexes, bool]:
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
            covering = np.sum(depths + (depths > 0), axis=1)
            chosen[label] = (costs[label] + _COVERING * covering).argmin()
            if covering[chosen[label]]:
                costs[label, chosen[label]] += _COVERING
                collided = True
        if not collided:
            break
    return choices[labels, chosen], not (collided or covers_mark[labels, chosen].any())
