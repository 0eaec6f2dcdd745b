"""The measures of many points, computed a block at a time and gathered into arrays."""

from collections.abc import Iterator, Sequence

import numpy as np

from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.registry import Measure, Values
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import count_states
from moran_pipeline.pipeline.points import Points

# Fewer, and the calls cost more than their arithmetic; more, and the arrays outgrow the cache.
_STATES_IN_A_BLOCK = 2**16


def blocks_of(points: Points) -> Iterator[tuple[slice, ModelBlock]]:
    """Yield the points in blocks that fit the processor's cache. A solve is a block of its own."""

    def rows_for(models: ModelBlock) -> int:
        if best_method(models.scheme, models.alleles) == "elimination":
            return 1
        return max(1, _STATES_IN_A_BLOCK // count_states(models.n, models.alleles))

    return points.blocks(rows_for)


class Gathered:
    """An array for each measure, with a row for each point, filled as the laws arrive."""

    def __init__(self, measures: Sequence[Measure], points: int) -> None:
        self.measures, self.points = measures, points
        self.values: dict[str, Values] = {}

    def add(self, rows: slice, laws: LawBlock) -> None:
        """Compute the measures of the laws at `rows`."""
        for entry in self.measures:
            values = entry.compute(laws)
            if entry.name not in self.values:
                self.values[entry.name] = np.empty((self.points, *values.shape[1:]), values.dtype)
            self.values[entry.name][rows] = values
