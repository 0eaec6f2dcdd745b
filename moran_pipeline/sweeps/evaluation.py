"""Computing the measures of a set of points, so that a failure stays in its cell.

A cell is one step at one point. The steps are the law, and then each measure.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.errors import ComputationError, error_text
from moran_pipeline.laws.interface import Laws
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.lumping import laws_of
from moran_pipeline.laws.solving import stationary_laws
from moran_pipeline.laws.tilt import as_rows
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Measure, Values, references_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import blocks_of
from moran_pipeline.wording import counted

# The step of the law, whose value is the name of its method.
LAW = ""
_FAILURES_NAMED = 5


class Failure(NamedTuple):
    """A cell that could not be computed. A law's failure stands for all measures that need it."""

    row: int
    step: str
    reason: str


class Evaluation:
    """The cells of some points. By step, `values` has a row for each point, where it is `known`."""

    def __init__(
        self,
        points: Points,
        measures: Sequence[Measure],
        needs: Needs = "joint",
    ) -> None:
        self.points, self.measures, self.needs = points, measures, needs
        self.values: dict[str, Values] = {LAW: np.full(len(points), "", dtype=object)}
        for entry in measures:
            shape = (len(points), *[points.alleles] * len(entry.dimensions))
            # An allele that a model lacks has NaN.
            is_padded = "alleles" in points.axes and entry.dimensions
            self.values[entry.name] = (
                np.full(shape, np.nan) if is_padded else np.zeros(shape, entry.dtype)
            )
        self.known = {step: np.zeros(len(points), dtype=bool) for step in self.values}
        self.known[LAW][:] = needs == "model"
        self.failures: list[Failure] = []
        self._failed: dict[str, Booleans] = {}
        self._references = references_of(measures)
        # The laws of the references, or their errors, at the parameters that were last computed.
        self._kept: dict[str, Laws | Exception] = {}
        self._kept_at: object = None

    def run(self) -> Iterator[int]:
        """Compute what is not known, and yield the number of points done after each block."""
        for part, models in blocks_of(self.points, self.needs, self._references):
            rows = np.arange(part.start, part.stop)
            pending = np.array([self.pending(step, part) for step in self.values])
            # Rows that lack the same steps are computed together.
            while pending.any():
                steps = pending[:, [pending.any(axis=0).argmax()]]
                alike = (pending == steps).all(axis=0)
                names = [name for name, lacks in zip(self.values, steps, strict=True) if lacks]
                self.compute(rows[alike], models[as_rows(alike)], names)
                pending[:, alike] = False
            yield part.stop

    def compute(self, rows: Integers, models: ModelBlock, steps: Sequence[str]) -> None:
        """Compute some steps for a block. Where one fails, find its points by trying each alone."""
        wanted = [entry for entry in self.measures if entry.name in steps]
        needs_laws = LAW in steps or any(entry.needs != "model" for entry in wanted)
        laws, again = None, []
        compared: dict[str, Laws] = {}
        # Storing to a slice is several times as fast.
        where = slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows
        for entry in [*[None] * needs_laws, *wanted]:
            if entry and entry.needs != "model" and laws is None:
                again.append(entry.name)
                continue
            step = entry.name if entry else LAW
            self.beginning(rows, step)
            try:
                if entry is None:
                    laws = self.find_laws(rows, models)
                    self.record(LAW, where, np.array(laws.method.name, dtype=object))
                else:
                    if laws and entry.reference and entry.reference not in compared:
                        compared[entry.reference] = self._against(laws, entry.reference)
                    values = (
                        entry.of(compared.get(entry.reference, laws))
                        if laws
                        else entry.compute(models)
                    )
                    self.record(step, where, values)
            except Exception as error:
                again.append(step)
                self.caught(error, rows, step)
        if len(rows) > 1 and again:
            self.compute_singly(rows, models, again)

    def record(self, step: str, rows: Integers | slice, values: Values) -> None:
        """Store the values of some rows, which may have fewer alleles than the sweep's most."""
        at: Any = rows, *map(slice, values.shape[1:])
        self.values[step][at], self.known[step][rows] = values, True

    def compute_singly(self, rows: Integers, models: ModelBlock, steps: Sequence[str]) -> None:
        """Compute some steps for each model of a block alone."""
        for index in range(len(rows)):
            self.compute(rows[index : index + 1], models[index : index + 1], steps)

    def beginning(self, rows: Integers, step: str) -> None:
        """Hear that a step is about to be computed."""

    def find_laws(self, rows: Integers, models: ModelBlock) -> Laws:
        """Return the laws of a block of the points."""
        return self._laws_of(models)

    def solve(self, models: ModelBlock) -> LawBlock:
        """Return joint laws: the points' own, a reference's, or those of lumped alleles."""
        return stationary_laws(models)

    def _laws_of(self, models: ModelBlock) -> Laws:
        if self._references:
            at = models.n, models.advantage, [values.tobytes() for values in models.given.values()]
            if at != self._kept_at:
                self._kept, self._kept_at = {}, at
        if (found := self._kept.get(models.scheme)) is None:
            try:
                found = laws_of(models, self.needs, self.solve)
            except Exception as error:
                found = error
            if models.scheme in self._references:
                self._kept[models.scheme] = found
        if isinstance(found, Exception):
            raise found
        return found

    def _against(self, laws: Laws, reference: str) -> Laws:
        try:
            others = self._laws_of(replace(laws.models, scheme=Scheme(reference)))
        except Exception as error:
            raise ComputationError(f"the reference's law failed: {error_text(error)}") from error
        return laws.against(others)

    def caught(self, error: Exception, rows: Integers, step: str) -> None:
        """Record an error as a failure, if it belongs to one point."""
        if len(rows) == 1:
            self.fail(Failure(int(rows[0]), step, error_text(error)))

    def fail(self, failure: Failure) -> None:
        """Record a failure, so that its cells are not tried again."""
        self.failures.append(failure)
        steps = [failure.step]
        if failure.step == LAW:
            steps += [entry.name for entry in self.measures if entry.needs != "model"]
        for step in steps:
            if step not in self._failed:
                self._failed[step] = np.zeros(len(self.points), dtype=bool)
            self._failed[step][failure.row], self.known[step][failure.row] = True, False

    def with_nan(self) -> dict[str, Values]:
        """Return the measures, with NaN where they are not known."""
        found = {entry.name: self.values[entry.name] for entry in self.measures}
        for name in found.keys() & self._failed.keys():
            found[name] = found[name].astype(np.float64)
            found[name][~self.known[name]] = np.nan
        return found

    def pending(self, step: str, rows: slice = slice(None)) -> Booleans:
        """Return where a step is neither known nor has failed."""
        pending = ~self.known[step][rows]
        return pending & ~self._failed[step][rows] if step in self._failed else pending


def describe_failures(points: Points, failures: Sequence[Failure]) -> str:
    """Say how many cells failed, and name the first few with their reasons."""
    lines = [
        f"  {step or 'the law'} at {points.model(row).describe(0)}: {reason}"
        for row, step, reason in failures[:_FAILURES_NAMED]
    ]
    more = [f"  and {len(failures) - len(lines):,} more"] * (len(failures) > len(lines))
    return "\n".join([f"{counted(len(failures), 'cell')} could not be computed:", *lines, *more])
