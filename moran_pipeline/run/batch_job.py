"""The jobs that compute laws: that of a batch, and that of a neutral law which batches share."""

import errno
import math
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from moran_pipeline.api.marginals import public_subject
from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import ComputationError, error_text
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.markov.progress import listening
from moran_pipeline.measures.user.functions import with_subjects
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.run.job_files import JobFiles, Kill, Work
from moran_pipeline.run.run import Run
from moran_pipeline.store import ownership
from moran_pipeline.store.code_digests import CodeDigests
from moran_pipeline.store.formats.batch_files import point_files, reuse_cells, write_batch
from moran_pipeline.store.layout import draft_of
from moran_pipeline.store.point_files import StoringSource
from moran_pipeline.sweeps.cells import LAW, Cells, Failure
from moran_pipeline.sweeps.evaluation import Done, Failed, Starting, fill

_SECONDS_BETWEEN_REPORTS = 0.5
# The most work that a killed job loses, beside the point at hand.
_SECONDS_BETWEEN_DRAFTS = 20
_TRACEBACKS_LOGGED = 20
# After this many points have killed the job at one column, the others are not tried.
_MOST_KILLS = 8
_NOT_TRIED = f"not tried, as the job was killed at {_MOST_KILLS} other points"
# Faults of the disk, which are no point's own.
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.EACCES)


def compute_job(run: Run, name: str) -> None:
    """Compute the batch or the neutral law with this id."""
    if CodeDigests.read().measures != run.plan.contents.code.measures:
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    if name in run.plan.batches:
        _compute_batch(run, name)
    else:
        _solve_neutral_law(run, name)


def _solve_neutral_law(run: Run, law: str) -> None:
    """Store a neutral law, or else tell the batches why it failed."""
    contents, files = run.plan.contents, run.job_files
    points = contents.points_in(law)
    failure = ""
    with files.recording_work(law) as record, listening(_Progress(files, law).report):
        solver = _Solver(record, files.kills(law), {})
        source = StoringSource(point_files(contents), points, run.scratch.temporary(), solver.solve)
        try:
            source.solve(contents.neutral_model(law))
        except Exception as error:
            _raise_if_fatal(run, LAW, error)
            _log(error)
            failure = error_text(error)
    files.report("neutral", law, failure)
    files.report("progress", law, 1)


def _compute_batch(run: Run, batch: str) -> None:
    """Compute the cells of a batch that no earlier summary holds, and write its summary."""
    contents, sweep = run.plan.contents, run.plan.sweep
    points = contents.points_in(batch)
    cells = Cells(points, with_subjects(sweep.measures, public_subject), sweep.needs)
    draft = draft_of(batch)
    reuse_cells(contents, cells, dict.fromkeys([*run.status.reusable, draft]))
    kills = run.job_files.kills(batch)
    _fail_killed_cells(cells, kills)
    temporary = run.scratch.temporary() if sweep.keep_points else None

    progress = _Progress(run.job_files, batch)
    progress.report()
    drafted_at = time.monotonic()
    with run.job_files.recording_work(batch) as record, listening(progress.report):
        solver = _Solver(record, kills, run.job_files.reports("neutral"))
        source = StoringSource(point_files(contents), points, temporary, solver.solve)
        for event in fill(cells, source, singly=_rows_of(kills, len(points))):
            match event:
                case Starting(rows, column):
                    solver.begin(Work(int(rows[0]), int(rows[-1]), column))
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
    run.job_files.report("progress", batch, len(points))


class _Solver:
    """Records which law a job is solving, and refuses those that have failed or killed it.

    So a law that many cells need is tried only once.
    """

    def __init__(
        self, record: Callable[[Work], None], kills: Sequence[Kill], failures: dict[str, str]
    ) -> None:
        self._record = record
        self._work = Work(0, 0, LAW)
        final = [kill for kill in kills if kill.is_final and kill.work.law]
        self._failures = failures | {kill.work.law: kill.reason for kill in final}
        self._kills_at_measures = sum(kill.work.column != LAW for kill in final)

    def begin(self, work: Work) -> None:
        self._work = work
        self._record(work)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        if self._failures and (failed := self._failures.keys() & point_ids(models)):
            raise ComputationError(self._failures[min(failed)])
        if len(models) > 1:
            return stationary_laws(models)
        (law,) = point_ids(models)
        if self._work.column != LAW and self._kills_at_measures >= _MOST_KILLS:
            raise ComputationError(_NOT_TRIED)
        self._record(self._work._replace(law=law))
        laws = stationary_laws(models)
        self._record(self._work)
        return laws


class _Progress:
    """Reports the points that are `done`, plus a fraction of the next, at intervals."""

    def __init__(self, files: JobFiles, batch: str) -> None:
        self.done = 0
        self._files = files
        self._batch = batch
        self._reported_at = -math.inf

    def report(self, share: float = 0) -> None:
        if time.monotonic() - self._reported_at > _SECONDS_BETWEEN_REPORTS:
            self._files.report("progress", self._batch, self.done + min(share, 0.99))
            self._reported_at = time.monotonic()


def _log_or_stop(run: Run, cells: Cells, failure: Failure, error: Exception) -> None:
    """Log a cell's error, or end the job if the fault is not that cell's."""
    _raise_if_fatal(run, failure.column, error)
    if len(cells.failures) <= _TRACEBACKS_LOGGED:
        error.add_note(f"at {cells.points.model(failure.row).describe(0)}")
        _log(error)


def _raise_if_fatal(run: Run, column: str, error: Exception) -> None:
    is_disk = column == LAW and getattr(error, "errno", None) in _DISK_ERRORS
    is_run_over = not run.scratch.path.exists()
    if is_disk or is_run_over:
        raise error


def _log(error: Exception) -> None:
    text = "".join(traceback.format_exception(error))
    # A message may quote a file's name that is not UTF-8.
    sys.stderr.write(text.encode(errors="backslashreplace").decode())


def _rows_of(kills: Sequence[Kill], count: int) -> Booleans:
    """Return the rows at which a job was killed. They are computed singly, to find the cause."""
    rows = np.zeros(count, dtype=bool)
    for kill in kills:
        rows[kill.work.first : kill.work.last + 1] = True
    return rows


def _fail_killed_cells(cells: Cells, kills: Sequence[Kill]) -> None:
    for (row, last, column, law), reason, is_final in kills:
        # Where a measure asked for another law, `_Solver` fails all the cells that need it.
        is_own = column == LAW or not law
        if is_final and row == last and is_own:
            for name in _with_same_reference(cells, row, column):
                cells.fail(Failure(row, name, reason))
    for column, count in Counter(failure.column for failure in cells.failures).items():
        if count >= _MOST_KILLS:
            for row in np.flatnonzero(cells.pending(column)).tolist():
                cells.fail(Failure(row, column, _NOT_TRIED))


def _with_same_reference(cells: Cells, row: int, column: str) -> list[str]:
    """Return a column's name, and those of the pending columns that need the same reference."""
    references = {entry.name: entry.reference for entry in cells.measures}
    reference = references.get(column)
    if not reference:
        return [column]
    names = [name for name in references if references[name] == reference]
    return [name for name in names if name == column or not cells.known[name][row]]
