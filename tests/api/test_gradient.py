"""The gradient against the update rule, and its rest points against those that are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from moran_pipeline.laws.dynamics.gradient import mutation_of
from moran_pipeline.laws.dynamics.rest_points import rest_points
from tests.support.groups import PUBLIC_GOODS, exact_chain, seeded_group_game, seeded_strong_game
from tests.support.strategies import games, models, staged_models, with_matrices

SMALL = {"alleles": (2, 4), "n": (2, 5)}
ANY_MODEL = models(**SMALL) | staged_models(**SMALL) | games(**SMALL)


def assert_is_exact(model, mutation, floor):
    """The error is relative to each value, or to `floor` times the largest."""
    table = mp.gradient(model, mutation=mutation)
    chain = exact_chain(model if mutation else model.replace(u=0, mutation_matrix=None))
    assert table.filter(like="k_").values.tolist() == list(map(list, chain.states))
    steps = {state: chain.step(state).items() for state in chain.states}
    changes = [sum(np.subtract(y, x).astype(object) * p for y, p in steps[x]) for x in steps]
    exact = np.array(changes, dtype=float)
    found = table.filter(like="gradient_")
    np.testing.assert_allclose(found, exact, rtol=1e-9, atol=floor * abs(exact).max() + 1e-140)


@settings(max_examples=40)
@given(ANY_MODEL | with_matrices(games(**SMALL)), st.booleans())
def test_any_model(model, mutation):
    assert_is_exact(model, mutation, floor=1e-11)


@pytest.mark.parametrize("seeded", [seeded_group_game, seeded_strong_game])
@pytest.mark.parametrize("seed", range(6))
def test_groups_and_strong_selection(seeded, seed):
    assert_is_exact(seeded(seed, {2: (4, 12), 3: (4, 6)}), bool(seed % 2), floor=1e-13)


@pytest.mark.parametrize("scheme", ["I", "II", "III", "combined", "classical"])
@pytest.mark.parametrize("mutation", [False, True])
def test_weak_selection_keeps_its_digits_even_where_mutation_balances(scheme, mutation):
    model = mp.Model(scheme, 6, u=0.01, beta=1e-14, payoff=[[0, 3, 1], [1, 0, 7], [0.3, 1.1, 0]])
    assert_is_exact(model, mutation, floor=1e-28 if mutation else 1e-14)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "I"}, "a Model is needed"),
        ({"mutation": 0.01}, "mutation: true or false"),
        ({"model": mp.Model("I", 1000, epsilon=1, alleles=9)}, "states"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.gradient(**{"model": mp.Model("I", 5, epsilon=1)} | arguments)


def rest_points_of(model, mutation=False):
    found = rest_points(model.block, mutation_of(model.block, is_included=mutation))
    points = {tuple(point.counts.round(4).tolist()): point.is_stable for point in found}
    assert len(points) == len(found)
    return points


@pytest.mark.parametrize("n", [5, 50, 10**6])
@pytest.mark.parametrize("beta", [1e-12, 1, -1, 2000])
@pytest.mark.parametrize("scheme", ["I", "classical"])
def test_stag_hunt_rests_where_the_payoffs_are_equal(scheme, beta, n):
    """4·(k − 1) = 3·k + (n − k − 1), so k = (n + 3)/2."""
    found = rest_points_of(mp.Model(scheme, n, beta=beta, payoff=[[4, 0], [3, 1]]))
    inner = (n + 3) / 2, (n - 3) / 2
    # At n = 5, a single hare neither gains nor loses.
    assert found == {(0, n): beta > 0, (n, 0): beta > 0 and n > 5, inner: beta < 0 and n > 5}


@pytest.mark.parametrize(("win", "is_stable"), [(0.99, False), (1, False), (1.01, True)])
@pytest.mark.parametrize("n", [4, 30, 3000])
def test_centre_of_a_cyclic_game_attracts_if_a_win_outweighs_a_loss(n, win, is_stable):
    payoff = [[0, -1, win], [win, 0, -1], [-1, win, 0]]
    corners = dict.fromkeys([(n, 0, 0), (0, n, 0), (0, 0, n)], False)
    centre = (round(n / 3, 4),) * 3
    assert rest_points_of(mp.Model("I", n, beta=2, payoff=payoff)) == corners | {centre: is_stable}


def test_point_on_an_edge_is_stable_only_if_the_third_allele_cannot_invade():
    for third, is_stable in ((0.1, True), (2, False)):
        payoff = [[0, 1, 0], [1, 0, 0], [third, third, 0]]
        assert rest_points_of(mp.Model("III", 20, beta=1, payoff=payoff))[10, 10, 0] is is_stable


@pytest.mark.parametrize("u", [[0.01, 0.03], [0.01, 0.03, 0.04], [0.01, 0.03, 0], [0.01, 0, 0]])
def test_mutation_alone_leads_to_its_own_proportions(u):
    counts = tuple((40 * np.array(u) / sum(u)).round(4).tolist())
    assert rest_points_of(mp.Model("neutral", 40, u=u), mutation=True) == {counts: True}


def test_rounding_makes_no_stable_point_in_a_game_that_is_neutral():
    """Public goods neither pay nor cost at r = players·(n − 1)/(n − players)."""
    payoff = {name: text.replace("r *", "7 * 29 / 23 *") for name, text in PUBLIC_GOODS.items()}
    found = rest_points_of(mp.Model("I", 30, beta=1, players=7, payoff=payoff))
    assert len(found) == 13
    assert not any(found.values())


@pytest.mark.parametrize("u", [1e-2, 1e-4, 1e-9])
@pytest.mark.parametrize("n", [10, 1000])
def test_balance_of_mutation_and_selection_is_the_leading_eigenvector(n, u):
    fitness = np.array([1, 0.9, 0.8])
    for matrix in (1 - np.eye(3), np.eye(3, k=1)):
        model = mp.Model("classical", n, u=u, fitness=fitness, mutation_matrix=matrix)
        found = rest_points(model.block, mutation_of(model.block, is_included=True))
        (stable,) = [point.counts for point in found if point.is_stable]
        chances = u * matrix + np.diag(1 - u * matrix.sum(axis=1))
        rates, vectors = np.linalg.eig((fitness[:, None] * chances).T)
        leading = vectors[:, rates.argmax()]
        np.testing.assert_allclose(stable, n * leading / leading.sum(), rtol=1e-6, atol=1e-9)


def test_each_corner_of_a_coordination_game_keeps_its_attractor_under_rare_mutation():
    found = rest_points_of(mp.Model("I", 50, beta=1, u=1e-3, payoff=np.eye(3)), mutation=True)
    assert sorted(found.values()) == [False] * 4 + [True] * 3


def test_two_equal_strategies_rest_along_a_line_that_is_not_stable():
    found = rest_points_of(mp.Model("I", 30, beta=1, payoff=[[-1, -1, 2], [-1, -1, 2], [0, 0, 1]]))
    assert {counts[2] for counts in found} == {0, 14, 30}
    assert sum(min(counts) > 0 for counts in found) > 5
    assert not any(found.values())


@pytest.mark.parametrize("scheme", ["I", "II", "III", "classical"])
@pytest.mark.parametrize("beta", [1, 30, 3000])
def test_strong_selection_makes_no_false_points(scheme, beta):
    """The payoffs are equal where k_i − 1 is in proportion to 1, 1/2 and 1/3."""
    found = rest_points_of(mp.Model(scheme, 47, beta=beta, payoff=-np.diag([1, 2, 3])))
    assert len(found) == 7
    assert [counts for counts in found if found[counts]] == [(25, 13, 9)]


def test_end_of_a_neutral_stretch_is_not_stable():
    found = rest_points_of(mp.Model("I", 50, beta=1, players=5, payoff={"A": "-(A > 2)", "B": 0}))
    assert found == dict.fromkeys([(0, 50), (1, 49), (2, 48), (50, 0)], False)
