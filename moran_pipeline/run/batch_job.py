"""The job that computes a batch: a file for each point, then the batch's summary."""

import errno
import time
import traceback
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from moran_pipeline.api.base_law import with_public_laws
from moran_pipeline.api.marginals import public_law
from moran_pipeline.arrays import Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.interface import JointLaws, Laws
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.solving import stationary_laws
from moran_pipeline.markov.progress import listening
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.run.run import Run, Work
from moran_pipeline.store.batch_files import BatchCells
from moran_pipeline.store.code import Code
from moran_pipeline.store.layout import SOLVES, draft_of, point_path
from moran_pipeline.sweeps.evaluation import LAW, Failure
from moran_pipeline.sweeps.points import point_ids

_SECONDS_BETWEEN_REPORTS = 0.5
# The most work that a killed job loses, beside the point at hand.
_SECONDS_BETWEEN_DRAFTS = 20
_TRACEBACKS_LOGGED = 20
# After this many points have killed the job at one step, the others are not tried.
_MOST_KILLS = 8
# Faults of the disk, which are no point's own.
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.EACCES)


def compute_batch(run: Run, batch: str) -> None:
    """Compute the cells of a batch that no earlier summary holds, and write its summary."""
    if Code.read().measures != run.plan.contents.code.measures:
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    reported, drafted, done = -np.inf, time.monotonic(), 0

    def report(share: float = 0) -> None:
        nonlocal reported
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            run.report_progress(batch, done + min(share, 0.99))
            reported = time.monotonic()

    with run.recording_work(batch) as record, listening(report):
        job = _BatchJob(run, batch, record)
        report()
        for done in job.run():  # noqa: B007
            report()
            if time.monotonic() - drafted > _SECONDS_BETWEEN_DRAFTS:
                job.write(run.scratch, draft_of(batch))
                drafted = time.monotonic()
    job.write(run.scratch, batch)
    job.folder.remove(job.folder.batch(draft_of(batch)))
    run.report_progress(batch, len(job.points))


class _BatchJob(BatchCells):
    """A batch's cells, whose laws are read from their files or written to them."""

    def __init__(self, run: Run, batch: str, record: Callable[[Work], None]) -> None:
        super().__init__(
            run.plan.contents, batch, with_public_laws(run.plan.sweep.measures, public_law)
        )
        self._scratch, self._record = run.scratch, record
        self._temporary = str(run.scratch.temporary())
        self.reuse(dict.fromkeys([*run.status.reusable, draft_of(batch)]))
        self._suspects = np.zeros(len(self.points), dtype=bool)
        self._avoid(run.kills(batch))

    def compute(self, rows: Integers, models: ModelBlock, steps: Sequence[str]) -> None:
        if len(rows) > 1 and self._suspects[rows].any():
            self.compute_singly(rows, models, steps)
        else:
            super().compute(rows, models, steps)

    def beginning(self, rows: Integers, step: str) -> None:
        self._record(Work(int(rows[0]), int(rows[-1]), step))

    def find_laws(self, rows: Integers, models: ModelBlock) -> Laws:
        laws = super().find_laws(rows, models)
        if self.sweep.keep_points:
            paths = [self.paths[row] for row in rows.tolist()]
            self.file_sizes[rows] = self.files.keep(laws, paths, self._temporary)
        return laws

    def solve(self, models: ModelBlock) -> LawBlock:
        if stored := self.files.stored_solve(models, tidy=True):
            return stored
        laws = stationary_laws(models)
        if self.sweep.keep_points and laws.method.is_costly:
            (point,) = point_ids(models)
            is_own = self.needs == "joint" and point in self._own
            path = point_path(point, self.files.place(models.alleles) if is_own else SOLVES)
            self.files.keep(JointLaws(laws), [path], self._temporary)
        return laws

    @cached_property
    def _own(self) -> set[str]:
        return set(self.ids)

    def caught(self, error: Exception, rows: Integers, step: str) -> None:
        is_disk = step == LAW and getattr(error, "errno", None) in _DISK_ERRORS
        if is_disk or not self._scratch.path.exists():
            raise error
        super().caught(error, rows, step)
        if len(rows) == 1 and len(self.failures) <= _TRACEBACKS_LOGGED:
            error.add_note(f"at {self.points.model(int(rows[0])).describe(0)}")
            traceback.print_exception(error)

    def _avoid(self, kills: Sequence[tuple[Work, str]]) -> None:
        """Fail the cells at which this job was killed. In a block, first find the point."""
        for (first, last, step), reason in kills:
            self._suspects[first : last + 1] = True
            if first == last:
                # The other measures against a reference would solve the same law again.
                reference = next((m.reference for m in self.measures if m.name == step), "")
                kin = [m.name for m in self.measures if reference and m.reference == reference]
                for name in [name for name in kin if not self.known[name][first]] or [step]:
                    self.fail(Failure(first, name, reason))
        for step in self.known:
            if sum(failure.step == step for failure in self.failures) >= _MOST_KILLS:
                reason = f"not tried, as the job was killed at {_MOST_KILLS} other points"
                for row in np.flatnonzero(self.pending(step)).tolist():
                    self.fail(Failure(row, step, reason))
