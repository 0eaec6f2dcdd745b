"""The product, beta and hypergeometric forms, and every normaliser."""

import math

import numpy as np
import pytest
from hypothesis import assume, example, given, settings

import moran_pipeline as mp
from tests.reference import Chain, paper, precise, real, stationary
from tests.support.strategies import SCHEMES, models
from tests.support.tolerances import promised

IN_THE_PAPER = ("neutral", "I", "II", "III", "combined")
PAST_THE_SINGULARITY = mp.Model("II", 5, alpha=[1, 8], epsilon=3)


def signed_log(exact):
    return precise.sign(real(exact)), promised("log_probability", precise.log(abs(real(exact))))


def assert_weights(weights, normaliser, exact):
    assert [(weights.sign, log) for log in weights.log] == [signed_log(w) for w in exact]
    assert normaliser == signed_log(sum(exact))


def is_singular(chain):
    return "II" in chain.stages and min(map(abs, paper.linear_factors(chain)[1::2])) < 1e-100


def doubles(exact):
    return pytest.approx([float(value) for value in exact], rel=1e-14, abs=1e-100)


@pytest.mark.parametrize("scheme", IN_THE_PAPER)
@pytest.mark.parametrize("fitness", [[1.5, 1.25], [0.25, 7], [9, 0.5]])
def test_the_papers_weights_are_exactly_stationary(scheme, fitness):
    chain = Chain(scheme, 5, alpha=[3, 8], fitness=fitness)
    forms = [paper.beta_weights(chain)]
    if "II" in chain.stages:
        forms.append(paper.product_weights(chain))
    elif "I" not in chain.stages:
        forms.append([paper.multiallelic_weight(chain, state) for state in chain.states])
    for weights in forms:
        assert [weight / sum(weights) for weight in weights] == list(stationary(chain).values())


@settings(max_examples=40)
@given(models(schemes=("II", "combined"), n=(2, 12)))
def test_product_form(model):
    chain, form = Chain(**model.parameters, number=real), mp.theory.product_form(model)
    assert list(form[:4]) == doubles(paper.linear_factors(chain))
    assert_weights(form.weights, form.normaliser, paper.product_weights(chain))


@settings(max_examples=60)
@given(models(schemes=IN_THE_PAPER, n=(2, 12)))
@example(PAST_THE_SINGULARITY)
@example(mp.Model("combined", 7, alpha=[50, 1], epsilon=-0.5))
def test_beta_and_hypergeometric_forms(model):
    chain = Chain(**model.parameters, number=real)
    assume(not is_singular(chain))
    theta, beta_1, beta_2 = paper.effective_parameters(chain)
    form, series = mp.theory.beta_form(model), mp.theory.hypergeometric_form(model)
    assert list(form[:3]) == doubles([theta, beta_1, beta_2])
    assert_weights(form.weights, form.normaliser, paper.beta_weights(chain))

    a, b, c = -model.n, beta_1, 1 - model.n - beta_2
    assert list(series[:4]) == doubles([a, b, c, theta])
    value = paper.terminating_2f1(a, b, c, theta)
    derivative = a * b / c * paper.terminating_2f1(a + 1, b + 1, c + 1, theta)
    assert (series.value, series.derivative) == (signed_log(value), signed_log(derivative))
    if "III" in model.scheme.stages:
        s1, s2 = chain.fitness
        value = model.n / s2 * value + (1 / s1 - 1 / s2) * theta * derivative
        value *= s2**model.n if model.scheme == "III" else 1
    assert series.normaliser == signed_log(paper.rising(beta_2, model.n) * value)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_parameters_of_every_scheme_give_its_law(scheme):
    model = mp.Model(scheme, 6, alpha=[0.5, 3], fitness=[1.5, 0.75])
    exact = [float(p) for p in stationary(Chain(**model.parameters)).values()]
    k = np.arange(7)
    at_death = "III" in model.scheme.stages
    common = np.array([math.comb(6, r) for r in k]) * (k + 2 * (6 - k)) ** at_death

    a_plus, b_plus, a_minus, b_minus, *_ = mp.theory.product_form(model)
    ratios = 2**at_death * (a_plus + b_plus * k[:-1]) / (a_minus - b_minus * k[:-1])
    theta, beta_1, beta_2, *_ = mp.theory.beta_form(model)
    beta = [theta**r * paper.rising(beta_1, r) * paper.rising(beta_2, 6 - r) for r in k]
    for weights in (common * np.r_[1, ratios.cumprod()], common * beta):
        assert weights / weights.sum() == pytest.approx(exact, rel=1e-13)


def test_a_beta_form_can_have_a_negative_normaliser():
    form = mp.theory.beta_form(PAST_THE_SINGULARITY)
    assert (form.normaliser.sign, form.theta < 0, form.beta_2 < 0) == (-1, True, True)


@pytest.mark.parametrize(
    ("model", "slope"),
    [
        (mp.Model("II", 10, alpha=2, epsilon=4.5), "b₋"),
        (mp.Model("II", 11, alpha=100, epsilon=0.1), "b₋"),
        (mp.Model("II", 10, alpha=7, epsilon=9 / 7), "b₋"),
        (mp.Model("II", 10, alpha=2, fitness=[1, 5.5]), "b₊"),
        (mp.Model("combined", 4, alpha=2, fitness=[2, 1]), "b₋"),
    ],
)
def test_a_singular_beta_form_says_so_and_the_law_stands(model, slope):
    for form in (mp.theory.beta_form, mp.theory.hypergeometric_form):
        with pytest.raises(mp.InputError, match=f"singular, since {slope} = 0"):
            form(model)
    exact = [float(p) for p in stationary(Chain(**model.parameters)).values()]
    product = mp.theory.product_form(model)
    assert np.exp(product.weights.log - product.normaliser.log) == pytest.approx(exact, rel=1e-12)
    assert mp.stationary(model).probability == pytest.approx(exact, rel=1e-12)


@settings(max_examples=40)
@given(models(schemes=("neutral", "III"), alleles=(2, 4), n=(2, 5)))
def test_multiallelic_weights_and_normaliser(model):
    chain = Chain(**model.parameters, number=real)
    exact = [paper.multiallelic_weight(chain, state) for state in chain.states]
    weights = mp.theory.multiallelic_weights(model)
    assert_weights(weights, mp.theory.multiallelic_normaliser(model), exact)


def beta_normaliser(chain):
    beta_2 = paper.effective_parameters(chain)[2]
    return precise.fsum(paper.relative_beta_weights(chain)) * precise.rf(beta_2, chain.n)


@pytest.mark.parametrize("n", [301, pytest.param(10**5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("scheme", IN_THE_PAPER)
def test_normalisers_hold_where_they_overflow_and_alpha_2_is_1(scheme, n):
    model = mp.Model(scheme, n, alpha=[2.5, 1], n_epsilon=40)
    chain = Chain(**model.parameters, number=real)
    exact = beta_normaliser(chain)
    log_z = precise.log(exact)
    assert mp.theory.beta_form(model).normaliser == (1, pytest.approx(float(log_z), rel=1e-14))
    product = exact / precise.rf(paper.effective_parameters(chain)[2], n)
    assert mp.theory.product_form(model).normaliser == signed_log(product)
    if scheme == "III":
        assert mp.theory.multiallelic_normaliser(model) == signed_log(exact / precise.factorial(n))


@pytest.mark.parametrize("alpha", [0.25, 1e9])
def test_z_iii_needs_no_states(alpha):
    """Alleles of equal fitness merge, so 7e11 states reduce to a sum over 2,001."""
    many = mp.Model("III", 2000, alpha=alpha, alleles=5, n_epsilon=3)
    merged = Chain("III", many.n, alpha=[alpha, 4 * alpha], n_epsilon=3, number=real)
    exact = beta_normaliser(merged) / precise.factorial(many.n)
    assert mp.theory.multiallelic_normaliser(many) == signed_log(exact)
