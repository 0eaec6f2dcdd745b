"""The job that computes a batch: a file for each point, then the batch's summary."""

import errno
import time
import traceback
from functools import cache, cached_property, partial

import numpy as np

from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.block import Workload
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.declaration import Values, compute_measures
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.run.run import Run, error_text
from moran_pipeline.store.batch_files import earlier_values, write_batch
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.sweeps.points import Points, point_ids
from moran_pipeline.sweeps.sweep import blocks_of, fill_rows

_SECONDS_BETWEEN_REPORTS = 0.25
_FAILURES_NAMED = 5
# A measure that takes this many seconds is looked for among the batches of earlier grids.
_SECONDS_WORTH_REUSING = 2e-3


def compute_batch(run: Run, batch: str) -> None:
    """Compute a batch. If some points fail, the others' files are written all the same."""
    if not run.plan.contents.code.is_unchanged():
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    job = _BatchJob(run, run.plan.batches[batch].points)
    reported = -np.inf
    for rows, models in blocks_of(job.points):
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            run.report_progress(batch, rows.start)
            reported = time.monotonic()
        job.compute(rows, models)
    if job.failures:
        unnamed = len(job.failures) - _FAILURES_NAMED
        more = [f"and {unnamed:,} more points"] if unnamed > 0 else []
        raise ComputationError("\n".join(job.failures[:_FAILURES_NAMED] + more))
    write_batch(run.scratch, batch, job.points, job.values, job.file_sizes)
    run.report_progress(batch, len(job.points))


class _BatchJob:
    """A batch's results so far."""

    def __init__(self, run: Run, points: Points) -> None:
        self.run, self.sweep, self.points = run, run.plan.sweep, points
        self.files = PointFiles(run.plan.folder, run.plan.contents.code.digests["laws"])
        self.temporary = str(run.scratch.temporary(".parquet"))
        self.values: dict[str, Values] = {}
        self.file_sizes = np.zeros(len(points), dtype=np.int64)
        self.failures: list[str] = []

    def compute(self, rows: slice, models: ModelBlock) -> None:
        """Compute a block. If it fails, find the points that do by computing each alone."""
        try:
            self._compute(rows, models)
        except Exception as error:
            is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            if is_full or not self.run.scratch.path.exists():
                raise
            if len(models) == 1:
                self.failures.append(f"the point {models.describe(0)} failed: {error_text(error)}")
                error.add_note(self.failures[-1])
                traceback.print_exception(error, chain=False)
                return
            for offset, row in enumerate(range(rows.start, rows.stop)):
                self.compute(slice(row, row + 1), models[offset : offset + 1])

    def _compute(self, rows: slice, models: ModelBlock) -> None:
        laws, known = cache(partial(self.files.laws_for_job, models)), self._known(models)
        wanted = [entry for entry in self.sweep.measures if entry.name not in known]
        # Reading a law can show that its file is damaged, so that comes before keeping the file.
        if "method" not in known or any(entry.needs != "model" for entry in wanted):
            known["method"] = np.full(len(models), laws().method.name, dtype=object)
        if self.sweep.keep_points:
            self.file_sizes[rows] = self.files.keep(models, laws, self.temporary)
        known |= compute_measures(wanted, models, laws)
        in_order = {name: known[name] for name in ("method", *self.sweep.measure_names)}
        fill_rows(self.values, len(self.points), rows, in_order)

    def _known(self, models: ModelBlock) -> dict[str, Values]:
        """Return the costly values that earlier batches hold: all of them, for a solved law."""
        if not self.run.status.reusable:
            return {}
        workload = Workload.of(models)
        costly = ["method", *self.sweep.measure_names]
        if not best_method(workload).is_costly:
            seconds = {entry.name: entry.cost(workload).seconds for entry in self.sweep.measures}
            costly = [name for name in seconds if seconds[name] >= _SECONDS_WORTH_REUSING]
        ids = point_ids(models) if costly else []
        return {
            name: np.concatenate([self._earlier[name][point] for point in ids])
            for name in costly
            if all(point in self._earlier[name] for point in ids)
        }

    @cached_property
    def _earlier(self) -> dict[str, dict[str, Values]]:
        return earlier_values(self.sweep, self.run.status.reusable, set(self.points.ids()))
