"""The summary, the datasets and the list of failures, all joined from the batches' summaries."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Values
from moran_pipeline.laws.sharing import NEUTRAL_FAILED
from moran_pipeline.measures.declaration import Description, from_columns
from moran_pipeline.model.identity import point_ids
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.folder_record import uses_points
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.formats.batch_files import read_batch
from moran_pipeline.store.formats.csv_files import write_csv
from moran_pipeline.store.status import stored_failures
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.cells import LAW, Failure, columns_lost
from moran_pipeline.sweeps.points import Points


def write_summary(contents: Contents, scratch: Scratch) -> None:
    """Write the summary, holding one batch in memory at a time if the points are a plain grid."""
    sweep, failures = contents.sweep, stored_failures(contents)
    if failures:
        with scratch.publishing(contents.folder.failures) as path:
            _write_failures(path, contents, failures)
    failed_laws = [failure.row for failure in failures if failure.column == LAW]
    if sweep.distinct_rows is not None:
        failed_laws = np.flatnonzero(np.isin(sweep.distinct_rows, failed_laws)).tolist()
    record = {
        **sweep.points.to_record(),
        "groups": sweep.groups,
        "needs": sweep.needs,
        "uses_points": uses_points(sweep),
        "descriptions": [entry.to_record() for entry in sweep.measures],
        "config": sweep.config,
        "failures": len(failures),
        "failed_laws": failed_laws,
        "failed_neutral_laws": _failed_neutral_laws(sweep.distinct, failures),
        # A reader can trust the laws that this code stored, even where balance proves nothing.
        "source": contents.code.laws,
    }
    repetitive = ["method", *sweep.points.axes]
    parts = (_with_own_columns(part, sweep.points) for part in _summary_parts(contents, failures))
    first = next(parts)
    with (
        scratch.publishing(contents.folder.summary) as path,
        arrow.parquet_writer(
            path, first.schema, record, use_dictionary=repetitive, write_statistics=repetitive
        ) as writer,
    ):
        for part in chain([first], parts):
            writer.write_table(part)


def _failed_neutral_laws(points: Points, failures: Sequence[Failure]) -> list[str]:
    rows = {row for row, _, reason in failures if reason.startswith(NEUTRAL_FAILED)}
    return sorted({point_ids(points.model(row).neutral)[0] for row in rows})


def write_datasets(contents: Contents, scratch: Scratch) -> None:
    """Write a netCDF file for each group of measures, holding one in memory at a time."""
    # Imported here, so that the summary does not wait for xarray.
    from moran_pipeline.sweeps.datasets import hide_time_units, make_dataset

    sweep, failures = contents.sweep, stored_failures(contents)
    for group in sweep.groups:
        measures = [entry for entry in sweep.measures if entry.group == group]
        arrays = _read_measures(contents, failures, measures)
        with scratch.publishing(contents.folder.dataset(group)) as path:
            dataset = hide_time_units(make_dataset(sweep, arrays, failures))
            dataset.to_netcdf(path, engine="h5netcdf")
        del arrays, dataset


def _read_measures(
    contents: Contents, failures: Sequence[Failure], measures: Sequence[Description]
) -> dict[str, Values]:
    """Return each measure with a row for each point."""
    points = contents.sweep.points
    columns = [name for entry in measures for name in entry.columns(points.alleles)]
    arrays: dict[str, Values] = {}
    start = 0
    for part in _summary_parts(contents, failures, columns):
        for entry in measures:
            values = from_columns(entry, partial(arrow.to_numpy, part), points.alleles)
            if entry.name not in arrays:
                arrays[entry.name] = np.empty_like(values, shape=(len(points), *values.shape[1:]))
            arrays[entry.name][start : start + len(values)] = values
        start += part.num_rows
    return arrays


def _summary_parts(
    contents: Contents, failures: Sequence[Failure], columns: list[str] | None = None
) -> Iterator[pa.Table]:
    """Yield the rows of the summary in order, with the named columns or else all."""
    sweep = contents.sweep
    failed = {failure.column for failure in failures}
    lost = {name for column in failed for name in columns_lost(column, sweep.measures)}
    with_nan = {
        name
        for entry in sweep.measures
        if entry.name in lost
        for name in entry.columns(sweep.points.alleles)
    }
    parts = (_as_doubles(read_batch(path, columns), with_nan) for path in contents.batch_summaries)
    if sweep.distinct_rows is None:
        yield from parts
    else:
        yield pa.concat_tables(parts).take(arrow.numbers(sweep.distinct_rows))


def _with_own_columns(part: pa.Table, points: Points) -> pa.Table:
    """Add the labels and a user's own axes. A sweep that has any is always a single `part`."""
    for name, values in points.own_columns().items():
        part = part.set_column(part.column_names.index(name), name, arrow.numbers(values))
    for name, texts in points.labels.items():
        part = part.add_column(part.column_names.index("method"), name, arrow.column(texts))
    return part


def _as_doubles(table: pa.Table, names: set[str]) -> pa.Table:
    """Turn columns into doubles with NaN for null, as whole numbers and booleans have no NaN."""
    for index, name in enumerate(table.column_names):
        if name in names:
            doubles = arrow.numbers(arrow.to_numpy(table, name).astype(np.float64))
            table = table.set_column(index, name, doubles)
    return table


def _write_failures(path: Path, contents: Contents, failures: Sequence[Failure]) -> None:
    points = contents.sweep.distinct.rows(np.array([failure.row for failure in failures]))
    columns = {
        "point": np.array(points.ids),
        **{name: axis.coordinate for name, axis in points.axes.items()},
        "measure": np.array([failure.column for failure in failures], dtype=object),
        "reason": np.array([failure.reason for failure in failures], dtype=object),
    }
    write_csv(path, [columns])
