"""The job that computes a batch: a file for each point, then the batch's summary."""

import errno
import time
import traceback
from collections.abc import Callable, Sequence

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.run.run import Run, Work
from moran_pipeline.store.batch_files import BatchCells
from moran_pipeline.store.layout import draft_of
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.sweeps.evaluation import LAW, Failure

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
    if not run.plan.contents.code.is_unchanged():
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    with run.recording_work(batch) as record:
        job = _BatchJob(run, batch, record)
        reported, drafted = -np.inf, time.monotonic()
        run.report_progress(batch, 0)
        for done in job.run():
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                run.report_progress(batch, done)
                reported = time.monotonic()
            if time.monotonic() - drafted > _SECONDS_BETWEEN_DRAFTS:
                job.write(run.scratch, draft_of(batch))
                drafted = time.monotonic()
    job.write(run.scratch, batch)
    job.folder.remove(job.folder.batch(draft_of(batch)))
    run.report_progress(batch, len(job.points))


class _BatchJob(BatchCells):
    """A batch's cells, whose laws are read from their files or written to them."""

    def __init__(self, run: Run, batch: str, record: Callable[[Work], None]) -> None:
        super().__init__(run.plan.sweep, run.plan.batches[batch].points)
        self._scratch, self._record = run.scratch, record
        self._files = PointFiles(self.folder, run.plan.contents.code.digests["laws"])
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

    def find_laws(self, rows: Integers, models: ModelBlock) -> LawBlock:
        laws = self._files.laws_for_job(models)
        if self.sweep.keep_points:
            self.file_sizes[rows] = self._files.keep(laws, self._temporary)
        return laws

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
                self.fail(Failure(first, step, reason))
        for step in self.known:
            if sum(failure.step == step for failure in self.failures) >= _MOST_KILLS:
                reason = f"not tried, as the job was killed at {_MOST_KILLS} other points"
                for row in np.flatnonzero(self.pending(step)).tolist():
                    self.fail(Failure(row, step, reason))
