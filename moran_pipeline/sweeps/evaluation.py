"""Computing the laws and measures of a sweep. If one of them fails, the others are still made."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Integers, Values, chunks, is_whole
from moran_pipeline.errors import ComputationError, error_line, error_text
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.sharing import LatestResults
from moran_pipeline.laws.source import LawSource
from moran_pipeline.measures.declaration import Measure, references_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme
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
    points = cells.points
    # A model has several rows if its measures' arguments take several values.
    bounds = np.append(points.model_starts, len(points))
    model_of_row = np.arange(len(bounds) - 1).repeat(np.diff(bounds))
    has_repeats = len(bounds) <= len(points)
    laws = _SharedLaws(source, list(Scheme) if has_repeats else references)
    once = points.rows(bounds[:-1]) if has_repeats else points
    for part, models in blocks_of(once, cells.needs, references):
        first, stop = bounds[[part.start, part.stop]].tolist()
        for chosen, columns in _pending_groups(cells, slice(first, stop)):
            rows = first + np.flatnonzero(chosen)
            places = model_of_row[rows] - part.start
            is_together = len(rows) > 1 and (singly is None or not singly[rows].any())
            if is_together:
                columns = yield from _compute(cells, laws, rows, models, places, columns)
            if not columns:
                continue
            # What failed for the block is tried for each point, to find where.
            for one in chunks(len(rows), 1):
                yield from _compute(cells, laws, rows[one], models, places[one], columns)
        yield Done(stop)


def _pending_groups(cells: Cells, rows: slice) -> Iterator[tuple[Booleans, list[str]]]:
    """Yield the groups of rows that lack the same columns, with those columns."""
    pending = cells.all_pending(rows)
    while pending.any():
        lacking = pending[:, pending.any(axis=0).argmax()]
        alike = (pending == lacking[:, None]).all(axis=0)
        yield alike, list(compress(cells.values, lacking))
        pending[:, alike] = False


def _compute(
    cells: Cells,
    shared: "_SharedLaws",
    rows: Integers,
    block: ModelBlock,
    places: Integers,
    columns: list[str],
) -> Generator[Event, None, list[str]]:
    """Compute some columns, and return those that are still lacking.

    Each of the `rows` has its model at one of the `places` in a block.
    """
    needed, places = np.unique(places, return_inverse=True)
    models = block if len(needed) == len(block) else block[needed]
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
        if entry.needs_laws and entry.reference not in laws:
            laws[entry.reference] = laws[""].against(shared.reference(models, entry.reference))
        if not entry.arguments:
            found = of_models(entry, slice(None))
            return found if len(found) == len(rows) else found[places]
        given = [cells.points.at(name, rows).values for name in entry.arguments]
        values = []
        for place, *numbers in zip(places.tolist(), *given, strict=True):
            values.append(of_models(entry.given(numbers), slice(place, place + 1)))
        return np.concatenate(values)

    def of_models(entry: Measure, part: slice) -> Values:
        if not entry.needs_laws:
            return entry.of_models(models[part])
        found = laws[entry.reference]
        # Measures share what they have computed of the whole block.
        return entry.of(found if is_whole(part, len(models)) else found[part])

    if LAW in columns or any(entry.needs_laws for entry in measures):
        yield from attempt(LAW, find_laws)
    for entry in measures:
        if entry.needs_laws and not laws:
            lacking.append(entry.name)
        else:
            yield from attempt(entry.name, partial(measure, entry))
    return lacking


class _SharedLaws:
    """Laws from a source. Neighbouring points share those of some `schemes`."""

    def __init__(self, source: LawSource, schemes: Sequence[str]) -> None:
        self.source = source
        self._schemes = schemes
        self._latest = LatestResults(source.laws)

    def laws(self, models: ModelBlock) -> Laws:
        if models.scheme in self._schemes:
            return self._latest(models)
        return self.source.laws(models)

    def reference(self, models: ModelBlock, scheme: str) -> Laws:
        try:
            return self.laws(models.with_scheme(scheme))
        except Exception as error:
            raise ComputationError(f"the reference's law failed: {error_text(error)}") from error
