"""Stationary currents against the flows of the exact law."""

import numpy as np
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference import censoring
from tests.reference.dynamics import flows
from tests.reference.reals import precise
from tests.seeded_games import seeded_game
from tests.tolerances import promised


def assert_exact_currents(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    flow = flows(chain)
    exact = np.array(
        [
            [float(flow.get((x, y), 0) - flow.get((y, x), 0)) for y in chain.states]
            for x in chain.states
        ]
    )
    found = mp.stationary(model).currents().toarray()
    np.testing.assert_array_equal(found, -found.T)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-7 * exact.max())


@pytest.mark.parametrize("scheme", ["I", "II", "combined"])
@pytest.mark.parametrize("epsilon", [1.0, 1e-5, 1e-13, 1e-40])
def test_currents_keep_their_digits_however_weak_selection_is(scheme, epsilon):
    model = mp.Model(scheme, 5, alpha=[0.5, 2, 1], epsilon=epsilon, advantage=[1, 0.25, 0])
    assert_exact_currents(model)


@pytest.mark.parametrize("matrix", ["stepwise", [[0, 1, 0], [0, 0, 2], [3, 0, 0]]])
def test_moves_with_no_way_back_carry_currents_and_produce_infinite_entropy(matrix):
    model = mp.Model("III", 6, u=0.01, fitness=[1, 0.6, 1.1], mutation_matrix=matrix)
    assert_exact_currents(model)
    assert production_of(model) == np.inf


@pytest.mark.parametrize(
    ("scheme", "n", "fitness"),
    [("III", 9, [2, 1, 3]), ("II", 2, [2, 1, 3]), ("I", 9, [2, 1]), ("I", 9, [2, 2, 2])],
)
def test_a_reversible_chain_has_no_current_at_all(scheme, n, fitness):
    law = mp.stationary(mp.Model(scheme, n, alpha=0.7, fitness=fitness), method="elimination")
    assert law.currents().shape == (len(law.states),) * 2
    assert law.currents().nnz == 0


def test_currents_have_no_sources_even_where_the_law_underflows():
    law = mp.stationary(mp.Model("combined", 80, alpha=1, fitness=[1e3, 30, 1]))
    currents = law.currents()
    assert (law.probability == 0).any()
    assert np.abs(currents.sum(axis=1)).max() < 1e-6 * currents.max()


CYCLE = [[0, 1, -2], [-2, 0, 1], [1, -2, 0.5]]
BASINS = [[1, 0, 0.125], [0, 1, 0], [0, 0.25, 1]]


def production_of(model):
    return mp.stationary(model).summary("entropy_production")["entropy_production"]


def exact_production_of(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    matrix = chain.matrix()
    law = dict(zip(matrix, censoring.stationary(chain), strict=True))
    pairs = [(law[x] * matrix[x][y], law[y] * matrix[y][x]) for x in law for y in matrix[x]]
    return precise.fsum((ahead - back) * precise.log(ahead / back) for ahead, back in pairs) / 2


@pytest.mark.parametrize(
    ("scheme", "alpha", "selection"),
    [
        ("I", 1, {"beta": 1, "payoff": CYCLE}),
        ("III", [0.5, 2, 1], {"beta": 1e-12, "payoff": CYCLE}),
        ("combined", [0.5, 2, 1], {"beta": 1e-40, "payoff": CYCLE}),
        ("II", 1e-18, {"epsilon": 0.3, "payoff": CYCLE}),
        ("I+III", 1e-20, {"beta": 30, "payoff": BASINS}),
        ("I", 1e-20, {"beta": 60, "advantage": [1, 0.99, 0]}),
    ],
)
def test_entropy_production_in_games_and_under_beta(scheme, alpha, selection):
    model = mp.Model(scheme, 8, alpha=alpha, **selection)
    assert production_of(model) == promised("entropy_production", exact_production_of(model))


@pytest.mark.parametrize(("scheme", "n"), [("III", 9), ("II", 2)])
def test_a_reversible_game_has_no_current_at_all(scheme, n):
    model = mp.Model(scheme, n, alpha=0.7, beta=2, payoff=np.diag([1, 2, 3]))
    assert mp.stationary(model).currents().nnz == 0
    assert production_of(model) == 0


def test_currents_that_rounding_could_hide_are_refused():
    """Each stage all but always favours the same allele, so the biases cancel to 18 digits."""
    with pytest.raises(mp.ComputationError, match="too close to zero"):
        production_of(mp.Model("combined", 5, alpha=1, beta=100, advantage=[1, 0.5, 0]))


@pytest.mark.soak
def test_seeded_games_have_the_right_entropy_production_or_none():
    refused = 0
    for seed in range(600):
        model = seeded_game(seed, {3: (2, 9)})
        try:
            found = production_of(model)
        except mp.ComputationError:
            refused += 1
            continue
        assert found == pytest.approx(float(exact_production_of(model)), rel=1e-6, abs=1e-280), seed
    assert refused < 20
