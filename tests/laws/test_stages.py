"""A fitness for each stage, against the update rule in 150 digits."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from tests import reference
from tests.reference import dynamics
from tests.support.strategies import staged_models
from tests.support.tolerances import REFERENCE_ROUNDING, assert_as_promised, promised

TRADE_OFF = mp.Model(n=100, alpha=2, fitness_reproduction=[2, 1], fitness_death=[0.5, 1])


def chain_of(model):
    return reference.Chain(**model.parameters, number=reference.real)


def check_two_alleles(model):
    law, chain = mp.stationary(model), chain_of(model)
    exact = reference.stationary(chain)
    assert law.method == "birth_death"
    logarithms = [promised("log_probability", reference.precise.log(p)) for p in exact.values()]
    assert law.log_probability.tolist() == logarithms
    found = law.summary()
    expected = reference.summary(exact, reference.stationary(chain.neutral()))
    assert_as_promised(found, expected, REFERENCE_ROUNDING)


@settings(max_examples=150)
@given(staged_models(n=(2, 14)))
def test_two_alleles_keep_their_closed_form_and_its_accuracy(model):
    check_two_alleles(model)


@pytest.mark.slow
@settings(max_examples=25)
@given(staged_models(n=(100, 600)))
def test_larger_populations(model):
    check_two_alleles(model)


@pytest.mark.soak
@pytest.mark.parametrize("death", [1 / 3, 1 / 3 + 1e-6])
def test_stages_that_cancel_keep_their_digits_over_many_steps(death):
    check_two_alleles(
        TRADE_OFF.replace(n=20_000, fitness_reproduction=[3, 1], fitness_death=[death, 1])
    )


@settings(max_examples=50)
@given(staged_models(alleles=(2, 3), n=(2, 12)))
def test_fixation(model):
    found = mp.stationary(model).summary(["fixation_probability", "fixation_time"])
    for i, j in permutations(range(model.alleles), 2):
        pair = [found[f"fixation_{name}_{i + 1}_{j + 1}"] for name in ("probability", "time")]
        assert pair == [promised("", value) for value in dynamics.fixation(chain_of(model), i, j)]


@settings(max_examples=40)
@given(staged_models(alleles=(3, 3), n=(2, 5)))
def test_three_alleles_by_every_method(model):
    exact = np.array(list(reference.stationary(chain_of(model)).values()), dtype=float)
    for method in (None, "elimination", "iteration"):
        law = mp.stationary(model, method)
        np.testing.assert_allclose(law.probability, exact, rtol=1e-11)
    is_reversible = reference.has_detailed_balance(reference.Chain(**model.parameters))
    assert law.summary("reversible") == {"reversible": is_reversible}
    assert (mp.theory.witness_cycle(model) is None) == is_reversible
    production = 0 if is_reversible else dynamics.entropy_production(chain_of(model))
    assert_as_promised(law.summary("entropy_production"), {"entropy_production": production}, 1e-30)


@pytest.mark.parametrize("alleles", [2, 3])
def test_relaxation_time(alleles):
    model = mp.Model(n=5, alpha=0.7, alleles=alleles, epsilon_mate_choice=3, epsilon_death=-0.6)
    exact = {"relaxation_time": dynamics.relaxation_time(chain_of(model))}
    assert_as_promised(mp.stationary(model).summary("relaxation_time"), exact)


def test_selection_at_death_alone_keeps_its_closed_form():
    model = mp.Model(n=300, alpha=1, fitness_reproduction=[3, 3, 3], fitness_death=[2, 1, 0.5])
    law, plain = (
        mp.stationary(model),
        mp.stationary(mp.Model("III", 300, alpha=1, fitness=[2, 1, 0.5])),
    )
    assert law.method == "product_form"
    assert np.array_equal(law.log_probability, plain.log_probability)


def test_scheme_switches_off_the_stages_that_it_lacks():
    law = mp.stationary(TRADE_OFF.replace(scheme="I+II"))
    plain = mp.stationary(mp.Model("I", 100, alpha=2, fitness=[2, 1]))
    assert np.array_equal(law.probability, plain.probability)


def test_simulation_follows_the_law():
    model = TRADE_OFF.replace(n=10, fitness_mate_choice=[1, 3])
    visits = mp.simulate(model, 10**6, seed=1).marginal()
    exact = reference.stationary(chain_of(model))
    assert np.abs(visits - np.array(list(exact.values()), dtype=float)).sum() < 0.02


def test_wrights_density_sums_over_the_stages():
    model = mp.Model(n=100, alpha=2, fitness_reproduction=[1.5, 1], fitness_death=[0.7, 1])
    alike = mp.Model("I", 100, alpha=2, fitness=[1.05, 1])
    assert mp.theory.diffusion_mean(model) == pytest.approx(
        mp.theory.diffusion_mean(alike), rel=1e-12
    )


@pytest.mark.parametrize(
    "name",
    [
        "product_form",
        "beta_form",
        "hypergeometric_form",
        "weak_selection_law",
        "weak_selection_h",
        "multiallelic_weights",
    ],
)
def test_formula_that_assumes_one_vector_says_so(name):
    with pytest.raises(mp.InputError, match="assumes one fitness vector"):
        getattr(mp.theory, name)(TRADE_OFF)


def test_model_has_each_stage_as_an_attribute_and_no_one_fitness():
    assert (TRADE_OFF.scheme, TRADE_OFF.fitness_mate_choice) == ("combined", (1, 1))
    assert np.isnan([*TRADE_OFF.fitness, TRADE_OFF.epsilon, TRADE_OFF.epsilon_death]).all()
    assert mp.Model(**TRADE_OFF.parameters) == TRADE_OFF


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({"u": 0.01}, {"scheme": "I", "u": 0.01, "epsilon": 0.5}),
        ({"fitness": [2, 1]}, {"scheme": "I", "alpha": 2, "fitness": [2, 1]}),
        ({"alleles": 3}, {"scheme": "I", "alpha": 2, "epsilon": 0.5, "alleles": 3}),
        ({"epsilon_death": 1}, {"alpha": 2, "epsilon_reproduction": 0.5, "epsilon_death": 1}),
    ],
)
def test_replace(changes, same):
    assert mp.Model("I", 9, alpha=2, epsilon=0.5).replace(**changes) == mp.Model(n=9, **same)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"epsilon": 1, "epsilon_death": 1, "scheme": "I"}, "found `epsilon` and `epsilon_death`"),
        (
            {"epsilon_death": 1, "fitness_death": [1, 2]},
            "found `epsilon_death` and `fitness_death`",
        ),
        ({"epsilon_death": 1, "fitness_mate_choice": [1, 2e6]}, "at mate choice .* limit of 1e6"),
        ({"epsilon_death": -1}, "fitness at death must be positive"),
        ({"fitness_death": [1, 2], "fitness_reproduction": [1, 2, 3]}, "3 alleles against 2"),
        ({"epsilon": 1}, "`scheme` is needed"),
    ],
)
def test_bad_stages_are_refused_alike_in_a_model_and_a_grid(given, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.Model(n=9, alpha=1, **given)
    with pytest.raises(mp.InputError):
        mp.sweep(n=9, alpha=1, **given)
