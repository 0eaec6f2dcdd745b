"""Seeded games in groups, and under strong selection, against the exact reference.

Each is solved in every way that applies. `-s` shows the tallies.
"""

from functools import partial
from itertools import permutations

import numpy as np
import pytest

import moran_pipeline as mp
from tests.laws.solvers.test_elimination_of_games import exact_law
from tests.laws.solvers.test_games_soak import check, error
from tests.reference import dynamics
from tests.support.groups import exact_chain, seeded_group_game, seeded_strong_game

SIZES = {2: (3, 300), 3: (3, 16), 4: (3, 7)}
LARGE = {3: (17, 200), 4: (8, 30), 5: (6, 14)}


def errors_of(seeded, seed):
    model = seeded(seed, SIZES)
    exact = exact_law(model)
    errors = {"the default": error(mp.stationary(model).probability, exact)}
    if model.alleles > 2:
        errors["iteration"] = error(mp.stationary(model, method="iteration").probability, exact)
    return errors | errors_of_fixation(model.replace(scheme=["III", "combined", "II"][seed % 3]))


def errors_of_fixation(model):
    found = model.summary()
    chain = exact_chain(model)
    pairs = {"fixation_probability": [], "fixation_time": []}
    for i, j in permutations(range(model.alleles), 2):
        for name, exact in zip(pairs, dynamics.fixation_by_sums(chain, i, j), strict=True):
            pairs[name].append((found[f"{name}_{i + 1}_{j + 1}"], exact))
    law, _ = dynamics.rare_mutation(chain, dynamics.fixation_by_sums)
    pairs["rare_mutation"] = [
        (found[f"rare_mutation_frequency_{i + 1}"], law[i]) for i in chain.alleles
    ]
    errors = {}
    for name, values in pairs.items():
        computed, exact = np.array(values, dtype=float).T
        is_finite = exact < 1e300
        assert (computed[~is_finite] > 1e299).all()
        if (exact[is_finite] > 1e-290).any():
            errors[name] = error(computed[is_finite], exact[is_finite])
    return errors


def errors_of_large(seeded, seed):
    model = seeded(seed, LARGE)
    laws = [mp.stationary(model, method=method) for method in ("iteration", "elimination")]
    return {"iteration": error(laws[0].probability, laws[1].probability)}


@pytest.mark.slow
@pytest.mark.parametrize("seeded", [seeded_group_game, seeded_strong_game])
def test_a_few_games(seeded):
    assert check(partial(errors_of, seeded), range(9))["the default"] == 9


@pytest.mark.soak
@pytest.mark.parametrize(("seeded", "count"), [(seeded_group_game, 500), (seeded_strong_game, 300)])
def test_hundreds_of_games(seeded, count):
    assert check(partial(errors_of, seeded), range(count))["the default"] == count


@pytest.mark.soak
@pytest.mark.parametrize("seeded", [seeded_group_game, seeded_strong_game])
def test_solvers_agree_on_large_games(seeded):
    assert check(partial(errors_of_large, seeded), range(100))["iteration"] == 100
