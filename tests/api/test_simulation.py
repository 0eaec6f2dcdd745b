"""A simulation, which shares no code with the kernel, agrees with the exact laws."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.model.schemes import Scheme

MODEL = mp.Model("combined", 20, alpha=[1, 2, 3], fitness=[2, 1.5, 1])
CYCLIC = np.array([[0, -1, 2], [2, 0, -1], [-1, 1.5, 0]])


def distance(run, law):
    alleles = range(1, law.model.alleles + 1)
    return max(np.abs(run.marginal(i) - law.marginal(i)).sum() / 2 for i in alleles)


@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize(
    "parameters",
    [{"alpha": [1, 3], "fitness": [4, 1]}, {"alpha": [0.5, 1, 3], "fitness": [6, 2, 1]}],
)
def test_frequencies_match_the_law_of_their_own_scheme_and_of_no_other(scheme, parameters):
    run = mp.simulate(mp.Model(scheme, 5, **parameters), updates=2 * 10**6, seed=1)
    for other in Scheme:
        law = mp.stationary(mp.Model(other, 5, **parameters))
        assert distance(run, law) < 0.006 if other is scheme else distance(run, law) > 0.02


@pytest.mark.parametrize("fitness", [[1e6, 1], [1e-300, 1e-294]])
def test_the_largest_ratio_of_fitnesses(fitness):
    model = mp.Model("combined", 10, alpha=20, fitness=fitness)
    assert distance(mp.simulate(model, 10**6, seed=1), mp.stationary(model)) < 0.006


@pytest.mark.parametrize(
    "selection",
    [
        {"fitness": [3, 2, 1]},
        {"beta": 0.5, "payoff": CYCLIC + 1e6},
        {"fitness": [3, 2, 1], "mutation_matrix": [[0, 2, 0], [1, 0, 0.5], [3, 0, 0]]},
        {"epsilon": -0.4, "payoff": CYCLIC},
        {"beta_death": 1, "epsilon_mate_choice": 0.8, "fitness_reproduction": [1, 3, 2]}
        | {"payoff": CYCLIC},
        {"beta": 1, "players": 3, "payoff": {"A": "2 * (A > 1) - C", "B": "A * C", "C": "1 / C"}},
        {"beta": 3000, "payoff": CYCLIC},
        {"beta": -9000, "advantage": [1, 0, 1e-4]},
    ],
)
@pytest.mark.parametrize("scheme", ["combined", "classical"])
def test_steps_have_the_probabilities_of_the_transition_matrix(scheme, selection):
    if scheme == "classical" and "beta_death" in selection:
        selection = {"beta": 1, "payoff": CYCLIC, "mutation_matrix": "stepwise"}
    model = mp.Model(scheme, 3, alpha=[1, 2, 3], **selection)
    codes = mp.stationary(model.replace(scheme="neutral")).states @ [16, 4, 1]
    path = np.searchsorted(codes, mp.simulate(model, 10**6, 2, thin=1).states @ [16, 4, 1])
    steps = np.bincount(10 * path[:-1] + path[1:], minlength=100).reshape(10, 10)
    expected = steps.sum(axis=1, keepdims=True) * mp.transition_matrix(model).toarray()
    assert (np.abs(steps - expected) <= 4.5 * np.sqrt(expected)).all()


def test_the_seed_alone_decides_a_run():
    whole = mp.simulate(MODEL, 30_000, seed=5, thin=1)
    thinned = mp.simulate(MODEL, 20_000, seed=5, thin=7)
    assert np.array_equal(thinned.times, np.arange(0, 20_001, 7))
    assert np.array_equal(thinned.states, whole.states[thinned.times])
    assert not np.array_equal(mp.simulate(MODEL, 30_000, seed=6, thin=1).states, whole.states)
    for allele in (1, 2, 3):
        visits = np.bincount(whole.states[1:20_001, allele - 1], minlength=21)
        assert np.array_equal(thinned.marginal(allele), visits / 20_000)


def test_a_run_begins_at_its_start_and_keeps_few_states():
    assert mp.simulate(MODEL, 1, seed=0).states[0].tolist() == [7, 7, 6]
    run = mp.simulate(MODEL, 1e6 + 1, seed=0, start=(0, 20, 0))
    assert run.states[0].tolist() == [0, 20, 0]
    assert len(run.times) == len(run.states) <= 10_001
    assert (run.states.sum(axis=1) == 20).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "I"}, "a Model is needed"),
        ({"updates": 0}, "updates: a whole number"),
        ({"seed": -1}, "seed: a whole number"),
        ({"seed": None}, "seed: a number is needed"),
        ({"thin": 0.5}, "thin: a whole number"),
        ({"updates": 10**12, "thin": 1}, "give at least 15,000"),
        ({"start": 10}, "3 counts that sum to n=20"),
        ({"start": [10, 10]}, "not 2 that sum to 20"),
        ({"start": [10, 10, 1]}, "not 3 that sum to 21"),
        ({"start": [-1, 1, 20]}, "start: allele 1: a whole number"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.simulate(**{"model": MODEL, "updates": 10, "seed": 1, **arguments})


@pytest.mark.slow
def test_ctrl_c_stops_a_long_run():
    code = f"""
import signal, threading
from moran_pipeline import Model, simulate
signal.signal(signal.SIGINT, signal.default_int_handler)
simulate({MODEL}, 10, 1)
threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
simulate({MODEL}, 10**12, 1)
"""
    stopped = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120)
    assert stopped.returncode == -signal.SIGINT
    assert b"simulate_run" in stopped.stderr
