"""Games of many players: their advantages, their laws and what a model says of them."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.model.selection import groups
from moran_pipeline.model.states import all_states
from tests import reference
from tests.reference import dynamics
from tests.support.groups import THRESHOLD, VOLUNTARY, exact_chain
from tests.support.tolerances import assert_as_promised

UNEVEN = {"A": "2 * (A > 1) - C / 2", "B": "A * C - 1", "C": "1 / C + B"}


def uneven(allele, members):
    a, b, c = (members.count(each) for each in range(3))
    return [2 * (a > 1) - Fraction(c, 2), a * c - 1, Fraction(1, max(c, 1)) + b][allele]


def advantages(model, states):
    return model.block.payoffs.mean(np.asarray(states, dtype=float).T, model.n)[0].T


@pytest.mark.parametrize("by_table", [False, True])
@pytest.mark.parametrize("players", [2, 3, 5, 7, 8])
def test_advantage_is_the_mean_over_every_choice_of_co_players(players, by_table, monkeypatch):
    monkeypatch.setattr(groups, "seconds_to_sum", lambda *_: 1e9 * by_table)
    model = mp.Model("I", 8, alpha=1, beta=1, players=players, payoff=UNEVEN)
    states = all_states(8, 3)
    for counts, found in zip(states, advantages(model, states), strict=True):
        for allele in np.flatnonzero(counts):
            others = np.repeat(range(3), counts - (np.arange(3) == allele)).tolist()
            payoffs = [
                uneven(allele, [allele, *each]) for each in combinations(others, players - 1)
            ]
            assert found[allele] == pytest.approx(sum(payoffs) / len(payoffs), abs=1e-14)


@pytest.mark.parametrize(("n", "players"), [(10**7, 2000), (3000, 2900), (10**6, 10**6)])
def test_large_groups_do_not_overflow(n, players):
    """A hypergeometric count has known first and second moments."""
    model = mp.Model("neutral", n, alpha=1, players=players, payoff={"A": "B", "B": "A * (A - 1)"})
    k = np.array([1, 2, n // 3, n - 1])
    found = advantages(model, np.c_[k, n - k])
    np.testing.assert_allclose(found[:, 0], (players - 1) * (n - k) / (n - 1), rtol=1e-13)
    pairs = (players - 1) * (players - 2) / (n - 1) / (n - 2)
    np.testing.assert_allclose(found[:, 1], pairs * k * (k - 1), rtol=1e-13)


@pytest.mark.parametrize("scheme", ["I", "II", "III", "combined"])
@pytest.mark.parametrize(
    "keys",
    [
        {"n": 12, "players": 5, "payoff": THRESHOLD, "beta": 0.7},
        {"n": 12, "players": 5, "payoff": THRESHOLD, "beta": 1e-10},
        {"n": 4, "players": 3, "payoff": UNEVEN, "epsilon": -0.2},
        {"n": 4, "players": 4, "payoff": UNEVEN, "beta": 1, "mutation_matrix": "stepwise"},
    ],
)
def test_measures_are_those_of_exact_arithmetic(scheme, keys):
    model = mp.Model(scheme, alpha=0.3, **keys)
    chain = exact_chain(model)
    law = reference.stationary(chain)
    exact = reference.summary(law, reference.stationary(chain.neutral()))
    exact["mean_payoff"] = sum(share * chain.mean_payoff(state) for state, share in law.items())
    exact["fixation_probability_2_1"], exact["fixation_time_2_1"] = dynamics.fixation(chain, 1, 0)
    exact["relaxation_time"] = dynamics.relaxation_time(chain)
    if model.alleles > 2 and "epsilon" in keys:
        exact["entropy_production"] = dynamics.entropy_production(chain)
    exact["reversible"] = model.alleles == 2
    found = mp.stationary(model).summary(["moments", "divergence", "dynamics", "payoffs"])
    assert_as_promised(found, exact)


def test_small_currents_in_groups_keep_their_digits():
    model = mp.Model("I", 5, alpha=0.3, beta=1e-10, players=3, payoff=UNEVEN)
    exact = {"entropy_production": dynamics.entropy_production(exact_chain(model))}
    assert_as_promised(mp.stationary(model).summary("entropy_production"), exact)


@pytest.mark.parametrize("n", [50, 100, 200])
def test_punishers_prevail_under_strong_imitation_if_one_may_abstain(n):
    keys = {"law": False, "measures": "rare_mutation", "payoff": VOLUNTARY, "players": 5}
    found = mp.sweep(scheme="I", n=n, u=1e-9, beta=[1, 10, 1000], **keys).rare_mutation_frequency
    gaps = np.abs(found.squeeze().values - np.array([2, 2, 2, n + 2]) / (n + 8)).max(axis=1)
    assert gaps[0] > gaps[1] > 1e-9 > gaps[2]


def test_two_players_make_the_matrix_game_and_equal_payoffs_an_advantage():
    keys = {"scheme": "I", "n": 9, "alpha": 1, "beta": 1, "allele_names": ["C", "D"]}
    in_pairs = mp.Model(**keys, players=2, payoff={"C": "3 * (C - 1)", "D": "1 + 4 * C"})
    assert in_pairs == mp.Model(**keys, payoff=[[3, 0], [5, 1]])
    constant = mp.stationary(mp.Model(**keys, players=4, payoff={"C": 2, "D": 0}))
    assert constant.summary() == mp.stationary(mp.Model(**keys, advantage=[2, 0])).summary()


@pytest.mark.parametrize(
    "keys",
    [
        {"payoff": {"D": THRESHOLD["D"], "C": THRESHOLD["C"]}, "allele_names": ["C", "D"]},
        {"payoff": {2: "(k_1 >= 3) * 1.5 * k_1", 1: "(k_1 >= 3) * 1.5 * k_1 - 1"}},
        {"payoff": f"C: {THRESHOLD['C']}; D: {THRESHOLD['D']}"},
        {"payoff": [[5, 3.5, -1, -1], [4.5, 0, 0, 0]]},
        {"payoff": lambda group: (group[0] >= 3) * 1.5 * group[0] - np.array([1, 0])},
    ],
)
def test_ways_to_write_one_game(keys):
    model = mp.Model("I", 9, alpha=1, beta=1, players=4, **keys)
    assert model.payoff == ((5, 3.5, -1, -1), (4.5, 0, 0, 0))
    assert mp.Model(**model.parameters) == model


def test_replace_computes_formulas_again_and_leaves_groups_for_a_matrix():
    model = mp.Model("I", 9, alpha=1, beta=1, players=3, payoff={"A": "n * B", "B": "players"})
    assert model.replace(n=5, players=4).payoff == ((0, 5, 10, 15), (4, 4, 4, 4))
    assert model.replace(payoff=[[1, 2], [3, 4]]).players == 2
    assert model.replace(fitness=[2, 1]) == mp.Model("I", 9, alpha=1, fitness=[2, 1]).replace(
        allele_names=["A", "B"]
    )
    assert "payoff={'A': 'n * B', 'B': 'players'}" in repr(model)


def test_formula_is_read_only_for_groups_that_hold_its_allele():
    model = mp.Model("I", 9, alpha=1, beta=1, players=3, payoff={"A": "6 / A", "B": "log(B)"})
    assert model.payoff[0] == (2, 3, 6)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"players": 10}, r"more players than the population has individuals \(at n=9, players=10"),
        ({"players": None}, "`players` must give its size"),
        ({"players": 1}, "players: a whole number from 2"),
        (
            {"payoff": [[1, 2], [3, 4]]},
            "`players` is 3, but these payoffs are not those of a group",
        ),
        ({"payoff": None}, "`players` is 3, but"),
        ({"payoff": [[1, 2, 3, 4], [3, 4, 5, 6]]}, "must be square, unless `players` is 4"),
        (
            {"payoff": {"C": "1 / D", "D": 0}},
            r"payoff.C: `1 / D` divides by zero \(in the group C=3\)",
        ),
        ({"payoff": {"C": "b * C", "D": 0}}, "only a sweep gives `b` a value"),
        ({"payoff": {"C": "N", "N": 0}}, "`N` is both an allele and the parameter `n`"),
        ({"payoff": {"C": "beta * C", "D": 0}}, "would scale them again"),
        ({"allele_names": ["C", "E"]}, "it has `C`, `D`, and needs each of the alleles `C`, `E`"),
        ({"alpha": [1, 2, 3]}, "3 alleles against 2"),
        ({"n": 10**4, "players": 5000, "payoff": UNEVEN}, "the largest group that fits has 2,581"),
    ],
)
def test_refusal_names_the_cause(keys, cause):
    sound = {"scheme": "I", "n": 9, "alpha": 1, "beta": 1, "players": 3, "payoff": THRESHOLD}
    with pytest.raises(mp.InputError, match=cause):
        mp.Model(**sound | keys)


def test_samples_marginals_transients_and_estimates_follow_the_law():
    model = mp.Model("II", 12, alpha=3, beta=0.5, players=4, payoff=UNEVEN)
    law = mp.stationary(model)
    mean = law.summary()["mean_frequency_1"]
    assert law.sample(2).summary()["mean_frequency_1"] == pytest.approx(mean, rel=1e-12)
    assert mp.marginals(model).summary()["mean_frequency_1"] == pytest.approx(mean, rel=1e-12)
    np.testing.assert_allclose(mp.transient(model, 10**6).probability, law.probability, rtol=1e-9)
    at_start = mp.transient(model, 0, start=[0, 0, 12]).summary("mean_payoff")
    assert at_start == {"mean_payoff": pytest.approx(1 / 4)}
    with pytest.raises(mp.InputError, match="belongs to a whole population"):
        law.sample(5).summary("mean_payoff")
    found = mp.estimate(model, 4 * 10**6, seed=0).summary("mean_frequency")
    assert abs(found["mean_frequency_1"] - mean) < 4 * found["mean_frequency_se_1"] < 0.02
    with pytest.raises(mp.InputError, match="potential form needs"):
        mp.theory.potential_form(model.replace(scheme="III"))
