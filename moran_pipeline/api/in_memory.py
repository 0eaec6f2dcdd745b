"""A sweep that writes no files."""

import warnings
from collections.abc import Iterable
from typing import Any

import xarray as xr

from moran_pipeline.api.progress import progress_bar
from moran_pipeline.arrays import Integers
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.memory import memory_refusal
from moran_pipeline.sweeps.datasets import make_dataset
from moran_pipeline.sweeps.evaluation import Evaluation, describe_failures
from moran_pipeline.sweeps.keys import Findings


def sweep(
    *,
    measures: str | Iterable[str] = (),
    alleles: int | None = None,
    advantage: Iterable[float] | None = None,
    progress: bool | None = None,
    keep_going: bool = False,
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
    keep_going : bool, default False
        Give NaN and one warning where a law or measure cannot be computed, in place of a
        `ComputationError`.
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
    if cause := memory_refusal(len(points) * resolved.row_bytes):
        raise InputError(f"the dataset {cause}")
    for notice in resolved.notices:
        warnings.warn(notice, stacklevel=2)

    cells = (Evaluation if keep_going else _StrictEvaluation)(points, resolved.measures)
    with progress_bar(len(points), progress) as report:
        for done in cells.run():
            report(done)
    if cells.failures:
        warnings.warn(describe_failures(points, cells.failures), stacklevel=2)
    return make_dataset(resolved, cells.with_nan(), len(cells.failures))


class _StrictEvaluation(Evaluation):
    """Stops at the first failure."""

    def caught(self, error: Exception, rows: Integers, step: str) -> None:
        super().caught(error, rows, step)
        if self.failures:
            cause = describe_failures(self.points, self.failures)
            raise ComputationError(f"{cause}\nPass keep_going=True to get NaN there.") from error
