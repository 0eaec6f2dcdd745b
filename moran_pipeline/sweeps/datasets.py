"""The measures of a sweep as a labelled xarray Dataset."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.measures.declaration import Values, references_of
from moran_pipeline.model.parameters import allele_of, parameter_of
from moran_pipeline.sweeps.points import ROW, Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import VERSIONS

# Names the parameters that were given, which a table's coordinates alone would not tell.
AXES_ATTRIBUTE = "parameters"
ADVANTAGE_ATTRIBUTE = "advantage"
_LONG_NAMES = {
    ROW: "id of the point",
    "allele": "allele",
    "other_allele": "other allele",
    "reference": "reference scheme",
}


def make_dataset(sweep: Sweep, values: Mapping[str, Values], failures: int) -> xr.Dataset:
    """Return the measures in `values`, which have a row for each point, without copying them."""
    points = sweep.points
    measures = [entry for entry in sweep.measures if entry.name in values]
    variables, references = {}, references_of(measures)
    for name, entry in {entry.variable: entry for entry in measures}.items():
        array, dimensions = values[entry.name], entry.dimensions
        if entry.reference:
            array = np.stack([values[f"{name}_{scheme}"] for scheme in references], axis=1)
            dimensions = ("reference", *dimensions)
        variables[name] = xr.Variable(
            (*points.sizes, *dimensions),
            array.reshape(points.shape + array.shape[1:]),
            {"long_name": entry.long_name, "units": entry.units},
        )
    coordinates = point_coordinates(points)
    if references:
        coordinates["reference"] = _coordinate(
            "reference", "reference", np.array(references, object)
        )
    for name in max([("allele",), *(entry.dimensions for entry in measures)], key=len):
        coordinates[name] = _coordinate(name, name, np.arange(points.alleles) + 1)
    for name, axis in points.axes.items():
        if axis.holds_vectors:
            along = (points.dimension_of(name), "allele")
            coordinates[f"{name}_by_allele"] = _coordinate(name, along, axis.values)
    attributes = {**VERSIONS, "config": sweep.config, AXES_ATTRIBUTE: " ".join(points.axes)}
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
    found = {name: _coordinate(name, points.dimension_of(name), columns[name]) for name in columns}
    # Unlike a Dataset's own attributes, these stay with each variable that is taken from it.
    for name in (name for name, axis in points.axes.items() if axis.is_log):
        found[name].attrs["scale"] = "log"
    found["n"].attrs[ADVANTAGE_ATTRIBUTE] = json.dumps([points.advantage, points.advantage_form])
    if points.is_table:
        found[ROW].attrs[AXES_ATTRIBUTE] = " ".join(points.axes)
    return found


def with_labels(dataset: xr.Dataset, points: Points) -> xr.Dataset:
    """Return a table's Dataset with the labels as coordinates, where their names are free."""
    free = points.labels.keys() - dataset.variables.keys()
    return dataset.assign_coords(
        {name: (ROW, points.labels[name]) for name in points.labels if name in free}
    )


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
