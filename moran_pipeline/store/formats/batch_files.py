"""A batch's summary: a row for each point, with its measures and the size of its file.

A cell that is not known is null, and the footer gives the reasons of those that failed.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Integers
from moran_pipeline.measures.declaration import as_columns, from_columns
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.ownership import damage_to
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.cells import LAW, Cells, Failure
from moran_pipeline.sweeps.points import Points

_FILE_SIZE = "file_size"


def point_files(contents: Contents) -> PointFiles:
    """Return the point files of a sweep, as the present code sees them."""
    sweep = contents.sweep
    return PointFiles(contents.folder, sweep.points, sweep.needs, contents.code.laws)


def write_batch(contents: Contents, scratch: Scratch, name: str, cells: Cells) -> None:
    """Write some cells as the summary of this name."""
    points = cells.points
    paths, sizes = _files_of(contents, cells)
    columns = {"point": arrow.texts(points.ids), "path": arrow.texts(paths, sizes > 0)}
    for column, values in points.columns().items():
        columns[column] = arrow.column(values)
    columns["method"] = arrow.texts(cells.values[LAW].tolist())
    for entry in cells.measures:
        for column, values in as_columns(entry, cells.values[entry.name]).items():
            columns[column] = arrow.numbers(values, cells.known[entry.name])
    columns[_FILE_SIZE] = arrow.numbers(sizes, cells.known[LAW])
    table = pa.Table.from_arrays(list(columns.values()), names=list(columns))

    failures: dict[str, dict[str, list[int]]] = {}
    for row, column, reason in cells.failures:
        failures.setdefault(column, {}).setdefault(reason, []).append(row)
    record = {
        "batch": name,
        "failures": failures,
        "alleles": points.alleles,
        "needs": cells.needs,
        "simulation": points.shared.keys.get("simulation"),
        "versions": contents.versions,
    }
    repetitive = ["scheme", "method"]
    with (
        scratch.publishing(contents.folder.batch(name)) as path,
        arrow.parquet_writer(path, table.schema, record, use_dictionary=repetitive) as writer,
    ):
        writer.write_table(table)


def _files_of(contents: Contents, cells: Cells) -> tuple[list[str], Integers]:
    """Return the path and the size of each point's file. The size is 0 if it has none."""
    sizes = np.zeros(len(cells.points), dtype=np.int64)
    if not contents.sweep.keep_points:
        return [""] * len(sizes), sizes
    files = point_files(contents)
    paths = files.paths_of(cells.points)
    for row in np.flatnonzero(cells.known[LAW]).tolist():
        sizes[row] = max(files.size(paths[row]), 0)
    return paths, sizes


def reuse_cells(contents: Contents, cells: Cells, batches: Iterable[str]) -> None:
    """Fill in the cells that the sound summaries of other batches hold of the same points."""
    for path in filter(Path.exists, map(contents.folder.batch, batches)):
        # Imported here, as most jobs have nothing to reuse.
        from pyarrow.compute import is_in

        try:
            is_wanted = is_in(read_batch(path, ["point"])["point"], arrow.texts(cells.points.ids))
            if not is_wanted.combine_chunks().true_count or damage_to(contents.folder, path):
                continue
            with arrow.open_parquet(path) as file:
                record = arrow.read_footer(file)
                table = file.read(use_threads=False).filter(is_wanted)
        except arrow.UNREADABLE:
            continue
        # A measure is rounded differently if it comes from marginals, so `needs` must agree.
        is_same_simulation = record["simulation"] == cells.points.shared.keys.get("simulation")
        if record["needs"] == cells.needs and is_same_simulation:
            _copy_cells(contents, table, record, cells)


def _copy_cells(
    contents: Contents, table: pa.Table, record: Mapping[str, Any], cells: Cells
) -> None:
    """Copy what part of a summary, whose footer is `record`, has of the cells."""
    column = partial(arrow.to_numpy, table)
    matching = cache(partial(_matching_rows, table, cells.points))
    rows, stored = matching(())
    sizes = column(_FILE_SIZE)[stored]
    had_law = ~np.isnan(sizes)
    are_measures_sound = np.zeros(len(cells.points), dtype=bool)
    if contents.sweep.keep_points:
        files = point_files(contents)
        paths = np.array(files.paths_of(cells.points), dtype=object)[rows]
        is_law_done = sizes == list(map(files.size, paths))
        # What came from a law whose file is damaged is not to be trusted.
        had_other_file = column("path")[stored] != paths
        are_measures_sound[rows] = is_law_done | (had_law & had_other_file)
    else:
        is_law_done = had_law
        are_measures_sound[rows] = had_law
    cells.record(LAW, rows[is_law_done], column("method")[stored[is_law_done]])

    alleles = min(cells.points.alleles, record["alleles"])
    for entry in cells.measures:
        names = list(entry.columns(alleles))
        is_same_code = record["versions"].get(entry.name) == contents.versions[entry.name]
        if is_same_code and set(names) <= set(table.column_names):
            rows, stored = matching(entry.arguments)
            is_valid = np.array(table[names[0]].is_valid().to_pylist())
            usable = are_measures_sound[rows] & is_valid[stored]
            values = from_columns(entry, column, alleles)
            cells.record(entry.name, rows[usable], values[stored[usable]])


def _matching_rows(
    table: pa.Table, points: Points, arguments: Sequence[str]
) -> tuple[Integers, Integers]:
    """Return the rows of the points, and of a summary, that agree in their id and `arguments`."""
    stored = zip(*(table[name].to_pylist() for name in ("point", *arguments)), strict=True)
    row_of = {key: row for row, key in enumerate(stored)}
    wanted = zip(points.ids, *(points.column(name).tolist() for name in arguments), strict=True)
    found = np.array([row_of.get(key, -1) for key in wanted])
    return np.flatnonzero(found >= 0), found[found >= 0]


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
    by_column = {}
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(path) as file:
        by_column = arrow.read_footer(file)["failures"]
    return sorted(
        Failure(row, column, reason)
        for column, reasons in by_column.items()
        for reason, rows in reasons.items()
        for row in rows
    )


def is_intact(contents: Contents, batch: str) -> bool:
    """Whether a batch's summary is sound, and each point file has the size that it records."""
    files, folder = point_files(contents), contents.folder
    summary = folder.batch(batch)
    # A copy of the folder may lack its checksums.
    if folder.checksum(summary).exists() and damage_to(folder, summary):
        return False
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(summary) as file:
        if not contents.sweep.keep_points:
            return True
        table = file.read(["path", _FILE_SIZE], use_threads=False)
        recorded = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return all(size is None or files.size(path) == size for path, size in recorded)
    return False
