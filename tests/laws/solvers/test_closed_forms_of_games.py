"""The closed forms of games, and of `beta` with a constant advantage, against the update rule."""

from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from moran_pipeline.model.kernels.kernel import Structure
from tests import reference
from tests.reference import censoring, derived
from tests.support import strategies
from tests.support.tolerances import REFERENCE_ROUNDING, assert_as_promised, only, promised, without


def exact_law(model, **changes):
    chain = reference.Chain(**model.parameters | changes, number=reference.real)
    return dict(zip(chain.states, censoring.stationary(chain), strict=True))


def assert_is_exact(law, floor=REFERENCE_ROUNDING):
    exact = exact_law(law.model)
    logarithms = [float(reference.precise.log(value)) for value in exact.values()]
    assert law.log_probability.tolist() == [promised("log_probability", x) for x in logarithms]
    neutral = exact_law(law.model, scheme="neutral")
    found, expected = law.summary(), reference.summary(exact, neutral)
    assert_as_promised(found, without(expected, "mean_shift", "covariance"), floor)
    # Selection can push a count both ways, so that these two are differences.
    moved = law.size * found["total_variation"]
    assert_as_promised(found, only(expected, "mean_shift"), floor + 1e-12 * moved)
    spread = max(only(found, "variance").values())
    assert_as_promised(found, only(expected, "covariance"), 1e-14 * spread)


def floor_in_game(model):
    """Selection can cancel between two states, as in a symmetric game with rare mutation."""
    strengths = [abs(x) for name, x in model.parameters.items() if name.startswith(("beta", "eps"))]
    return 1e-16 * model.n * sum(strengths) * np.ptp(model.payoff)


@given(strategies.games(n=(2, 25)))
def test_game_of_two_alleles(model):
    assert_is_exact(mp.stationary(model), floor_in_game(model))


@given(strategies.exponential_models(n=(2, 25)))
@settings(max_examples=25)
def test_beta_with_a_constant_advantage(model):
    assert_is_exact(mp.stationary(model))


@given(strategies.exponential_models(schemes=["III"], alleles=(3, 3), n=(2, 4)))
@settings(max_examples=25)
@example(mp.Model("III", 3, alpha=[0.02, 1e12, 1e-20], beta=100, advantage=[1, 0, 1]))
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


POTENTIAL_GAMES = strategies.games(schemes=["III"], alleles=(2, 3), n=(2, 4)).filter(
    lambda model: model.block.all_have(Structure.POTENTIAL)
)


@settings(max_examples=40)
@given(POTENTIAL_GAMES)
def test_potential_gives_the_law(model):
    assert_is_exact(mp.stationary(model, method="potential"), floor_in_game(model))


def test_potential_is_chosen_where_the_payoffs_have_one_but_for_rounding():
    payoff = [[1, 0.2, 0], [1.2, 2.1, 0], [-0.5, -1.5, 0.4]]
    model = mp.Model("III", 5, alpha=[0.5, 1, 2], beta=2, payoff=payoff)
    assert mp.stationary(model).method == "potential"
    form = mp.theory.potential_form(model)
    np.testing.assert_allclose(form.symmetric + form.offsets[:, None], payoff, atol=1e-15)
    np.testing.assert_allclose(form.probability, np.array([*exact_law(model).values()], float))


@pytest.mark.parametrize(
    "changes",
    [
        {"scheme": "I+III"},
        {"epsilon": 0.1},
        {"payoff": [[1, 1e-12, 0], [0, 1, 0], [0, 0, 1]]},
        {"payoff": 2.0**50 + np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]])},
    ],
)
def test_potential_is_refused_elsewhere(changes):
    model = mp.Model("III", 5, alpha=1, beta=2, payoff=np.eye(3)).replace(**changes)
    assert mp.stationary(model).method == "elimination"
    for shortcut in (mp.theory.potential_form, partial(mp.stationary, method="potential")):
        with pytest.raises(mp.InputError, match="`beta` at death alone"):
            shortcut(model)


@pytest.mark.parametrize("n", [20_000, pytest.param(10**7, marks=pytest.mark.soak)])
def test_two_closed_forms_agree_on_basins_of_nearly_equal_weight(n):
    payoff = [[0.7 + 0.1 / n, 0.1], [0.1, 0.7]]
    model = mp.Model("III", n, alpha=[0.3, 1.1], beta=100, payoff=payoff)
    steps, potential = (mp.stationary(model, method) for method in ("birth_death", "potential"))
    assert min(steps.probability[0], steps.probability[-1]) > 1e-9
    np.testing.assert_allclose(steps.log_probability, potential.log_probability, 1e-11, 1e-9)


def test_mixing_across_a_valley_is_the_wait_for_a_crossing():
    """Between two equal basins, the distance from equilibrium is exp(−t/relaxation time)/2."""
    model = mp.Model("III", 40, alpha=1, beta=50, payoff=np.eye(2))
    found = mp.stationary(model).summary(["mixing_time", "relaxation_time"])
    assert found["mixing_time_1"] > 1e200
    assert found["mixing_time_1"] == pytest.approx(np.log(2) * found["relaxation_time"], rel=1e-9)
    with pytest.raises(mp.InputError, match="mixing takes more than 7e299 updates"):
        mp.mixing_time(model.replace(beta=100), start=[0, 40])
