"""The results of a sweep, opened from their folder."""

import io
import os
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from numpy.typing import NDArray

from moran_pipeline.api.base_law import BaseLaw
from moran_pipeline.api.lookup import find_row
from moran_pipeline.api.marginals import public_law
from moran_pipeline.api.progress_bar import progress_bar
from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.measures.user.return_values import unmasked
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.parameters import AXIS_NAMES
from moran_pipeline.store.stored import StoredSweep
from moran_pipeline.sweeps.datasets import point_coordinates, restore_time_units, with_labels
from moran_pipeline.text import user_path
from moran_pipeline.user_code.calls import arguments_of, as_arguments
from moran_pipeline.user_code.source_file import keeping_folder
from moran_pipeline.version import check_format
from moran_pipeline.wording import aligned, counted


class Results:
    """A finished sweep, as it was when `open_results` opened it.

    Attributes
    ----------
    path : pathlib.Path
        The results folder.
    config : dict
        The configuration, with its defaults filled in.
    summary : pandas.DataFrame
        A row for each point.
    dataset : xarray.Dataset
        A variable for each measure.
    failures : pandas.DataFrame
        The cells that could not be computed, and why. It is empty if there are none.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> results = mp.open_results("results/paper")
    >>> results.dataset.entropy.dims
    ('scheme', 'n', 'alpha', 'epsilon')
    """

    def __init__(self, stored: StoredSweep) -> None:
        self.stored = stored
        # Opened now, so that a later run, which replaces the files, cannot mix two sweeps here.
        paths = map(stored.folder.dataset, stored.record["groups"])
        self._files = {path: _opened(path) for path in paths}
        self._failures = _opened(stored.folder.failures)

    @property
    def path(self) -> Path:
        """The results folder."""
        return self.stored.folder.path

    @property
    def config(self) -> dict[str, Any]:
        """The resolved configuration, without `figures`, `name` and `outdir`."""
        return self.stored.config

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point, with its parameters and measures."""
        return pd.DataFrame(self.stored.table().to_pandas())

    @cached_property
    def dataset(self) -> xr.Dataset:
        """All groups of measures in one Dataset, with a table's labels, held in memory."""
        parts = [_read_dataset(path, file) for path, file in self._files.items()]
        merged = xr.merge(parts, compat="override", join="exact", combine_attrs="override")
        return with_labels(merged, self.stored.points)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each cell that failed, with `measure` empty if it was the law."""
        if not self.stored.record["failures"]:
            return pd.DataFrame(columns=["point", *self.stored.points.axes, "measure", "reason"])
        if self._failures is None:
            raise InputError(f"{self.stored.folder.failures} is missing; `moran run` restores it")
        listed = io.BytesIO(self._failures.read_at(self._failures.size(), 0))
        table = pd.read_csv(listed, dtype=str, keep_default_na=False)
        numbers = {
            name: axis.values.dtype
            for name, axis in self.stored.points.axes.items()
            if axis.is_numeric
        }
        return table.astype(numbers)

    def distribution(self, **parameters: Any) -> pd.DataFrame:
        """Return one point's law as a table.

        Parameters
        ----------
        **parameters
            One point, named by parameters in any form, by a table's labels, or by its id as
            `point`. An axis with one value may be left out, and a sequence is a vector.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with the columns of a point file.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> results = mp.open_results("results/paper")
        >>> table = results.distribution(scheme="I", n=100, alpha=2, epsilon=0.1)
        >>> int(table.k_1[table.probability.idxmax()])
        91
        """
        law = self._law(self._row(parameters), for_measures=False)
        frame = law.to_frame()
        frame = frame.astype(dict.fromkeys(frame.select_dtypes(int), np.int32))
        frame.insert(0, "point", point_ids(law.model.block)[0])
        return frame

    def law(self, **parameters: Any) -> Any:
        """Return one point's law. A solved one is read from its file, if there is one.

        Parameters
        ----------
        **parameters
            One point, named as for `distribution`.

        Returns
        -------
        Law or Marginals
            The law, with its model. A sweep with `joint: false` gives its marginals.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> results = mp.open_results("results/paper")
        >>> results.law(scheme="death", n=100, alpha=2, n_epsilon=10).model
        Model(scheme='III', n=100, alpha=[2.0, 2.0], epsilon=0.1)
        """
        return self._law(self._row(parameters))

    def apply(self, function: Callable[..., Any], progress: bool | None = None) -> xr.DataArray:
        """Evaluate a function of the law at every point. It is NaN where the law failed.

        Parameters
        ----------
        function : callable
            Takes what `law` gives, and returns a number or an array of one shape. As in a measure,
            any further argument takes the value of your own axis or formula of that name.
        progress : bool, optional
            Whether to show a progress bar. By default one appears in a terminal or notebook once
            the work has taken two seconds.

        Returns
        -------
        xarray.DataArray
            The values over the sweep's dimensions. An array adds `dim_0` and so on. In a sweep
            with `simulation`, the coordinate `estimated` marks the estimated points, and the
            coordinate `standard_error` has the error of each value, which is 0 at the others.
            To find it, `function` is also called on slightly altered laws.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> results = mp.open_results("results/paper")
        >>> tail = results.apply(lambda law: law.marginal()[90:].sum())
        >>> tail.sel(scheme="I", n=100, alpha=2, epsilon=0.1).round(4).item()
        0.3191
        """
        points = self.stored.points
        values: dict[int, NDArray[Any]] = {}
        errors: dict[int, Floats] = {}
        shape: tuple[int, ...] = ()
        own_axes = points.shared.used.intersection(points.names).difference(AXIS_NAMES)
        arguments = own_axes.intersection(arguments_of(function, skipped=1))
        with progress_bar(len(points), progress) as report:
            for done, row in enumerate(self.stored.rows_by_mutation(), 1):
                if row in self.stored.failed_laws:
                    continue
                laws = self.stored.law(row, for_measures=True)
                own = {name: points.value(name, row) for name in arguments}
                at_point = partial(function, **as_arguments(function, own))
                value = _value(at_point, laws)
                if values and value.shape != shape:
                    raise InputError(
                        f"the function must give one shape at every point, but gave "
                        f"{shape} and then {value.shape}"
                    )
                shape = value.shape
                values[row] = value
                errors[row] = _standard_error(at_point, laws, value)
                report(done)
        dimensions = (*points.sizes, *(f"dim_{i}" for i in range(len(shape))))

        def stacked(by_row: dict[int, NDArray[Any]]) -> xr.Variable:
            missing = np.full(shape, np.nan)
            rows = np.array([by_row.get(row, missing) for row in range(len(points))])
            return xr.Variable(dimensions, rows.reshape(points.shape + shape))

        name = getattr(function, "__name__", "")
        labelled = with_labels(xr.Dataset(coords=point_coordinates(points)), points)
        if points.shared.simulation:
            labelled.coords["standard_error"] = stacked(errors)
        return xr.DataArray(
            stacked(values), labelled.coords, dimensions, name if name.isidentifier() else None
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return open_results, (self.path.absolute(),)

    def __repr__(self) -> str:
        points = self.stored.points
        measures = {"measures": ", ".join(self.config["measures"])}
        most = "up to " if points.has_several_alleles else ""
        title = f"<Results in {self.path}: {len(points):,} points, {most}{points.alleles} alleles>"
        return f"{title}\n{aligned(*points.outline, measures)}"

    def _row(self, parameters: dict[str, Any]) -> int:
        return find_row(self.stored.points, self.stored.column, parameters)

    def _law(self, row: int, *, for_measures: bool = True) -> BaseLaw:
        return public_law(self.stored.law(row, for_measures=for_measures))


def _value(function: Callable[[Any], Any], laws: Laws) -> NDArray[Any]:
    with keeping_folder():
        return unmasked(function(public_law(laws)))


def _standard_error(function: Callable[[Any], Any], laws: Laws, value: NDArray[Any]) -> Floats:
    """Return the error of a function's `value`. An estimate that is no real number has NaN."""
    if not laws.is_estimate:
        return np.broadcast_to(0.0, value.shape)
    if value.dtype.kind not in "biuf":
        return np.full(value.shape, np.nan)
    return laws.standard_error(lambda varied: _value(function, varied).astype(float))


def _opened(path: Path) -> pa.OSFile | None:
    return pa.OSFile(str(path)) if path.is_file() else None


def _read_dataset(path: Path, file: pa.OSFile | None) -> xr.Dataset:
    advice = "`moran verify --repair` restores it"
    if file is None:
        raise InputError(f"{path} is missing; {advice}")
    try:
        file.seek(0)
        dataset = xr.load_dataset(
            file, engine="h5netcdf", decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError, KeyError):
        raise InputError(f"{path} is damaged or cut short; {advice}") from None
    check_format(dataset.attrs, path)
    return restore_time_units(dataset)


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open the results of a sweep, with a warning if any of its cells failed.

    Parameters
    ----------
    path : str or path
        The results folder, such as `results/paper`.

    Returns
    -------
    Results
        Its tables and laws, which are read when they are first used.

    Raises
    ------
    InputError
        If the folder holds no finished sweep, or one in a newer format.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> len(mp.open_results("results/paper").summary)
    1260
    """
    stored = StoredSweep(user_path(path))
    if count := stored.record["failures"]:
        warnings.warn(
            f"{counted(count, 'cell')} could not be computed, and NaN stands there; "
            f"see `results.failures` or {stored.folder.failures}",
            stacklevel=2,
        )
    return Results(stored)
