"""The update rule as fast as it can be run, for estimates. `update_rule` is the plain one.

There are two ways to make updates, and both are exact. In a varied population, individuals are
drawn from an array, and accepted by their weight. Where one allele is nearly fixed, or where many
draws would be rejected, alleles are drawn by their total weight, and the updates between two
carriers of the commonest allele are skipped.
"""

import math
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.compiled import compiled, subroutine, summation

# The rows of `weights`: the fitness at each stage, and then 1 over that at death.
COPYING, MATING, DEATH, MORTALITY = range(4)
# With more of one allele than this, skipping updates is faster than making them.
_NEARLY_FIXED = 0.96
# Past this ratio of fitnesses, drawing alleles is faster than rejecting individuals.
_MILD_RATIO = 32.0
# A step of work is one update of individuals.
_STEPS_FOR_AN_EVENT = 8


class Rule(NamedTuple):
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
        Each offspring has a first chance to mutate. Given that, row c has the cumulative chances
        that a copy of allele c becomes each allele.
    """

    base: Floats
    effect: Floats
    is_exponential: Booleans
    step: Floats
    least: Floats
    playing: Integers
    mutation_chance: float
    mutation: Floats


class Run(NamedTuple):
    """A population's `counts`, its `time`, the state of its random numbers, and its censuses.

    `occupancy[i, k]` is the number of censuses with k copies of allele i, and a last row counts
    them by the whole part of √Σk². `products[i, j]` is the sum of k_i·k_j over all censuses.
    """

    counts: Integers
    time: Integers
    random: Integers
    occupancy: Floats
    products: Floats


@compiled
def advance(rule: Rule, run: Run, stop: int, interval: int, steps: int) -> int:
    """Update until the time `stop`, or for about `steps` steps of work, and return the steps made.

    A census is taken before every update whose time is a multiple of `interval`.
    """
    counts = run.counts
    n = counts.sum()
    weights = _weights(rule, counts)
    individuals = np.empty(n, dtype=np.uint8)
    is_mild = min(rule.least[MATING], rule.least[DEATH]) * _MILD_RATIO > 1
    time = run.time[0]
    next_census = -(-time // interval) * interval
    made = 0
    while time < stop and made < steps:
        commonest = int(counts.argmax())
        if is_mild and counts[commonest] < _NEARLY_FIXED * n:
            if time == next_census:
                _take_census(run, 1)
                next_census += interval
            updates = min(next_census, stop) - time
            _update_individuals(rule, run, weights, individuals, updates)
            time += updates
            made += updates
            continue
        skipped, dead, born = _next_event(rule, run, weights, commonest, stop - time)
        time = min(time + skipped + 1, stop)
        if next_census < time:
            censuses = -((next_census - time) // interval)
            _take_census(run, censuses)
            next_census += censuses * interval
        counts[dead] -= 1
        counts[born] += 1
        _reweigh(rule, weights, dead, born)
        made += _STEPS_FOR_AN_EVENT
    run.time[0] = time
    return made


@subroutine
def _update_individuals(
    rule: Rule, run: Run, weights: Floats, individuals: Integers, updates: int
) -> None:
    """Make some updates, by drawing individuals."""
    counts, random = run.counts, run.random
    n = 0
    for allele in range(len(counts)):
        individuals[n : n + counts[allele]] = allele
        n += counts[allele]
    is_game = len(rule.playing) > 0
    mutates_at = _failures(random, rule.mutation_chance, updates)
    for update in range(updates):
        # The whole part of a draw is an individual, and its fraction accepts or rejects it.
        while True:
            draw = uniform(random) * n
            focal = np.uint32(draw)
            dead = individuals[focal]
            if (draw - focal) * weights[DEATH, dead] < rule.least[DEATH]:
                break
        while True:
            draw = uniform(random) * n
            other = np.uint32(draw)
            mate = individuals[other]
            if draw - other < weights[MATING, mate] and other != focal:
                break
        # The accepted fraction is still uniform below the mate's weight, which saves a draw.
        both = weights[COPYING, dead] + weights[COPYING, mate]
        copies_mate = (draw - other) * both < weights[COPYING, mate] * weights[MATING, mate]
        born = mate if copies_mate else dead
        if update == mutates_at:
            born = np.uint8(_mutant(rule, random, born))
            mutates_at += 1 + _failures(random, rule.mutation_chance, updates)
        individuals[focal] = born
        counts[dead] -= 1
        counts[born] += 1
        if is_game and born != dead:
            _reweigh(rule, weights, dead, born)


@subroutine
def _next_event(
    rule: Rule, run: Run, weights: Floats, commonest: int, most: int
) -> tuple[int, int, int]:
    """Return how many updates are skipped, and the alleles that die and are born in the next.

    An update is skipped if both partners carry the commonest allele, and there is no mutation.
    """
    counts, random = run.counts, run.random
    common = counts[commonest]
    counts[commonest] = 0
    deaths = _total(counts, weights, MORTALITY)
    mates = _total(counts, weights, MATING)
    common_deaths = common * weights[MORTALITY, commonest]
    other_dies = deaths / (deaths + common_deaths)
    other_mates = mates / (mates + (common - 1) * weights[MATING, commonest])
    involves_other = other_dies + common_deaths / (deaths + common_deaths) * other_mates
    chance = rule.mutation_chance + (1 - rule.mutation_chance) * involves_other
    skipped = _failures(random, chance, most)

    mutates = uniform(random) * chance < rule.mutation_chance
    draw = uniform(random) * (1.0 if mutates else involves_other)
    dead = mate = commonest
    if draw < other_dies:
        dead = _choose(counts, weights, MORTALITY, uniform(random) * deaths)
        counts[commonest] = common
        counts[dead] -= 1
        mate = _choose(counts, weights, MATING, uniform(random) * _total(counts, weights, MATING))
        counts[dead] += 1
    elif draw < involves_other:
        mate = _choose(counts, weights, MATING, uniform(random) * mates)
    counts[commonest] = common
    both = weights[COPYING, dead] + weights[COPYING, mate]
    born = mate if uniform(random) * both < weights[COPYING, mate] else dead
    if skipped == most:
        return most, dead, dead
    return skipped, dead, _mutant(rule, random, born) if mutates else born


@subroutine
def _weights(rule: Rule, counts: Integers) -> Floats:
    """Return the weights at some counts, free of the rounding that `_reweigh` has gathered."""
    weights = np.empty((4, len(counts)))
    for allele in range(len(counts)):
        for stage in range(3):
            level = rule.base[stage, allele]
            for other in range(len(counts)):
                level += rule.effect[stage, other, allele] * counts[other]
            weights[stage, allele] = math.exp(level) if rule.is_exponential[stage] else level
        weights[MORTALITY, allele] = 1 / max(weights[DEATH, allele], rule.least[DEATH])
    return weights


@subroutine
def _reweigh(rule: Rule, weights: Floats, dead: int, born: int) -> None:
    """Follow the replacement of one individual in a game."""
    alleles = weights.shape[1]
    for stage in rule.playing:
        if rule.is_exponential[stage]:
            for i in range(alleles):
                weights[stage, i] *= rule.step[stage, born, i] / rule.step[stage, dead, i]
        else:
            for i in range(alleles):
                weights[stage, i] += rule.step[stage, born, i] - rule.step[stage, dead, i]
        if stage == DEATH:
            for i in range(alleles):
                # An absent allele's fitness may be out of bounds.
                weights[MORTALITY, i] = 1 / max(weights[DEATH, i], rule.least[DEATH])


@subroutine
def _take_census(run: Run, times: int) -> None:
    if not len(run.occupancy):
        return
    squares = 0
    for allele in range(len(run.counts)):
        count = run.counts[allele]
        run.occupancy[allele, count] += times
        squares += count * count
        if count:
            for other in range(len(run.counts)):
                run.products[allele, other] += float(times) * count * run.counts[other]
    run.occupancy[-1, int(math.sqrt(squares))] += times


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
def _mutant(rule: Rule, random: Integers, copied: int) -> int:
    draw = uniform(random)
    for allele in range(len(rule.mutation)):
        if draw < rule.mutation[copied, allele]:
            return allele
    return int(copied)


@subroutine
def _failures(random: Integers, chance: float, most: int) -> int:
    """Return the number of failures before a success, or `most` if that is less."""
    failures = math.log(1 - uniform(random)) / math.log1p(-min(chance, 1.0))
    return int(min(failures, most))


@subroutine
def uniform(state: Integers) -> float:
    """Return what NumPy's `Generator(SFC64).random` would. A call of that takes twice as long."""
    a, b = state[0], state[1]
    c, counter = state[2], state[3]
    bits = a + b + counter
    state[0] = b ^ (b >> np.uint64(11))
    state[1] = c + (c << np.uint64(3))
    state[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
    state[3] = counter + np.uint64(1)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)
