"""The spectral gap of a small chain, from all its eigenvalues in multiple precision.

An eigenvalue is *defective* if it is repeated and has fewer eigenvectors than repeats. With k
repeats, a rounding error δ can move it by the k-th root of δ, so doubles cannot give six digits.
"""

from collections.abc import Mapping
from fractions import Fraction
from math import isclose, nan
from typing import Any

from mpmath import MPContext

from moran_pipeline.errors import ComputationError

# The probability of each move, by the state that it leaves and the one that it enters.
Moves = Mapping[Any, Mapping[Any, Fraction]]

_DIGITS = (50, 100, 200, 400)
_AGREEMENT = 1e-9


def precise_gap(moves: Moves) -> float:
    """Return 1 − Re λ2, once doubling the digits no longer changes it."""
    rougher = nan
    for digits in _DIGITS:
        gap = _gap_in_digits(moves, digits)
        if gap > 0 and isclose(gap, rougher, rel_tol=_AGREEMENT):
            return gap
        rougher = gap
    raise ComputationError(f"even {_DIGITS[-1]} digits do not settle the second eigenvalue")


def _gap_in_digits(moves: Moves, digits: int) -> float:
    """Return the gap as computed in so many digits, or NaN if the eigenvalues do not converge."""
    context = MPContext()
    context.dps = digits
    rows = [[-moves[x].get(y, 0) for y in moves] for x in moves]
    for index, row in enumerate(rows):
        row[index] -= sum(row)
    try:
        rates = context.eig(context.matrix(rows), right=False)
    except RuntimeError:
        return nan
    return float(sorted(rate.real for rate in rates)[1])
