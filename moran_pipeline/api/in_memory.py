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
    """Compute measures over a grid of models, without writing any file.

    Parameters
    ----------
    measures : str or sequence of str, optional
        Groups or single measures, beside moments and divergence.
    alleles : int, optional
        The number of alleles, as for `Model`.
    advantage : sequence of float, optional
        Each allele's share of ε, as for `Model`.
    progress : bool, optional
        Whether to show a progress bar. By default one appears in a terminal or notebook once the
        work has taken two seconds.
    **axes
        `scheme`, `n`, a form of mutation and one of selection, written as under `grid` in a
        configuration: a value, a range such as `{"start": 0, "stop": 1, "num": 5}`, or a list.

    Returns
    -------
    xarray.Dataset
        A variable for each measure, with a dimension for each axis.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II"], n=100, alpha=2, epsilon=[0, 0.1])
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
