"""Discs in a ring, each with its name outside it. Lengths are in points."""

from dataclasses import dataclass

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.placing import boxes_at, overlaps

# Up to this many discs have their names above or below them, which leaves more width.
MOST_IN_TWO_ROWS = 4
# Between a disc and its name.
_GAP = 2.0
# Between a disc and the edge of its panel.
_MARGIN = 5.0
# Many discs need the room, so their ring may be this much higher than it is wide.
_MOST_IN_CIRCLE = 7
_STRETCH = 1.25


@dataclass(frozen=True)
class Ring:
    """Discs of one `radius`, anticlockwise from the top, with the `sizes` of their names."""

    radius: float
    sizes: Floats

    @property
    def _directions(self) -> Floats:
        count = len(self.sizes)
        # Two discs lie side by side, and four make a square.
        start = 0.5 if count in (2, 4) else 0
        angles = np.pi / 2 + 2 * np.pi * (start + np.arange(count)) / count
        return np.column_stack([np.cos(angles), np.sin(angles)]).round(12)

    def names(self, centres: Floats) -> Floats:
        """Return the box of each disc's name."""
        outward = self._directions
        if len(outward) <= MOST_IN_TWO_ROWS:
            outward = np.where(outward[:, 1:] < 0, [0, -1], [0, 1])
        halves = self.sizes / 2
        offsets = (self.radius + _GAP) * outward + halves * np.clip(1.5 * outward, -1, 1)
        return boxes_at(centres + offsets, halves)

    def bounds(self, centres: Floats) -> tuple[Floats, Floats]:
        """Return the lower left and the upper right corner of all discs and names."""
        boxes = np.vstack([self.names(centres), boxes_at(centres, [self.radius + _MARGIN] * 2)])
        middles, halves = boxes[:, :2], boxes[:, 2:4]
        return (middles - halves).min(axis=0), (middles + halves).max(axis=0)

    def centres(self, width: float, height: float) -> Floats:
        """Return the centres of the discs in the largest ring that fits."""
        across = self._reach(width, side=0)
        up = self._reach(height, side=1)
        stretch = _STRETCH if len(self.sizes) > _MOST_IN_CIRCLE else 1
        return self._directions * [min(across, up), min(stretch * across, up)]

    def has_clear_names(self, centres: Floats) -> bool:
        """Return whether no two names touch."""
        names = self.names(centres) + np.array([0, 0, _GAP, 0, 0])
        return not np.triu(overlaps(names, names), 1).any()

    def _reach(self, room: float, side: int) -> float:
        """Return how far the ring can reach along one side, but no less than a disc's width."""
        low, high = 2 * self.radius, 1e4
        while high - low > 0.1:
            middle = (low + high) / 2
            first, last = self.bounds(middle * self._directions)
            if last[side] - first[side] <= room:
                low = middle
            else:
                high = middle
        return low
