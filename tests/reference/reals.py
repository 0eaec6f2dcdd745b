"""Arithmetic with enough digits that a divergence of 1e-100 survives naive subtraction."""

from fractions import Fraction

import mpmath

precise = mpmath.mp.clone()
precise.dps = 150


def real(value):
    """Return a double, an integer or a fraction as a number of 150 digits."""
    if isinstance(value, Fraction):
        return precise.mpf(value.numerator) / value.denominator
    return precise.mpf(value)
