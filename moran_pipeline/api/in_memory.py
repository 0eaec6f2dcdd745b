"""A sweep that writes no files."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any

import xarray as xr

from moran_pipeline.api.progress import progress_bar
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.measures.budget import format_bytes, machine_memory
from moran_pipeline.measures.declaration import Values, compute_measures
from moran_pipeline.sweeps.datasets import make_dataset
from moran_pipeline.sweeps.keys import Findings
from moran_pipeline.sweeps.sweep import blocks_of, fill_rows


def sweep(
    *,
    measures: str | Iterable[str] = (),
    alleles: int | None = None,
    advantage: Iterable[float] | None = None,
    progress: bool | None = None,
    **axes: Any,
) -> xr.Dataset:
    """Return the measures over a grid, whose axes are written as under `grid` in a configuration.

    Moments and divergence are always computed; `measures` adds groups or single measures. By
    default a progress bar appears in a terminal or notebook once the sweep has taken two seconds.

    >>> dataset = sweep(scheme=["I", "II"], n=100, alpha=2, epsilon=[0, 0.1])
    >>> dataset.mean_count.sel(scheme="I", epsilon=0.1, allele=1).round(4).item()
    81.6661
    """
    grid = {name: values for name, values in axes.items() if values is not None}
    given = {"grid": grid, "measures": measures, "alleles": alleles, "advantage": advantage}
    resolved = resolve_sweep(given | {"keep_points": False}, Findings(), "sweep")
    points = resolved.points
    if (size := len(points) * resolved.row_bytes) > machine_memory():
        raise InputError(
            f"the dataset would take about {format_bytes(size)}, "
            f"and this machine has {format_bytes(machine_memory())} of memory"
        )
    for notice in resolved.notices:
        warnings.warn(notice, stacklevel=2)

    arrays: dict[str, Values] = {}
    with progress_bar(len(points), progress) as report:
        for rows, models in blocks_of(points):
            try:
                values = compute_measures(
                    resolved.measures, models, partial(stationary_laws, models)
                )
            except ComputationError as error:
                error.add_note(f"in the block of points that starts at {models.describe(0)}")
                raise
            fill_rows(arrays, len(points), rows, values)
            report(rows.stop)
    return make_dataset(resolved, arrays)
