"""Where the discs of an `invasion` figure and their names go. Lengths are in points."""

from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.layout.label_placement import Complexes, boxes_at, overlaps

# Up to this many discs have their names above or below them, which leaves more width.
MOST_IN_TWO_ROWS = 4
# Between a disc and its name.
_GAP = 2.0
# Between a disc and the edge of its panel.
_MARGIN = 5.0
# Many discs need the room, so their ring may be this much higher than it is wide.
_MOST_IN_CIRCLE = 7
_STRETCH = 1.25


class Ring:
    """Discs of one `radius`, anticlockwise from the top, with the `sizes` of their names."""

    def __init__(self, radius: float, sizes: Floats) -> None:
        self.radius = radius
        self.sizes = sizes
        count = len(sizes)
        # Two discs lie side by side, and four make a square.
        start = 0.5 if count in (2, 4) else 0
        angles = 2 * np.pi * (start + np.arange(count)) / count
        self._directions = np.column_stack([-np.sin(angles), np.cos(angles)]).round(12)
        outward = self._directions
        if count <= MOST_IN_TWO_ROWS:
            outward = np.where(outward[:, 1:] < 0, [0, -1], [0, 1])
        # From each disc's centre: the middle of its name, and the corners of the two together.
        self._offsets = (radius + _GAP) * outward + sizes / 2 * np.clip(1.5 * outward, -1, 1)
        self._lows = np.minimum(self._offsets - sizes / 2, -radius - _MARGIN)
        self._highs = np.maximum(self._offsets + sizes / 2, radius + _MARGIN)

    def centres(self, width: float, height: float) -> Any:
        """Return the discs' centres in the largest ring that fits. They never come too close."""
        # Any two discs must fit with their names, along each side on which they lie apart.
        apart = self._directions[:, None] - self._directions
        spare = (width, height) - (self._highs[:, None] - self._lows)
        reach = np.ma.divide(spare, apart.clip(min=0)).min(axis=(0, 1)).filled(np.inf)
        across, up = np.maximum(reach, 2 * self.radius)
        stretch = _STRETCH if len(self.sizes) > _MOST_IN_CIRCLE else 1
        return self._directions * np.minimum([across, stretch * across], up)

    def bounds(self, centres: Floats) -> tuple[Floats, Floats]:
        """Return the lower left and the upper right corner of all discs and names."""
        return (centres + self._lows).min(axis=0), (centres + self._highs).max(axis=0)

    def names(self, centres: Floats) -> Complexes:
        """Return the box of each disc's name, with a gap to its sides."""
        return boxes_at((centres + self._offsets) @ [1, 1j], self.sizes / 2 @ [1, 1j] + _GAP)

    def has_clear_names(self, centres: Floats) -> bool:
        """Return whether no two names touch."""
        names = self.names(centres)
        return not np.triu(overlaps(names, names), 1).any()
