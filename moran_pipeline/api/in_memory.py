"""A sweep that writes no files."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from moran_pipeline.api.computing import check_memory, evaluate_sweep
from moran_pipeline.api.progress_bar import PLANNING, showing_shares
from moran_pipeline.config.labelled import with_labels_followed
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.config.tables.sheet import sheet_of_frame
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import PER_ALLELE
from moran_pipeline.model.reading.vectors import AlleleOrder, split_entries
from moran_pipeline.notation.keys import Findings
from moran_pipeline.single_model import Measures, WrittenMatrix, WrittenVector
from moran_pipeline.sweeps.cells import describe_failures
from moran_pipeline.sweeps.datasets import make_dataset, with_labels
from moran_pipeline.wording import is_sequence


def sweep(
    *,
    measures: Measures = (),
    reference: str | int | Iterable[str | int] = (),
    joint: bool = True,
    simulation: Mapping[str, int | float] | None = None,
    law: bool = True,
    points: pd.DataFrame | str | os.PathLike[str] | None = None,
    grid: Iterable[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    alleles: Any = None,
    advantage: WrittenVector | None = None,
    payoff: WrittenMatrix | Mapping[Any, float | str] | None = None,
    mutation_matrix: WrittenMatrix | None = None,
    allele_names: Iterable[str] | None = None,
    formulas: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    keep_going: bool = False,
    **axes: Any,
) -> xr.Dataset:
    """Compute measures over a grid or a table of models, without writing any file.

    Parameters
    ----------
    measures : str, callable, or a sequence of them, optional
        Groups, single measures, functions of a law or `.py` files, beside moments and divergence.
    reference : str or sequence of str, optional
        Schemes whose laws, at each point's parameters, take the neutral one's place in a second
        set of divergence measures, such as `total_variation_vs`.
    joint : bool, default True
        With False, only the `Marginals` are computed, which reaches many alleles.
    simulation : dict, optional
        With `joint=False`, points too large to solve are estimated, and each measure gets a
        standard error, such as `variance_se`. It has `updates`, and may have `seed` and
        `replicates`, as for `estimate`.
    law : bool, default True
        With False, only `measures` are computed, which must need no law, such as `rare_mutation`.
    points : pandas.DataFrame, str or os.PathLike, optional
        A table with a row for each point, in place of `axes`. Other columns become coordinates.
    grid : sequence of dict, optional
        Several sets of axes, whose points are joined into a table, in place of `axes`.
    alleles : int or axis, optional
        The number of alleles, as for `Model`. A list or a range is an axis.
    advantage : sequence of float, {"first", "linear"} or function, optional
        Each allele's share of ε or β, as for `Model`. An entry may be a formula.
    payoff : m by m matrix, path of a CSV file, dict of formulas, or function, optional
        A game, as for `Model`. An entry may be a formula, such as "b - c". A game in groups needs
        the axis `players`. Each argument of a function takes the axis of its name.
    mutation_matrix : m by m matrix, "stepwise", path of a CSV file, or function, optional
        Mutation from each allele to each, as for `Model`. An entry may be a formula.
    allele_names : sequence of str, optional
        What to call the alleles. They become the coordinate `allele_name`. By default, the labels
        of a Series or a DataFrame among the vectors and matrices name them.
    formulas : dict, optional
        Parameters that are computed from the axes, as in `{"u": "theta / (2 * n)"}`.
    progress : bool, optional
        Whether to show a progress bar. By default one appears in a terminal or notebook once the
        work has taken two seconds.
    keep_going : bool, default False
        Give NaN and one warning where a law or measure cannot be computed, in place of a
        `ComputationError`.
    **axes
        `scheme`, `n`, a form of mutation and one of selection, written as under `grid` in a
        configuration: a value, a range such as `{"start": 0, "stop": 1, "num": 5}`, or a list.
        A coordinate of another sweep's Dataset is such a list. An axis that a formula, a function
        or a measure uses may have a name of your own.

    Returns
    -------
    xarray.Dataset
        A variable for each measure, with a dimension for each axis, or `point` for a table.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II"], n=100, alpha=2, epsilon=[0, 0.1])
    >>> dataset.mean_count.sel(scheme="I", epsilon=0.1, allele=1).round(4).item()
    81.6661
    >>> donation = [["b - c", "-c"], ["b", 0]]
    >>> games = mp.sweep(payoff=donation, scheme="I", n=20, u=0.01, beta=1, b=[2, 3], c=1)
    >>> games.entropy.dims
    ('scheme', 'n', 'u', 'beta', 'b', 'c')
    """
    axes = {name: _as_axis(values) for name, values in axes.items() if values is not None}
    if is_sequence(alleles) or isinstance(alleles, Mapping):
        axes["alleles"] = alleles
        alleles = None
    if points is None and grid is None:
        grid = axes
    elif axes:
        given = "points" if grid is None else "grid"
        raise InputError(f"`{given}` lists the points, so `{next(iter(axes))}` belongs in there")
    if not isinstance(points, pd.DataFrame | str | os.PathLike | None):
        raise InputError(f"points: a DataFrame or a path is needed, not a {type(points).__name__}")
    keys = {
        "measures": measures,
        "reference": reference,
        "joint": joint,
        "simulation": simulation,
        "law": law,
        "keep_points": False,
        "alleles": alleles,
        "advantage": advantage,
        "payoff": payoff,
        "mutation_matrix": mutation_matrix,
        "formulas": formulas,
        "points": points,
        "grid": grid,
    }
    order = AlleleOrder(allele_names)
    keys = with_labels_followed(keys, order)
    frame = None
    if isinstance(points, pd.DataFrame):
        frame = sheet_of_frame(keys.pop("points"), order)
    keys["allele_names"] = order.names or None
    with showing_shares(PLANNING, show=None if progress is None or progress else False):
        resolved = resolve_sweep(keys, Findings(), "sweep", frame=frame)
    check_memory(resolved)
    for notice in resolved.notices:
        warnings.warn(notice, stacklevel=2)

    cells = evaluate_sweep(resolved, progress, keep_going)
    if cells.failures:
        warnings.warn(describe_failures(cells.points, cells.failures), stacklevel=2)
    rows = slice(None) if resolved.distinct_rows is None else resolved.distinct_rows
    values = {entry.name: cells.with_nan(entry.name)[rows] for entry in resolved.measures}
    return with_labels(make_dataset(resolved, values, cells.failures), resolved.points)


def _as_axis(values: Any) -> Any:
    """Return an axis, with vectors in place of a Dataset's texts for them, such as `0.5, 20`."""
    is_coordinate = isinstance(values, xr.DataArray) and values.name in PER_ALLELE
    if is_coordinate and values.dtype.kind in "OU":
        return list(map(split_entries, np.atleast_1d(values)))
    return values
