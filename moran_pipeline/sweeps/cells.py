"""The table that a sweep fills in. A cell is the law, or one measure, at one point."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Integers, Values
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import counted, format_parameters

# The column of the law, beside those of the measures. `failures.csv` leaves its name empty.
LAW = ""
_FAILURES_NAMED = 5


class Failure(NamedTuple):
    """A cell that could not be computed. If it is a law, the measures that need it fail too."""

    row: int
    column: str
    reason: str


class Cells:
    """The cells of some points, by column: `LAW`, or the name of a measure.

    Attributes
    ----------
    values
        A row for each point. The value of a law is the name of its method.
    known
        Where `values` has been filled in.
    failed
        Where it cannot be, for a reason in `failures`.
    """

    def __init__(self, points: Points, measures: Sequence[Measure], needs: Needs) -> None:
        self.points = points
        self.measures = measures
        self.needs = needs
        self.values: dict[str, Values] = {LAW: np.full(len(points), "", dtype=object)}
        for entry in measures:
            shape = (len(points), *[points.alleles] * len(entry.dimensions))
            if entry.dimensions and "alleles" in points.axes:
                # An allele that a model lacks has NaN.
                self.values[entry.name] = np.full(shape, np.nan)
            else:
                self.values[entry.name] = np.zeros(shape, entry.dtype)
        self._known, self._failed = np.zeros((2, len(self.values), len(points)), dtype=bool)
        self.known = dict(zip(self.values, self._known, strict=True))
        self.failed = dict(zip(self.values, self._failed, strict=True))
        self.failures: list[Failure] = []
        if needs == "model":
            self.known[LAW][:] = True

    def pending(self, column: str) -> Booleans:
        """Return where a column is neither known nor has failed."""
        return np.asarray(~(self.known[column] | self.failed[column]))

    def all_pending(self, rows: slice = slice(None)) -> Booleans:
        """Return the same for some rows of every column, at [column, row]."""
        return np.asarray(~(self._known[:, rows] | self._failed[:, rows]))

    def record(self, column: str, rows: Integers | slice, values: Values) -> None:
        """Store the values of some rows, which may have fewer alleles than the sweep's most."""
        alleles: Any = map(slice, values.shape[1:])
        self.values[column][rows, *alleles] = values
        self.known[column][rows] = True

    def fail(self, failure: Failure) -> None:
        """Record a failure, so that its cells are not tried again."""
        self.failures.append(failure)
        for column in columns_lost(failure.column, self.measures):
            self.failed[column][failure.row] = True
            self.known[column][failure.row] = False

    def with_nan(self, column: str) -> Values:
        """Return a measure, with NaN where it failed."""
        if not self.failed[column].any():
            return self.values[column]
        values = self.values[column].astype(np.float64)
        values[self.failed[column]] = np.nan
        return values


def columns_lost(failed: str, measures: Sequence[Measure]) -> list[str]:
    """Return the columns that a point lacks once one of them has failed."""
    if failed == LAW:
        return [LAW, *(entry.name for entry in measures if entry.needs_laws)]
    return [failed]


def describe_failures(
    points: Points, failures: Sequence[Failure], most: int = _FAILURES_NAMED
) -> str:
    """Say how many cells failed, and name the first few by their axes, with their reasons."""
    lines = [f"{counted(len(failures), 'cell')} could not be computed:"]
    for row, column, reason in failures[:most]:
        subject = "the law" if column == LAW else column
        axes = {name: points.value(name, row) for name in points.axes}
        lines.append(f"  {subject} at {format_parameters(axes)}: {reason}")
    if len(failures) > most:
        lines.append(f"  and {len(failures) - most:,} more")
    return "\n".join(lines)
