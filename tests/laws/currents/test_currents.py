"""Stationary currents against the flows of the exact law."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.currents import corrections
from tests import reference
from tests.reference import censoring
from tests.reference.reals import precise
from tests.support.seeded_games import seeded_game
from tests.support.seeded_matrices import seeded_matrix


def exact_flows(model):
    """Return the flow from each state to each, as an array of long numbers."""
    chain = reference.Chain(**model.parameters, number=reference.real)
    matrix = chain.matrix()
    law = dict(zip(matrix, censoring.stationary(chain), strict=True))
    return np.array([[law[x] * matrix[x].get(y, 0) for y in chain.states] for x in chain.states])


def production_of(model):
    return mp.stationary(model).summary("entropy_production")["entropy_production"]


def assert_exact_currents(model):
    """Require six digits of the largest current, and of the entropy production."""
    flows = exact_flows(model)
    exact = (flows - flows.T).astype(float)
    found = mp.stationary(model).currents().toarray()
    np.testing.assert_array_equal(found, -found.T)
    # A reversible model leaves the rounding of the reference.
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-7 * exact.max() + 1e-140)
    pairs = zip(flows[flows > 0], flows.T[flows > 0], strict=True)
    terms = [ahead * precise.log(ahead / back) if back else np.inf for ahead, back in pairs]
    assert production_of(model) == pytest.approx(float(sum(terms)), rel=1e-6, abs=1e-140)


@pytest.mark.parametrize("scheme", ["I", "II", "combined"])
@pytest.mark.parametrize("epsilon", [1.0, 1e-5, 1e-13, 1e-40])
def test_currents_keep_their_digits_however_weak_selection_is(scheme, epsilon):
    model = mp.Model(scheme, 5, alpha=[0.5, 2, 1], epsilon=epsilon, advantage=[1, 0.25, 0])
    assert_exact_currents(model)


@pytest.mark.parametrize("alpha", [0.1, 1e-20])
@pytest.mark.parametrize("matrix", ["stepwise", [[0, 1, 0], [0, 0, 2], [3, 0, 0]]])
def test_moves_with_no_way_back_carry_currents_and_produce_infinite_entropy(matrix, alpha):
    model = mp.Model("III", 6, alpha=alpha, fitness=[1, 0.6, 1.1], mutation_matrix=matrix)
    assert_exact_currents(model)
    assert production_of(model) == np.inf


@pytest.mark.parametrize(
    ("kappa", "u"), [(4, 1e-8), (4, 1e-21), (1 + 1e-6, 0.01), (1 + 1e-6, 1e-21)]
)
def test_nucleotides_near_detailed_balance(kappa, u):
    matrix = 1 + (kappa - 1) * np.roll(np.eye(4), 2, axis=1)
    assert_exact_currents(mp.Model("III", 3, u=u, fitness=[1, 2, 1, 3], mutation_matrix=matrix))


def test_large_models_have_their_currents_refined_by_iteration(monkeypatch):
    monkeypatch.setattr(corrections, "_LONGEST_ELIMINATION", 0)
    matrix = [[0, 1, 4], [1, 0, 1], [4, 1, 0]]
    assert_exact_currents(mp.Model("II", 6, u=1e-18, fitness=[1, 2, 3], mutation_matrix=matrix))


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


@pytest.mark.parametrize(
    ("scheme", "alpha", "selection"),
    [
        ("I", 1, {"beta": 1, "payoff": CYCLE}),
        ("III", [0.5, 2, 1], {"beta": 1e-12, "payoff": CYCLE}),
        ("combined", [0.5, 2, 1], {"beta": 1e-40, "payoff": CYCLE}),
        ("II", 1e-18, {"epsilon": 0.3, "payoff": CYCLE}),
        ("I+III", 1e-20, {"beta": 30, "payoff": BASINS}),
        ("I", 1e-20, {"beta": 60, "advantage": [1, 0.99, 0]}),
        # Each stage all but always favours the same allele, so their effects cancel to 18 digits.
        ("combined", 1, {"beta": 100, "advantage": [1, 0.5, 0]}),
    ],
)
def test_currents_in_games_and_under_beta(scheme, alpha, selection):
    assert_exact_currents(mp.Model(scheme, 8, alpha=alpha, **selection))


@pytest.mark.parametrize(("scheme", "n"), [("III", 9), ("II", 2)])
def test_a_reversible_game_has_no_current_at_all(scheme, n):
    model = mp.Model(scheme, n, alpha=0.7, beta=2, payoff=np.diag([1, 2, 3]))
    assert mp.stationary(model).currents().nnz == 0
    assert production_of(model) == 0


def test_a_reversible_matrix_has_no_current_at_all():
    """All parents agree, but the chances sum past 1, so no α describes them."""
    matrix = [[0, 0.25, 0.5], [0.375, 0, 0.5], [0.375, 0.25, 0]]
    model = mp.Model("III", 5, fitness=[1, 2, 3], mutation_matrix=matrix)
    assert mp.stationary(model).currents().nnz == 0
    assert production_of(model) == 0


def test_currents_whose_squares_underflow_are_refused():
    with pytest.raises(mp.ComputationError, match="too close to zero"):
        production_of(mp.Model("I", 3, alpha=1, beta=1e-200, payoff=CYCLE))


@pytest.mark.soak
@pytest.mark.parametrize("seeded", [seeded_game, seeded_matrix])
def test_seeded_models_have_the_right_currents_or_none(seeded):
    refused = 0
    for seed in range(600):
        try:
            assert_exact_currents(seeded(seed, {3: (2, 9), 4: (2, 4)}))
        except mp.ComputationError:
            refused += 1
    assert refused < 6


@pytest.mark.parametrize("alpha", [1e-7, 1e-9, 1e-14, 1e-19])
@pytest.mark.parametrize("fitness", [[1, 1.5, 2], [1, 1 + 1e-9, 1 + 3e-9]])
def test_currents_of_constant_fitness_keep_their_digits_under_rare_mutation(alpha, fitness):
    model = mp.Model("I", 4, alpha=alpha, fitness=fitness)
    chain = reference.Chain(**model.parameters, number=reference.real)
    matrix, law = chain.matrix(), reference.stationary(chain)
    flows = np.array([[law[x] * matrix[x].get(y, 0) for y in law] for x in law])
    exact = (flows - flows.T).astype(float)
    found = mp.stationary(model).currents().toarray()
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-6 * np.abs(exact).max())
