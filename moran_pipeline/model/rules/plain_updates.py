"""The paper's update rule, one update after another, as it is told in words.

Individuals of one allele are interchangeable, so choosing an individual is choosing an allele by
the total weight of its carriers. That takes the same time at any n and any ratio of fitnesses.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock


class StageWeights(NamedTuple):
    """For each allele: its weight at each stage, and a row of chances that its copy mutates."""

    death: Floats
    mating: Floats
    copying: Floats
    mutation: Floats


class GameStages(NamedTuple):
    """A game, with the ε and β of copying, mating and death, which are NaN if not in use.

    The `least` payoff has been taken off all, so that no exponential overflows.
    """

    payoff: Floats
    least: float
    epsilon: Floats
    beta: Floats


def weights_of(model: "ModelBlock") -> StageWeights:
    """Return the weights of a block's one model. Those of a game are set as it is played."""
    copying, mating, death = (
        np.array(stage.relative[0]) if isinstance(stage, Fitness) else np.ones(model.alleles)
        for stage in model.stages
    )
    return StageWeights(1 / death, mating, copying, model.mutation.to_simulate(0))


def game_of(model: "ModelBlock") -> GameStages | None:
    """Return what the stages that play a game need, if any do."""
    games = {at: stage for at, stage in enumerate(model.stages) if isinstance(stage, GameFitness)}
    if not games:
        return None
    strengths = {"epsilon": np.full(3, np.nan), "beta": np.full(3, np.nan)}
    for at, game in games.items():
        strengths[game.strength_name][at] = game.strength[0]
    (payoff,) = model.payoffs.matrix("the simulation")
    least = float(payoff.min())
    return GameStages(payoff - least, least, **strengths)


@compiled
def advance(
    weights: StageWeights,
    game: GameStages | None,
    draws: Floats,
    counts: Integers,
    start: int,
    thin: int,
    states: Integers,
    occupancy: Integers,
) -> None:
    """Update `counts` from time `start`, once for each row of four uniform numbers in `draws`."""
    death, mating, copying, mutation = weights
    any_mutation = np.array([row.sum() for row in mutation])
    next_record = (start // thin + 1) * thin
    focal, offspring = 0, -1
    for step in range(len(draws)):
        if game is not None and offspring != focal:
            _weigh(weights, game, counts)
        # An individual is chosen to be replaced, and takes a mate from among the others.
        focal = _choose(counts, death, draws[step, 0])
        counts[focal] -= 1
        mate = _choose(counts, mating, draws[step, 1])
        # Their offspring copies one of the two, and may then mutate.
        copies_mate = draws[step, 2] * (copying[focal] + copying[mate]) < copying[mate]
        offspring = mate if copies_mate else focal
        if draws[step, 3] < any_mutation[offspring]:
            offspring = _mutant(mutation[offspring], draws[step, 3])
        counts[offspring] += 1

        for allele in range(len(counts)):
            occupancy[allele, counts[allele]] += 1
        if start + step + 1 == next_record:
            for allele in range(len(counts)):
                states[next_record // thin, allele] = counts[allele]
            next_record += thin


@compiled
def _weigh(weights: StageWeights, game: GameStages, counts: Integers) -> None:
    """Set the weights of the stages that play, from what an individual gets against the others."""
    others = counts.sum() - 1
    for allele in range(len(counts)):
        if counts[allele] == 0:
            continue
        total = 0.0
        for other in range(len(counts)):
            total += game.payoff[allele, other] * (counts[other] - (other == allele))
        above_least = total / others
        for stage, by_allele in enumerate((weights.copying, weights.mating, weights.death)):
            if not math.isnan(game.epsilon[stage]):
                fitness = 1 + game.epsilon[stage] * (game.least + above_least)
            elif not math.isnan(game.beta[stage]):
                fitness = math.exp(game.beta[stage] * above_least)
            else:
                continue
            by_allele[allele] = 1 / fitness if stage == 2 else fitness


@compiled
def _choose(counts: Integers, weights: Floats, draw: float) -> int:
    """Return the allele of an individual drawn by weight, given a uniform `draw` in [0, 1)."""
    total = 0.0
    for allele in range(len(counts)):
        total += counts[allele] * weights[allele]
    # The same sums in the same order end above `target`, so an absent allele is never chosen.
    target = draw * total
    running = 0.0
    chosen = 0
    for allele in range(len(counts) - 1):
        running += counts[allele] * weights[allele]
        chosen += running <= target
    return chosen


@compiled
def _mutant(mutation: Floats, draw: float) -> int:
    """Return the allele that a mutation gives, given a `draw` that is uniform below its chance."""
    running, chosen = 0.0, 0
    for allele in range(len(mutation) - 1):
        running += mutation[allele]
        chosen += running <= draw
    return chosen
