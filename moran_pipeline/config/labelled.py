"""Put labelled vectors and matrices, such as pandas' Series, in the order of the alleles."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from moran_pipeline.model.parameters import FORMS, PER_ALLELE
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.reading.matrices import MATRICES, in_order
from moran_pipeline.model.reading.vectors import AlleleOrder, as_pandas, labels_of
from moran_pipeline.numerals import read_argument


def with_labels_followed(keys: Mapping[str, Any], order: AlleleOrder) -> dict[str, Any]:
    """Return the keys with plain lists, in the order of the alleles, in place of labelled data."""
    plain = dict(keys)
    for key in MATRICES:
        plain[key] = read_argument(key, partial(in_order, key), keys[key], order)
    if isinstance(formulas := keys["formulas"], Mapping):
        plain["formulas"] = {name: order.follow(name, formulas[name]) for name in formulas}
    if isinstance(grids := keys["grid"], list | tuple):
        plain["grid"] = [_plain_grid(grid, order) for grid in grids]
    else:
        plain["grid"] = _plain_grid(grids, order)
    return plain


def _plain_grid(grid: Any, order: AlleleOrder) -> Any:
    if not isinstance(grid, Mapping):
        return grid
    plain = dict(grid)
    # Read fitness first. Its labels may name the alleles, which mutation's labels then refer to.
    for form in reversed(PER_ALLELE):
        for key in grid:
            if axis_name(str(key)) == form:
                plain[key] = _plain_axis(form, grid[key], order)
    return plain


def _plain_axis(form: str, axis: Any, order: AlleleOrder) -> Any:
    """Return an axis that may hold vectors. Each row of a DataFrame is one."""
    match labels_of(axis):
        case _ if isinstance(axis, list | tuple):
            return [order.follow(form, entry) for entry in axis]
        case [_, _]:
            return [order.follow(form, row) for _, row in as_pandas(axis).iterrows()]
        # Each rate in a flat list of mutation rates is a point, unless its labels are alleles.
        case [labels] if form in FORMS["selection"] or order.knows(labels):
            return [order.follow(form, axis)]
    return axis
