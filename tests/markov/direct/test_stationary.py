"""The solver on a chain that is no Moran model: a walk on a ring, which has a known law."""

from functools import partial

import numpy as np
import pytest

from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.direct.elimination import eliminate
from moran_pipeline.markov.direct.extended_range_elimination import extended_factors
from moran_pipeline.markov.direct.stationary import law_in_doubles, laws_in_any_range
from moran_pipeline.markov.dynamics.spectral_gap import spectral_gap


def stationary_law(chain, dissection):
    return [rows[0] for rows in laws_in_any_range([chain], dissection)]


def ring(forward, backward):
    """Return the chain, and a dissection that cuts it at the first and the middle state."""
    size = len(forward)
    states, half = np.arange(size, dtype=np.int32), size // 2
    chain = Chain(
        np.array([(states + 1) % size, (states - 1) % size]), np.array([forward, backward])
    )
    order = np.r_[1:half, half + 1 : size, 0, half].astype(np.uint32)
    tree = ([0, half - 1, size - 2, size], [[-1, -1], [-1, -1], [0, 1]], [1, 1, 0])
    return chain, Dissection(order, *(np.array(part, dtype=np.int32) for part in tree))


@pytest.mark.parametrize("guess", [0, 7, 150, 299])
def test_a_circulating_walk_spends_its_time_in_proportion_to_its_stays(guess):
    stay = 10 ** np.random.default_rng(1).uniform(0, 30, 300)
    _, (law,) = law_in_doubles(*ring(0.7 / stay, 0.1 / stay), guess)
    np.testing.assert_allclose(law, stay / stay.sum(), rtol=1e-13)


@pytest.mark.parametrize("guess", [0, 1, 100, 200])
def test_a_guess_far_in_the_tail_is_put_right(guess):
    """Each step away from state 0 is a million times less likely, down to 1e-1200."""
    states = np.arange(400)
    forward = np.where(states < 200, 0.5e-6, 0.5)
    backward = np.where((states > 200) | (states == 0), 0.5e-6, 0.5)
    (log_law,), (law,) = law_in_doubles(*ring(forward, backward), guess)
    exact = np.minimum(states, 400 - states) * np.log(1e-6) - np.log1p(2e-6 / (1 - 1e-6))
    held = exact > np.log(np.finfo(float).tiny)
    np.testing.assert_allclose(log_law[held], exact[held], rtol=1e-13)
    assert np.isneginf(log_law[~held]).all()
    assert (law[~held] == 0).all()


def two_wells(steepness):
    """Return a walk that climbs 100 steps from state 0, and 100 from state 200, and its law."""
    states = np.arange(400)
    climbs = states % 200 < 100
    forward = np.where(climbs, 0.5 / steepness, 0.5)
    backward = np.roll(np.where(climbs, 0.5, 0.5 / steepness), 1)
    height = np.minimum(states % 200, 200 - states % 200)
    stay = np.where(states == 200, 3, 1)
    weights = stay * (1 / steepness) ** height
    return ring(forward / stay, backward / stay), weights / weights.sum()


@pytest.mark.parametrize("steepness", [2.0, 8.0, 2.0**9, 2.0**40, 2.0**400])
def test_two_wells_are_weighed_across_any_valley(steepness):
    walk, exact = two_wells(steepness)
    np.testing.assert_allclose(stationary_law(*walk)[1], exact, rtol=1e-13, atol=1e-307)


def test_doubles_give_no_law_once_the_leak_could_show():
    walk, exact = two_wells(2.0)
    np.testing.assert_allclose(law_in_doubles(*walk, 0)[1][0], exact, rtol=1e-13)
    for steepness in (5.0, 8.0, 2.0**40):
        assert law_in_doubles(*two_wells(steepness)[0], 0) is None


def test_a_walk_that_never_steps_back():
    stay = 10 ** np.random.default_rng(3).uniform(0, 280, 300)
    _, law = stationary_law(*ring(1 / stay, np.zeros(300)))
    np.testing.assert_allclose(law, stay / stay.sum(), rtol=1e-13)


def test_a_state_that_cannot_be_left_is_refused():
    with pytest.raises(ComputationError, match="cannot be reached"):
        stationary_law(*ring(np.arange(30) / 30, np.zeros(30)))


@pytest.mark.parametrize("factorise", [partial(eliminate, solvable=True), extended_factors])
def test_the_factors_solve_for_any_balanced_source(factorise):
    forward, backward, source = np.random.default_rng(2).uniform(0.1, 0.5, (3, 120))
    source -= source.mean()
    chain, dissection = ring(forward, backward)
    solution = factorise(chain, dissection, 17).solve(source)
    assert solution[17] == 0
    np.testing.assert_allclose(-solution @ chain.matrix(-forward - backward), source, atol=1e-11)


def test_the_gap_is_the_real_part_of_a_complex_eigenvalue():
    chain, dissection = ring(np.full(12, 0.5), np.full(12, 0.2))
    gap = spectral_gap(chain, dissection, np.full(12, 1 / 12), may_cycle=True)
    assert gap == pytest.approx(0.7 * (1 - np.cos(2 * np.pi / 12)), rel=1e-12)
