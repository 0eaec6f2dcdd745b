"""Measures over the points of a sweep, as a labelled xarray Dataset."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.measures.registry import MEASURES, Values
from moran_pipeline.sweeps.parameter_columns import parameter_columns
from moran_pipeline.sweeps.point_ids import ids_of
from moran_pipeline.sweeps.points import Grid, Points, form_of
from moran_pipeline.version import VERSIONS

# Names the parameters that were given, which a table's coordinates alone would not tell.
AXES_ATTRIBUTE = "parameters"
_LONG_NAMES = {
    "point": "id of the point",
    "scheme": "selection scheme",
    "n": "population size",
    "alpha": "scaled mutation rate",
    "u": "mutation probability",
    "epsilon": "selection coefficient",
    "n_epsilon": "selection coefficient times population size",
    "fitness": "fitness",
    "allele": "allele",
    "other_allele": "other allele",
}


def dimensions(points: Points) -> tuple[str, ...]:
    """Return the dimensions of a measure that has one value for each point."""
    return tuple(axis.name for axis in points.axes) if isinstance(points, Grid) else ("point",)


def make_dataset(points: Points, values: Mapping[str, Values], config: str) -> xr.Dataset:
    """Return the measures in `values`, which have a row for each point, without copying them."""
    variables = {
        name: xr.Variable(
            dimensions(points) + MEASURES[name].dimensions,
            array.reshape(points.shape + array.shape[1:]),
            {"long_name": MEASURES[name].long_name, "units": MEASURES[name].units},
        )
        for name, array in values.items()
    }
    used = {dimension for variable in variables.values() for dimension in variable.dims}
    coordinates = point_coordinates(points)
    for dimension in ("allele", "other_allele"):
        if dimension == "allele" or dimension in used:
            coordinates[dimension] = _coordinate(
                dimension, dimension, np.arange(points.alleles) + 1
            )
    for axis, dimension in zip(points.axes, dimensions(points) * len(points.axes), strict=False):
        if axis.holds_vectors:
            name = f"{axis.name}_by_allele"
            coordinates[name] = _coordinate(name, (dimension, "allele"), axis.values)
    given = " ".join(axis.name for axis in points.axes)
    return xr.Dataset(variables, coordinates, {**VERSIONS, "config": config, AXES_ATTRIBUTE: given})


def point_coordinates(points: Points) -> dict[str, xr.Variable]:
    """Return a grid's axes, or a table's ids and parameters."""
    if isinstance(points, Grid):
        return {a.name: _coordinate(a.name, a.name, a.coordinate) for a in points.axes}
    columns = {"point": np.array(ids_of(points), dtype=object), **parameter_columns(points)}
    return {name: _coordinate(name, "point", column) for name, column in columns.items()}


def _coordinate(name: str, dimension: str | tuple[str, ...], values: Any) -> xr.Variable:
    plain = name.removesuffix("_by_allele")
    long_name = _LONG_NAMES[form_of(plain)] + re.sub(
        r"^_", " of allele ", plain.removeprefix(form_of(plain))
    )
    units = {"units": "individuals" if name == "n" else "1"} if values.dtype != object else {}
    return xr.Variable(dimension, values, {"long_name": long_name, **units})
