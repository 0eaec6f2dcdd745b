"""A batch's summary: a row for each point, which also vouches for the size of the point's file.

A cell that is not known is null, and the footer gives the reasons of those that failed.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Integers
from moran_pipeline.measures.declaration import Measure, as_columns, from_columns
from moran_pipeline.store import arrow
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.layout import point_path
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.evaluation import LAW, Evaluation, Failure

_FILE_SIZE = "file_size"


def point_files(contents: Contents) -> PointFiles:
    """Return the point files of a sweep, as the present code sees them."""
    sweep = contents.sweep
    return PointFiles(contents.folder, sweep.points, sweep.needs, contents.code.laws)


class BatchCells(Evaluation):
    """The cells of a batch, and the size of each point's file, which is 0 if it has none."""

    def __init__(self, contents: Contents, batch: str, measures: Sequence[Measure] = ()) -> None:
        self.sweep, self.folder, points = contents.sweep, contents.folder, contents.batches[batch]
        super().__init__(points, measures or self.sweep.measures, self.sweep.needs)
        self.files, self.ids, self._versions = (
            point_files(contents),
            points.ids(),
            contents.versions,
        )
        self.file_sizes = np.zeros(len(points), dtype=np.int64)

    @cached_property
    def paths(self) -> list[str]:
        """Where each point's file belongs."""
        places = map(self.files.place, self.points.alleles_at(np.arange(len(self.ids))).tolist())
        return list(map(point_path, self.ids, places))

    def write(self, scratch: Scratch, batch: str) -> None:
        """Write the cells as the summary of this name."""
        has_file = self.file_sizes > 0
        paths = self.paths if has_file.any() else [""] * len(self.ids)
        columns = {"point": arrow.texts(self.ids), "path": arrow.texts(paths, has_file)}
        columns |= {name: arrow.column(values) for name, values in self.points.columns().items()}
        columns["method"] = arrow.texts(self.values[LAW].tolist())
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
        record = {
            "batch": batch,
            "failures": failures,
            "alleles": self.points.alleles,
            "needs": self.needs,
            "versions": self._versions,
        }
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
                        record = arrow.read_footer(file)
                    # Measures from marginals differ from the others in their rounding.
                    if record["needs"] == self.needs:
                        self._take(table, np.array(places.drop_null().to_pylist()), record)

    def _take(self, table: pa.Table, rows: Integers, record: Mapping[str, Any]) -> None:
        column = partial(arrow.to_numpy, table)
        sizes = column(_FILE_SIZE)
        has_law = is_sound = ~np.isnan(sizes)
        if self.sweep.keep_points:
            paths = [self.paths[row] for row in rows.tolist()]
            has_law = sizes == list(map(self.files.size, paths))
            self.file_sizes[rows[has_law]] = sizes[has_law]
            # What came from a law whose file was damaged is not to be trusted.
            is_sound = has_law | (is_sound & (column("path") != paths))
        self.values[LAW][rows[has_law]] = column("method")[has_law]
        self.known[LAW][rows[has_law]] = True
        alleles = min(self.points.alleles, record["alleles"])
        for entry in self.measures:
            names = list(entry.columns(alleles))
            is_same = record["versions"].get(entry.name) == self._versions.get(entry.name)
            if is_same and set(names) <= set(table.column_names):
                usable = is_sound & np.array(table[names[0]].is_valid().to_pylist())
                self.record(entry.name, rows[usable], from_columns(entry, column, alleles)[usable])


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


def is_intact(contents: Contents, batch: str) -> bool:
    """Whether a batch's summary opens, and each of its point files has the size that it records."""
    files = point_files(contents)
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(contents.folder.batch(batch)) as file:
        if not contents.sweep.keep_points:
            return True
        table = file.read(["path", _FILE_SIZE], use_threads=False)
        recorded = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return all(size is None or files.size(path) == size for path, size in recorded)
    return False
