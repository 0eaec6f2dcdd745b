"""A Dataset or a Results, as the source of points, measures and laws that figures draw from."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from moran_pipeline.api.results import Results
from moran_pipeline.errors import InputError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.measures.registry import MEASURES
from moran_pipeline.model.block import default_advantage
from moran_pipeline.store.stored import StoredSweep
from moran_pipeline.sweeps.datasets import AXES_ATTRIBUTE
from moran_pipeline.sweeps.points import Axis, Grid, Table

_ALLELE_DIMENSIONS = ("allele", "other_allele")


class DatasetSource:
    """A Dataset of this package, whole or after `sel`. Its laws are computed when needed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        names = dataset.attrs.get(AXES_ATTRIBUTE, "").split()
        if not names or any(name not in dataset.coords for name in names):
            raise InputError(
                "the Dataset must come from a sweep, with its coordinates and attributes"
            )
        config = json.loads(dataset.attrs["config"])
        alleles, is_grid = config["alleles"], "grid" in config
        if any(dataset[d].size != alleles for d in _ALLELE_DIMENSIONS if d in dataset.coords):
            raise InputError("pass the Dataset with all its alleles, and choose one with `allele=`")
        self.dimensions = names if is_grid else ["point"]
        dataset = dataset.sortby([d for d in _ALLELE_DIMENSIONS if d in dataset.dims])
        self.dataset = dataset.expand_dims([d for d in self.dimensions if d not in dataset.dims])
        self.measures = tuple(entry for entry in MEASURES.values() if entry.name in dataset)
        axes = tuple(self._axis(name, config.get("grid", {}).get(name, [])) for name in names)
        advantage = tuple(config.get("advantage", default_advantage(alleles)))
        self.points = (Grid if is_grid else Table)(axes, alleles, advantage)

    def column(self, name: str) -> NDArray[Any]:
        """Return what would be a column of the summary, such as `mean_count_1`."""
        for entry in self.measures:
            if (index := entry.columns(self.points.alleles).get(name)) is not None:
                array = self.dataset[entry.name].isel(
                    dict(zip(_ALLELE_DIMENSIONS, index, strict=False))
                )
                return array.transpose(*self.dimensions).to_numpy().ravel()
        raise InputError(f"the Dataset has no `{name}`")

    def law(self, row: int) -> LawBlock:
        """Return one point's law."""
        return stationary_laws(self.points.models(slice(row, row + 1)))

    def _axis(self, name: str, written: list[Any]) -> Axis:
        if (vectors := f"{name}_by_allele") in self.dataset.coords:
            return Axis(name, np.atleast_2d(self.dataset[vectors].transpose(..., "allele")))
        values = np.atleast_1d(self.dataset[name])
        is_log = any(isinstance(entry, dict) and entry["scale"] == "log" for entry in written)
        return Axis(name, values.astype(object) if name == "scheme" else values, is_log)


def as_source(data: Results | xr.Dataset) -> StoredSweep | DatasetSource:
    """Return what a figure draws from."""
    if isinstance(data, Results):
        return data.stored
    if isinstance(data, xr.Dataset):
        return DatasetSource(data)
    raise InputError(
        f"a figure needs the result of `open_results` or `sweep`, not a {type(data).__name__}"
    )
