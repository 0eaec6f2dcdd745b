"""The fast simulation against the chain that the update rule gives, built independently."""

import numba
import numpy as np
import pytest
from scipy.stats import chisquare

import moran_pipeline as mp
from moran_pipeline.laws.simulation.populations import Populations
from moran_pipeline.model.rules.population import Population, uniform
from tests.support.groups import exact_chain

GAME = [[0.5, -1, 2], [1, 0, -0.5], [-1, 1.5, 0.25]]
IN_GROUPS = {"A": "2 * (A > 1) - C / 2", "B": "A * C - 1", "C": "1 / C"}
ONWARD = [[0, 1, 0], [0, 0, 3], [2, 0, 0]]
ALPHA = [0.3, 0.1, 0.6]
STAGES = {"beta_reproduction": 1, "beta_mate_choice": -0.8, "beta_death": 0.6}
# With mild selection, a varied population is updated by individuals, and a fixed one by alleles.
MODELS = {
    "mild": mp.Model("combined", 5, alpha=ALPHA, fitness=[1, 3, 9]),
    "strong": mp.Model("combined", 5, alpha=ALPHA, fitness=[1, 2, 100]),
    "two individuals": mp.Model("II", 2, alpha=ALPHA, beta=30, payoff=GAME),
    "a game by stage": mp.Model("combined", 5, alpha=ALPHA, payoff=GAME, **STAGES),
    "a strong game": mp.Model("II+III", 4, alpha=ALPHA, beta=3, payoff=GAME),
    "a linear game": mp.Model("combined", 4, alpha=ALPHA, epsilon=0.7, payoff=GAME),
    "a steep linear game": mp.Model("combined", 3, alpha=ALPHA, epsilon=-0.499, payoff=GAME),
    "a matrix": mp.Model("I", 4, u=[0.05, 0.3, 0.1], epsilon=2, mutation_matrix="stepwise"),
    "groups": mp.Model("combined", 5, alpha=ALPHA, players=3, payoff=IN_GROUPS, **STAGES),
    "linear groups": mp.Model("combined", 5, alpha=ALPHA, players=4, payoff=IN_GROUPS, epsilon=0.4),
    "one group": mp.Model("II+III", 4, alpha=ALPHA, players=4, payoff=IN_GROUPS, beta=-1),
    "strong groups": mp.Model("I+II", 5, alpha=ALPHA, players=3, payoff=IN_GROUPS, beta=1000),
    "strong and constant": mp.Model("II", 3, alpha=ALPHA, advantage=[1, 0, 1e-4], beta=9000),
    "classical": mp.Model("classical", 3, alpha=ALPHA, fitness=[1, 3, 9]),
    "classical and steep": mp.Model("classical", 3, alpha=ALPHA, fitness=[100, 2, 1]),
    "a classical game": mp.Model("classical", 3, alpha=ALPHA, beta=1, payoff=GAME),
    "classical groups": mp.Model(
        "classical", 4, alpha=ALPHA, players=3, payoff=IN_GROUPS, beta=900
    ),
    "classical matrix": mp.Model("classical", 2, u=0.1, fitness=[3, 2, 1], mutation_matrix=ONWARD),
}


def test_random_numbers_are_those_of_numpy():
    state = np.random.SFC64(3).state["state"]["state"]
    draw = numba.njit(lambda state: uniform(state))
    found = [draw(state) for _ in range(100)]
    assert found == np.random.Generator(np.random.SFC64(3)).random(100).tolist()


@pytest.mark.parametrize("name", MODELS)
def test_state_after_some_updates_has_the_exact_law(name):
    model, updates, runs = MODELS[name], 11, 8000
    moves = exact_chain(model).matrix()
    states = list(moves)
    matrix = np.array([[moves[state].get(other, 0) for other in states] for state in states], float)
    start = (1, model.n - 1, 0)
    expected = runs * np.linalg.matrix_power(matrix, updates)[states.index(start)]

    advance = model.block.rule.fast_updates(model.block)
    random = np.random.SFC64(0).state["state"]["state"]
    found = np.zeros(len(states))
    for _ in range(runs):
        run = Population(np.array(start), np.array([0]), random, np.zeros((0, 0)), np.zeros((0, 0)))
        advance(run, updates, 3, 10**6)
        found[states.index(tuple(run.counts))] += 1
    is_rare = expected < 5
    joined = [
        np.append(counts[~is_rare], counts[is_rare].sum() + 1) for counts in (found, expected)
    ]
    assert chisquare(*joined).pvalue > 1e-3


def test_censuses_are_taken_at_every_interval_though_updates_are_skipped():
    model = mp.Model("I", 30, alpha=1e-3, epsilon=0.1, alleles=3)
    runs = Populations(model.block, np.array([[30, 0, 0], [10, 10, 10]]), np.random.SeedSequence(0))
    runs.advance(12_345)
    histograms, products = runs.observe(7 * 10**7, 70)
    marginals, norms = histograms[:, :-1], histograms[:, -1]
    censuses = histograms * 10**6
    np.testing.assert_allclose(censuses, censuses.round(), atol=1e-6)
    np.testing.assert_allclose(histograms.sum(axis=2), 1)
    np.testing.assert_allclose(norms[:, 30], marginals[:, :, 30].sum(axis=1))
    np.testing.assert_allclose(products.diagonal(axis1=1, axis2=2), marginals @ np.arange(31) ** 2)
    np.testing.assert_allclose(products.sum(axis=(1, 2)), 30**2)
    assert runs.steps < 7 * 10**6
