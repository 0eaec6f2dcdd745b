"""The measures of many points, computed a block at a time and gathered into arrays."""

from collections.abc import Iterator, Sequence

import numpy as np

from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.cost import Shape
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.registry import Measure, Values
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import count_states
from moran_pipeline.sweeps.points import Grid, Points, form_of, kind_of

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


def largest_shapes(points: Points) -> list[Shape]:
    """Return the largest point of each scheme and method. If these fit, all points do."""
    return [largest for _, _, largest in families(points)]


def families(points: Points) -> Iterator[tuple[int | Booleans, Integers, Shape]]:
    """Yield the place, sizes and largest shape of each set of points with one scheme and method."""
    schemes, sizes = points.axes[0].values, points.axes[1].values
    neutral = _has_equal_fitness(points)

    def shape(scheme: str, n: int, is_neutral: bool) -> Shape:
        method = best_method(Scheme(scheme), points.alleles, neutral=is_neutral)
        return Shape(Scheme(scheme), n, points.alleles, method)

    if isinstance(points, Grid):
        for position, scheme in enumerate(schemes):
            yield position, sizes, shape(scheme, int(sizes.max()), bool(neutral.all()))
        return
    for scheme in dict.fromkeys(schemes):
        for is_neutral in (False, True):
            if (rows := (schemes == scheme) & (neutral == is_neutral)).any():
                yield rows, sizes[rows], shape(scheme, int(sizes[rows].max()), is_neutral)


def _has_equal_fitness(points: Points) -> Booleans:
    """Return whether selection is absent, for each row of a table or value of a grid's axis."""
    selection = [axis.values for axis in points.axes if kind_of(axis.name) == "selection"]
    if form_of(points.axes[-1].name) != "fitness":
        return np.asarray((selection[0] == 0) | (len(set(points.advantage)) == 1))
    if isinstance(points, Grid) and len(selection) > 1:
        return np.asarray(np.ptp(np.concatenate(selection)) == 0)
    return np.asarray(np.ptp(np.column_stack(selection), axis=1) == 0)
