"""The solver on a chain that is no Moran model: a walk on a ring, which has a known law."""

import numpy as np
import pytest

from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.elimination import eliminate
from moran_pipeline.markov.spectral_gap import spectral_gap
from moran_pipeline.markov.stationary import stationary_law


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
    _, law = stationary_law(*ring(0.7 / stay, 0.1 / stay), guess)
    np.testing.assert_allclose(law, stay / stay.sum(), rtol=1e-13)


@pytest.mark.parametrize("guess", [0, 1, 100, 200])
def test_a_guess_far_in_the_tail_is_put_right(guess):
    """Each step away from state 0 is a million times less likely, down to 1e-1200."""
    states = np.arange(400)
    forward = np.where(states < 200, 0.5e-6, 0.5)
    backward = np.where((states > 200) | (states == 0), 0.5e-6, 0.5)
    log_law, law = stationary_law(*ring(forward, backward), guess)
    exact = np.minimum(states, 400 - states) * np.log(1e-6) - np.log1p(2e-6 / (1 - 1e-6))
    held = exact > np.log(np.finfo(float).tiny)
    np.testing.assert_allclose(log_law[held], exact[held], rtol=1e-13)
    assert np.isneginf(log_law[~held]).all()
    assert (law[~held] == 0).all()


def test_the_factors_solve_for_any_balanced_source():
    forward, backward, source = np.random.default_rng(2).uniform(0.1, 0.5, (3, 120))
    source -= source.mean()
    chain, dissection = ring(forward, backward)
    solution = eliminate(chain, dissection, 17, solvable=True).solve(source)
    assert solution[17] == 0
    np.testing.assert_allclose(-solution @ chain.matrix(-forward - backward), source, atol=1e-11)


def test_the_gap_is_the_real_part_of_a_complex_eigenvalue():
    chain, dissection = ring(np.full(12, 0.5), np.full(12, 0.2))
    gap = spectral_gap(chain, dissection, np.full(12, 1 / 12))
    assert gap == pytest.approx(0.7 * (1 - np.cos(2 * np.pi / 12)), rel=1e-12)
