"""Sums of log-weights keep their digits however long they run."""

import math

import numpy as np
import pytest

from moran_pipeline.markov.log_weights import log_quotient, normalise, running_sum


def test_a_short_stretch_of_a_long_sum_keeps_its_relative_accuracy():
    steps = np.full((1, 10**5), 0.1)
    steps[0, -3:] = 1e-9
    sums = running_sum(steps).relative_to(np.array([10**5]))[0]
    assert sums[-4] == pytest.approx(-3e-9, rel=1e-10, abs=0)
    assert sums[0] == pytest.approx(-math.fsum(steps[0]), rel=1e-15)


def test_a_nearly_certain_state_keeps_its_logarithm():
    law = normalise(running_sum(np.array([[math.log(1e-20)]])))
    assert law.log_probability[0, 0] == pytest.approx(-1e-20, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("difference", "expected"), [(1e-30, 1e-30), (-1 + 1e-30, -30 * math.log(10))]
)
def test_a_quotient_keeps_its_digits_near_one_and_near_zero(difference, expected):
    numerator = max(1 + difference, 1e-30)
    found = log_quotient(np.array(numerator), np.array(1.0), np.array(difference))
    assert found == pytest.approx(expected, rel=1e-15, abs=0)
