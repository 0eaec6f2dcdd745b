"""Iteration on games, against the exact reference, the closed form and elimination."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.solvers.verification import faults_of
from moran_pipeline.markov.iterative import iteration
from tests import reference
from tests.laws.solvers.test_iteration import assert_close
from tests.support.strategies import SCHEMES, STAGES

LARGEST_N = {3: 70, 4: 22, 5: 12, 6: 8, 7: 6}
PAIRS = np.kron(np.eye(2), np.ones((2, 2)))
CYCLE = np.roll(np.eye(4), 1, axis=1) - np.roll(np.eye(4), -1, axis=1)
NOISE = np.random.default_rng(0).normal(size=(4, 4))


def iterated(model):
    law = mp.stationary(model, "iteration")
    assert law.method == "iteration"
    return law


@pytest.mark.parametrize(
    ("scheme", "alpha", "selection"),
    [
        ("I", 0.5, {"beta": 1, "payoff": NOISE}),
        ("II", 1e-9, {"beta": 20, "payoff": np.eye(4) + CYCLE}),
        ("combined", [1e-20, 1e-3, 1e-9, 1], {"beta": 80, "payoff": np.eye(4) + NOISE / 30}),
        ("I+II", 1e-6, {"beta": 60, "payoff": PAIRS - np.eye(4) / 2 + NOISE / 1000}),
        ("combined", 0.1, {"beta_reproduction": 25, "beta_death": -20, "payoff": NOISE}),
        ("combined", 1e-5, {"beta": 100, "advantage": [0, 1, 0.99, 0.3]}),
    ],
    ids=["mild", "cyclic", "vertices", "edges", "opposed stages", "constant"],
)
def test_against_the_reference(scheme, alpha, selection):
    model = mp.Model(scheme, 4, alpha=alpha, **selection)
    exact = reference.stationary(reference.Chain(**model.parameters, number=reference.real))
    law = iterated(model)
    assert_close(law.probability, np.array([float(exact[tuple(k)]) for k in law.states]))


@pytest.mark.parametrize(
    ("n", "alpha", "beta", "payoff"),
    [
        (300, [0.5, 1], 50, np.diag([1, 1.0001])),
        (100, [0.5, 1, 2], 90, np.diag([1, 1.002, 0.9])),
        # Every plane of one allele that leaves a basin on an edge runs through the other basin.
        (24, 1e-3, 90, PAIRS * [1, 1, 1.001, 1.001] - np.eye(4) / 2),
        # Under balancing selection and rare mutation, every face has a basin.
        (20, 1e-9, 30, np.diag([-1, -1.01, -0.9, -1])),
        (24, 3, 6, np.diag([1, 1.01, 0.99, 1])),
        pytest.param(150, 30, 3.5, np.diag([1, 1.01, 0.99, 1]), marks=pytest.mark.soak),
        pytest.param(60, 0.1, 30, np.diag([1, 1.01, 0.99, 1, 1]), marks=pytest.mark.soak),
    ],
    ids=["two", "vertices", "edges", "faces", "interior", "large interior", "large vertices"],
)
def test_basins_of_nearly_equal_weight_against_the_closed_form(n, alpha, beta, payoff):
    model = mp.Model("III", n, alpha=alpha, beta=beta, payoff=payoff)
    exact = mp.stationary(model, "potential")
    np.testing.assert_allclose(iterated(model).log_probability, exact.log_probability, 1e-13, 1e-10)


def test_too_many_basins_give_way_to_elimination(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_BASINS", 3)
    model = mp.Model("I", 12, alpha=0.1, beta=10, payoff=np.eye(4))
    assert mp.stationary(model, "iteration").method == "elimination"


def seeded_game(seed):
    """Draw from the whole range. Many have several basins, at vertices, on faces or inside."""
    rng = np.random.default_rng(seed)
    alleles = int(rng.choice([3, 4, 4, 5, 5, 6, 7]))
    n = int(rng.integers(2, LARGEST_N[alleles] + 1))
    own, noise = np.eye(alleles), rng.normal(size=(alleles, alleles))
    groups = rng.integers(0, max(2, alleles // 2), alleles)
    allies = groups[:, None] == groups
    cycle = np.roll(own, 1, axis=1) - rng.uniform(0.3, 2) * np.roll(own, -1, axis=1)
    payoff = [
        noise,
        noise + noise.T,
        own + noise / 10,
        allies - rng.uniform(-0.5, 1) * own + noise * rng.choice([1e-3, 0.05]),
        cycle + noise / 20,
        cycle + rng.uniform(0.5, 3) * own,
        noise[:, :1] + 0 * own,
    ][seed % 7]
    exponents = [(-20, 12), (-2, 2), (-20, 0), (-6, 3), (-1, 0.5)][rng.integers(5)]
    alpha = 10 ** rng.uniform(*exponents, alleles)
    beta = min(99.9, 10 ** rng.uniform(-0.5, 2.1)) / np.ptp(payoff)
    selection = {"scheme": str(rng.choice(SCHEMES[1:])), "beta": beta}
    if seed % 5 == 0:
        selection = {f"beta_{stage}": beta * rng.uniform(-1, 1) for stage in STAGES}
    return mp.Model(n=n, alpha=alpha, payoff=payoff, **selection)


def test_a_shallow_basin_that_stalls_the_solves_gets_a_pin():
    model = seeded_game(719)
    assert_close(iterated(model).probability, mp.stationary(model, "elimination").probability)


@pytest.mark.parametrize(
    ("count", "most_declined"), [(21, 0), pytest.param(2000, 10, marks=pytest.mark.soak)]
)
def test_seeded_games_against_elimination(count, most_declined):
    declined = 0
    for model in map(seeded_game, range(count)):
        law = mp.stationary(model, "iteration")
        assert_close(law.probability, mp.stationary(model, "elimination").probability)
        declined += law.method != "iteration"
    assert declined <= most_declined


@pytest.mark.soak
def test_right_laws_pass_the_checks_on_stored_ones():
    deep = [
        mp.Model(scheme, n, alpha=alpha, beta=beta, payoff=np.diag([1, 0.99, 0.9][:alleles]))
        for scheme, n, alleles in [("combined", 10**6, 2), ("I", 1000, 2), ("III", 500, 3)]
        for alpha in (1e-20, 2)
        for beta in (-100, 0.01, 100)
    ]
    for model in [*deep, *map(seeded_game, range(300))]:
        assert not any(faults_of(model.block, [mp.stationary(model).laws]))
