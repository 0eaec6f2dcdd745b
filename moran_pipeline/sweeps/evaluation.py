"""Computing the laws and measures of a sweep. If one of them fails, the others are still made."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.errors import ComputationError, error_line, error_text
from moran_pipeline.laws.comparison.log_ratio import as_rows
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.sharing import LatestResults
from moran_pipeline.laws.source import LawSource
from moran_pipeline.measures.declaration import Measure, Values, references_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.sweeps.cells import LAW, Cells, Failure
from moran_pipeline.sweeps.workloads import blocks_of


class Starting(NamedTuple):
    """A column is about to be computed for some rows."""

    rows: Integers
    column: str


class Failed(NamedTuple):
    """A cell has been recorded as failed, because of an error."""

    failure: Failure
    error: Exception


class Done(NamedTuple):
    """So many of the points are finished."""

    points: int


Event = Starting | Failed | Done


def fill(cells: Cells, source: LawSource, singly: Booleans | None = None) -> Iterator[Event]:
    """Compute the pending cells, and tell the caller of each step as it comes.

    A block that has one of the rows in `singly` is computed one point at a time.
    """
    references = references_of(cells.measures)
    laws = _SharedLaws(source, references)
    for part, models in blocks_of(cells.points, cells.needs, references):
        for chosen, columns in _pending_groups(cells, part):
            rows = part.start + np.flatnonzero(chosen)
            block = models[as_rows(chosen)]
            is_together = len(rows) > 1 and (singly is None or not singly[rows].any())
            if is_together:
                columns = yield from _compute(cells, laws, rows, block, columns)
            if not columns:
                continue
            # What failed for the block is tried for each point, to find where.
            for index in range(len(rows)):
                one = slice(index, index + 1)
                yield from _compute(cells, laws, rows[one], block[one], columns)
        yield Done(part.stop)


def _pending_groups(cells: Cells, rows: slice) -> Iterator[tuple[Booleans, list[str]]]:
    """Yield the groups of rows that lack the same columns, with those columns."""
    columns = np.array(list(cells.values))
    pending = np.array([cells.pending(column, rows) for column in cells.values])
    while pending.any():
        lacking = pending[:, pending.any(axis=0).argmax()]
        alike = (pending == lacking[:, None]).all(axis=0)
        yield alike, columns[lacking].tolist()
        pending[:, alike] = False


def _compute(
    cells: Cells, shared: "_SharedLaws", rows: Integers, models: ModelBlock, columns: list[str]
) -> Generator[Event, None, list[str]]:
    """Compute some columns for a block, and return those that are still lacking."""
    measures = [entry for entry in cells.measures if entry.name in columns]
    # Storing to a slice is several times as fast.
    is_contiguous = rows[-1] - rows[0] == len(rows) - 1
    where = slice(rows[0], rows[-1] + 1) if is_contiguous else rows
    # The block's laws, by the scheme that they are compared with. "" stands for the neutral law.
    laws: dict[str, Laws] = {}
    lacking = []

    def attempt(column: str, compute: Callable[[], Values]) -> Iterator[Event]:
        yield Starting(rows, column)
        try:
            cells.record(column, where, compute())
        except Exception as error:
            lacking.append(column)
            if len(rows) == 1:
                failure = Failure(int(rows[0]), column, error_line(error))
                cells.fail(failure)
                yield Failed(failure, error)

    def find_laws() -> Values:
        found = shared.laws(models)
        shared.source.keep(found)
        laws[""] = found
        return np.array(found.method.name, dtype=object)

    def measure(entry: Measure) -> Values:
        if not entry.needs_laws:
            return entry.of_models(models)
        if entry.reference not in laws:
            laws[entry.reference] = laws[""].against(shared.reference(models, entry.reference))
        return entry.of(laws[entry.reference])

    if LAW in columns or any(entry.needs_laws for entry in measures):
        yield from attempt(LAW, find_laws)
    for entry in measures:
        if entry.needs_laws and not laws:
            lacking.append(entry.name)
        else:
            yield from attempt(entry.name, partial(measure, entry))
    return lacking


class _SharedLaws:
    """Laws from a source. Neighbouring points share those of the references."""

    def __init__(self, source: LawSource, references: Sequence[str]) -> None:
        self.source = source
        self._references = references
        self._latest = LatestResults(source.laws)

    def laws(self, models: ModelBlock) -> Laws:
        if models.scheme in self._references:
            return self._latest(models)
        return self.source.laws(models)

    def reference(self, models: ModelBlock, scheme: str) -> Laws:
        try:
            return self.laws(models.with_scheme(scheme))
        except Exception as error:
            raise ComputationError(f"the reference's law failed: {error_text(error)}") from error
