"""The relaxation time where λ2 is sensitive to rounding, or is not the eigenvalue nearest to 1."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.markov import spectral_gap as solver
from moran_pipeline.markov.chain import Chain, Dissection
from tests import reference
from tests.reference import dynamics
from tests.tolerances import promised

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


def test_the_slowest_mode_need_not_be_the_nearest_to_one():
    """A walk round a ring decays at 0.068 ± 0.245i, and an independent switch at 0.08."""
    states = np.arange(24, dtype=np.int32)
    neighbours = np.array([(states + 2) % 24, (states - 2) % 24, states ^ 1, states ^ 1])
    rates = np.outer([0.5, 0.01, 0.04, 0.04], np.ones(24))
    neighbours[2, 1::2] = neighbours[3, ::2] = -1
    chain = Chain(neighbours, np.where(neighbours >= 0, rates, 0))
    whole = Dissection(states, np.array([0, 24]), np.array([[-1, -1]]), np.array([0]))
    gap = solver.spectral_gap(chain, whole, np.full(24, 1 / 24))
    assert gap == pytest.approx(0.51 * (1 - np.cos(2 * np.pi / 12)), rel=1e-12)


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
