"""The summary, the datasets and the list of failures, all joined from the batches' summaries."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from moran_pipeline.measures.declaration import Values, from_columns
from moran_pipeline.store import arrow
from moran_pipeline.store.batch_files import read_batch
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.csv_files import write_csv
from moran_pipeline.store.status import stored_failures, uses_points
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.evaluation import LAW, Failure


def write_summary(contents: Contents, scratch: Scratch) -> None:
    """Write the summary, holding one batch in memory at a time if the points are a grid."""
    sweep, failures = contents.sweep, stored_failures(contents)
    if failures:
        with scratch.publishing(contents.folder.failures) as path:
            _write_failures(path, contents, failures)
    lost = [row for row, step, _ in failures if step == LAW]
    if lost and contents.places is not None:
        lost = np.flatnonzero(np.isin(contents.places, lost)).tolist()
    record = {
        **sweep.points.structure,
        "groups": sweep.groups,
        "needs": sweep.needs,
        "uses_points": uses_points(sweep),
        "measures": [entry.name for entry in sweep.measures],
        "descriptions": [entry.to_record() for entry in sweep.measures],
        "config": sweep.config,
        "failures": len(failures),
        "failed_laws": lost,
    }
    repetitive = ["method", *sweep.points.axes]
    parts = _summary_parts(contents, failures)
    first = next(parts)
    with (
        scratch.publishing(contents.folder.summary) as path,
        arrow.parquet_writer(
            path, first.schema, record, use_dictionary=repetitive, write_statistics=repetitive
        ) as writer,
    ):
        for part in chain([first], parts):
            writer.write_table(part)


def write_datasets(contents: Contents, scratch: Scratch) -> None:
    """Write a netCDF file for each group of measures, holding one in memory at a time."""
    # Imported here, so that the summary does not wait for xarray.
    from moran_pipeline.sweeps.datasets import make_dataset

    sweep, alleles, failures = contents.sweep, contents.distinct.alleles, stored_failures(contents)
    for group in sweep.groups:
        measures = [entry for entry in sweep.measures if entry.group == group]
        columns = [name for entry in measures for name in entry.columns(alleles)]
        arrays: dict[str, Values] = {}
        start = 0
        for part in _summary_parts(contents, failures, columns):
            for entry in measures:
                values = from_columns(entry, partial(arrow.to_numpy, part), alleles)
                if not start:
                    arrays[entry.name] = np.empty_like(
                        values, shape=(len(sweep.points), *values.shape[1:])
                    )
                arrays[entry.name][start : start + len(values)] = values
            start += part.num_rows
        with scratch.publishing(contents.folder.dataset(group)) as path:
            make_dataset(sweep, arrays, len(failures)).to_netcdf(path, engine="h5netcdf")


def _summary_parts(
    contents: Contents, failures: Sequence[Failure], columns: list[str] | None = None
) -> Iterator[pa.Table]:
    """Yield the rows of the summary in order: the named columns, or else all with the labels."""
    points, steps = contents.sweep.points, {failure.step for failure in failures}
    with_nan = {
        name
        for entry in contents.sweep.measures
        if entry.name in steps or (LAW in steps and entry.needs != "model")
        for name in entry.columns(points.alleles)
    }
    parts = (_as_doubles(read_batch(path, columns), with_nan) for path in contents.batch_summaries)
    if contents.places is None:
        yield from parts
        return
    table = pa.concat_tables(parts).take(arrow.numbers(contents.places))
    for name, label in points.labels.items() if columns is None else ():
        table = table.add_column(table.column_names.index("method"), name, arrow.column(label))
    yield table


def _as_doubles(table: pa.Table, names: set[str]) -> pa.Table:
    """Turn columns into doubles with NaN for null, as whole numbers and booleans have no NaN."""
    for index, name in enumerate(table.column_names):
        if name in names:
            doubles = arrow.numbers(arrow.to_numpy(table, name).astype(np.float64))
            table = table.set_column(index, name, doubles)
    return table


def _write_failures(path: Path, contents: Contents, failures: Sequence[Failure]) -> None:
    points = contents.distinct.rows(np.array([failure.row for failure in failures]))
    columns = {
        "point": np.array(points.ids()),
        **{name: axis.coordinate for name, axis in points.axes.items()},
        "measure": np.array([failure.step for failure in failures], dtype=object),
        "reason": np.array([failure.reason for failure in failures], dtype=object),
    }
    write_csv(path, [columns])
