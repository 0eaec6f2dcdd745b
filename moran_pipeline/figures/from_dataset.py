"""A Dataset read back as a sweep: whole, after `sel`, or with variables that a user derived."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from moran_pipeline.errors import InputError
from moran_pipeline.laws.interface import Laws
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.budget import affordable_laws
from moran_pipeline.measures.declaration import (
    ALLELE_DIMENSIONS,
    MEASURES,
    Description,
    Per,
    Values,
)
from moran_pipeline.measures.distance import DISTANCES
from moran_pipeline.model.block import advantage_of
from moran_pipeline.model.parameters import AXIS_NAMES, PER_ALLELE, canonical_key
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.numerals import read_vector
from moran_pipeline.sweeps.datasets import ADVANTAGE_ATTRIBUTE, AXES_ATTRIBUTE
from moran_pipeline.sweeps.points import ROW, Axis, Points

_PER: tuple[Per, ...] = ("point", "allele", "ordered_pair")
_ALL_ALLELES = "pass the data with all its alleles, and choose with `allele=` or under `at`"
_EXTRAS = ("reference", *ALLELE_DIMENSIONS)


class DatasetSweep:
    """The points and measures of a Dataset. Laws are computed when they are needed.

    Given the `names` of some variables, it keeps only the axes that those depend on.
    """

    failed_laws = ()

    def __init__(self, dataset: xr.Dataset, names: Sequence[str] | None = None) -> None:
        config = json.loads(dataset.attrs.get("config", "{}"))
        given = dataset.attrs.get(AXES_ATTRIBUTE, "").split()
        if names is None and not (given and config and set(given) <= set(dataset.coords)):
            raise InputError(
                "the Dataset must come from a sweep, with its coordinates and attributes"
            )
        wanted = set(map(canonical_key, names or ()))
        if kept := [name for name in dataset if canonical_key(str(name)) in wanted]:
            dataset = dataset[kept]
        self.needs: Needs = "joint" if config.get("joint", True) else "marginals"
        self.points = _read_points(dataset, config, given)
        for d in (d for d in ALLELE_DIMENSIONS if d in dataset.indexes):
            if (
                names
                and dataset.sizes[d] < self.points.alleles
                and "alleles" not in self.points.axes
            ):
                raise InputError(_ALL_ALLELES)
            dataset = dataset.reindex({d: np.arange(self.points.alleles) + 1})
        if names and "other_allele" in dataset.dims and "allele" not in dataset.dims:
            raise InputError(_ALL_ALLELES)
        self.dataset = dataset.expand_dims([d for d in self.points.sizes if d not in dataset.dims])
        self.measures = tuple(m for array in self.dataset.values() for m in self._describe(array))

    def values(self, measure: Description, alleles: tuple[int, ...]) -> Values:
        """Return a measure in each row, for the alleles at these indices."""
        array = self.dataset[measure.variable]
        array = array.isel(dict(zip(ALLELE_DIMENSIONS, alleles, strict=False)))
        if "reference" in array.dims:
            array = array.sel(reference=measure.reference)
        lacking = {name: size for name, size in self.points.sizes.items() if name not in array.dims}
        return array.expand_dims(lacking).transpose(*self.points.sizes).to_numpy().ravel()

    def law(self, row: int, reference: str = "") -> Laws:
        """Return one point's law or marginals, or those of a `reference` at its parameters."""
        model = self.points.model(row)
        model = replace(model, scheme=Scheme(reference or model.scheme))
        return affordable_laws(model, self.needs)

    def _describe(self, array: xr.DataArray) -> Iterator[Description]:
        """Describe a variable by its attributes. It has our symbol only if it has our label."""
        name, alleles = str(array.name), tuple(d for d in ALLELE_DIMENSIONS if d in array.dims)
        if array.dtype.kind not in "biuf" or alleles != ALLELE_DIMENSIONS[: len(alleles)]:
            return
        label = str(array.attrs.get("long_name") or name.replace("_", " "))
        found = Description(
            name, "", label, "", str(array.attrs.get("units", "1")), _PER[len(alleles)]
        )
        ours = MEASURES.get(name) or DISTANCES.get(name)
        if ours and (ours.long_name, ours.units) == (array.attrs.get("long_name"), found.units):
            symbol = ours.symbol
            for mark, dimension in zip(("<i>", "<j>"), ALLELE_DIMENSIONS, strict=True):
                if dimension not in alleles and mark in symbol:
                    symbol = (
                        symbol.replace(mark, str(array[dimension].item()))
                        if dimension in array.coords
                        else ""
                    )
            found = replace(
                found, symbol=symbol, per=ours.per if ours.dimensions == alleles else found.per
            )
        has_reference = "reference" in array.dims or (
            "reference" in array.coords and name.endswith("_vs")
        )
        for scheme in np.atleast_1d(array["reference"]).tolist() if has_reference else [""]:
            yield replace(found, reference=scheme)


def _read_points(dataset: xr.Dataset, config: dict[str, Any], given: list[str]) -> Points:
    is_table = ROW in dataset.coords
    coordinates = [str(name) for name in dataset.coords]
    if is_table:
        given = given or dataset[ROW].attrs.get(AXES_ATTRIBUTE, "").split()
    names = [name for name in given or AXIS_NAMES if name in coordinates]
    names = [name for name in names if is_table or dataset[name].dims in ((), (name,))]
    others = [str(d) for d in dataset.dims if d not in (*names, ROW, *_EXTRAS)]
    if is_table and others:
        raise InputError(f"beside a table's rows, select one value of `{others[0]}` first")
    grid = config.get("grid")
    axes = {
        name: _read_axis(dataset[name], grid.get(name, []) if isinstance(grid, dict) else [])
        for name in names + others
    }
    if not axes:
        raise InputError("the data have no axis to draw along")
    labels = {
        name: np.atleast_1d(dataset[name])
        for name in coordinates
        if is_table and dataset[name].dtype == object and not dataset[name].attrs
    }
    if "n" in coordinates and ADVANTAGE_ATTRIBUTE in dataset["n"].attrs:
        advantage, form = json.loads(dataset["n"].attrs[ADVANTAGE_ATTRIBUTE])
        return Points(axes, tuple(advantage), is_table, labels, form)
    if "alleles" in config:
        advantage = config.get("advantage") or advantage_of(config["alleles"])
        return Points(axes, tuple(advantage), is_table, labels)
    # The models are unknown, so NaN stands in every form that depends on them.
    sizes = [int(dataset[d].max()) for d in ("alleles", *ALLELE_DIMENSIONS) if d in coordinates]
    return Points(
        axes, (np.nan,) * max([2, dataset.sizes.get("allele", 2), *sizes]), is_table, labels
    )


def _read_axis(coordinate: xr.DataArray, written: list[Any]) -> Axis:
    name, values = str(coordinate.name), np.atleast_1d(coordinate)
    if values.dtype.kind not in "iuf":
        values = np.array([str(value) for value in values], dtype=object)
        if name in PER_ALLELE:
            values = np.array([read_vector(text.split(",")) for text in values])
    is_log = coordinate.attrs.get("scale") == "log" or any(
        isinstance(entry, dict) and entry["scale"] == "log" for entry in written
    )
    is_ours = set(values) <= set(Scheme) if name == "scheme" else name in AXIS_NAMES
    return Axis(name, values, is_log, not is_ours)
