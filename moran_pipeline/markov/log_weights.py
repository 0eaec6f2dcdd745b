"""Laws as logarithms of weights, one law to a row, summed so that rounding errors do not grow."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers, at_columns
from moran_pipeline.errors import ComputationError


class SplitSum(NamedTuple):
    """Sums that are each held as `coarse + fine`. The coarse parts add without rounding."""

    coarse: Floats
    fine: Floats

    def relative_to(self, anchor: Integers) -> Floats:
        """Return each sum minus its row's sum at column `anchor`. Overwrites both parts."""
        coarse, fine = self
        coarse -= at_columns(coarse, anchor)
        fine -= at_columns(fine, anchor)
        coarse += fine
        return coarse


class Normalised(NamedTuple):
    """Laws that sum to one along each row, and the column at which each is largest."""

    log_probability: Floats
    probability: Floats
    mode: Integers


def running_sum(steps: Floats, bound: Floats | None = None) -> SplitSum:
    """Return 0, s_0, s_0 + s_1, … along the last axis, in about twice double precision.

    This is compensated summation. Adding and then subtracting a number above `bound`, which is
    Σ|s| by default, rounds each step onto a grid on which all partial sums are exact. The parts
    that were rounded off are summed separately. So the difference of any two sums keeps its
    relative accuracy, however long the row is.
    """
    if bound is None:
        bound = np.abs(steps).sum(axis=-1, keepdims=True)
    shape = (*steps.shape[:-1], steps.shape[-1] + 1)
    fine = np.empty(shape, steps.dtype)
    fine[..., 0], fine[..., 1:] = 0, steps
    coarse = fine + 4 * bound
    coarse -= 4 * bound
    fine -= coarse
    return SplitSum(coarse.cumsum(axis=-1, out=coarse), fine.cumsum(axis=-1, out=fine))


def normalise(log_weight: SplitSum) -> Normalised:
    """Turn each row of log-weights into a law. Overwrites its argument."""
    mode = log_weight.coarse.argmax(axis=1)
    log_probability = log_weight.relative_to(mode)
    probability = np.exp(log_probability)
    # The mode's weight is 1. Leaving it out of the sum keeps log π accurate where π = 1 − 1e-20.
    at_mode = np.arange(len(mode)), mode
    probability[at_mode] = 0
    rest = probability.sum(axis=1, keepdims=True)
    probability[at_mode] = 1
    probability *= 1 / (1 + rest)
    log_probability -= np.log1p(rest)
    return Normalised(log_probability, probability, mode)


def log_quotient(numerator: Floats, denominator: Floats, difference: Floats) -> Floats:
    """Return log(numerator/denominator), with all its digits even if the quotient is near 1.

    The caller must find their `difference` without cancellation.
    """
    smaller = np.minimum(numerator, denominator)
    result: Floats = np.copysign(np.log1p(np.abs(difference) / smaller), difference)
    return result


def log_share(scaled: Floats, fixed: Floats, log_factor: Floats) -> Floats:
    """Return log[(factor·scaled + fixed)/(scaled + fixed)]."""
    return log_quotient(
        np.exp(log_factor) * scaled + fixed, scaled + fixed, np.expm1(log_factor) * scaled
    )


def log_rate_ratios(first: Floats, second: Floats) -> Floats:
    """Return log(first/second), or refuse a chain that cannot take every step both ways."""
    if not (np.minimum(first, second) >= np.finfo(np.float64).tiny).all():
        raise ComputationError("the chance of some birth or death is 0, or too small for a double")
    return np.log(first / second)
