"""Runs of the update rule itself, which check the kernel because they do not use it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.fitness import Fitness
from moran_pipeline.model.game_fitness import GameFitness
from moran_pipeline.model.matrix_kernel import MatrixKernel
from moran_pipeline.model.staged_kernel import StagedKernel
from moran_pipeline.model.states import even_state

if TYPE_CHECKING:
    from moran_pipeline.model.rules.plain_updates import Play

MAX_UPDATES = 10**13
MAX_SEED = 2**64
# Python sees Ctrl-C only between calls of compiled code. Their random numbers also fit the cache.
_UPDATES_PER_CALL = 2**13


class Recording(NamedTuple):
    """The counts at times 0, thin, 2·thin, …, and how long each allele spent at each count.

    `occupancy[i, k]` is the number of updates that left k copies of allele i.
    """

    states: Integers
    occupancy: Integers


def simulate_run(
    models: ModelBlock, updates: int, seed: int, thin: int, start: Integers | None = None
) -> Recording:
    """Run a block's one model from `start`, or else from counts that are as equal as can be."""
    from moran_pipeline.model.rules.plain_updates import Rule, advance

    n, alleles = models.n, models.alleles
    if not isinstance(models.kernel, StagedKernel | MatrixKernel):
        raise InputError("the simulation assumes the three stages of the update rule")
    copying, mating, death = (
        np.array(stage.relative[0]) if isinstance(stage, Fitness) else np.ones(alleles)
        for stage in models.stages
    )
    rule = Rule(1 / death, mating, copying, mutation_chances(models))
    play = _play(models)
    counts = np.array(even_state(n, alleles) if start is None else start, dtype=np.int64)
    states = np.empty((updates // thin + 1, alleles), dtype=np.int64)
    states[0] = counts
    occupancy = np.zeros((alleles, n + 1), dtype=np.int64)
    generator = np.random.Generator(np.random.PCG64(seed))
    for part in chunks(updates, _UPDATES_PER_CALL):
        draws = generator.random((part.stop - part.start, 4))
        advance(rule, play, draws, counts, part.start, thin, states, occupancy)
    return Recording(states, occupancy)


def mutation_chances(model: ModelBlock) -> Floats:
    """Return the chances from each allele. Without a matrix, it may also mutate to itself."""
    if model.mutation.has_matrix[0]:
        return np.asarray(model.mutation.chances[0] * (1 - np.eye(model.alleles)))
    return np.tile(model.mutation.u, (model.alleles, 1))


def _play(models: ModelBlock) -> "Play | None":
    """Return what the stages that play a game need, if any do."""
    from moran_pipeline.model.rules.plain_updates import Play

    games = {at: stage for at, stage in enumerate(models.stages) if isinstance(stage, GameFitness)}
    if not games:
        return None
    strengths = {"epsilon": np.full(3, np.nan), "beta": np.full(3, np.nan)}
    for at, game in games.items():
        strengths[game.strength_name][at] = game.strength[0]
    (payoff,) = models.payoffs.matrix("the simulation")
    least = float(payoff.min())
    return Play(payoff - least, least, **strengths)
