"""Numbers too large or small for a double, held as a sign and a logarithm."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats


def log_of(value: Fraction) -> float:
    """Return the logarithm of a positive fraction, with all its digits when it is near 1."""
    return math.log1p(value - 1) if value > 0.5 else math.log(value)


class SignedLog(NamedTuple):
    """The number sign·exp(log)."""

    sign: int
    log: float


class SignedLogs(NamedTuple):
    """The numbers sign·exp(log), one for each state. They share their sign."""

    sign: int
    log: Floats

    def total(self) -> SignedLog:
        """Return their sum."""
        from scipy.special import logsumexp

        return SignedLog(self.sign, float(logsumexp(self.log)))


def log_rising(a: float, n: int) -> float:
    """Return the logarithm of the rising factorial (a)_n = a·(a + 1)·…·(a + n − 1), for a > 0.

    It is summed term by term, because a difference of log-gammas cancels when a is large.
    """
    return float(np.log(a + np.arange(n)).sum())
