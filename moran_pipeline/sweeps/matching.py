"""Finding a number among the values of an axis, even if rounding has changed it slightly."""

from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.wording import format_value

# A value that Python computed, such as 0.1 + 0.2, still finds the one that was typed. So does one
# from a range, which is rounded to 12 digits, or from another form of its parameter.
SAME_WITHIN = 1e-11


def matching(axis: Axis, key: Any) -> Booleans:
    """Return where an axis has a value exactly, or else where it has it up to rounding."""
    if axis.values.dtype == object:
        return np.asarray(axis.values == key)
    values = axis.values.reshape(len(axis), -1)
    if np.size(key) not in (1, values.shape[1]):
        return np.zeros(len(axis), dtype=bool)
    exact: Booleans = (values == key).all(axis=1)
    if exact.any():
        return exact
    is_close = np.isclose(values, key, rtol=SAME_WITHIN, atol=_rounding_of_zero(values))
    return np.asarray(is_close.all(axis=1))


def _rounding_of_zero(values: Floats) -> float:
    """Return the size below which a value is taken for a rounded 0, such as −0.3 + 3·0.1."""
    sizes = np.nan_to_num(np.abs(values))
    residue = 1e-14 * sizes.max()
    # A log range passes through all sizes on purpose.
    has_small_values = ((sizes > residue) & (sizes < 1e6 * residue)).any()
    return 0 if has_small_values else float(residue)


def note_on_rounding(axis: Axis) -> str | None:
    """Return a remark if two values differ by rounding alone."""
    if not axis.is_numeric:
        return None
    values = np.unique(axis.values)
    lower, higher = values[:-1], values[1:]
    is_close = np.isclose(higher, lower, rtol=1e-13, atol=0)
    meet_at_zero = lower * higher <= 0
    is_close |= meet_at_zero & (higher - lower <= _rounding_of_zero(values))
    if not is_close.any():
        return None
    first = format_value(lower[is_close][0])
    second = format_value(higher[is_close][0])
    return f"{first} and {second} differ by rounding alone, and stay two values"


def distance(axis: Axis, key: Any) -> Floats:
    """Return how far each value of an axis is from one."""
    distances = np.abs(axis.values.reshape(len(axis), -1) - key).sum(axis=1)
    return np.asarray(np.nan_to_num(distances, nan=np.inf))
