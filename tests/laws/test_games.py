"""The closed forms of games, and of `beta` with a constant advantage, against the update rule."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from tests import reference, strategies
from tests.reference import derived
from tests.tolerances import assert_as_promised, only, promised, without


def exact_law(model, **changes):
    return reference.stationary(
        reference.Chain(**model.parameters | changes, number=reference.real)
    )


def assert_is_exact(law):
    exact = exact_law(law.model)
    logarithms = [float(reference.precise.log(value)) for value in exact.values()]
    assert law.log_probability.tolist() == [promised("log_probability", x) for x in logarithms]
    neutral = exact_law(law.model, scheme="neutral")
    found, expected = law.summary(), reference.summary(exact, neutral)
    assert_as_promised(found, without(expected, "mean_shift"))
    # A game can push a count both ways, so that its shift is a difference.
    moved = law.size * found["total_variation"]
    assert_as_promised(found, only(expected, "mean_shift"), floor=1e-12 * moved)


@given(strategies.games(n=(2, 25)))
def test_game_of_two_alleles(model):
    assert_is_exact(mp.stationary(model))


@given(strategies.exponential_models(n=(2, 25)))
@settings(max_examples=25)
def test_beta_with_a_constant_advantage(model):
    assert_is_exact(mp.stationary(model))


@given(strategies.exponential_models(schemes=["III"], alleles=(3, 3), n=(2, 4)))
@settings(max_examples=25)
def test_beta_at_death_keeps_the_product_form_and_its_series(model):
    law = mp.stationary(model)
    assert law.method == "product_form"
    assert_is_exact(law)
    np.testing.assert_allclose(mp.marginals(model).marginal(2), law.marginal(2), 1e-10, 1e-300)


@pytest.mark.parametrize("beta", [1e-9, 3])
def test_distance_between_schemes_in_a_game(beta):
    model = mp.Model("I", 12, alpha=[0.5, 2], beta=beta, payoff=[[5, 0], [3, 1.8]])
    found = mp.compare(mp.stationary(model), mp.stationary(model.replace(scheme="II")))
    exact = reference.divergence(exact_law(model), exact_law(model, scheme="II"))
    assert_as_promised(found, exact)


@given(strategies.games(alleles=(2, 3), n=(3, 5), alphas=st.sampled_from([0.1, 2.0])))
@settings(max_examples=25)
def test_sample_of_a_game(model):
    sample = mp.stationary(model).sample(2)
    exact = derived.sample(exact_law(model), 2)
    np.testing.assert_allclose(
        sample.probability, np.array([*exact.values()], float), 1e-10, 1e-290
    )
