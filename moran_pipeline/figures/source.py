"""What a figure reads: a sweep's points, its measures and its laws."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.entries import OfMeasure
from moran_pipeline.figures.selection import NO_ROW
from moran_pipeline.figures.style import LEAST_DRAWN
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.measures.registry import MEASURES, Measure
from moran_pipeline.sweeps.points import Points


class Source(Protocol):
    """A sweep, on disk or in memory."""

    @property
    def points(self) -> Points:
        """The points, whose rows index the columns."""

    @property
    def measures(self) -> Sequence[Measure]:
        """The measures that were computed."""

    def column(self, name: str) -> NDArray[Any]:
        """Return a column of the summary, such as `mean_count_1`."""

    def law(self, row: int) -> LawBlock:
        """Return one point's law."""


class Measured(NamedTuple):
    """A measure's values, NaN where there is no finite one, and what type they had."""

    values: Floats
    is_whole: bool
    is_boolean: bool


def read_measure(
    entry: OfMeasure, source: Source, rows: Integers, least: float = LEAST_DRAWN
) -> Measured:
    """Return the entry's measure at `rows`, in their shape. Sizes below `least` become 0."""
    measure = MEASURES[entry.measure]
    alleles = sorted(entry.pair) if measure.per == "pair" else entry.pair[: len(measure.dimensions)]
    column = source.column("_".join([measure.name, *map(str, alleles)]))
    values = column[rows].astype(np.float64)
    values[(rows == NO_ROW) | np.isinf(values)] = np.nan
    values[np.abs(values) < least] = 0
    return Measured(values, column.dtype.kind in "biu", column.dtype.kind == "b")
