"""Updates as fast as they can be made, for estimates.

There are two ways to make updates, and both are exact. In a varied population, individuals are
drawn from an array, and accepted by their weight. Where one allele is nearly fixed, or where many
draws would be rejected, alleles are drawn by their total weight, and the updates between two
carriers of the commonest allele are skipped.

A matrix game's weights follow each replacement in a few steps. Those of a game in groups, or under
strong selection, are found afresh. That outweighs the draws, so only the second way is used.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.compiled import compiled, subroutine, summation
from moran_pipeline.model.kernels.parents import Parents
from moran_pipeline.model.kernels.staged import AnyFitness
from moran_pipeline.model.rules.game_weights import (
    ADVANTAGE,
    COPYING,
    DEATH,
    MATING,
    MORTALITY,
    Game,
    game_of,
    weigh,
    weigh_parents,
)
from moran_pipeline.model.rules.population import Population, take_census, uniform
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock

# With more of one allele than this, skipping updates is faster than making them.
_NEARLY_FIXED = 0.96
# Past this ratio of fitnesses, drawing alleles is faster than rejecting individuals.
_MILD_RATIO = 32.0
# Work is counted in steps. One is the time of an update that draws individuals.
_STEPS_FOR_AN_EVENT = 8


class Terms(NamedTuple):
    """A model. At each stage, allele i has the fitness base_i + Σ_l effect_li·k_l, or e to that.

    Attributes
    ----------
    base, effect, is_exponential
        Those terms by stage, scaled so that no individual's fitness is above 1.
    step
        By stage, what one carrier of allele l adds to each fitness, or multiplies it by.
    least
        The lowest fitness at each stage.
    playing
        The stages with any effect.
    mutation_chance, mutation
        Each offspring is a candidate for mutation with `mutation_chance`. For a candidate, row c
        of `mutation` has the cumulative chances that a copy of allele c becomes each allele.
    set_aside
        1 if the one who is replaced is a parent, and 0 if the mate is the only one.
    """

    base: Floats
    effect: Floats
    is_exponential: Booleans
    step: Floats
    least: Floats
    playing: Integers
    mutation_chance: float
    mutation: Floats
    set_aside: int


def terms_of(model: "ModelBlock", parents: Parents) -> Terms:
    """Return a block's one model in the terms of the compiled code."""
    stages = [_fitness_terms(fitness, model) for fitness in model.stages]
    base, effect, is_exponential, least = map(np.array, zip(*stages, strict=True))
    step = np.where(is_exponential[:, None, None], np.exp(effect), effect)
    playing = np.flatnonzero(effect.any(axis=(1, 2)))
    cumulative = model.mutation.to_simulate(0).cumsum(axis=1)
    chance = cumulative.max()
    mutation = cumulative / chance
    return Terms(base, effect, is_exponential, step, least, playing, chance, mutation, *parents)


def game_to_weigh(model: "ModelBlock") -> Game | None:
    """Return the game of a block's one model, if it has one that `Terms` cannot hold."""
    return None if _fits_terms(model) else game_of(model)


def _fits_terms(model: "ModelBlock") -> bool:
    return model.payoffs.is_linear and not any(model.stages.are_strong)


def _fitness_terms(
    fitness: AnyFitness | None, model: "ModelBlock"
) -> tuple[Floats, Floats, bool, float]:
    """Return one stage's `base`, `effect`, `is_exponential` and `least`."""
    alleles = model.alleles
    if not (isinstance(fitness, GameFitness) and _fits_terms(model)):
        values = fitness.relative[0] if isinstance(fitness, Fitness) else np.ones(alleles)
        return values, np.zeros((alleles, alleles)), False, values.min()
    (strength,) = fitness.strength
    (payoff,) = fitness.payoffs.matrix("the simulation")
    best = payoff.max() if strength > 0 else payoff.min()
    loss = strength * (payoff - best)
    is_exponential = fitness.strength_name == "beta"
    if is_exponential:
        top, least = 0, np.exp(loss.min())
    else:
        loss /= 1 + strength * best
        top, least = 1, 1 + loss.min()
    # An individual plays all but itself.
    effect = loss.T / (model.n - 1)
    return top - effect.diagonal(), effect, is_exponential, least


@compiled
def advance(
    terms: Terms, game: Game | None, population: Population, stop: int, interval: int, steps: int
) -> int:
    """Update until the time `stop`, or for about `steps` steps of work, and return the steps made.

    A census is taken before every update whose time is a multiple of `interval`.
    """
    counts = population.counts
    n = counts.sum()
    weights = _weights(terms, counts)
    individuals = np.empty(n, dtype=np.uint8)
    is_mild = min(terms.least[MATING], terms.least[DEATH]) * _MILD_RATIO > 1
    if game is not None:
        weigh(game, counts, weights)
    time = population.time[0]
    next_census = -(-time // interval) * interval
    made = 0
    while time < stop and made < steps:
        commonest = int(counts.argmax())
        if game is None and is_mild and counts[commonest] < _NEARLY_FIXED * n:
            if time == next_census:
                take_census(population, 1)
                next_census += interval
            updates = min(next_census, stop) - time
            _update_individuals(terms, population, weights, individuals, updates)
            time += updates
            made += updates
            continue
        most = stop - time
        skipped, dead, born = _next_event(terms, game, population, weights, commonest, most)
        time = min(time + skipped + 1, stop)
        if next_census < time:
            censuses = -((next_census - time) // interval)
            take_census(population, censuses)
            next_census += censuses * interval
        counts[dead] -= 1
        counts[born] += 1
        _reweigh(terms, weights, dead, born)
        made += _STEPS_FOR_AN_EVENT
        if game is not None and born != dead:
            made += weigh(game, counts, weights)
    population.time[0] = time
    return made


@subroutine
def _update_individuals(
    terms: Terms, population: Population, weights: Floats, individuals: Integers, updates: int
) -> None:
    """Make some updates, by drawing individuals."""
    counts, random = population.counts, population.random
    n = 0
    for allele in range(len(counts)):
        individuals[n : n + counts[allele]] = allele
        n += counts[allele]
    is_game = len(terms.playing) > 0
    set_aside = terms.set_aside
    mutates_at = _failures(random, terms.mutation_chance, updates)
    for update in range(updates):
        # The whole part of a draw is an individual, and its fraction accepts or rejects it.
        while True:
            draw = uniform(random) * n
            focal = np.uint32(draw)
            dead = individuals[focal]
            if (draw - focal) * weights[DEATH, dead] < terms.least[DEATH]:
                break
        while True:
            draw = uniform(random) * n
            other = np.uint32(draw)
            mate = individuals[other]
            if draw - other < weights[MATING, mate] and (other != focal or not set_aside):
                break
        # The accepted fraction is still uniform below the mate's weight, which saves a draw.
        both = set_aside * weights[COPYING, dead] + weights[COPYING, mate]
        copies_mate = (draw - other) * both < weights[COPYING, mate] * weights[MATING, mate]
        born = mate if copies_mate else dead
        if update == mutates_at:
            born = np.uint8(_mutant(terms, random, born))
            mutates_at += 1 + _failures(random, terms.mutation_chance, updates)
        individuals[focal] = born
        counts[dead] -= 1
        counts[born] += 1
        if is_game and born != dead:
            _reweigh(terms, weights, dead, born)


@subroutine
def _next_event(
    terms: Terms,
    game: Game | None,
    population: Population,
    weights: Floats,
    commonest: int,
    most: int,
) -> tuple[int, int, int]:
    """Return how many updates are skipped, and the alleles that die and are born in the next.

    An update is skipped if both partners carry the commonest allele, and there is no mutation.
    """
    counts, random = population.counts, population.random
    common = counts[commonest]
    counts[commonest] = 0
    deaths = _total(counts, weights, MORTALITY)
    mates = _total(counts, weights, MATING)
    common_deaths = common * weights[MORTALITY, commonest]
    other_dies = deaths / (deaths + common_deaths)
    other_mates = mates / (mates + (common - terms.set_aside) * weights[MATING, commonest])
    involves_other = other_dies + common_deaths / (deaths + common_deaths) * other_mates
    chance = terms.mutation_chance + (1 - terms.mutation_chance) * involves_other
    skipped = _failures(random, chance, most)

    mutates = uniform(random) * chance < terms.mutation_chance
    draw = uniform(random) * (1.0 if mutates else involves_other)
    dead = mate = commonest
    if draw < other_dies:
        dead = _choose(counts, weights, MORTALITY, uniform(random) * deaths)
        counts[commonest] = common
        counts[dead] -= terms.set_aside
        mate = _choose(counts, weights, MATING, uniform(random) * _total(counts, weights, MATING))
        counts[dead] += terms.set_aside
    elif draw < involves_other:
        mate = _choose(counts, weights, MATING, uniform(random) * mates)
    counts[commonest] = common
    if game is not None:
        weigh_parents(game, weights, dead, mate)
    both = terms.set_aside * weights[COPYING, dead] + weights[COPYING, mate]
    born = mate if uniform(random) * both < weights[COPYING, mate] else dead
    if skipped == most:
        return most, dead, dead
    return skipped, dead, _mutant(terms, random, born) if mutates else born


@subroutine
def _weights(terms: Terms, counts: Integers) -> Floats:
    """Return the weights at some counts, free of the rounding that `_reweigh` has gathered."""
    weights = np.zeros((ADVANTAGE + 1, len(counts)))
    for allele in range(len(counts)):
        for stage in range(3):
            level = terms.base[stage, allele]
            for other in range(len(counts)):
                level += terms.effect[stage, other, allele] * counts[other]
            weights[stage, allele] = math.exp(level) if terms.is_exponential[stage] else level
        weights[MORTALITY, allele] = 1 / max(weights[DEATH, allele], terms.least[DEATH])
    return weights


@subroutine
def _reweigh(terms: Terms, weights: Floats, dead: int, born: int) -> None:
    """Follow the replacement of one individual in a game."""
    alleles = weights.shape[1]
    for stage in terms.playing:
        if terms.is_exponential[stage]:
            for i in range(alleles):
                weights[stage, i] *= terms.step[stage, born, i] / terms.step[stage, dead, i]
        else:
            for i in range(alleles):
                weights[stage, i] += terms.step[stage, born, i] - terms.step[stage, dead, i]
        if stage == DEATH:
            for i in range(alleles):
                # An absent allele's fitness may be out of bounds.
                weights[MORTALITY, i] = 1 / max(weights[DEATH, i], terms.least[DEATH])


@summation
def _total(counts: Integers, weights: Floats, row: int) -> float:
    total = 0.0
    for allele in range(len(counts)):
        total += counts[allele] * weights[row, allele]
    return total


@subroutine
def _choose(counts: Integers, weights: Floats, row: int, target: float) -> int:
    """Return the allele at which the running total of weights passes `target`."""
    chosen = 0
    for allele in range(len(counts)):
        if counts[allele] and target >= 0:
            chosen = allele
        target -= counts[allele] * weights[row, allele]
    return chosen


@subroutine
def _mutant(terms: Terms, random: Integers, copied: int) -> int:
    draw = uniform(random)
    for allele in range(len(terms.mutation)):
        if draw < terms.mutation[copied, allele]:
            return allele
    return int(copied)


@subroutine
def _failures(random: Integers, chance: float, most: int) -> int:
    """Return the number of failures before a success, or `most` if that is less."""
    failures = math.log(1 - uniform(random)) / math.log1p(-min(chance, 1.0))
    return int(min(failures, most))
