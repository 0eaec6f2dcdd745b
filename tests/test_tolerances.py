"""The check on which the tests of accuracy rest must itself be able to fail."""

import math

import pytest

from tests.support.tolerances import assert_as_promised

EXACT = {"entropy": 2.0, "heterozygosity": 0.5}


def test_further_measures_are_allowed():
    assert_as_promised(EXACT | {"hellinger": 0.1}, EXACT)


def test_a_missing_measure_fails():
    with pytest.raises(AssertionError, match=r"missing measures: \['heterozygosity'\]"):
        assert_as_promised({"entropy": 2.0}, EXACT)


@pytest.mark.parametrize("value", [2.00000001, math.nan])
def test_a_wrong_value_fails(value):
    with pytest.raises(AssertionError, match="entropy"):
        assert_as_promised(EXACT | {"entropy": value}, EXACT)


def test_expecting_nothing_fails():
    with pytest.raises(AssertionError, match="no measure is expected"):
        assert_as_promised(EXACT, {})
