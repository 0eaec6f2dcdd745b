"""The job that computes a batch: a file for each point, then the batch's summary."""

import errno
import math
import sys
import time
import traceback
from collections import Counter
from collections.abc import Sequence

import numpy as np

from moran_pipeline.api.base_law import with_public_laws
from moran_pipeline.api.marginals import public_law
from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.progress import listening
from moran_pipeline.run.job_files import JobFiles, Kill, Work
from moran_pipeline.run.run import Run
from moran_pipeline.store import ownership
from moran_pipeline.store.batch_files import point_files, reuse_cells, write_batch
from moran_pipeline.store.code import Code
from moran_pipeline.store.layout import draft_of
from moran_pipeline.store.point_files import StoredLaws
from moran_pipeline.sweeps.cell_table import LAW, Cells, Failure
from moran_pipeline.sweeps.evaluation import Done, Failed, Starting, fill

_SECONDS_BETWEEN_REPORTS = 0.5
# The most work that a killed job loses, beside the point at hand.
_SECONDS_BETWEEN_DRAFTS = 20
_TRACEBACKS_LOGGED = 20
# After this many points have killed the job at one column, the others are not tried.
_MOST_KILLS = 8
# Faults of the disk, which are no point's own.
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.EACCES)


def compute_batch(run: Run, batch: str) -> None:
    """Compute the cells of a batch that no earlier summary holds, and write its summary."""
    contents, sweep = run.plan.contents, run.plan.sweep
    if Code.read().measures != contents.code.measures:
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    points = contents.points_in(batch)
    cells = Cells(points, with_public_laws(sweep.measures, public_law), sweep.needs)
    draft = draft_of(batch)
    reuse_cells(contents, cells, dict.fromkeys([*run.status.reusable, draft]))
    kills = run.job_files.kills(batch)
    _fail_killed_cells(cells, kills)
    temporary = run.scratch.temporary() if sweep.keep_points else None
    source = StoredLaws(point_files(contents), points, temporary)

    progress = _Progress(run.job_files, batch)
    progress.report()
    drafted_at = time.monotonic()
    with run.job_files.recording_work(batch) as record, listening(progress.report):
        for event in fill(cells, source, singly=_rows_of(kills, len(points))):
            match event:
                case Starting(rows, column):
                    record(Work(int(rows[0]), int(rows[-1]), column))
                case Failed(failure, error):
                    _log_or_stop(run, cells, failure, error)
                case Done(count):
                    progress.done = count
                    progress.report()
                    if time.monotonic() - drafted_at > _SECONDS_BETWEEN_DRAFTS:
                        write_batch(contents, run.scratch, draft, cells)
                        drafted_at = time.monotonic()
    write_batch(contents, run.scratch, batch, cells)
    ownership.remove(contents.folder, contents.folder.batch(draft))
    run.job_files.report_progress(batch, len(points))


class _Progress:
    """Reports the points that are `done`, with a share of the next, but not too often."""

    def __init__(self, files: JobFiles, batch: str) -> None:
        self.done = 0
        self._files = files
        self._batch = batch
        self._reported_at = -math.inf

    def report(self, share: float = 0) -> None:
        if time.monotonic() - self._reported_at > _SECONDS_BETWEEN_REPORTS:
            self._files.report_progress(self._batch, self.done + min(share, 0.99))
            self._reported_at = time.monotonic()


def _log_or_stop(run: Run, cells: Cells, failure: Failure, error: Exception) -> None:
    """Log a cell's error, or end the job if the fault is not that cell's."""
    is_disk = failure.column == LAW and getattr(error, "errno", None) in _DISK_ERRORS
    is_run_over = not run.scratch.path.exists()
    if is_disk or is_run_over:
        raise error
    if len(cells.failures) <= _TRACEBACKS_LOGGED:
        error.add_note(f"at {cells.points.model(failure.row).describe(0)}")
        text = "".join(traceback.format_exception(error))
        # A message may quote a file's name that is not UTF-8.
        sys.stderr.write(text.encode(errors="backslashreplace").decode())


def _rows_of(kills: Sequence[Kill], count: int) -> Booleans:
    """Return the rows at which a job was killed. Computed singly, they show which is to blame."""
    rows = np.zeros(count, dtype=bool)
    for kill in kills:
        rows[kill.work.first : kill.work.last + 1] = True
    return rows


def _fail_killed_cells(cells: Cells, kills: Sequence[Kill]) -> None:
    for (row, last, column), reason, is_final in kills:
        if is_final and row == last:
            for name in _with_same_reference(cells, row, column):
                cells.fail(Failure(row, name, reason))
    reason = f"not tried, as the job was killed at {_MOST_KILLS} other points"
    for column, count in Counter(failure.column for failure in cells.failures).items():
        if count >= _MOST_KILLS:
            for row in np.flatnonzero(cells.pending(column)).tolist():
                cells.fail(Failure(row, column, reason))


def _with_same_reference(cells: Cells, row: int, column: str) -> list[str]:
    """Return a column, with those that would solve the law of the same reference again."""
    references = {entry.name: entry.reference for entry in cells.measures}
    reference = references.get(column)
    if not reference:
        return [column]
    names = [name for name in references if references[name] == reference]
    return [name for name in names if name == column or not cells.known[name][row]]
