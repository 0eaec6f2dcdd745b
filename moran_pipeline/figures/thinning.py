"""Drawing a curve of millions of points from a few thousand, with every peak and both ends."""

from itertools import pairwise

import numpy as np

from moran_pipeline.arrays import Floats

_STRETCHES = 1000
_MOST_UNTHINNED = 4 * _STRETCHES


def thinned(x: Floats, y: Floats, limits: tuple[float, float] | None) -> tuple[Floats, Floats]:
    """Keep the lowest and highest point of each short stretch within `limits`. `x` ascends."""
    if len(x) <= _MOST_UNTHINNED:
        return x, y
    if limits:
        low, high = np.searchsorted(x, limits)
        x, y = x[max(low - 1, 0) : high + 1], y[max(low - 1, 0) : high + 1]
    # Stretches also shrink towards the start, which a log scale magnifies.
    cuts = np.union1d(
        np.linspace(0, len(x), _STRETCHES + 1).astype(int),
        np.geomspace(1, len(x), _STRETCHES // 2).astype(int),
    )
    kept = {0, len(x) - 1}
    for start, stop in pairwise(cuts.tolist()):
        stretch = y[start:stop]
        gaps = np.isnan(stretch)
        kept.add(start + int(np.where(gaps, np.inf, stretch).argmin()))
        kept.add(start + int(np.where(gaps, -np.inf, stretch).argmax()))
    places = sorted(kept)
    return x[places], y[places]
