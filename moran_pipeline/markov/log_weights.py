"""Laws held as logarithms of weights, one law to a row, without growth of rounding error."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers, at_columns


class SplitSum(NamedTuple):
    """Sums held as `coarse + fine`. Coarse parts add and subtract without rounding."""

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

    Adding and removing a number above `bound` (by default Σ|s|) rounds each step onto a grid on
    which all partial sums are exact. What was rounded off is summed apart. Hence the difference of
    any two sums keeps its relative accuracy, however long the row.
    """
    if bound is None:
        bound = np.abs(steps).sum(axis=-1, keepdims=True)
    shape = (*steps.shape[:-1], steps.shape[-1] + 1)
    fine = np.empty(shape)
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
    """Return log(numerator/denominator), given their difference worked out without cancellation."""
    smaller = np.minimum(numerator, denominator)
    result: Floats = np.copysign(np.log1p(np.abs(difference) / smaller), difference)
    return result


def log_share(scaled: Floats, fixed: Floats, log_factor: Floats) -> Floats:
    """Return log[(factor·scaled + fixed)/(scaled + fixed)]."""
    return log_quotient(
        np.exp(log_factor) * scaled + fixed, scaled + fixed, np.expm1(log_factor) * scaled
    )
