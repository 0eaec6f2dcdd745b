"""The job that joins the batches' summaries into `summary.parquet`."""

from collections.abc import Iterator
from itertools import chain

import pyarrow as pa

from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.run.stale import FILE_SIZE_COLUMN
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.points import Table


def write_summary(run: Run) -> None:
    """Write the summary, holding one batch in memory at a time if the points are a grid."""
    sweep = run.plan.sweep
    record = {
        **sweep.points.structure,
        "groups": sweep.groups,
        "measures": sweep.measure_names,
        "config": sweep.config,
    }
    repetitive = ["method", *(axis.name for axis in sweep.points.axes)]
    parts = summary_parts(run.plan)
    first = next(parts)
    with (
        run.publishing(Folder(sweep.path).summary) as path,
        arrow.parquet_writer(
            path, first.schema, record, use_dictionary=repetitive, write_statistics=repetitive
        ) as writer,
    ):
        for part in chain([first], parts):
            writer.write_table(part)


def summary_parts(plan: Plan, columns: list[str] | None = None) -> Iterator[pa.Table]:
    """Yield the rows of the summary in order: the named columns, or else all with the labels."""
    parts = _batch_summaries(plan, columns)
    points = plan.sweep.points
    if not isinstance(points, Table):
        yield from parts
        return
    table = pa.concat_tables(parts).take(arrow.numbers(points.distinct()[1]))
    if columns is None:
        for name, label in points.labels.items():
            table = table.add_column(table.column_names.index("method"), name, arrow.column(label))
    yield table


def _batch_summaries(plan: Plan, columns: list[str] | None) -> Iterator[pa.Table]:
    for path in plan.batch_summaries:
        try:
            with arrow.open_parquet(path) as file:
                names = [name for name in file.schema.names if name != FILE_SIZE_COLUMN]
                yield file.read(columns or names, use_threads=False).replace_schema_metadata()
        except (OSError, pa.ArrowException) as error:
            raise OSError(
                f"{path} is damaged ({error}); `moran verify --repair` restores it"
            ) from None
