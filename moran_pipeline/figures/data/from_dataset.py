"""A Dataset read back as a sweep: whole, after `sel`, or with variables that a user derived."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.arrays import Values
from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.alleles import of_alleles, symbol_for
from moran_pipeline.figures.data.source import FigureSource, identifies_models
from moran_pipeline.figures.entries.captions import measure_heading
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.budget import CheckedSource
from moran_pipeline.measures.declaration import (
    ALLELE_DIMENSIONS,
    ERROR_SUFFIX,
    MEASURES,
    Description,
    Per,
)
from moran_pipeline.measures.distance import DISTANCES
from moran_pipeline.model.parameters import AXIS_NAMES, PER_ALLELE, canonical_key
from moran_pipeline.model.reading.vectors import read_vector, split_entries
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.datasets import (
    AXES_ATTRIBUTE,
    FAILED_LAWS_ATTRIBUTE,
    FAILED_POINTS_ATTRIBUTE,
    read_shared,
)
from moran_pipeline.sweeps.points import ROW, Points, in_order
from moran_pipeline.sweeps.shared_keys import SharedKeys

_PER: tuple[Per, ...] = ("point", "allele", "ordered_pair")
_ALL_ALLELES = "pass the data with all its alleles, and choose with `allele=` or under `at`"


def read_dataset(dataset: xr.Dataset, variables: Sequence[str] | None = None) -> FigureSource:
    """Return a Dataset's points and measures. Laws are computed when they are needed.

    Given the `variables` to draw, it keeps only the axes that those depend on. Without them it is
    read for its laws, which take every parameter.
    """
    config = json.loads(dataset.attrs.get("config", "{}"))
    axis_names = dataset.attrs.get(AXES_ATTRIBUTE, "").split()
    if variables:
        wanted = {canonical_key(name + end) for name in variables for end in ("", ERROR_SUFFIX)}
        if kept := [name for name in dataset if canonical_key(str(name)) in wanted]:
            dataset = dataset[kept]
    elif not (config and axis_names and set(axis_names) <= set(dataset.coords)):
        raise InputError("the Dataset must come from a sweep, with its coordinates and attributes")
    points = _read_points(dataset, config, axis_names)
    if variables and _lacks_alleles(dataset, points):
        raise InputError(_ALL_ALLELES)
    alleles = np.arange(points.alleles) + 1
    dataset = dataset.reindex({d: alleles for d in ALLELE_DIMENSIONS if d in dataset.indexes})
    names = points.shared.allele_names
    measures = [measure for array in dataset.values() for measure in _describe(array, names)]
    needs: Needs = "joint" if config.get("joint", True) else "marginals"
    laws = CheckedSource(needs, points.shared.simulation)

    def law(row: int, reference: str) -> Laws:
        model = points.model(row)
        return laws.laws(model.with_scheme(reference or model.scheme))

    source = FigureSource(points, measures, needs, partial(_values, dataset, points), law)
    return _with_failures(source, dataset)


def _with_failures(source: FigureSource, dataset: xr.Dataset) -> FigureSource:
    """Add the failures that a Dataset lists, unless its points no longer have ids to match."""
    points = source.points
    if not identifies_models(points):
        return source
    failed_points = {
        measure.name: dataset[measure.variable].attrs.get(FAILED_POINTS_ATTRIBUTE, "").split()
        for measure in source.measures
    }
    failed_laws = frozenset[int]()
    if ids := dataset.attrs.get(FAILED_LAWS_ATTRIBUTE, "").split():
        failed_laws = frozenset(np.flatnonzero(np.isin(points.ids, ids)).tolist())
    return replace(source, failed_laws=failed_laws, failed_points=failed_points)


def _lacks_alleles(dataset: xr.Dataset, points: Points) -> bool:
    """Return whether `sel` has left out some alleles, or the first allele of a pair."""
    if "other_allele" in dataset.dims and "allele" not in dataset.dims:
        return True
    sizes = [dataset.sizes[d] for d in ALLELE_DIMENSIONS if d in dataset.indexes]
    return "alleles" not in points.axes and any(size < points.alleles for size in sizes)


def _values(
    dataset: xr.Dataset, points: Points, measure: Description, alleles: tuple[int, ...]
) -> Values:
    """Return a measure in each row, for the alleles at these indices."""
    array = dataset[measure.variable].isel(dict(zip(ALLELE_DIMENSIONS, alleles, strict=False)))
    if "reference" in array.dims:
        array = array.sel(reference=measure.reference)
    lacking = {name: size for name, size in points.sizes.items() if name not in array.dims}
    array = array.reset_coords(drop=True).expand_dims(lacking)
    return array.transpose(*points.sizes).to_numpy().ravel()


def _describe(array: xr.DataArray, names: Sequence[str]) -> list[Description]:
    """Return the measures in a variable: one for each reference, or none if it cannot be drawn."""
    name = str(array.name)
    dimensions = tuple(d for d in ALLELE_DIMENSIONS if d in array.dims)
    if array.dtype.kind not in "biuf" or dimensions == ("other_allele",):
        return []
    long_name = array.attrs.get("long_name")
    units = str(array.attrs.get("units", "1"))
    per = _PER[len(dimensions)]
    label = str(long_name or name.replace("_", " "))
    symbol = ""
    # A user may have stored something else under one of our names.
    ours = MEASURES.get(name) or DISTANCES.get(name)
    if ours and ours.long_name == long_name and ours.units == units:
        selected = {
            d: int(array[d]) for d in ours.dimensions if d in array.coords and d not in dimensions
        }
        i, j = map(selected.get, ALLELE_DIMENSIONS)
        if ours.dimensions == dimensions:
            per = ours.per
        if names and selected:
            label = of_alleles(measure_heading(ours, label), ours.per, i, j, names)
        # No symbol fits if the alleles were summed over.
        elif set(ours.dimensions) <= {*dimensions, *selected}:
            symbol = symbol_for(ours, i or "<i>", j or "<j>")
    references = [""]
    if "reference" in array.dims or ("reference" in array.coords and name.endswith("_vs")):
        references = np.atleast_1d(array["reference"]).tolist()
    return [Description(name, "", label, symbol, units, per, reference=r) for r in references]


def _read_points(dataset: xr.Dataset, config: dict[str, Any], axis_names: list[str]) -> Points:
    has_rows = ROW in dataset.coords
    labels = {}
    if has_rows:
        axis_names = axis_names or dataset[ROW].attrs.get(AXES_ATTRIBUTE, "").split()
        for name, coordinate in dataset.coords.items():
            if coordinate.dtype == object and not coordinate.attrs:
                labels[str(name)] = np.atleast_1d(coordinate)
    alleles, shared = read_shared(dataset) or _unknown_models(dataset)
    candidates = in_order(shared.used.union(AXIS_NAMES) - shared.formulas.keys())
    names = [name for name in axis_names or candidates if name in dataset.coords]
    # In a grid, a coordinate that runs along other axes is only another form of them.
    names = [name for name in names if has_rows or dataset[name].dims in ((), (name,))]
    known = (*names, ROW, "reference", *ALLELE_DIMENSIONS)
    added = [str(dimension) for dimension in dataset.dims if dimension not in known]
    if has_rows and added:
        raise InputError(f"beside a table's rows, select one value of `{added[0]}` first")
    axes = {name: _read_axis(dataset[name], config.get("grid")) for name in names + added}
    if not axes:
        raise InputError("the data have no axis to draw along")
    if not shared.with_sources(shared.uses) <= {*axes, *shared.uses, "alleles"}:
        # An axis that the formulas need has been summed over, say.
        kept = {key: shared.keys.get(key) for key in ("allele_names", "simulation")}
        shared = SharedKeys(_unknown_models(dataset)[1].keys | kept)
    return Points(axes, alleles, shared, has_rows, labels)


def _unknown_models(dataset: xr.Dataset) -> tuple[int, SharedKeys]:
    """Return the number of alleles, and an advantage of NaN for every form that depends on it."""
    counts = [int(dataset[d].max()) for d in ("alleles", *ALLELE_DIMENSIONS) if d in dataset.coords]
    alleles = max(2, dataset.sizes.get("allele", 2), *counts)
    return alleles, SharedKeys({"advantage": [np.nan] * alleles})


def _read_axis(coordinate: xr.DataArray, grid: object) -> Axis:
    """Return the axis of a coordinate. The configuration's `grid` may say it is a log range."""
    name = str(coordinate.name)
    values = np.atleast_1d(coordinate)
    if values.dtype.kind not in "iuf":
        values = np.array([str(value) for value in values], dtype=object)
        if name in PER_ALLELE:
            values = np.array([read_vector(split_entries(text)) for text in values])
    written = grid.get(name, []) if isinstance(grid, dict) else []
    scales = [entry["scale"] for entry in written if isinstance(entry, dict)]
    is_log = "log" in (coordinate.attrs.get("scale"), *scales)
    is_ours = set(values) <= set(Scheme) if name == "scheme" else name in AXIS_NAMES
    return Axis(name, values, is_log, is_label=not is_ours)
