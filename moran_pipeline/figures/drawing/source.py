"""What a figure reads: a sweep's points, its measures and its laws."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.figures.drawing.labels import measure_label
from moran_pipeline.figures.drawing.style import LEAST_DRAWN
from moran_pipeline.figures.entries import OfMeasure
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.measures.declaration import Description, Values
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.selection import NO_ROW


class Source(Protocol):
    """A sweep, on disk or in memory."""

    @property
    def points(self) -> Points:
        """The points, whose rows index the values."""

    @property
    def measures(self) -> Sequence[Description]:
        """The measures that were computed."""

    @property
    def failed_laws(self) -> Collection[int]:
        """The rows whose law could not be computed."""

    def values(self, measure: Description, alleles: tuple[int, ...]) -> Values:
        """Return a measure in each row, for the alleles at these indices."""

    def law(self, row: int) -> LawBlock:
        """Return one point's law."""


class Measured(NamedTuple):
    """A measure's values, NaN where there is no finite one, what type they had, and its label."""

    values: Floats
    is_whole: bool
    is_boolean: bool
    label: str


def read_measure(
    entry: OfMeasure, source: Source, rows: Integers, least: float = LEAST_DRAWN
) -> Measured:
    """Return the entry's measure at `rows`, in their shape. Sizes below `least` become 0."""
    measure = entry.measure_in(source.measures)
    assert measure is not None
    column = source.values(measure, tuple(i - 1 for i in entry.pair[: len(measure.dimensions)]))
    values = column[rows].astype(np.float64)
    values[(rows == NO_ROW) | np.isinf(values)] = np.nan
    values[np.abs(values) < least] = 0
    kind = column.dtype.kind
    return Measured(values, kind in "biu", kind == "b", measure_label(measure, *entry.pair))
