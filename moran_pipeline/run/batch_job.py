"""The job that computes a batch: a file for each point, then the batch's summary."""

import errno
import os
import time
import traceback

import numpy as np
import pyarrow as pa

from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.methods import method_for, stationary_laws
from moran_pipeline.measures.registry import as_columns
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.run.batches import source_prefix
from moran_pipeline.run.job import describe
from moran_pipeline.run.run import Run
from moran_pipeline.run.stale import FILE_SIZE_COLUMN
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder, point_path
from moran_pipeline.store.point_files import DamagedFileError, is_current, read_point, write_point
from moran_pipeline.sweeps.evaluate import Gathered, blocks_of
from moran_pipeline.sweeps.parameter_columns import parameter_columns
from moran_pipeline.sweeps.point_ids import ids_of

_SECONDS_BETWEEN_REPORTS = 0.25
_FAILURES_NAMED = 5


def compute_batch(run: Run, batch: str) -> None:
    """Compute a batch. If some points fail, the others' files are written all the same."""
    if not batch.startswith(source_prefix()):
        raise ComputationError(
            "the package's numerical source changed during the run; run it again"
        )
    job = _BatchJob(run, batch)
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
    with run.publishing(run.plan.folder.batch(batch)) as path:
        table = job.summary()
        with arrow.parquet_writer(
            path, table.schema, {"batch": batch}, use_dictionary=["scheme", "method"]
        ) as writer:
            writer.write_table(table)
    run.report_progress(batch, len(job.points))


class _BatchJob:
    """A batch's results so far."""

    def __init__(self, run: Run, batch: str) -> None:
        self.run, self.sweep = run, run.plan.sweep
        self.points = run.plan.batches[batch].points
        self.ids = ids_of(self.points)
        self.gathered = Gathered(self.sweep.measures, len(self.points))
        self.methods = np.empty(len(self.points), dtype=object)
        self.file_sizes = np.zeros(len(self.points), dtype=np.int64)
        self.failures: list[str] = []
        # Plain text, because a Path for each of 10^5 points is slow.
        self.prefix, self.temporary = (
            f"{Folder(self.sweep.path).path}/",
            str(run.temporary(".parquet")),
        )

    def compute(self, rows: slice, models: ModelBlock) -> None:
        """Compute a block. If it fails, find the points that do by computing each alone."""
        try:
            laws = self._laws(rows, models)
            self.methods[rows] = laws.method
            if self.sweep.keep_points:
                for row in range(rows.start, rows.stop):
                    self._keep(row, laws, row - rows.start)
            self.gathered.add(rows, laws)
        except Exception as error:
            is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            if is_full or not self.run.scratch.exists():
                raise
            if len(models) == 1:
                self.failures.append(f"the point {models.describe(0)} failed: {describe(error)}")
                error.add_note(self.failures[-1])
                traceback.print_exception(error, chain=False)
                return
            for offset, row in enumerate(range(rows.start, rows.stop)):
                self.compute(slice(row, row + 1), models[offset : offset + 1])

    def summary(self) -> pa.Table:
        """Return a row for each point."""
        paths = pa.nulls(len(self.ids), pa.string())
        if self.sweep.keep_points:
            paths = arrow.texts([point_path(point) for point in self.ids])
        values = {
            **parameter_columns(self.points),
            "method": self.methods,
            **as_columns(self.gathered.values, self.points.alleles),
            FILE_SIZE_COLUMN: self.file_sizes,
        }
        arrays = [arrow.texts(self.ids), paths, *map(arrow.column, values.values())]
        return pa.Table.from_arrays(arrays, names=["point", "path", *values])

    def _laws(self, rows: slice, models: ModelBlock) -> LawBlock:
        """Read a solved law back. A closed form is faster to compute, and comes with its tilt."""
        point = self.ids[rows.start]
        path = self.prefix + point_path(point)
        if method_for(models) == "elimination" and is_current(path, point):
            try:
                return read_point(path, point, models)
            except DamagedFileError:
                os.unlink(path)
        return stationary_laws(models)

    def _keep(self, row: int, laws: LawBlock, offset: int) -> None:
        point = self.ids[row]
        path = self.prefix + point_path(point)
        if not is_current(path, point):
            write_point(self.temporary, point, laws, offset)
            try:
                os.replace(self.temporary, path)
            except FileNotFoundError:
                os.makedirs(os.path.dirname(path), exist_ok=True)
                os.replace(self.temporary, path)
        self.file_sizes[row] = os.path.getsize(path)
