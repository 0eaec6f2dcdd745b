"""Fixation in games, and the limit of rare mutation."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from moran_pipeline.laws.dynamics.fixation import fixation
from moran_pipeline.laws.dynamics.rare_mutation import rare_mutation
from moran_pipeline.model.block import payoffs_from
from tests import reference
from tests.reference import censoring, dynamics
from tests.support import strategies

DILEMMA = [[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]]
MODELS = strategies.games(alleles=(2, 3), n=(2, 12)) | strategies.exponential_models(n=(2, 12))


@pytest.fixture(autouse=True)
def _enough_digits():
    """The reference subtracts rates that differ by up to e^300."""
    with reference.precise.workdps(1200):
        yield


def chain_of(model):
    return reference.Chain(**model.parameters, number=reference.real)


@settings(max_examples=40)
@given(MODELS)
def test_fixation_follows_the_update_rule(model):
    found = fixation(model.block)
    for i, j in ((0, model.alleles - 1), (1, 0)):
        chance, time = dynamics.fixation(chain_of(model), i, j)
        assert found.probability[0, i, j] == pytest.approx(float(chance), rel=1e-11, abs=1e-300)
        assert found.time[0, i, j] == pytest.approx(float(time), rel=1e-11)
        logarithm = float(reference.precise.log(chance))
        assert found.log_probability[0, i, j] == pytest.approx(logarithm, abs=1e-11)


@settings(max_examples=25)
@given(MODELS | strategies.staged_models(alleles=(2, 3), n=(2, 12)))
def test_limit_is_the_law_of_the_chain_between_fixed_states(model):
    law, rate = dynamics.rare_mutation(chain_of(model))
    found = rare_mutation(model.block)
    np.testing.assert_allclose(found.frequency[0], np.array(law, float), 1e-10, 1e-300)
    np.testing.assert_allclose(found.substitution_rate[0], float(rate), 1e-10, 1e-300)


@pytest.mark.parametrize("scheme", ["I", "II", "III"])
def test_mean_frequency_tends_to_the_limit(scheme):
    model = mp.Model(scheme, 20, alpha=[1e-13, 2e-13, 5e-13], beta=0.3, payoff=DILEMMA)
    found = mp.stationary(model).summary(["mean_frequency", "rare_mutation_frequency"])
    means, limits = np.reshape(list(found.values()), (2, 3))
    np.testing.assert_allclose(means, limits, rtol=1e-9)


def test_neutral_substitutions_are_a_share_of_one_in_n_of_the_mutants():
    found = rare_mutation(mp.Model("neutral", 1000, u=[1e-6, 3e-6]).block)
    np.testing.assert_allclose(found.frequency, [[0.25, 0.75]])
    assert found.substitution_rate == pytest.approx((0.25 * 3e-6 + 0.75 * 1e-6) / 1000, 1e-12, 0)


@pytest.mark.parametrize("n", [1000, pytest.param(10**6, marks=pytest.mark.slow)])
def test_conventions_are_weighed_though_no_mutant_fixes_within_a_double(n):
    """Under I, ρ_12/ρ_21 = exp(β·Σ_k (a_1 − a_2)), and the sum is (n − 2)(A_11 − A_22)/2 here."""
    gap = 2.0**-26
    model = mp.Model("I", n, alpha=1, beta=90, payoff=[[1 + gap, 0], [0, 1]])
    assert np.nansum(fixation(model.block).probability) == 0
    first, second = rare_mutation(model.block).frequency[0]
    assert first / second == pytest.approx(np.exp(90 * (n - 2) * gap / 2), rel=1e-9)


def test_time_to_fix_past_the_largest_double_is_infinite():
    model = mp.Model("I", 500, alpha=1, beta=20, payoff=[[0, 1], [1, 0]])
    found = fixation(model.block)
    assert found.time[0, 0, 1] == np.inf
    assert found.probability[0, 0, 1] == pytest.approx(0.5)


def test_models_of_a_block_do_not_mix():
    models = [mp.Model("II", 9, alpha=1, beta=beta, payoff=DILEMMA) for beta in (0.5, 0, -2)]
    given = {"alpha": np.ones((3, 3)), "beta": np.c_[[0.5, 0, -2]]}
    block = replace(models[0].block, given=given, payoffs=payoffs_from(np.array([DILEMMA] * 3)))
    singly = [rare_mutation(model.block).frequency[0] for model in models]
    np.testing.assert_array_equal(rare_mutation(block).frequency, singly)


def test_model_gives_the_measures_that_need_no_law_at_any_size():
    model = mp.Model("neutral", 10**5, u=np.arange(1, 21) * 1e-9)
    found = model.summary(["rare_mutation", "dynamics"])
    assert found["rare_mutation_frequency_20"] == pytest.approx(20 / 210)
    assert found["fixation_probability_3_1"] == pytest.approx(1e-5)
    assert "entropy_production" not in found
    with pytest.raises(mp.InputError, match="`mean_count` needs"):
        model.summary("mean_count")


@pytest.mark.soak
@pytest.mark.parametrize("beta", [1e-12, 1e-9, 1e-7, 1e-5])
@pytest.mark.parametrize("scheme", ["I", "III"])
def test_fixation_keeps_its_digits_in_the_largest_population(scheme, beta):
    """Under both schemes, μ_k/λ_k = S_2/S_1, and its logarithms have a sum in closed form."""
    n, (a, b, c, d) = 10**7, (5, 0, 3, 1.75)
    k = np.arange(n, dtype=np.longdouble)
    below, above = k * (k - 1) / 2, n * k - k * (k + 1) / 2
    lead = (a * below + b * above - c * (below + k) - d * (above - k)) / (n - 1)
    found = mp.Model(scheme, n, alpha=1, beta=beta, payoff=[[a, b], [c, d]]).summary()
    exact = float(1 / np.exp(-beta * lead).sum())
    assert found["fixation_probability_1_2"] == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("n", [10**5, pytest.param(10**7, marks=pytest.mark.soak)])
def test_two_peaks_are_weighed_through_a_deep_valley(n):
    """Each step has ρ_ij/ρ_ji = (S_i/S_j)^(n−1), so the valley's own fitness cancels."""
    model = mp.Model("I", n, u=1e-9, fitness=[1, 0.01, 1 + 2.0**-24], mutation_matrix="stepwise")
    first, _, third = rare_mutation(model.block).frequency[0]
    assert third / first == pytest.approx(np.exp((n - 1) * np.log1p(2.0**-24)), rel=1e-11)


def substitutions(model):
    """Return the measure with those of fixation, and the population's own rate."""
    found = model.summary(["substitution_rate", "fixation_probability", "fixation_time"])
    own = censoring.substitution_rate(reference.Chain(**model.parameters, number=Decimal))
    return found, float(own)


def test_tunnelling_is_left_out_though_mutants_are_soon_lost():
    model = mp.Model("III", 12, u=1e-7, fitness=[1, 0.1, 1], mutation_matrix="stepwise")
    found, own = substitutions(model)
    assert 1e-7 * found["fixation_time_2_1"] < 1e-4
    assert own > 50 * found["substitution_rate"]


@pytest.mark.parametrize("scheme", ["I", "II", "III"])
@pytest.mark.parametrize("fitness", [[1, 0.1, 1], [1, 0.3, 2], [1, 1, 1], [1, 2, 4]])
def test_the_rate_is_the_populations_if_n_u_is_far_below_every_fixation(scheme, fitness):
    model = mp.Model(scheme, 12, u=1e-3, fitness=fitness, mutation_matrix="stepwise")
    chances = model.summary("fixation_probability")
    least = min(chances[f"fixation_probability_{pair}"] for pair in ("1_2", "2_1", "2_3", "3_2"))
    found, own = substitutions(model.replace(u=1e-3 * least / model.n))
    assert found["substitution_rate"] == pytest.approx(own, rel=5e-3, abs=0)


@pytest.mark.soak
def test_the_manuals_example_of_tunnelling():
    model = mp.Model("III", 100, u=1e-7, fitness=[1, 0.8, 1], mutation_matrix="stepwise")
    found, own = substitutions(model)
    rates = found["substitution_rate"], own, found["fixation_probability_2_1"]
    assert rates == pytest.approx((1e-17, 1e-15, 5e-11), rel=0.03, abs=0)
