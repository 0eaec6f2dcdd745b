"""The measures of a sweep as a labelled xarray Dataset, and such a Dataset read back."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.errors import InputError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, MEASURES, Description, Values
from moran_pipeline.model.block import default_advantage
from moran_pipeline.model.parameters import allele_of, parameter_of
from moran_pipeline.sweeps.points import ROW, Axis, Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import VERSIONS

# Names the parameters that were given, which a table's coordinates alone would not tell.
_AXES_ATTRIBUTE = "parameters"
_LONG_NAMES = {ROW: "id of the point", "allele": "allele", "other_allele": "other allele"}


def make_dataset(sweep: Sweep, values: Mapping[str, Values], failures: int) -> xr.Dataset:
    """Return the measures in `values`, which have a row for each point, without copying them."""
    points = sweep.points
    measures = [entry for entry in sweep.measures if entry.name in values]
    variables = {
        entry.name: xr.Variable(
            (*points.sizes, *entry.dimensions),
            values[entry.name].reshape(points.shape + values[entry.name].shape[1:]),
            {"long_name": entry.long_name, "units": entry.units},
        )
        for entry in measures
    }
    coordinates = point_coordinates(points)
    for name in max([("allele",), *(entry.dimensions for entry in measures)], key=len):
        coordinates[name] = _coordinate(name, name, np.arange(points.alleles) + 1)
    for name, axis in points.axes.items():
        if axis.holds_vectors:
            along = (points.dimension_of(name), "allele")
            coordinates[f"{name}_by_allele"] = _coordinate(name, along, axis.values)
    attributes = {**VERSIONS, "config": sweep.config, _AXES_ATTRIBUTE: " ".join(points.axes)}
    return xr.Dataset(variables, coordinates, attributes | {"failures": failures})


def point_coordinates(points: Points) -> dict[str, xr.Variable]:
    """Return a grid's axes, or a table's ids and parameters."""
    if points.is_table:
        # In a table's own order, each row could be a block of its own.
        distinct, places = points.distinct()
        columns = {ROW: np.array(distinct.ids(), dtype=object), **distinct.columns()}
        columns = {name: column[places] for name, column in columns.items()}
    else:
        columns = {name: axis.coordinate for name, axis in points.axes.items()}
    return {name: _coordinate(name, points.dimension_of(name), columns[name]) for name in columns}


def _coordinate(name: str, dimension: str | tuple[str, ...], values: Any) -> xr.Variable:
    if name in _LONG_NAMES:
        attributes = {"long_name": _LONG_NAMES[name], "units": "1"}
    else:
        parameter, allele = parameter_of(name), allele_of(name)
        long_name = parameter.long_name + (allele and f" of allele {allele}")
        attributes = {"long_name": long_name, "units": parameter.units}
    if values.dtype == object:
        del attributes["units"]
    return xr.Variable(dimension, values, attributes)


class DatasetSweep:
    """The points and measures of a Dataset, whole or after `sel`. Laws are computed when needed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        names = dataset.attrs.get(_AXES_ATTRIBUTE, "").split()
        if not names or any(name not in dataset.coords for name in names):
            raise InputError(
                "the Dataset must come from a sweep, with its coordinates and attributes"
            )
        config = json.loads(dataset.attrs["config"])
        alleles, grid = config["alleles"], config.get("grid", {})
        if any(dataset[d].size != alleles for d in ALLELE_DIMENSIONS if d in dataset.coords):
            raise InputError("pass the Dataset with all its alleles, and choose one with `allele=`")
        axes = {name: _read_axis(dataset, name, grid.get(name, [])) for name in names}
        advantage = tuple(config.get("advantage", default_advantage(alleles)))
        self.points = Points(axes, advantage, is_table=not grid)
        dataset = dataset.sortby([d for d in ALLELE_DIMENSIONS if d in dataset.dims])
        self.dataset = dataset.expand_dims([d for d in self.points.sizes if d not in dataset.dims])
        self.failed_laws = ()
        self.measures = tuple(filter(None, map(self._describe, self.dataset.values())))

    def values(self, measure: Description, alleles: tuple[int, ...]) -> Values:
        """Return a measure in each row, for the alleles at these indices."""
        array = self.dataset[measure.name].isel(dict(zip(ALLELE_DIMENSIONS, alleles, strict=False)))
        return array.transpose(*self.points.sizes).to_numpy().ravel()

    def law(self, row: int) -> LawBlock:
        """Return one point's law."""
        return stationary_laws(self.points.model(row))

    def _describe(self, variable: xr.DataArray) -> Description | None:
        """Describe a variable by its attributes. Only our own measures have a symbol."""
        name = str(variable.name)
        if name in MEASURES:
            return MEASURES[name]
        label, units = variable.attrs.get("long_name", ""), variable.attrs.get("units", "1")
        for per in ("point", "allele", "ordered_pair"):
            found = Description(name, "", label, "", units, per)
            if label and set(variable.dims) == {*self.points.sizes, *found.dimensions}:
                return found
        return None


def _read_axis(dataset: xr.Dataset, name: str, written: list[Any]) -> Axis:
    if (vectors := f"{name}_by_allele") in dataset.coords:
        by_allele = dataset[vectors].sortby("allele").transpose(..., "allele")
        return Axis(name, np.atleast_2d(by_allele))
    values = np.atleast_1d(dataset[name])
    is_log = any(isinstance(entry, dict) and entry["scale"] == "log" for entry in written)
    return Axis(name, values.astype(object) if name == "scheme" else values, is_log)
