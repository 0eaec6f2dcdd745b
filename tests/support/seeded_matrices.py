"""Seeded models with a mutation matrix, most of them sparse, over the whole range."""

import numpy as np

import moran_pipeline as mp
from tests.support.seeded_games import SCHEMES, STAGES, seeded_game


def seeded_matrix(seed, sizes):
    """Return a model. `sizes` maps each number of alleles to the least and the largest n."""
    rng = np.random.default_rng([seed, 1])
    game = seeded_game(seed // 5, sizes)
    alleles = game.alleles
    kinds = [_stepwise, _circle, _hypercube, _sparse, _sparse, _full, _nearly_ones]
    matrix = kinds[seed % len(kinds)](rng, alleles) * (1 - np.eye(alleles))
    # The order of the alleles is that of the states, which the solvers' sweeps follow.
    order = rng.permutation(alleles)
    mutation = _mutation(rng, matrix[order][:, order])
    if seed % 5 == 0:
        return game.replace(**mutation)
    selections = [_valley, _valley, _stages, _neutral_or_weak]
    selection = selections[seed % 5 - 1](rng, order)
    return mp.Model(n=game.n, **selection, **mutation)


def _mutation(rng, matrix):
    if rng.random() < 0.1:
        chances = rng.uniform(0.3, 0.999) * matrix / matrix.sum(axis=1).max()
        return {"alpha": None, "mutation_matrix": chances}
    centre = rng.uniform(-19, -3) if rng.random() < 0.6 else rng.uniform(-3, 2)
    alpha = 10 ** (centre + rng.uniform(-1, 1, len(matrix)))
    if rng.random() < 0.15:
        alpha = 10 ** rng.uniform(-20, 3, len(matrix))
    return {"alpha": alpha, "mutation_matrix": matrix}


def _stepwise(rng, alleles):
    return np.eye(alleles, k=1) + rng.choice([1, 0.3, 1e-4]) * np.eye(alleles, k=-1)


def _circle(rng, alleles):
    return np.roll(np.eye(alleles), 1, axis=1)


def _hypercube(rng, alleles):
    """Alleles are strings of bits, of which a mutation changes one."""
    return 1.0 * (np.bitwise_count(np.arange(alleles)[:, None] ^ np.arange(alleles)) == 1)


def _sparse(rng, alleles):
    is_kept = _circle(rng, alleles) + (rng.random((alleles, alleles)) < 0.3) > 0
    return is_kept * _full(rng, alleles)


def _full(rng, alleles):
    return 10 ** rng.uniform(rng.choice([-1, -12]), 0, (alleles, alleles))


def _nearly_ones(rng, alleles):
    return 1 - 10 ** rng.uniform(-8, -1) * rng.random((alleles, alleles))


def _valley(rng, order):
    """Two alleles are peaks, often of nearly equal height. Between them lie several mutations."""
    fitness = 10 ** -(10 ** rng.uniform(-2, 0.75) * rng.uniform(0.3, 1, len(order)))
    fitness[[0, rng.integers(len(order) // 2, len(order))]] = 1, 1 - 10 ** rng.uniform(-5, -0.5)
    return {"scheme": str(rng.choice(SCHEMES)), "fitness": fitness[order]}


def _stages(rng, order):
    depth = 10 ** rng.uniform(-1.5, 0.75)
    stages = {f"fitness_{stage}": 10 ** rng.uniform(-depth, 0, len(order)) for stage in STAGES}
    return {"scheme": "combined", **stages}


def _neutral_or_weak(rng, order):
    if rng.random() < 0.6:
        return {"scheme": "neutral"}
    fitness = 1 + 10 ** rng.uniform(-12, -2) * rng.random(len(order))
    return {"scheme": str(rng.choice(SCHEMES)), "fitness": fitness}
