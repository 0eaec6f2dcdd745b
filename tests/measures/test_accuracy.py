"""Closed-form laws, their moments and their divergence against the reference, to the promise."""

from math import comb

import numpy as np
import pytest
from hypothesis import example, given, settings

import moran_pipeline as mp
from tests.reference import Chain, divergence, paper, precise, real, stationary, summary
from tests.support.strategies import SCHEMES, models
from tests.support.tolerances import promised


def exact_law(model):
    return stationary(Chain(**model.parameters, number=real))


def assert_measures(found, exact):
    assert found.keys() == exact.keys()
    for name, value in exact.items():
        if abs(value) < 1e-100:
            assert abs(found[name]) < (1e-9 if name.startswith(("skew", "excess")) else 1e-100), (
                name
            )
        else:
            assert found[name] == promised(name, value), name


def assert_accurate(model):
    chain, law = Chain(**model.parameters, number=real), mp.stationary(model)
    exact = stationary(chain)
    expected = [promised("log_probability", precise.log(p)) for p in exact.values()]
    assert law.log_probability.tolist() == expected
    assert_measures(law.summary(), summary(exact, stationary(chain.neutral())))


@settings(max_examples=80)
@given(models(n=(2, 12)))
@example(mp.Model("combined", 9, alpha=[1e12, 1e-20], epsilon=1e-12))
@example(mp.Model("II", 9, alpha=1e-20, epsilon=-1e-12))
@example(mp.Model("I", 9, u=[0.3, 0.6], n_epsilon=2))
def test_two_alleles(model):
    assert_accurate(model)


@pytest.mark.parametrize("n_epsilon", [0.1, 0.15, 0.2, 0.3])
def test_on_both_sides_of_the_switch_to_plain_subtraction(n_epsilon):
    """The total variation runs from 0.03 to 0.09, and the switch is at 0.05."""
    assert_accurate(mp.Model("combined", 30, alpha=1, n_epsilon=n_epsilon))


@settings(max_examples=25)
@given(models(schemes=("III", "neutral"), alleles=(3, 3), n=(3, 4)))
@example(mp.Model("III", 3, alpha=[1e-20, 2e-6, 1], fitness=[0.93, 2, 0.5]))
@example(mp.Model("III", 2, alpha=[1e-20, 4e7, 1e-20], fitness=[1.65, 1.65, 2]))
@example(mp.Model("III", 2, alpha=[0.1, 2, 3e5, 1e-9], epsilon=1e-12))
def test_product_forms(model):
    assert_accurate(model)


@pytest.mark.parametrize("scheme", ["I", "II", "combined"])
def test_measures_of_a_solved_law(scheme):
    assert_accurate(mp.Model(scheme, 4, alpha=[0.5, 2, 1e-6], fitness=[1, 1.5, 0.4]))


@pytest.mark.slow
@settings(max_examples=25)
@given(models(schemes=SCHEMES[1:], n=(17, 1000)))
def test_two_alleles_in_larger_populations(model):
    assert_accurate(model)


def by_ratios(chain):
    """The law from the paper's beta form, which at n = 10^5 is far quicker than the update rule."""
    weights = paper.relative_beta_weights(chain)
    total = precise.fsum(weights)
    return {(k, chain.n - k): weight / total for k, weight in enumerate(weights)}


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        pytest.param(
            mp.Model("combined", 10**5, alpha=[0.5, 20], epsilon=1e-12), marks=pytest.mark.soak
        ),
        mp.Model("II", 8000, alpha=[1e12, 3e11], epsilon=-0.999999),
        mp.Model("I", 8000, alpha=[1e-20, 1], n_epsilon=50),
    ],
    ids=repr,
)
def test_two_alleles_in_large_populations(model):
    with precise.workdps(60):
        chain, law = Chain(**model.parameters, number=real), mp.stationary(model)
        exact = by_ratios(chain)
        for (k, _), probability in list(exact.items())[::97]:
            assert law.log_probability[k] == promised("log_probability", precise.log(probability))
        assert_measures(law.summary(), summary(exact, by_ratios(chain.neutral())))


def log_weight(chain, k):
    n, (theta, beta_1, beta_2) = chain.n, paper.effective_parameters(chain)
    weight = precise.binomial(n, k) * theta**k * precise.rf(beta_1, k) * precise.rf(beta_2, n - k)
    return precise.log(abs(weight) * (paper.nu(chain, (k, n - k)) if "III" in chain.stages else 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        mp.Model("combined", 10**7, alpha=[0.5, 20], n_epsilon=30),
        mp.Model("III", 10**7, alpha=[3e6, 1e12], epsilon=99_999),
        mp.Model("II", 10**6, alpha=[1e12, 1e12], epsilon=-0.5),
        mp.Model("I", 10**6, alpha=1e-20, epsilon=1e-12),
    ],
    ids=repr,
)
def test_spot_checks_in_the_largest_populations(model):
    chain, law = Chain(**model.parameters, number=real), mp.stationary(model)
    assert law.probability.sum() == pytest.approx(1, abs=1e-13)
    mode = int(law.probability.argmax())
    offsets = np.outer([-1, 1], 3 ** np.arange(16))
    for k in np.unique(np.clip(mode + offsets, 0, model.n)).tolist():
        exact = law.log_probability[mode] + log_weight(chain, k) - log_weight(chain, mode)
        assert law.log_probability[k] == promised("log_probability", exact)


@pytest.mark.slow
def test_weak_selection_in_the_largest_population():
    """Under III the tilt is linear in k to first order, so the neutral variance gives the rest."""
    n, epsilon = 10**7, 1e-18
    found = mp.stationary(mp.Model("III", n, alpha=[2, 3], epsilon=epsilon)).summary()
    variance, slope = n * 2 * 3 * (n + 5) / (5**2 * 6), epsilon * (1 - 1 / n)
    kl = slope**2 * variance / 2
    for name, exact in {
        "variance_1": variance,
        "heterozygosity": (2 * n / 5 * 3 * n / 5 - variance) / comb(n, 2),
        "mean_shift_1": slope * variance,
        "kl_divergence": kl,
        "jensen_shannon": kl / 4,
        "hellinger": (kl / 4) ** 0.5,
    }.items():
        assert found[name] == promised(name, exact), name


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (mp.Model("II", 12, alpha=2, epsilon=1e-12), mp.Model("III", 12, alpha=2, epsilon=1e-12)),
        (
            mp.Model("I", 12, alpha=1e-20, epsilon=9e5),
            mp.Model("II", 12, alpha=1e-20, epsilon=-0.9),
        ),
        (mp.Model("I", 12, alpha=[9, 1], epsilon=0.1), mp.Model("neutral", 12, alpha=[0.1, 4])),
        (mp.Model("I", 80, alpha=2, epsilon=9e5), mp.Model("I", 80, alpha=2, epsilon=-0.999999)),
        (mp.Model("neutral", 12, alpha=9), mp.Model("neutral", 12, alpha=[0.1, 0.2])),
        (
            mp.Model("I", 3, alpha=1, fitness=[1, 2, 3]),
            mp.Model("III", 3, alpha=1, fitness=[1, 2, 3]),
        ),
    ],
    ids=repr,
)
def test_compare(first, second):
    found = mp.compare(mp.stationary(first), mp.stationary(second))
    assert_measures(found, divergence(exact_law(first), exact_law(second)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "epsilon"), [([0.5, 2, 3], 1e-12), ([1e12, 1e-20, 1], 0.3), ([1e-20, 1e9, 1e9], 999)]
)
def test_equal_rivals_merge_in_a_large_product_form(alpha, epsilon):
    found = mp.stationary(mp.Model("III", 2000, alpha=alpha, epsilon=epsilon)).summary()
    merged = Chain("III", 2000, alpha=[alpha[0], sum(alpha[1:])], epsilon=epsilon, number=real)
    exact = summary(by_ratios(merged), by_ratios(merged.neutral()))
    names = [name for name in exact if not name.endswith(("_2", "entropy", "heterozygosity"))]
    assert_measures(*({name: values[name] for name in names} for values in (found, exact)))
