"""The weights with which a simulation draws individuals in a game, found afresh at each state.

This is written apart from the kernel's payoffs and fitness, so that simulation checks those too.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import subroutine
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock

# The rows of `weights`: the fitness at each stage, 1 over that at death, and the advantage.
COPYING, MATING, DEATH, MORTALITY, ADVANTAGE = range(5)
# No draw can tell a weight that is e to this times as large as another from a larger one.
_LARGEST_EXPONENT = 100.0


class Game(NamedTuple):
    """A game, with the ε and β of copying, mating and death, which are NaN if not in use.

    Attributes
    ----------
    payoff, least
        A row for each allele and a column for each set of co-players, less the `least` payoff.
    offsets
        If r co-players carry alleles after allele l, their set is `offsets[l, r]` columns later.
    log_factorials
        log k! for k = 0, 1, …, n, unless there are two players.
    """

    players: int
    payoff: Floats
    least: float
    offsets: Integers
    log_factorials: Floats
    epsilon: Floats
    beta: Floats


def game_of(model: "ModelBlock") -> Game | None:
    """Return what the stages of a block's one model need, if any of them plays a game."""
    games = {at: stage for at, stage in enumerate(model.stages) if isinstance(stage, GameFitness)}
    if not games:
        return None
    strengths = {"epsilon": np.full(3, np.nan), "beta": np.full(3, np.nan)}
    for at, game in games.items():
        strengths[game.strength_name][at] = game.strength[0]
    players = model.payoffs.players
    (payoff,) = model.payoffs.table("the simulation")
    least = float(payoff.min())
    offsets = np.zeros((model.alleles, players), dtype=np.int64)
    offsets[-2] = np.arange(players)
    for allele in reversed(range(model.alleles - 2)):
        offsets[allele] = offsets[allele + 1].cumsum()
    log_factorials = np.zeros(0)
    if players > 2:
        # Imported here, since only groups need it.
        from scipy.special import gammaln

        log_factorials = gammaln(np.arange(model.n + 1) + 1.0)
    return Game(players, payoff - least, least, offsets, log_factorials, **strengths)


def weights_of(model: "ModelBlock") -> Floats:
    """Return the weights of a block's one model. Those of a game are set as it is played."""
    weights = np.ones((ADVANTAGE + 1, model.alleles))
    for stage, fitness in enumerate(model.stages):
        if isinstance(fitness, Fitness):
            weights[stage] = fitness.relative[0]
    weights[MORTALITY] = 1 / weights[DEATH]
    weights[ADVANTAGE] = 0
    return weights


@subroutine
def weigh(game: Game, counts: Integers, weights: Floats) -> int:
    """Set the weights of the alleles that are present, and return roughly the steps of work."""
    if game.players == 2:
        _play_pairs(game.payoff, counts, weights)
        steps = len(counts)
    else:
        steps = _play_groups(game, counts, weights)
    for stage in range(3):
        if not math.isnan(game.epsilon[stage]):
            for allele in range(len(counts)):
                advantage = game.least + weights[ADVANTAGE, allele]
                weights[stage, allele] = 1 + game.epsilon[stage] * advantage
    # The fittest may be the one that dies, so mates are weighed against the next.
    if not math.isnan(game.beta[MATING]):
        _against_second(game.beta[MATING], counts, weights, MATING)
    if not math.isnan(game.beta[DEATH]):
        _against_second(-game.beta[DEATH], counts, weights, MORTALITY)
    elif not math.isnan(game.epsilon[DEATH]):
        for allele in range(len(counts)):
            weights[MORTALITY, allele] = 1 / weights[DEATH, allele]
    return steps


@subroutine
def weigh_parents(game: Game, weights: Floats, first: int, second: int) -> None:
    """Set the weights of two alleles at copying, if that stage has a β."""
    if not math.isnan(game.beta[COPYING]):
        exponent = game.beta[COPYING] * (weights[ADVANTAGE, second] - weights[ADVANTAGE, first])
        weights[COPYING, first] = 1.0
        weights[COPYING, second] = _bounded_exp(exponent) if exponent else 1.0


@subroutine
def _against_second(beta: float, counts: Integers, weights: Floats, row: int) -> None:
    """Set a row to exp(β·advantage), over its value for the individual who has the next to most."""
    first = second = -math.inf
    for allele in range(len(counts)):
        exponent = beta * weights[ADVANTAGE, allele]
        for _ in range(min(counts[allele], 2)):
            second = max(second, min(first, exponent))
            first = max(first, exponent)
    for allele in range(len(counts)):
        if counts[allele]:
            weights[row, allele] = _bounded_exp(beta * weights[ADVANTAGE, allele] - second)


@subroutine
def _bounded_exp(exponent: float) -> float:
    return math.exp(max(-_LARGEST_EXPONENT, min(exponent, _LARGEST_EXPONENT)))


@subroutine
def _play_pairs(payoff: Floats, counts: Integers, weights: Floats) -> None:
    """Find what an individual gets on average against each of the others."""
    others = counts.sum() - 1
    for allele in range(len(counts)):
        if counts[allele]:
            total = 0.0
            for other in range(len(counts)):
                total += payoff[allele, other] * (counts[other] - (other == allele))
            weights[ADVANTAGE, allele] = total / others


@subroutine
def _play_groups(game: Game, counts: Integers, weights: Floats) -> int:
    """Find what an individual gets on average with each set of the others as its co-players."""
    n, size = counts.sum(), game.players - 1
    # The ways to draw g from k, times a factor that is the same for all sets and keeps them small.
    # The last column has the same for drawing none of any later allele.
    ways = np.empty((len(counts), size + 2))
    log_in, log_out = math.log(size / n), math.log1p(-size / n)
    later = n
    for allele, k in enumerate(counts):
        later -= k
        ways[allele, -1] = math.exp(later * log_out)
        for g in range(max(0, size - n + k), min(k, size) + 1):
            log_ways = game.log_factorials[k] - game.log_factorials[g] - game.log_factorials[k - g]
            ways[allele, g] = math.exp(log_ways + g * log_in + (k - g) * log_out)
    steps = ways.size
    for allele in range(len(counts)):
        if counts[allele]:
            weights[ADVANTAGE, allele], visited = _mean_payoff(game, counts, ways, allele)
            steps += visited
    return steps


@subroutine
def _mean_payoff(game: Game, counts: Integers, ways: Floats, focal: int) -> tuple[float, int]:
    """Return one allele's mean payoff, and the steps of work.

    It goes through the sets of co-players depth first, choosing the number of each allele in turn.
    """
    # For each allele: how many co-players are still wanted and from how many individuals, how many
    # are drawn from it, and the column and the weight that the choices before it have come to.
    wanted, available, drawn, column = np.empty((4, len(counts)), dtype=np.int64)
    weight = np.empty(len(counts))
    wanted[0] = game.players - 1
    available[0] = counts.sum()
    drawn[0] = min(wanted[0], counts[0]) + 1
    column[0], weight[0] = 0, 1.0
    total = total_weight = 0.0
    allele = steps = 0
    while allele >= 0:
        steps += 1
        drawn[allele] -= 1
        rest = wanted[allele] - drawn[allele]
        later = available[allele] - counts[allele]
        if drawn[allele] < 0 or rest > later:
            allele -= 1
            continue
        chance = weight[allele] * ways[allele, drawn[allele]]
        if allele == focal:
            # The focal individual must be among those that are not drawn.
            chance *= 1 - drawn[allele] / counts[allele]
        if rest == 0:
            chance *= ways[allele, -1]
            total += chance * game.payoff[focal, column[allele]]
            total_weight += chance
            continue
        column[allele + 1] = column[allele] + game.offsets[allele, rest]
        allele += 1
        wanted[allele], available[allele] = rest, later
        drawn[allele] = min(rest, counts[allele]) + 1
        weight[allele] = chance
    return total / total_weight, steps
