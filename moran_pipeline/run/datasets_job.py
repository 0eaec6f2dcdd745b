"""The job that writes a netCDF file for each group of measures."""

from collections.abc import Sequence

import numpy as np

from moran_pipeline.measures.registry import Measure, Values
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.run.summary_job import summary_parts
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.datasets import make_dataset


def write_datasets(run: Run) -> None:
    """Write the datasets, holding one group in memory at a time."""
    sweep = run.plan.sweep
    for group in sweep.groups:
        measures = [entry for entry in sweep.measures if entry.group == group]
        dataset = make_dataset(sweep.points, _gather(run.plan, measures), sweep.config)
        with run.publishing(Folder(sweep.path).dataset(group)) as path:
            dataset.to_netcdf(path, engine="h5netcdf")
        del dataset


def _gather(plan: Plan, measures: Sequence[Measure]) -> dict[str, Values]:
    """Fold table columns such as `covariance_1_2` back into arrays with allele dimensions."""
    points = plan.sweep.points
    columns = [column for entry in measures for column in entry.columns(points.alleles)]
    values: dict[str, Values] = {}
    start = 0
    for part in summary_parts(plan, columns):
        rows = slice(start, start := start + part.num_rows)
        for entry in measures:
            for name, index in entry.columns(points.alleles).items():
                column = part[name].to_numpy()
                if entry.name not in values:
                    shape = (len(points),) + (points.alleles,) * len(index)
                    empty = np.nan if entry.per == "ordered_pair" else 0
                    values[entry.name] = np.full(shape, empty, column.dtype)
                for place in {index, index[::-1]} if entry.per == "pair" else {index}:
                    np.moveaxis(values[entry.name][rows], 0, -1)[place] = column
    return values
