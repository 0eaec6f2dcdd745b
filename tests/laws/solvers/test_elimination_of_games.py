"""Elimination across valleys of any depth, against the update rule and the closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from moran_pipeline.laws.solvers import elimination as method
from moran_pipeline.markov.direct import elimination
from tests.laws.solvers.test_elimination import assert_matches_closed_form, assert_same_law
from tests.reference import censoring
from tests.support.groups import exact_chain
from tests.support.series import few_in_ci
from tests.support.strategies import exponential_models, games

COORDINATION = np.diag([1, 1.002, 0.9])
# Alleles 1 and 2 do well together, and so do 3 and 4. Neither pair can invade the other.
TWO_PAIRS = [[1, 2, 0, 0], [2, 1, 0, 0], [0, 0, 1, 2.002], [0, 0, 2.002, 1]]


def exact_law(model):
    chain = exact_chain(model)
    return np.array([float(p) for p in censoring.stationary(chain)])


@settings(max_examples=20)
@given(st.one_of(games(alleles=(3, 3), n=(2, 6)), exponential_models(alleles=(3, 3), n=(2, 6))))
def test_small_models_match_the_update_rule(model):
    assert_same_law(mp.stationary(model, method="elimination").probability, exact_law(model))


@pytest.mark.parametrize("beta", [0.5, 5, 30, 99])
@pytest.mark.parametrize("alpha", [1e-20, [0.5, 1, 2]])
def test_each_basin_gets_its_weight(alpha, beta):
    assert_matches_closed_form(mp.Model("III", 150, alpha=alpha, beta=beta, payoff=COORDINATION))


def test_basins_away_from_the_corners():
    assert_matches_closed_form(mp.Model("III", 24, alpha=0.3, beta=45, payoff=TWO_PAIRS))


def test_a_symmetric_game_shares_its_law_equally_among_the_corners():
    law = mp.stationary(mp.Model("combined", 60, alpha=1e-3, beta=100, payoff=np.eye(3)))
    np.testing.assert_allclose([law.marginal(i)[-1] for i in (1, 2)], law.marginal(3)[-1], 1e-12)
    assert law.marginal(1)[-1] > 0.3


@pytest.mark.parametrize(("beta", "alpha"), few_in_ci([(1, 2), (5, 0.5), (99, 1e-20)], chosen={1}))
def test_half_a_million_states_in_three_basins(beta, alpha):
    assert_matches_closed_form(mp.Model("III", 1000, alpha=alpha, beta=beta, payoff=COORDINATION))


def test_constant_fitness_takes_extended_range_if_doubles_fall_short(monkeypatch):
    model = mp.Model("III", 120, alpha=0.5, fitness=[1.2, 1, 0.9])
    monkeypatch.setattr(elimination, "_LONGEST_TIME", 0)
    assert_matches_closed_form(model)
    monkeypatch.setattr(method, "memory_refusal", lambda size: "needs more memory")
    with pytest.raises(mp.ComputationError, match="too slow for doubles"):
        mp.stationary(model, method="elimination")
