"""The measures of a sweep as a labelled xarray Dataset."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.arrays import Values
from moran_pipeline.model.parameters import AXIS_NAMES, allele_of, parameter_of
from moran_pipeline.sweeps.cells import LAW, Failure, columns_lost
from moran_pipeline.sweeps.migrations import upgrade_coordinate
from moran_pipeline.sweeps.points import ROW, Points
from moran_pipeline.sweeps.shared_keys import SharedKeys
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import are_estimated
from moran_pipeline.version import VERSIONS

# Names the parameters that were given, which a table's coordinates alone would not tell.
AXES_ATTRIBUTE = "parameters"
# The ids of the points at which a variable failed, and of those at which a Dataset's law did.
FAILED_POINTS_ATTRIBUTE = "failed_points"
FAILED_LAWS_ATTRIBUTE = "failed_laws"
# The attribute of the coordinate `n` that holds what all points share, as JSON.
_SHARED_ATTRIBUTE = "shared"
# xarray would read numbers with these units as times, so a file has them under another name.
_TIME_UNITS = re.compile(r"since|^(days|hours|minutes|(milli|micro|nano)?seconds)$")
_STATED_UNITS = "stated_units"
_LONG_NAMES = {
    ROW: "id of the point",
    "allele": "allele",
    "allele_name": "name of the allele",
    "other_allele": "other allele",
    "reference": "reference scheme",
}


def make_dataset(
    sweep: Sweep, values: Mapping[str, Values], failures: Sequence[Failure]
) -> xr.Dataset:
    """Return the measures in `values`, which have a row for each point, without copying them."""
    points = sweep.points
    measures = [entry for entry in sweep.measures if entry.name in values]
    variables = {}
    for variable, group in groupby(measures, key=attrgetter("variable")):
        entry, *others = group
        array, dimensions = values[entry.name], entry.dimensions
        if entry.reference:
            array = np.stack([values[each.name] for each in (entry, *others)], axis=1)
            dimensions = ("reference", *dimensions)
        variables[variable] = xr.Variable(
            (*points.sizes, *dimensions),
            array.reshape(points.shape + array.shape[1:]),
            {"long_name": entry.long_name, "units": entry.units},
        )

    coordinates = point_coordinates(points)
    alleles = np.arange(points.alleles) + 1
    along = {
        "reference": np.array(sweep.references, object),
        "allele": alleles,
        "other_allele": alleles,
    }
    for name in along:
        if name == "allele" or any(name in variable.dims for variable in variables.values()):
            coordinates[name] = _coordinate(name, name, along[name])
    if names := points.shared.allele_names:
        coordinates["allele_name"] = _coordinate("allele_name", "allele", np.array(names, object))
    for name, axis in points.axes.items():
        if axis.holds_vectors:
            dimensions = (points.dimension_of(name), "allele")
            coordinates[f"{name}_by_allele"] = _coordinate(name, dimensions, axis.values)
    attributes = {**VERSIONS, "config": sweep.config, AXES_ATTRIBUTE: " ".join(points.axes)}
    dataset = xr.Dataset(variables, coordinates, attributes | {"failures": len(failures)})
    if failures:
        _record_failures(dataset, sweep, failures)
    return dataset


def _record_failures(dataset: xr.Dataset, sweep: Sweep, failures: Sequence[Failure]) -> None:
    """List the failed points by id, in attributes, which hold for any selection from the data."""
    ids = sweep.distinct.rows(np.array([failure.row for failure in failures])).ids
    variable_of = {entry.name: entry.variable for entry in sweep.measures}
    failed = defaultdict(set)
    for point, failure in zip(ids, failures, strict=True):
        for column in columns_lost(failure.column, sweep.measures):
            failed[variable_of.get(column, LAW)].add(point)
    for name, points in failed.items():
        text = " ".join(sorted(points))
        if name == LAW:
            dataset.attrs[FAILED_LAWS_ATTRIBUTE] = text
        elif name in dataset:
            dataset[name].attrs[FAILED_POINTS_ATTRIBUTE] = text


def point_coordinates(points: Points) -> dict[str, xr.Variable]:
    """Return a grid's axes, or a table's ids and parameters."""
    coordinates = _table_coordinates(points) if points.is_table else _grid_coordinates(points)
    if points.shared.simulation:
        estimated = are_estimated(points).reshape(points.shape)
        about = {"long_name": "whether the law is estimated by simulation"}
        coordinates["estimated"] = xr.Variable(tuple(points.sizes), estimated, about)
    # Unlike a Dataset's own attributes, these stay with each variable that is taken from it.
    for name, axis in points.axes.items():
        if axis.is_log:
            coordinates[name].attrs["scale"] = "log"
    for name, formula in points.shared.formulas.items():
        coordinates[name].attrs["formula"] = formula.text
    shared = {"alleles": points.alleles, **points.shared.keys}
    coordinates["n"].attrs[_SHARED_ATTRIBUTE] = json.dumps(shared)
    return coordinates


def read_shared(dataset: xr.Dataset) -> tuple[int, SharedKeys] | None:
    """Return the number of alleles and what all points share, if a Dataset still records them."""
    attributes = upgrade_coordinate(dataset["n"].attrs) if "n" in dataset.coords else {}
    # The configuration has the same keys, in case a user has summed over `n` or dropped it.
    keys = json.loads(attributes.get(_SHARED_ATTRIBUTE) or dataset.attrs.get("config", "{}"))
    return (keys["alleles"], SharedKeys(keys)) if "alleles" in keys else None


def _grid_coordinates(grid: Points) -> dict[str, xr.Variable]:
    coordinates = {name: _coordinate(name, name, a.coordinate) for name, a in grid.axes.items()}
    for name in grid.shared.formulas:
        sizes = {dimension: grid.sizes[dimension] for dimension in grid.dimensions_of([name])}
        values = grid.arrays[name].reshape(tuple(sizes.values()))
        coordinates[name] = _coordinate(name, tuple(sizes), values)
    return coordinates


def _table_coordinates(table: Points) -> dict[str, xr.Variable]:
    # In a table's own order, each row could be a block of its own.
    distinct, rows = table.distinct()
    columns = {ROW: np.array(distinct.ids, dtype=object), **distinct.columns()}
    columns = {name: column[rows] for name, column in columns.items()} | table.own_columns()
    coordinates = {name: _coordinate(name, ROW, column) for name, column in columns.items()}
    coordinates[ROW].attrs[AXES_ATTRIBUTE] = " ".join(table.axes)
    return coordinates


def with_labels(dataset: xr.Dataset, points: Points) -> xr.Dataset:
    """Return a table's Dataset with the labels as coordinates, where their names are free."""
    free = points.labels.keys() - dataset.variables.keys()
    return dataset.assign_coords(
        {name: (ROW, points.labels[name]) for name in points.labels if name in free}
    )


def hide_time_units(dataset: xr.Dataset) -> xr.Dataset:
    """Return a Dataset for a file, whose numbers no reader takes for dates or durations."""
    dataset = dataset.copy()
    for variable in dataset.data_vars.values():
        if _TIME_UNITS.search(variable.attrs["units"]):
            variable.attrs[_STATED_UNITS] = variable.attrs.pop("units")
    return dataset


def restore_time_units(dataset: xr.Dataset) -> xr.Dataset:
    """Return a Dataset from a file, with the units that its measures declared."""
    dataset = dataset.copy()
    for variable in dataset.data_vars.values():
        if _STATED_UNITS in variable.attrs:
            variable.attrs["units"] = variable.attrs.pop(_STATED_UNITS)
    return dataset


def _coordinate(name: str, dimension: str | tuple[str, ...], values: Any) -> xr.Variable:
    if name not in AXIS_NAMES:
        attributes = {"long_name": _LONG_NAMES.get(name, name), "units": "1"}
    else:
        parameter, allele = parameter_of(name), allele_of(name)
        long_name = f"{parameter.long_name} of allele {allele}" if allele else parameter.long_name
        attributes = {"long_name": long_name, "units": parameter.units}
    if values.dtype == object:
        del attributes["units"]
    return xr.Variable(dimension, values, attributes)
