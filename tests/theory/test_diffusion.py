"""Wright's density and mean, within 1e-9 for every allowed model."""

import numpy as np
import pytest
from hypothesis import example, given, settings

import moran_pipeline as mp
from tests.reference import Chain, real
from tests.reference.approximations import Wright, wide
from tests.support.strategies import SCHEMES, models
from tests.support.tolerances import promised

HARD = [
    mp.Model("combined", 10**7, alpha=[1e12, 3e11], epsilon=999_999),
    mp.Model("combined", 10**7, alpha=[1e-20, 4.1e8], epsilon=999_999),
    mp.Model("III", 10**7, alpha=[1e12, 1e-20], epsilon=-0.999999),
    mp.Model("I", 100, alpha=[1e-20, 3], epsilon=0.8),
    mp.Model("neutral", 2, alpha=1e-20),
]


def assert_matches(model, integrate):
    wright = Wright(Chain(**model.parameters, number=real))
    mass, *means = integrate(wright)
    measured = mp.stationary(model).summary("approximations") if model.n < 1000 else {}
    for allele, mean in enumerate(means, start=1):
        expected = promised("mean", mean)
        assert mp.theory.diffusion_mean(model, allele) == expected
        assert measured.get(f"diffusion_mean_frequency_{allele}", float(mean)) == expected

    offsets = [sign * 3.0**power for sign in (-1, 1) for power in range(-14, 3)]
    odds = float(wide.exp(wright.centre())) * np.exp(offsets)
    near_the_bulk = odds / (1 + odds)
    x = [x for x in (1e-200, 1e-9, 0.3, 1 - 1e-15, *near_the_bulk) if 0 < x < 1]
    expected = [promised("density", wright.unnormalised(at) / mass) for at in x]
    assert mp.theory.diffusion_density(model, x).tolist() == expected


@settings(max_examples=40)
@given(models(schemes=SCHEMES, n=(2, 60)))
def test_against_the_confluent_series(model):
    assert_matches(model, Wright.by_series)


@pytest.mark.slow
@pytest.mark.parametrize("model", HARD, ids=repr)
def test_corners_against_quadrature(model):
    assert_matches(model, Wright.by_quadrature)


@pytest.mark.slow
@settings(max_examples=20)
@given(models(schemes=SCHEMES, n=(1000, 10**7)))
@example(mp.Model("II", 10**7, alpha=[7e5, 9e5], n_epsilon=-3e5))
def test_large_populations_against_quadrature(model):
    assert_matches(model, Wright.by_quadrature)


@pytest.mark.parametrize(
    ("alpha", "ends"), [([0.5, 2], [np.inf, 0]), ([1, 1], [1, 1]), ([3, 1], [0, 3])]
)
def test_the_ends_of_the_interval(alpha, ends):
    density = mp.theory.diffusion_density(mp.Model("neutral", 10, alpha=alpha), [0, 1])
    assert density == pytest.approx(ends, rel=1e-13)
