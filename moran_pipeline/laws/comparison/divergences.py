"""Sums over the states that say how far π is from π0, from one pass that shares costly terms."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.comparison.log_ratio import are_close, as_rows
from moran_pipeline.laws.probability_table import ProbabilityTable, shared

# Past this |T|/2, even the square root of the smaller law is below the rounding of the larger.
_SATURATED = 40.0
# Below this |T|/2, x − tanh x is taken from its series.
_SERIES = 2e-3
# Past this |T|, the smaller law has underflowed. Clipping there keeps 0·∞ out of the sums.
_UNDERFLOW = 750.0
# Below this share of close rows, doing those twice costs less than copying out the others.
_FEW = 0.2


class Divergences(NamedTuple):
    """π − π0 in every state, and four divergences."""

    difference: Floats
    kl_divergence: Floats
    total_variation: Floats
    squared_hellinger: Floats
    jensen_shannon: Floats


@shared
def divergences(laws: ProbabilityTable) -> Divergences:
    """Return how far the laws are from their baseline, accurate however close the two are."""
    baseline = baseline_of(laws)
    difference: Floats = np.zeros(laws.probability.shape)
    sums = np.zeros((4, len(laws)))
    if not baseline.tilt.any():
        return Divergences(difference, *sums)
    close = are_close(laws.probability, baseline.probability)
    far = ~close | (close.mean() < _FEW)
    for chosen, sum_up in ((far, _by_subtraction), (close, _from_tilt)):
        if chosen.any():
            rows = as_rows(chosen)
            sums[:, rows] = 0
            for part in chunks(difference.shape[1]):
                at = rows, part
                found = sum_up(laws.probability[at], baseline.probability[at], baseline.tilt[at])
                difference[at] = found.difference
                sums[:, rows] += found[1:]
    return Divergences(difference, *sums)


def _from_tilt(law: Floats, other: Floats, tilt: Floats) -> Divergences:
    """Sum terms of one sign, in x = T/2 and the mixture M = (π + π0)/2.

    π − π0 = 2M·tanh x and √(π·π0) = M/cosh x.
    """
    both, half_tilt = law + other, 0.5 * tilt
    x = np.clip(half_tilt, -_SATURATED, _SATURATED)
    y = np.expm1(np.abs(x))
    cosh_minus_1 = y * y / (2 + 2 * y)
    sech = 1 / (1 + cosh_minus_1)
    tanh = np.copysign((y - cosh_minus_1) * sech, x)
    x_tanh, square = x * tanh, x * x
    # πT − (π − π0) = 2M·(x·tanh x + x − tanh x), plus what clipping took off T.
    cubic = np.where(square < _SERIES**2, x * square * (1 / 3 - 2 / 15 * square), x - tanh)
    kl = row_dot(both, x_tanh + cubic)
    if half_tilt.max() > _SATURATED:
        kl += 2 * row_dot(both, np.maximum(half_tilt - _SATURATED, 0))
    return Divergences(
        both * tanh,
        kl,
        row_dot(both, np.abs(tanh)) / 2,
        row_dot(both, cosh_minus_1 * sech) / 2,
        row_dot(both, x_tanh - np.log1p(cosh_minus_1)) / 2,
    )


def _by_subtraction(law: Floats, other: Floats, tilt: Floats) -> Divergences:
    """Sum the definitions nearly as they stand, at a third of the cost of `_from_tilt`."""
    difference, both = law - other, law + other
    size, smaller = np.abs(difference), np.minimum(law, other)
    # log(larger/M); that of the smaller law is |T| less.
    above_mixture = np.log1p(size / np.maximum(both, np.finfo(np.float64).tiny))
    spread = np.minimum(np.abs(tilt), _UNDERFLOW)
    return Divergences(
        difference,
        row_dot(law, np.maximum(tilt, -_UNDERFLOW)),
        size.sum(axis=1) / 2,
        (both / 2 - np.sqrt(law * other)).sum(axis=1),
        (row_dot(both, above_mixture) - row_dot(smaller, spread)) / 2,
    )
