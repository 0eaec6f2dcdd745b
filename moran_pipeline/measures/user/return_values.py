"""From whatever a user's function returns to an array of numbers.

pandas and xarray are recognised without importing them, which a job would have to wait for.
"""

import reprlib
import sys
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, Description
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.reading.vectors import order_of


def checked_values(description: Description, result: Any, model: ModelBlock) -> Floats:
    """Return a measure's result at one point in the order of the alleles, or refuse it."""
    name = description.name
    per = description.per
    alleles = model.alleles
    ordered = _in_order(result, name, model) if description.dimensions else result
    values = unmasked(ordered)
    is_number = values.dtype == object and all(isinstance(v, Real | np.bool_) for v in values.flat)
    if not (is_number or values.dtype.kind in "biuf"):
        raise InputError(f"`{name}` must return real numbers, not {reprlib.repr(result)}")
    shape = (alleles,) * len(description.dimensions)
    if values.shape != shape:
        needed = f"an array of shape {shape}" if shape else "one number"
        found = f"one of shape {values.shape}" if values.shape else "one number"
        raise InputError(f'`{name}` has per="{per}", so {needed} is needed, not {found}')
    values = values.astype(np.float64)
    if per == "ordered_pair":
        np.fill_diagonal(values, np.nan)
    if per == "pair":
        rounding = 1e-12 * np.nan_to_num(abs(values), posinf=0).max()
        if not np.allclose(values, values.T, rtol=1e-9, atol=rounding, equal_nan=True):
            raise InputError(f'`{name}` is not symmetric, so give it per="ordered_pair"')
        values = np.where(np.tri(alleles, dtype=bool), values.T, values)
    return values


def unmasked(result: Any) -> NDArray[Any]:
    """Return a result as an array, with NaN for whatever NumPy or pandas marks as missing."""
    if isinstance(result, list | tuple):
        return np.array([unmasked(item)[()] for item in result])
    values = np.asarray(result)
    if isinstance(result, np.ma.MaskedArray) and np.ma.is_masked(result):
        values = np.where(result.mask, np.nan, values)
    if values.dtype == object:
        missing = getattr(sys.modules.get("pandas"), "NA", np.ma.masked)
        items = [np.nan if v is missing or v is np.ma.masked else v for v in values.flat]
        values = np.fromiter(items, dtype=object).reshape(values.shape)
    return values


def _in_order(result: Any, name: str, model: ModelBlock) -> Any:
    """Sort a labelled result by allele. One of the wrong length is returned unsorted."""
    if hasattr(result, "to_pandas"):
        result = result.to_pandas()
    if hasattr(result, "iloc"):
        if tuple(axis.name for axis in result.axes) == ALLELE_DIMENSIONS[::-1]:
            result = result.T
        if set(result.shape) == {model.alleles}:
            for axis, labels in enumerate(result.axes):
                result = result.take(_order_of(labels, name, model), axis=axis)
        return result
    if isinstance(result, Mapping):
        items = list(result.values())
        if len(items) == model.alleles:
            items = [items[place] for place in _order_of(result, name, model)]
        result = items
    if isinstance(result, list | tuple):
        return [_in_order(item, name, model) for item in result]
    return result


def _order_of(labels: Iterable[Any], name: str, model: ModelBlock) -> list[int]:
    try:
        return order_of(labels, model.names)
    except InputError:
        raise InputError(
            f"`{name}` returned the labels {reprlib.repr(list(labels))}, which do not name the "
            f"alleles; label them 1 to {model.alleles}, or return an array in their order"
        ) from None
