"""The law of a sample and the law in time, against their definitions in 150 digits."""

import math
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import betabinom

import moran_pipeline as mp
from moran_pipeline.laws.dynamics import transient
from tests import reference
from tests.model.test_other_rules_and_payoffs import exact_mixing_time
from tests.reference import derived, dynamics
from tests.support.strategies import models, staged_models
from tests.support.tolerances import assert_as_promised, without

SMALL = st.one_of(models(n=(2, 7)), staged_models(n=(2, 7)), models(alleles=(3, 3), n=(2, 3)))
MODEL = mp.Model("III", 30, alpha=2, epsilon=0.1)


def chain_of(model):
    return reference.Chain(**model.parameters, number=reference.real)


def assert_law(law, exact, rtol):
    assert law.states.tolist() == list(map(list, exact))
    np.testing.assert_allclose(law.probability, np.array(list(exact.values()), float), rtol, 1e-290)


@settings(max_examples=60)
@given(st.one_of(models(n=(3, 30)), models(schemes=["III"], alleles=(3, 4), n=(3, 4))), st.data())
def test_sample(model, data):
    size, chain = data.draw(st.integers(2, model.n - 1)), chain_of(model)
    exact, neutral = (
        derived.sample(reference.stationary(c), size) for c in (chain, chain.neutral())
    )
    sample = mp.stationary(model).sample(size)
    assert_law(sample, exact, 1e-11)
    expected = without(reference.summary(exact, neutral), "peaks", "covariance")
    assert_as_promised(sample.summary(), expected, floor=1e-30 if model.alleles == 2 else 1e-16)


def test_sample_of_a_large_population_keeps_its_tails():
    sample = mp.stationary(mp.Model("neutral", 10**5, alpha=[900, 0.5])).sample(100)
    np.testing.assert_allclose(sample.probability, betabinom(100, 900, 0.5).pmf(range(101)), 1e-10)
    assert sample.probability[0] < 1e-130


def test_sample_of_one_is_the_mean_frequency():
    law = mp.stationary(MODEL)
    assert law.sample(1).probability[1] == pytest.approx(
        law.summary()["mean_frequency_1"], rel=1e-14
    )


@settings(max_examples=30)
@given(SMALL, st.sampled_from([0, 1, 5, 1000, 10**15 + 1]), st.data())
def test_transient(model, updates, data):
    chain = chain_of(model)
    start = data.draw(st.sampled_from(chain.states))
    assert_law(
        mp.transient(model, updates, start=start), derived.after(chain, start, updates), 1e-9
    )


@settings(max_examples=15)
@given(SMALL, st.sampled_from([0.25, 0.01]))
def test_mixing_time(model, distance):
    chain = chain_of(model)
    start, exact = chain.states[0], reference.stationary(chain)
    found = mp.mixing_time(model, start, distance)
    slack = found // 10**9
    assert derived.distance(derived.after(chain, start, found + slack), exact) <= distance + 1e-14
    if found:
        assert (
            derived.distance(derived.after(chain, start, found - slack - 1), exact)
            > distance - 1e-14
        )


@pytest.mark.parametrize("fitness", [[1, 2, 3], [3, 1, 2], [2, 3, 1]])
def test_mixing_time_is_by_default_the_longest_from_one_allele_alone(fitness):
    model = mp.Model("I", 3, alpha=0.2, fitness=fitness)
    chain = chain_of(model)
    law = reference.stationary(chain)
    exact = [exact_mixing_time(chain, law, start) for start in [(3, 0, 0), (0, 3, 0), (0, 0, 3)]]
    assert mp.mixing_time(model) == max(exact) > min(exact)


def test_mixing_time_waits_for_a_rare_mutant():
    """The population jumps between its two ends, so the distance falls from π(n) by λ2 a step."""
    model = mp.Model("I", 100, alpha=1e-5, epsilon=0.1)
    chain = reference.Chain(**model.parameters, number=reference.real)
    far_end = reference.stationary(chain)[100, 0]
    expected = dynamics.relaxation_time(chain) * math.log(4 * far_end)
    assert mp.mixing_time(model) == pytest.approx(float(expected), rel=1e-4)
    assert mp.mixing_time(model) == mp.stationary(model).summary("mixing")["mixing_time_2"]


@pytest.mark.parametrize("model", [MODEL, mp.Model("I+II", 12, alpha=[1e-9, 1e9, 3], epsilon=5)])
def test_stepping_agrees_with_squaring(model, monkeypatch):
    start, times = [model.n] + [0] * (model.alleles - 1), [40_000, 0, 7, 300]

    def results():
        laws = [law.probability for law in mp.transient(model, times, start=start)]
        return laws, mp.stationary(model).summary("mixing")

    squared = results()
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", 0)
    stepped = results()
    np.testing.assert_allclose(stepped[0], squared[0], 1e-11, 1e-290)
    assert stepped[1] == squared[1]


BEFORE = mp.Model("II", 4, alpha=[1, 2, 0.5], fitness=[1, 3, 2])
AFTER = mp.Model("I+III", 4, alpha=0.3, fitness=[4, 1, 1])


def after_the_change(updates):
    """Mix the laws from each state, in the proportions of the stationary law before."""
    chain = chain_of(AFTER)
    found = dict.fromkeys(chain.states, 0)
    for start, weight in reference.stationary(chain_of(BEFORE)).items():
        for state, probability in derived.after(chain, start, updates).items():
            found[state] += weight * probability
    return found


@pytest.mark.parametrize("squared_states", [0, transient.MAX_SQUARED_STATES])
def test_start_from_a_law(squared_states, monkeypatch):
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", squared_states)
    start = mp.stationary(BEFORE)
    for law in mp.transient(AFTER, [0, 3], start=start):
        assert_law(law, after_the_change(law.updates), 1e-11)
    target = reference.stationary(chain_of(AFTER))
    distance = float(derived.distance(after_the_change(3), target))
    assert mp.mixing_time(AFTER, start, distance + 1e-6) == 3
    assert mp.mixing_time(AFTER, start, distance - 1e-6) == 4


def test_run_starts_from_a_draw_of_the_law():
    founders = mp.stationary(mp.Model("neutral", 50, alpha=[1, 3])).sample(2)
    model = MODEL.replace(n=2)
    firsts = [mp.simulate(model, 1, seed, start=founders).states[0, 0] for seed in range(1000)]
    assert np.bincount(firsts) / 1000 == pytest.approx(betabinom(2, 1, 3).pmf(range(3)), abs=0.05)


def test_law_in_time_names_its_start():
    earlier = mp.transient(MODEL.replace(epsilon=0), 7, start=[0, 30])
    assert "after 7 updates from [0, 30]" in repr(earlier)
    later = mp.transient(MODEL, 1, start=earlier).sample(5)
    assert "after 1 update from the law at epsilon=0 after 7 updates" in repr(later)


def test_any_time_is_reached():
    late = mp.transient(MODEL, 10**200, start=[0, 30])
    np.testing.assert_allclose(late.probability, mp.stationary(MODEL).probability, rtol=1e-11)


def test_law_in_time_is_measured_from_the_neutral_stationary_law():
    neutral = mp.Model("neutral", 30, alpha=2)
    found = mp.transient(neutral, 0, start=[0, 30]).summary()
    assert found["kl_divergence"] == pytest.approx(-betabinom(30, 2, 2).logpmf(0))
    assert (found["mean_shift_1"], found["variance_1"]) == pytest.approx((-15, 0))


@pytest.mark.parametrize("law", [mp.stationary(MODEL).sample(5), mp.transient(MODEL, 9)], ids=repr)
def test_what_needs_equilibrium_is_refused_and_the_rest_works(law):
    for call in (
        law.currents,
        lambda: law.summary("dynamics"),
        lambda: law.plot(overlay="diffusion"),
    ):
        with pytest.raises(mp.InputError, match="whole population at equilibrium"):
            call()
    assert law.plot().lines[0].get_ydata().tolist() == law.marginal().tolist()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mp.stationary(MODEL).sample(31), "size: a whole number from 1 to 30"),
        (lambda: mp.transient(MODEL, -1), "updates: a whole number"),
        (lambda: mp.transient(MODEL, 5, start=[1, 2]), "sum to n=30"),
        (lambda: mp.transient(MODEL, 5, start=mp.marginals(MODEL)), "or a Law such as"),
        (lambda: mp.transient(MODEL, 5, start=mp.stationary(BEFORE)), "not one of n=4 with 3"),
        (lambda: mp.transient(MODEL.replace(n=9), 5, start=mp.stationary(MODEL)), r"sample\(9\)"),
        (lambda: mp.transient(MODEL, range(10**9)), "updates: the list is past the limit"),
        (lambda: mp.transient(MODEL.replace(n=10**7), range(10**6)), "give fewer times"),
        (lambda: MODEL.replace(alpha=count(1)), "alpha: the list is past the limit"),
        (lambda: mp.sweep(scheme="I", n=range(2, 10**9), u=0.1, epsilon=0), "n: the list is past"),
        (lambda: mp.mixing_time(MODEL, distance=0), "distance: a number from 1e-9"),
        (lambda: mp.transient(MODEL.replace(n=10**5), 10**9), "limited to 333,332 updates"),
        (lambda: mp.mixing_time(MODEL.replace(n=10**5), [0, 10**5]), "limited to 333,332 updates"),
        (
            lambda: mp.mixing_time(mp.Model("I", 3000, alpha=1e-12, epsilon=0.1), [0, 3000]),
            "limited",
        ),
        (lambda: mp.sweep(scheme="I", n=10**6, alpha=1, epsilon=0, measures="mixing"), "fits is"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(mp.InputError, match=cause):
        call()
