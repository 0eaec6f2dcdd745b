"""A batch's summary: a row for each point, which also vouches for the size of the point's file."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from moran_pipeline.measures.declaration import Values, as_columns, from_columns
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder, point_path
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep

_FILE_SIZE = "file_size"


def write_batch(
    scratch: Scratch, batch: str, points: Points, values: Mapping[str, Values], sizes: Values
) -> None:
    """Write the summary, given `method` and the measures. A size of 0 stands for no file."""
    ids, measures = points.ids(), {name: values[name] for name in values if name != "method"}
    paths = (
        arrow.texts(list(map(point_path, ids))) if sizes.any() else pa.nulls(len(ids), pa.string())
    )
    columns = points.columns() | {"method": values["method"]}
    columns |= as_columns(measures, points.alleles) | {_FILE_SIZE: sizes}
    arrays = [arrow.texts(ids), paths, *map(arrow.column, columns.values())]
    table = pa.Table.from_arrays(arrays, names=["point", "path", *columns])
    with (
        scratch.publishing(scratch.folder.batch(batch)) as path,
        arrow.parquet_writer(
            path, table.schema, {"batch": batch}, use_dictionary=["scheme", "method"]
        ) as writer,
    ):
        writer.write_table(table)


def read_batch(path: Path, columns: list[str] | None = None) -> pa.Table:
    """Return the named columns of a batch's summary, or else all that go into the sweep's."""
    try:
        with arrow.open_parquet(path) as file:
            names = [name for name in file.schema.names if name != _FILE_SIZE]
            return file.read(columns or names, use_threads=False).replace_schema_metadata()
    except (OSError, pa.ArrowException) as error:
        raise OSError(f"{path} is damaged ({error}); `moran verify --repair` restores it") from None


def is_intact(folder: Folder, batch: str, keep_points: bool) -> bool:
    """Whether a batch's summary opens, and each of its point files has the size that it records."""
    files = PointFiles(folder)
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.batch(batch)) as file:
        if not keep_points:
            return True
        table = file.read(["point", _FILE_SIZE], use_threads=False)
        recorded = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return all(os.stat(files.path(point)).st_size == size for point, size in recorded)
    return False


def earlier_values(
    sweep: Sweep, batches: Iterable[str], points: Collection[str]
) -> dict[str, dict[str, Values]]:
    """Return what the sound summaries of batches hold of these points, by measure and point."""
    found: dict[str, dict[str, Values]] = defaultdict(dict)
    folder, alleles = Folder(sweep.path), sweep.points.alleles
    for path in map(folder.batch, batches):
        with suppress(*arrow.UNREADABLE):
            ids = read_batch(path, ["point"])["point"].to_pylist()
            rows = {point: row for row, point in enumerate(ids) if point in points}
            if not rows or folder.damage_to(path):
                continue
            table = read_batch(path).take(arrow.numbers(np.array(list(rows.values()))))
            column = partial(arrow.to_numpy, table)
            found["method"].update(zip(rows, column("method")[:, None], strict=True))
            for entry in sweep.measures:
                if entry.columns(alleles).keys() <= set(table.column_names):
                    values = from_columns(entry, column, alleles)
                    found[entry.name].update(zip(rows, values[:, None], strict=True))
    return found
