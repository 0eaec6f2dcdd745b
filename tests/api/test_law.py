"""What a Law offers beside its numbers."""

import numpy as np
import pytest
from scipy.stats import betabinom

import moran_pipeline as mp

THREE = mp.Model("neutral", 6, alpha=[1, 2, 3])


def test_two_allele_states_count_up():
    law = mp.stationary(mp.Model("II", 3, alpha=1, epsilon=0.1))
    assert law.states.tolist() == [[0, 3], [1, 2], [2, 1], [3, 0]]
    assert law.marginal(allele=2).tolist() == law.probability.tolist()[::-1]


def test_neutral_marginal_is_beta_binomial():
    expected = betabinom(6, 2, 4).pmf(range(7))
    np.testing.assert_allclose(mp.stationary(THREE).marginal(allele=2), expected, rtol=1e-13)


def test_frame_and_repr():
    law = mp.stationary(THREE)
    frame = law.to_frame()
    assert list(frame.columns) == ["k_1", "k_2", "k_3", "probability", "log_probability"]
    assert frame.k_3 @ frame.probability == pytest.approx(3)
    assert "28 states by product_form, mean counts 1, 2, 3" in repr(law)


def test_summary_is_keyed_like_the_columns():
    assert list(mp.stationary(THREE).summary(["entropy_production", "covariance"])) == [
        *(f"covariance_{pair}" for pair in ("1_1", "1_2", "1_3", "2_2", "2_3", "3_3")),
        "entropy_production",
    ]


def test_no_measure_hides_an_attribute_of_a_table_or_dataset():
    import pandas as pd
    import xarray as xr

    from moran_pipeline.measures.declaration import MEASURES

    assert MEASURES.keys().isdisjoint([*dir(pd.DataFrame), *dir(xr.Dataset)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mp.stationary("I"), "a Model is needed"),
        (lambda: mp.stationary(THREE, method="birth_death"), "needs two alleles"),
        (lambda: mp.stationary(THREE, method="eliminate"), "did you mean `elimination`"),
        (lambda: mp.stationary(mp.Model("neutral", 200, alpha=[1] * 6)), "that fits is 72"),
        (lambda: mp.stationary(THREE).marginal(allele=0), "from 1 to 3"),
        (lambda: mp.stationary(THREE).summary(["varience"]), "did you mean `variance`"),
        (lambda: mp.compare(mp.stationary(THREE), THREE), "two laws"),
        (
            lambda: mp.compare(mp.stationary(THREE), mp.stationary(mp.Model("neutral", 6, u=0.1))),
            "must share their states",
        ),
    ],
)
def test_bad_calls_are_refused(call, cause):
    with pytest.raises(mp.InputError, match=cause):
        call()
