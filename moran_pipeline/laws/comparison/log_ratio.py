"""The tilt T = log(π/π0), accurate to its last digits however weak selection is."""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks, row_dot
from moran_pipeline.markov.log_weights import Normalised

Rows = slice | Booleans

# From this total variation up, plain differences of two laws keep 12 digits in every measure.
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


def find_tilt(law: Normalised, neutral: Normalised, raw_tilt: Callable[[Rows], Floats]) -> Floats:
    """Return T, in the place of the neutral log-probabilities.

    `raw_tilt` is asked for the rows where the laws are close, and gives T + c there, with the
    constant c that makes it 0 at the neutral mode.
    """
    tilt = np.subtract(law.log_probability, neutral.log_probability, out=neutral.log_probability)
    close = are_close(law.probability, neutral.probability)
    if close.any():
        rows = as_rows(close)
        raw = raw_tilt(rows)
        raw -= _constant(raw, law.probability[rows], neutral.probability[rows])[:, None]
        tilt[rows] = raw
    return tilt


def _constant(raw: Floats, law: Floats, neutral: Floats) -> Floats:
    """Return c, given t = T + c, without overflow and without rounding a tiny c away.

    In every state, π0·e^min(t, 0) = e^c·π·e^−max(t, 0). Sum both sides.
    """
    under_neutral, under_law = np.zeros((2, len(raw)))
    for part in chunks(raw.shape[1]):
        loss = np.expm1(-np.abs(raw[:, part]))
        below = loss * (raw[:, part] < 0)
        under_neutral += row_dot(below, neutral[:, part])
        under_law += row_dot(loss - below, law[:, part])
    return np.log1p(under_neutral) - np.log1p(under_law)


def finite_tilt(tilt: Floats, law: Floats, log_law: Floats) -> Floats:
    """Mend a tilt where a solver has lost the other law to underflow, and this one has little mass.

    The true tilt there is at least log(π/1e-308). With more mass than this, it stays infinite.
    """
    if (lost := np.isnan(tilt) | (tilt == np.inf)).any():
        is_slight = (law * lost).sum(axis=1, keepdims=True) < _NEGLIGIBLE_MASS
        least = np.maximum(log_law - np.log(np.finfo(np.float64).tiny), 0)
        return np.where(lost & (is_slight | (law == 0)), least, tilt)
    return tilt
