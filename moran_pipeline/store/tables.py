"""The summary and the datasets, both joined from the batches' summaries."""

from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from itertools import chain

import pyarrow as pa

from moran_pipeline.measures.declaration import Description, Values, from_columns
from moran_pipeline.store import arrow
from moran_pipeline.store.batch_files import read_batch
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.sweep import fill_rows


def write_summary(contents: Contents, scratch: Scratch) -> None:
    """Write the summary, holding one batch in memory at a time if the points are a grid."""
    sweep = contents.sweep
    record = {
        **sweep.points.structure,
        "groups": sweep.groups,
        "measures": sweep.measure_names,
        "descriptions": [
            {field.name: getattr(entry, field.name) for field in fields(Description)}
            for entry in sweep.measures
        ],
        "config": sweep.config,
    }
    repetitive = ["method", *sweep.points.axes]
    parts = _summary_parts(contents)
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

    sweep, alleles = contents.sweep, contents.sweep.points.alleles
    for group in sweep.groups:
        measures = [entry for entry in sweep.measures if entry.group == group]
        arrays: dict[str, Values] = {}
        start = 0
        for part in _summary_parts(
            contents, [name for m in measures for name in m.columns(alleles)]
        ):
            rows, column = (
                slice(start, start := start + part.num_rows),
                partial(arrow.to_numpy, part),
            )
            for entry in measures:
                values = {entry.name: from_columns(entry, column, alleles)}
                fill_rows(arrays, len(sweep.points), rows, values)
        with scratch.publishing(contents.folder.dataset(group)) as path:
            make_dataset(sweep, arrays).to_netcdf(path, engine="h5netcdf")


def _summary_parts(contents: Contents, columns: list[str] | None = None) -> Iterator[pa.Table]:
    """Yield the rows of the summary in order: the named columns, or else all with the labels."""
    points = contents.sweep.points
    parts = (read_batch(path, columns) for path in contents.batch_summaries)
    if (places := points.distinct()[1]) is None:
        yield from parts
        return
    table = pa.concat_tables(parts).take(arrow.numbers(places))
    for name, label in points.labels.items() if columns is None else ():
        table = table.add_column(table.column_names.index("method"), name, arrow.column(label))
    yield table
