"""A thousand seeded games, each solved in every way that applies. `-s` shows the tallies."""

from collections import Counter

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.model.kernels.kernel import Structure
from tests.laws.solvers.test_elimination_of_games import exact_law
from tests.support.seeded_games import seeded_game

LARGE = {3: (13, 300), 4: (7, 40), 5: (5, 18), 6: (4, 11)}
SMALL = {3: (2, 12), 4: (2, 6), 5: (2, 4), 6: (2, 3)}


def error(found, exact):
    """Return the worst relative error above 1e-290. The other probabilities must be as small."""
    judged = exact > 1e-290
    assert ((found[~judged] >= 0) & (found[~judged] < 2e-290)).all()
    return np.abs(found[judged] / exact[judged] - 1).max()


def errors_of(seed):
    """Return the error of each comparison that can be made. Elimination must not decline."""
    is_small = seed % 5 == 0
    model = seeded_game(seed, SMALL if is_small else LARGE)
    eliminated = mp.stationary(model, method="elimination").probability
    errors = {}
    if is_small:
        errors["exact"] = error(eliminated, exact_law(model))
    if model.block.all_have(Structure.POTENTIAL):
        errors["potential"] = error(
            eliminated, mp.stationary(model, method="potential").probability
        )
    iterated = mp.stationary(model, method="iteration")
    if iterated.method == "iteration":
        errors["iteration"] = error(iterated.probability, eliminated)
    return errors


def check(errors_of, seeds):
    """Require every comparison to hold, and return how many of each were made."""
    made, worst = Counter(), Counter()
    for seed in seeds:
        for name, found in errors_of(seed).items():
            assert found < (1e-10 if name == "iteration" else 1e-11), (seed, name)
            made[name] += 1
            worst[name] = max(worst[name], found)
    for name, count in made.items():
        print(f"{name}: {count} of {len(seeds)} models, within {worst[name]:.1e}")
    return made


@pytest.mark.slow
def test_a_few_games():
    assert check(errors_of, range(12))["iteration"] >= 10


@pytest.mark.soak
def test_a_thousand_games():
    """Where iteration declines a game, elimination takes over."""
    made = check(errors_of, range(1000))
    assert made["exact"] == 200
    assert made["potential"] > 100
    assert made["iteration"] > 990
