"""Marginals without the states, against the joint law and against theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import betabinom

import moran_pipeline as mp
from moran_pipeline.laws.marginals.lumping import lumped_sizes
from tests import reference
from tests.reference import derived
from tests.reference.measures import marginal
from tests.support.strategies import ALPHAS, SCHEMES, magnitudes, vectors
from tests.support.tolerances import assert_as_promised, only, without

MEASURES = ["moments", "divergence", "marginal_kl_divergence", "marginal_total_variation"]
JOINT_ONLY = {"entropy", "kl_divergence", "total_variation", "hellinger", "jensen_shannon"}


@st.composite
def models_with_classes(draw):
    alleles, scheme = draw(st.integers(3, 5)), draw(st.sampled_from((*SCHEMES, "III", "III")))
    levels = draw(vectors(magnitudes(1e-3, 1e3), alleles if scheme == "III" else 3))
    rates = draw(vectors(ALPHAS, 3))
    fitness, alpha = (draw(vectors(st.sampled_from(pool), alleles)) for pool in (levels, rates))
    return mp.Model(scheme, draw(st.integers(2, 7 - alleles)), alpha=alpha, fitness=fitness)


@settings(max_examples=60)
@given(models_with_classes())
def test_against_the_update_rule_over_the_whole_range(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    law, neutral = reference.stationary(chain), reference.stationary(chain.neutral())
    marginals, exact = mp.marginals(model), reference.summary(law, neutral)
    found = marginals.summary()
    for i in range(model.alleles):
        own, other = marginal(law, i), marginal(neutral, i)
        np.testing.assert_allclose(marginals.marginal(i + 1), np.array(own, float), rtol=1e-11)
        apart = reference.divergence(
            *({(k, model.n - k): p for k, p in enumerate(each)} for each in (own, other))
        )
        exact |= {
            f"marginal_{name}_{i + 1}": apart[name] for name in ("kl_divergence", "total_variation")
        }
        for j in range(i + 1, model.alleles):
            name, scale = (
                f"covariance_{i + 1}_{j + 1}",
                min(exact[f"variance_{a + 1}"] for a in (i, j)),
            )
            covariance = exact.pop(name)
            assert abs(found[name] - covariance) <= 1e-9 * max(scale, abs(covariance))
    differences = ("marginal", "mean_shift", "wasserstein")
    assert_as_promised(found, without(exact, *JOINT_ONLY, *differences))
    assert_as_promised(found, only(exact, *differences), floor=1e-14)


@pytest.mark.parametrize("scheme", ["II", "III", "combined"])
def test_every_measure_is_that_of_the_joint_law(scheme):
    model = mp.Model(scheme, 14, alpha=[0.3, 2, 0.3, 4, 0.3], fitness=[2, 1, 2, 0.5, 2])
    found, joint = mp.marginals(model).summary(), mp.stationary(model).summary(MEASURES)
    assert joint.keys() - found.keys() == JOINT_ONLY
    assert_as_promised(found, without(joint, *JOINT_ONLY))


@pytest.mark.parametrize("scheme", ["I+II", "III"])
@pytest.mark.parametrize("fitness", [[3, 1], [2, 1, 0.5, 1]])
def test_sample_is_that_of_the_joint_law(scheme, fitness):
    model = mp.Model(scheme, 4, alpha=[0.3, 2, 0.7, 2][: len(fitness)], fitness=fitness)
    chain = reference.Chain(**model.parameters, number=reference.real)
    law, neutral = (derived.sample(reference.stationary(c), 3) for c in (chain, chain.neutral()))
    sample = mp.marginals(model).sample(3)
    for i in range(model.alleles):
        np.testing.assert_allclose(sample.marginal(i + 1), np.array(marginal(law, i), float), 1e-11)
    assert_as_promised(sample.summary(), without(reference.summary(law, neutral), *JOINT_ONLY))


def test_sample_refuses_what_needs_the_whole_population():
    sample = mp.marginals(mp.Model("III", 500, alpha=1, epsilon=0.1, alleles=30)).sample(20)
    with pytest.raises(mp.InputError, match=r"sample of 20.*`mp.marginals"):
        sample.summary("fixation_probability")
    assert sample.plot(allele=2).lines[0].get_ydata().tolist() == sample.marginal(2).tolist()


@pytest.mark.parametrize("fittest", [1.3, 3])
def test_series_keeps_the_tails_of_a_large_population(fittest):
    model = mp.Model("III", 1500, alpha=[1e-9, 30, 0.5], fitness=[fittest, 1, 0.9])
    marginals, law = mp.marginals(model), mp.stationary(model)
    assert marginals.method == "series"
    for allele in (1, 2, 3):
        np.testing.assert_allclose(marginals.marginal(allele), law.marginal(allele), 1e-10, 1e-290)


@pytest.mark.parametrize("n", [50, 12_000, 40_000])
def test_a_class_is_divided_by_alpha_however_many_series_are_computed_at_once(n):
    alpha = np.array([0.5, 2, 0.5, 3])
    model = mp.Model("III", n, alpha=[1, *alpha], fitness=[1 + 3 / n, 1, 1, 1, 1])
    found = mp.marginals(model).summary()
    merged = mp.stationary(mp.Model("III", n, alpha=[1, 6], fitness=[1 + 3 / n, 1])).summary()
    for name in ("mean_count", "covariance_1"):
        divided = [found[f"{name}_{allele}"] for allele in (2, 3, 4, 5)]
        assert divided == pytest.approx(merged[f"{name}_2"] * alpha / 6, rel=1e-9)


def test_neutral_marginals_are_beta_binomial_and_approach_ewens():
    found = mp.marginals(mp.Model("neutral", 200, alpha_total=3, alleles=64)).marginal(64)
    np.testing.assert_allclose(
        found, betabinom(200, 3 / 64, 3 * 63 / 64).pmf(range(201)), rtol=1e-10
    )
    data = mp.sweep(scheme="neutral", n=200, alpha_total=3, alleles=[8, 16, 32, 64], joint=False)
    gaps = np.sum(3 / (3 + np.arange(200))) - (1 - data.absent).sum("allele").values.ravel()
    assert gaps[:-1] / gaps[1:] == pytest.approx([2, 2, 2], abs=0.4)


def test_alleles_that_are_alike_share_a_solve():
    assert lumped_sizes(mp.Model("I", 50, alpha=1, epsilon=0.1, alleles=20).block) == (3, 2)
    assert lumped_sizes(mp.Model("I", 50, alpha=1, fitness=[3, 2, 1, 1, 1]).block) == (4, 3)


def test_refusals_show_the_way_on():
    many = mp.Model("I", 100, alpha=1, epsilon=0.1, alleles=20)
    with pytest.raises(mp.InputError, match=r"`mp.marginals`"):
        mp.stationary(many)
    with pytest.raises(
        mp.InputError, match=r"leave 20 to be solved together.*`mp.estimate`.*fits is"
    ):
        mp.marginals(many.replace(advantage="linear"))
    keys = {"scheme": "I", "n": 100, "alpha": 1, "epsilon": 0.1, "alleles": 20}
    with pytest.raises(mp.InputError, match="`joint: false`"):
        mp.sweep(**keys)
    with pytest.raises(mp.InputError, match=r"`simulation: "):
        mp.sweep(**keys, advantage="linear")
    with pytest.raises(mp.InputError, match="at this size, without `entropy`"):
        mp.sweep(**keys, measures="moments")
    with pytest.raises(mp.InputError, match="`entropy` needs the joint law"):
        mp.sweep(**keys, joint=False, measures="entropy")


def test_fixation_works_for_any_size():
    keys = {"scheme": "I", "n": 10**4, "alleles": 30, "epsilon": 0.29, "advantage": "linear"}
    with pytest.warns(UserWarning, match="moments and divergence are left out"):
        data = mp.sweep(**keys, alpha=1, measures="fixation_probability")
    assert data.fixation_probability.sel(allele=29, other_allele=30).item() == pytest.approx(
        1 - 1 / 1.01
    )
