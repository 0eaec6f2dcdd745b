"""The log-ratio T = log(π/π0) of two laws, accurate however weak selection is.

Where the laws are close, subtracting their logarithms would cancel most digits. A closed form then
gives T + c directly, for some unknown constant c, and c follows because both laws sum to 1.
"""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks, row_dot
from moran_pipeline.markov.log_weights import Normalised

Rows = slice | Booleans

# If two laws have at least this total variation, subtracting them keeps 12 digits of every measure.
_CLOSE = 0.05
_NEGLIGIBLE_MASS = 1e-30


def are_close(law: Floats, other: Floats) -> Booleans:
    """Return whether, in each row, subtracting the two laws would lose digits that matter."""
    distance = np.zeros(len(law))
    for part in chunks(law.shape[1]):
        distance += np.abs(law[:, part] - other[:, part]).sum(axis=1)
    return distance < 2 * _CLOSE


def as_rows(chosen: Booleans) -> Rows:
    """Return an index for the chosen rows, which copies nothing if they all are."""
    return slice(None) if chosen.all() else chosen


def find_log_ratio(
    law: Normalised, neutral: Normalised, unnormalised: Callable[[Rows], Floats]
) -> Floats:
    """Return T. It overwrites `neutral.log_probability`, to save memory.

    `unnormalised` is called with the rows in which the laws are close. It must return T + c for
    those rows, with the constant c that makes it 0 at the neutral mode.
    """
    log_ratio = np.subtract(
        law.log_probability, neutral.log_probability, out=neutral.log_probability
    )
    close = are_close(law.probability, neutral.probability)
    if close.any():
        rows = as_rows(close)
        raw = unnormalised(rows)
        raw -= _constant(raw, law.probability[rows], neutral.probability[rows])[:, None]
        log_ratio[rows] = raw
    return log_ratio


def _constant(raw: Floats, law: Floats, neutral: Floats) -> Floats:
    """Return c, given t = T + c, without overflow and without rounding a tiny c away.

    In every state, π0·e^min(t, 0) = e^c·π·e^−max(t, 0). Summing both sides gives e^c.
    """
    under_neutral, under_law = np.zeros((2, len(raw)))
    for part in chunks(raw.shape[1]):
        loss = np.expm1(-np.abs(raw[:, part]))
        below = loss * (raw[:, part] < 0)
        under_neutral += row_dot(below, neutral[:, part])
        under_law += row_dot(loss - below, law[:, part])
    return np.log1p(under_neutral) - np.log1p(under_law)


def finite_log_ratio(log_ratio: Floats, law: Floats, log_law: Floats) -> Floats:
    """Replace an infinite log-ratio by its lower bound, where π0 has underflowed and π is tiny.

    That bound is log(π/1e-308). If π has more than a negligible mass on such states, the log-ratio
    stays infinite.
    """
    if (lost := np.isnan(log_ratio) | (log_ratio == np.inf)).any():
        is_slight = (law * lost).sum(axis=1, keepdims=True) < _NEGLIGIBLE_MASS
        least = np.maximum(log_law - np.log(np.finfo(np.float64).tiny), 0)
        return np.where(lost & (is_slight | (law == 0)), least, log_ratio)
    return log_ratio
