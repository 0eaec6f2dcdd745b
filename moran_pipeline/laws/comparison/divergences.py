"""The Kullback–Leibler, total variation, Hellinger and Jensen–Shannon divergences of π from π0.

One pass over the states gives all four, because they share their costly terms. T is the log-ratio
log(π/π0), and M is the mixture (π + π0)/2.
"""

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
# If fewer rows than this share are close, computing those twice is cheaper than copying the rest.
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
    if not baseline.log_ratio.any():
        return Divergences(difference, *sums)
    close = are_close(laws.probability, baseline.probability)
    far = ~close | (np.count_nonzero(close) < _FEW * len(close))
    for chosen, sum_up in ((far, _by_subtraction), (close, _from_log_ratio)):
        if chosen.any():
            rows = as_rows(chosen)
            sums[:, rows] = 0
            for part in chunks(difference.shape[1]):
                at = rows, part
                found = sum_up(
                    laws.probability[at], baseline.probability[at], baseline.log_ratio[at]
                )
                difference[at] = found.difference
                sums[:, rows] += found[1:]
    return Divergences(difference, *sums)


def _from_log_ratio(law: Floats, other: Floats, log_ratio: Floats) -> Divergences:
    """Return the divergences of close laws, as sums of terms that are never negative.

    With x = T/2, they follow from π − π0 = 2M·tanh x and √(π·π0) = M/cosh x.
    """
    both, half = law + other, 0.5 * log_ratio
    x = np.clip(half, -_SATURATED, _SATURATED)
    y = np.expm1(np.abs(x))
    cosh_minus_1 = y * y / (2 + 2 * y)
    sech = 1 / (1 + cosh_minus_1)
    tanh = np.copysign((y - cosh_minus_1) * sech, x)
    x_tanh, square = x * tanh, x * x
    # πT − (π − π0) = 2M·(x·tanh x + x − tanh x), plus what clipping took off T.
    cubic = np.where(square < _SERIES**2, x * square * (1 / 3 - 2 / 15 * square), x - tanh)
    kl = row_dot(both, x_tanh + cubic)
    if half.max() > _SATURATED:
        kl += 2 * row_dot(both, np.maximum(half - _SATURATED, 0))
    return Divergences(
        both * tanh,
        kl,
        row_dot(both, np.abs(tanh)) / 2,
        row_dot(both, cosh_minus_1 * sech) / 2,
        row_dot(both, x_tanh - np.log1p(cosh_minus_1)) / 2,
    )


def _by_subtraction(law: Floats, other: Floats, log_ratio: Floats) -> Divergences:
    """Return the divergences from their definitions, at a third of the cost of the other way."""
    difference, both = law - other, law + other
    size, smaller = np.abs(difference), np.minimum(law, other)
    # This is log(larger/M), and log(smaller/M) is less by |T|.
    above_mixture = np.log1p(size / np.maximum(both, np.finfo(np.float64).tiny))
    spread = np.minimum(np.abs(log_ratio), _UNDERFLOW)
    return Divergences(
        difference,
        row_dot(law, np.maximum(log_ratio, -_UNDERFLOW)),
        size.sum(axis=1) / 2,
        (both / 2 - np.sqrt(law * other)).sum(axis=1),
        (row_dot(both, above_mixture) - row_dot(smaller, spread)) / 2,
    )
