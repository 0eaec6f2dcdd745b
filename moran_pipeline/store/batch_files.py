"""A batch's summary: a row for each point, which also vouches for the size of the point's file.

A cell that is not known is null, and the footer gives the reasons of those that failed.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Integers
from moran_pipeline.measures.declaration import as_columns, from_columns
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder, point_path
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.evaluation import LAW, Evaluation, Failure
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep

_FILE_SIZE = "file_size"


class BatchCells(Evaluation):
    """The cells of a batch, and the size of each point's file, which is 0 if it has none."""

    def __init__(self, sweep: Sweep, points: Points) -> None:
        super().__init__(points, sweep.measures)
        self.sweep, self.folder, self.ids = sweep, Folder(sweep.path), points.ids()
        self.file_sizes = np.zeros(len(points), dtype=np.int64)

    def write(self, scratch: Scratch, batch: str) -> None:
        """Write the cells as the summary of this name."""
        has_file = self.file_sizes > 0
        paths = list(map(point_path, self.ids)) if has_file.any() else [""] * len(self.ids)
        columns = {"point": arrow.texts(self.ids), "path": arrow.texts(paths, has_file)}
        columns |= {name: arrow.column(values) for name, values in self.points.columns().items()}
        columns["method"] = arrow.texts([name or "" for name in self.values[LAW].tolist()])
        for entry in self.measures:
            spread = as_columns(entry, self.values[entry.name])
            columns |= {
                name: arrow.numbers(spread[name], self.known[entry.name]) for name in spread
            }
        columns[_FILE_SIZE] = arrow.numbers(self.file_sizes, self.known[LAW])
        table = pa.Table.from_arrays(list(columns.values()), names=list(columns))
        failures: dict[str, dict[str, list[int]]] = {}
        for row, step, reason in self.failures:
            failures.setdefault(step, {}).setdefault(reason, []).append(row)
        record = {"batch": batch, "failures": failures}
        with (
            scratch.publishing(self.folder.batch(batch)) as path,
            arrow.parquet_writer(
                path, table.schema, record, use_dictionary=["scheme", "method"]
            ) as writer,
        ):
            writer.write_table(table)

    def reuse(self, batches: Iterable[str]) -> None:
        """Take over the cells that the sound summaries of other batches hold of these points."""
        for path in filter(Path.exists, map(self.folder.batch, batches)):
            with suppress(*arrow.UNREADABLE):
                from pyarrow.compute import index_in

                places = index_in(read_batch(path, ["point"])["point"], arrow.texts(self.ids))
                if places.null_count < len(places) and not self.folder.damage_to(path):
                    with arrow.open_parquet(path) as file:
                        table = file.read(use_threads=False).filter(places.is_valid())
                    self._take(table, np.array(places.drop_null().to_pylist()))

    def _take(self, table: pa.Table, rows: Integers) -> None:
        column = partial(arrow.to_numpy, table)
        sizes = column(_FILE_SIZE)
        has_law = is_sound = ~np.isnan(sizes)
        if self.sweep.keep_points:
            files = PointFiles(self.folder)
            has_law = sizes == [files.size(self.ids[row]) for row in rows.tolist()]
            self.file_sizes[rows[has_law]] = sizes[has_law]
            # What came from a law whose file was damaged is not to be trusted.
            is_sound = has_law | (sizes == 0)
        self.values[LAW][rows[has_law]] = column("method")[has_law]
        self.known[LAW][rows[has_law]] = True
        for entry in self.measures:
            names = list(entry.columns(self.points.alleles))
            if set(names) <= set(table.column_names):
                usable = is_sound & np.array(table[names[0]].is_valid().to_pylist())
                values = from_columns(entry, column, self.points.alleles)
                self.values[entry.name][rows[usable]] = values[usable]
                self.known[entry.name][rows[usable]] = True


def read_batch(path: Path, columns: list[str] | None = None) -> pa.Table:
    """Return the named columns of a batch's summary, or else all that go into the sweep's."""
    try:
        with arrow.open_parquet(path) as file:
            names = [name for name in file.schema.names if name != _FILE_SIZE]
            return file.read(columns or names, use_threads=False).replace_schema_metadata()
    except (OSError, pa.ArrowException) as error:
        raise OSError(f"{path} is damaged ({error}); `moran verify --repair` restores it") from None


def read_failures(path: Path) -> list[Failure]:
    """Return the failures in a batch's summary, by row. A missing or damaged one has none."""
    by_step = {}
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(path) as file:
        by_step = arrow.read_footer(file)["failures"]
    return sorted(
        Failure(row, step, reason)
        for step, reasons in by_step.items()
        for reason, rows in reasons.items()
        for row in rows
    )


def is_intact(folder: Folder, batch: str, keep_points: bool) -> bool:
    """Whether a batch's summary opens, and each of its point files has the size that it records."""
    files = PointFiles(folder)
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.batch(batch)) as file:
        if not keep_points:
            return True
        table = file.read(["point", _FILE_SIZE], use_threads=False)
        recorded = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return all(size is None or files.size(point) == size for point, size in recorded)
    return False
