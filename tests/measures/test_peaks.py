"""Peaks, and the critical mutation rate at which a law's two merge into one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import moran_pipeline as mp
from tests.support.strategies import SCHEMES, magnitudes


def peaks(*arguments, **parameters):
    return mp.stationary(mp.Model(*arguments, **parameters)).summary("peaks")["peaks_1"]


def critical_alpha(scheme, epsilon):
    scheme = mp.Model(scheme, 2, alpha=1, epsilon=0).scheme
    return (2 / (2 + epsilon)) ** ("I" in scheme.stages) / (1 + epsilon) ** ("III" in scheme.stages)


@given(st.sampled_from(SCHEMES), st.integers(2, 3000), magnitudes(1e-6, 1e3))
def test_two_peaks_below_the_critical_rate_and_one_above(scheme, n, epsilon):
    critical = critical_alpha(scheme, epsilon)
    assert peaks(scheme, n, alpha=critical * (1 - 1e-8), epsilon=epsilon) == 2
    assert peaks(scheme, n, alpha=critical * (1 + 1e-8), epsilon=epsilon) == 1


@pytest.mark.parametrize(("factor", "count"), [(1 - 1e-11, 2), (1, 1), (1 + 1e-11, 1)])
def test_a_peak_is_seen_far_below_the_smallest_double(factor, count):
    """Here log π_0 is −1.6e5, whose rounding is wider than the step to π_1."""
    assert peaks("III", 10**5, alpha=0.2 * factor, epsilon=4) == count


@pytest.mark.parametrize(("n", "alpha", "count"), [(50, 1, 1), (51, 3, 1), (51, 0.5, 2)])
def test_a_plateau_counts_once(n, alpha, count):
    assert peaks("neutral", n, alpha=alpha) == count


@pytest.mark.parametrize("scheme", ["neutral", "I", "III"])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 4])
def test_equal_rivals_have_the_peaks_of_one(scheme, alpha):
    merged = peaks(scheme, 40, alpha=[alpha, 2 * alpha], epsilon=0.05)
    assert peaks(scheme, 40, alpha=alpha, alleles=3, epsilon=0.05) == merged


@pytest.mark.parametrize("n", range(700, 706))
def test_rounding_in_a_far_tail_makes_no_peak(n):
    """At the critical rate P(K_1 = 0) = P(K_1 = 1), and both logarithms are about −9,000."""
    alpha = 2.0**-19
    assert peaks("III", n, alpha=[alpha, alpha / 2, alpha / 2], fitness=[2**19, 1, 1]) == 1
