"""The relaxation time where λ2 is repeated, sensitive to rounding, or not the nearest to 1."""

import numpy as np
import pytest
from scipy.linalg import circulant

import moran_pipeline as mp
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.dynamics import precise_gap
from moran_pipeline.markov.dynamics import spectral_gap as solver
from tests import reference
from tests.reference import dynamics
from tests.reference.reals import precise
from tests.support.seeded_games import seeded_game
from tests.support.tolerances import promised

# Scheme, n, α, S and the time from `dynamics.relaxation_time_near`, in 150 digits.
SENSITIVE = [
    ("combined", 40, [0.16, 56.6, 64.6], [9.2, 1.9, 2000], 3.0862587840332685),
    ("combined", 38, [176, 16, 0.27], [3046, 1.25, 3.7], 1.5129073647500415),
    ("II+III", 26, [888, 0.5, 759], [727000, 518, 9.8], 1.911683702436944),
    ("II+III", 43, [177, 1.4, 984], [1.2, 19.6, 28800], 1.2666930742023965),
    ("I+III", 30, [600, 0.2, 29], [17000, 2.7, 1], 1.145394154537726),
]


def measured(scheme, n, alpha, fitness):
    model = mp.Model(scheme, n, alpha=alpha, fitness=fitness)
    return mp.stationary(model).summary("relaxation_time")["relaxation_time"]


def exact_near(guess, scheme, n, alpha, fitness):
    chain = reference.Chain(scheme, n, alpha=alpha, fitness=fitness, number=reference.real)
    return dynamics.relaxation_time_near(chain, guess)


@pytest.mark.parametrize("case", SENSITIVE)
def test_strong_selection_at_death_and_at_another_stage(case):
    *model, exact = case
    assert measured(*model) == promised("relaxation_time", exact)


@pytest.mark.soak
@pytest.mark.parametrize("case", SENSITIVE)
def test_the_stored_times_are_those_of_the_reference(case):
    *model, stored = case
    assert float(exact_near(stored, *model)) == pytest.approx(stored, rel=1e-15)


def test_a_value_that_is_not_confirmed_is_refused(monkeypatch):
    monkeypatch.setattr(solver, "_RESCALINGS", 1)
    with pytest.raises(mp.ComputationError, match="too sensitive to rounding"):
        measured(*SENSITIVE[0][:-1])


def ring_and_switch(length, switch):
    """Return a walk round a ring, beside an independent switch that decays at the rate given."""
    states = np.arange(2 * length, dtype=np.int32)
    size = len(states)
    neighbours = np.array([(states + 2) % size, (states - 2) % size, states ^ 1, states ^ 1])
    rates = np.outer([0.5, 0.01, switch / 2, switch / 2], np.ones(size))
    neighbours[2, 1::2] = neighbours[3, ::2] = -1
    chain = Chain(neighbours, np.where(neighbours >= 0, rates, 0))
    whole = Dissection(states, np.array([0, size]), np.array([[-1, -1]]), np.array([0]))
    return chain, whole, np.full(size, 1 / size)


def test_the_slowest_mode_need_not_be_the_nearest_to_one():
    """The walk decays at 0.068 ± 0.245i."""
    gap = solver.spectral_gap(*ring_and_switch(12, 0.08), may_cycle=False)
    assert gap == pytest.approx(0.51 * (1 - np.cos(2 * np.pi / 12)), rel=1e-12)


def test_a_slow_oscillation_is_found_far_from_one():
    """The walk decays at 0.00025 ± 0.015i, which is 50 times as far from 1 as the switch."""
    gap = solver.spectral_gap(*ring_and_switch(200, 3e-4), may_cycle=True)
    assert gap == pytest.approx(0.51 * (1 - np.cos(2 * np.pi / 200)), rel=1e-9)


def test_an_oscillation_that_is_not_ruled_out_is_refused(monkeypatch):
    monkeypatch.setattr(solver, "_none_hidden", lambda *arguments: False)
    with pytest.raises(mp.ComputationError, match="slower oscillation"):
        solver.spectral_gap(*ring_and_switch(12, 0.08), may_cycle=True)


def time_of(model):
    return mp.stationary(model).summary("relaxation_time")["relaxation_time"]


def exact_time_of(model, digits=150):
    with precise.workdps(digits):
        return dynamics.relaxation_time(reference.Chain(**model.parameters, number=reference.real))


@pytest.mark.parametrize(
    ("n", "payoff", "beta", "least"),
    [
        (4, np.diag([1, 0.99, 0.98]), 100, 1e60),
        (12, np.diag([1, 0.99]), 20, 1e70),
        pytest.param(8, np.diag([1, 0.99, 0.98]), 100, 1e110, marks=pytest.mark.soak),
    ],
)
def test_the_time_to_cross_a_deep_valley(n, payoff, beta, least):
    model = mp.Model("combined", n, alpha=1e-20, beta=beta, payoff=payoff)
    exact = exact_time_of(model, digits=300)
    assert exact > least
    assert time_of(model) == promised("relaxation_time", exact)


@pytest.mark.parametrize("alleles", [2, 3])
def test_a_time_past_the_range_of_doubles_fails(alleles):
    with pytest.raises(mp.ComputationError, match="to cross between its basins"):
        time_of(mp.Model("III", 60, alpha=1, beta=100, payoff=np.eye(alleles)))


def test_a_game_without_selection_has_the_neutral_time(monkeypatch):
    monkeypatch.delattr(solver, "spectral_gap")
    model = mp.Model("I", 100, alpha=2, beta=0, payoff=np.eye(3))
    assert time_of(model) == pytest.approx(100 * (2 * 99 + 6) / 6, rel=1e-14)


def test_a_cyclic_game_matches_a_dense_solver():
    model = mp.Model("II", 20, alpha=5, beta=5, payoff=[[0, 1, -2], [-2, 0, 1], [1, -2, 0]])
    second = np.sort(np.linalg.eigvals(mp.transition_matrix(model).toarray()).real)[-2]
    assert time_of(model) == promised("relaxation_time", 1 / (1 - second))


def test_a_double_eigenvalue_of_mutation_in_a_circle():
    """The mean counts decay at the roots of x² − 6ux + 9u², over n."""
    model = mp.Model("neutral", 20, u=0.01, mutation_matrix=[[0, 1, 0], [0, 0, 1], [4, 0, 0]])
    assert time_of(model) == promised("relaxation_time", 20 / 0.03)


@pytest.mark.parametrize(("scheme", "exact"), [("I", 131.6575773793), ("III", 131.7320725507)])
def test_a_double_eigenvalue_under_selection(scheme, exact):
    """The same circle, beside a less fit allele. The times are the reference's, in 60 digits."""
    matrix = [[0, 1, 0, 1], [0, 0, 1, 1], [4, 0, 0, 1], [9, 9, 9, 0]]
    model = mp.Model(scheme, 5, u=0.01, fitness=[1, 1, 1, 0.8], mutation_matrix=matrix)
    assert time_of(model) == promised("relaxation_time", exact)


def ladder(alleles):
    """Each allele mutates to the next and to the first, so every mode decays at the rate 2u."""
    matrix = np.eye(alleles, k=1)
    matrix[1:, 0] = 1
    return matrix


@pytest.mark.parametrize(("n", "alleles"), [(12, 4), (4, 6)])
def test_an_eigenvalue_with_many_repeats_and_one_eigenvector(n, alleles):
    model = mp.Model("neutral", n, u=0.01, mutation_matrix=ladder(alleles))
    assert time_of(model) == promised("relaxation_time", n / 0.02)


TRIPLE = mp.Model(
    "I", 2, alpha=0.05, beta=1, payoff=[[0, 5, 3, 1], [5, 2, 3, 4], [2, 3, 5, 2], [1, 3, 5, 4]]
)


def test_a_triple_eigenvalue_of_a_game():
    assert time_of(TRIPLE) == promised("relaxation_time", 22)


def test_selection_that_doubles_cannot_resolve_still_splits_a_repeated_eigenvalue():
    selection = {"epsilon": 1e-16, "advantage": [0, 0, 0, 1]}
    model = mp.Model("I", 2, u=0.01, mutation_matrix=ladder(4), **selection)
    exact = exact_time_of(model, digits=60)
    assert abs(exact / 100 - 1) > 1e-6
    assert time_of(model) == promised("relaxation_time", exact)


def test_a_value_that_more_digits_do_not_confirm_is_refused(monkeypatch):
    monkeypatch.setattr(precise_gap, "_DIGITS", (10, 20))
    with pytest.raises(mp.ComputationError, match="20 digits do not settle"):
        time_of(TRIPLE)


def whole_numbers(rng, alleles):
    """Return a symmetric, a cyclic or a sparse matrix, any of which may repeat an eigenvalue."""
    entries = rng.integers(0, 5, (alleles, alleles))
    symmetric = np.triu(entries) + np.triu(entries, 1).T
    sparse = entries * rng.integers(0, 2, entries.shape)
    return [symmetric, circulant(entries[0]), sparse][rng.integers(3)]


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(200))
def test_seeded_models_in_whole_numbers(seed):
    rng = np.random.default_rng(seed)
    n, alleles = [(2, 3), (3, 3), (2, 4)][seed % 3]
    scheme = str(rng.choice(["neutral", "I", "II", "III", "combined"]))
    mutation = ladder(alleles)
    if seed % 4:
        circle = np.roll(np.eye(alleles), 1, axis=1)
        mutation = np.maximum(whole_numbers(rng, alleles), circle) * (1 - np.eye(alleles))
    payoff = whole_numbers(rng, alleles)
    model = mp.Model(scheme, n, u=2**-7, beta=1, payoff=payoff, mutation_matrix=mutation)
    assert time_of(model) == promised("relaxation_time", exact_time_of(model, digits=80))


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(120))
def test_seeded_games(seed):
    model = seeded_game(seed, {2: (2, 12), 3: (2, 4)})
    assert time_of(model) == promised("relaxation_time", exact_time_of(model, digits=400))


def check_seeded_model(seed):
    """Reordering the alleles changes all rounding. A small model is also solved in 150 digits."""
    rng = np.random.default_rng(seed)
    alleles = 4 if seed % 4 == 3 else 3
    largest = 60 if alleles == 3 else 30 if seed % 100 == 99 else 14
    scheme = str(rng.choice(["I+III", "II+III", "combined"]))
    n = int(rng.integers(2, largest + 1))
    alpha = (10 ** rng.uniform(-1, 3, alleles)).tolist()
    fitness = (10 ** rng.uniform(0, 6, alleles)).tolist()

    time = measured(scheme, n, alpha, fitness)
    reordered = measured(scheme, n, alpha[::-1], fitness[::-1])
    assert time == promised("relaxation_time", reordered), seed
    if n <= (7 if alleles == 3 else 4):
        exact = exact_near(time, scheme, n, alpha, fitness)
        assert time == promised("relaxation_time", exact), seed


@pytest.mark.slow
def test_a_seeded_sample():
    for seed in range(1640, 1710):
        check_seeded_model(seed)


@pytest.mark.soak
@pytest.mark.parametrize("first", range(0, 2000, 100))
def test_two_thousand_seeded_models(first):
    for seed in range(first, first + 100):
        check_seeded_model(seed)
