"""The first-order law against the paper's h, and against the derivative of the exact law."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from tests.reference import Chain, paper, real, stationary
from tests.reference.approximations import first_order_law
from tests.support.strategies import ALPHAS, EPSILONS, SCHEMES, magnitudes, models, vectors

WITH_EXPANSION = models(schemes=SCHEMES, n=(2, 12)) | st.builds(
    mp.Model,
    st.sampled_from(["III", "neutral"]),
    st.integers(2, 3),
    alpha=vectors(ALPHAS, 3),
    epsilon=EPSILONS,
)


@settings(max_examples=40)
@given(WITH_EXPANSION)
def test_h_and_its_centring_constant(model):
    chain = Chain(**model.parameters, number=real)
    neutral = stationary(chain.neutral())
    h = {state: paper.h(chain, state[0]) for state in neutral}
    mean = float(sum(neutral[state] * h[state] for state in neutral))
    expected = [float(value) for value in h.values()]
    assert mp.theory.weak_selection_h(model) == pytest.approx(expected, rel=1e-13, abs=0)
    assert mp.theory.weak_selection_centring(model) == pytest.approx(mean, rel=1e-13, abs=0)


def assert_law_and_measures(model):
    chain = Chain(**model.parameters, number=real)
    exact, first_order = stationary(chain).values(), first_order_law(chain).values()
    rounding = 1e-14 * model.n * abs(float(chain.fitness[0] / chain.fitness[1] - 1))
    error = float(sum(abs(p - q) for p, q in zip(exact, first_order, strict=True)) / 2)
    # Where 1 + ε·(h − E0[h]) crosses zero, a probability is only as accurate as π0 there.
    pairs = list(zip(first_order, stationary(chain.neutral()).values(), strict=True))
    negative = float(-sum(min(p, 0) for p in first_order))
    slack = float(1e-13 * sum(p0 for p, p0 in pairs if p < 1e-13 * p0)) + 1e-100

    found = mp.stationary(model).summary("approximations")
    assert found["weak_selection_error"] == pytest.approx(error, rel=1e-9, abs=rounding + 1e-100)
    assert found["weak_selection_negative_mass"] == pytest.approx(negative, rel=1e-9, abs=slack)
    expected = [
        pytest.approx(float(p), rel=1e-9, abs=1e-13 * float(p0) + 1e-100) for p, p0 in pairs
    ]
    assert mp.theory.weak_selection_law(model).tolist() == expected


@settings(max_examples=50)
@given(WITH_EXPANSION)
def test_first_order_law_and_its_measures(model):
    assert_law_and_measures(model)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "alpha", "n_epsilon"),
    [("combined", [0.5, 20], 1e-8), ("II", [2, 1], 0.3), ("I", [1e12, 3e11], -100)],
)
def test_first_order_law_in_a_large_population(scheme, alpha, n_epsilon):
    assert_law_and_measures(mp.Model(scheme, 1000, alpha=alpha, n_epsilon=n_epsilon))


@settings(max_examples=60)
@given(
    st.sampled_from(SCHEMES[1:]),
    st.integers(3, 2000),
    vectors(magnitudes(1e-20, 1e3), 2),
    st.sampled_from([-1e-6, 1e-6]),
)
def test_the_error_shrinks_as_epsilon_squared(scheme, n, alpha, n_epsilon):
    larger, smaller = (
        mp.stationary(mp.Model(scheme, n, alpha=alpha, n_epsilon=size)).summary(
            "weak_selection_error"
        )["weak_selection_error"]
        for size in (n_epsilon, n_epsilon / 10)
    )
    # Under the smallest mutation rates, the law is two points and its second order can vanish.
    assert 0 < 99 * smaller < larger
    assert larger < 101 * smaller or max(alpha) < 0.01


@given(models(schemes=SCHEMES, alleles=(3, 4), n=(2, 4)))
@settings(max_examples=40)
def test_measures_are_nan_exactly_where_undefined(model):
    shares = model.fitness if np.isnan(model.epsilon) else model.advantage
    defined = model.scheme in ("neutral", "III") and (
        len(set(shares[1:])) == 1 or model.epsilon == 0
    )
    for name, value in mp.stationary(model).summary("approximations").items():
        assert value >= 0 if defined and name.startswith("weak") else np.isnan(value)
