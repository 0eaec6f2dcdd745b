"""Each update rule, one update after another, as it is told in words.

Individuals of one allele are interchangeable, so choosing an individual is choosing an allele by
the total weight of its carriers. That takes the same time at any n and any ratio of fitnesses.
"""

from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.model.rules.game_weights import (
    COPYING,
    MATING,
    MORTALITY,
    Game,
    game_of,
    weigh,
    weigh_parents,
    weights_of,
)

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock


def terms_of(model: "ModelBlock") -> tuple[Floats, Game | None, Floats]:
    """Return the `weights`, the `game` and the `mutation` of a block's one model."""
    return weights_of(model), game_of(model), model.mutation.to_simulate(0)


@compiled
def advance_by_mating(
    weights: Floats,
    game: Game | None,
    mutation: Floats,
    draws: Floats,
    counts: Integers,
    start: int,
    thin: int,
    states: Integers,
    occupancy: Integers,
) -> None:
    """Update `counts` from time `start`, once for each row of four uniform numbers in `draws`.

    Row c of `mutation` has the chances that a copy of allele c mutates to each allele.
    """
    death = weights[MORTALITY]
    mating = weights[MATING]
    copying = weights[COPYING]
    any_mutation = np.array([row.sum() for row in mutation])
    next_record = (start // thin + 1) * thin
    focal, offspring = 0, -1
    for step in range(len(draws)):
        if game is not None and offspring != focal:
            weigh(game, counts, weights)
        # An individual is chosen to be replaced, and takes a mate from among the others.
        focal = _choose(counts, death, draws[step, 0])
        counts[focal] -= 1
        mate = _choose(counts, mating, draws[step, 1])
        # Their offspring copies one of the two, and may then mutate.
        if game is not None:
            weigh_parents(game, weights, focal, mate)
        copies_mate = draws[step, 2] * (copying[focal] + copying[mate]) < copying[mate]
        offspring = mate if copies_mate else focal
        if draws[step, 3] < any_mutation[offspring]:
            offspring = _mutant(mutation[offspring], draws[step, 3])
        counts[offspring] += 1
        next_record = _record(counts, start + step + 1, next_record, thin, states, occupancy)


@compiled
def advance_classically(
    weights: Floats,
    game: Game | None,
    mutation: Floats,
    draws: Floats,
    counts: Integers,
    start: int,
    thin: int,
    states: Integers,
    occupancy: Integers,
) -> None:
    """Do the same under the classical rule, which leaves the third number of a row unused."""
    alike = np.ones(len(counts))
    fitness = weights[MATING]
    any_mutation = np.array([row.sum() for row in mutation])
    next_record = (start // thin + 1) * thin
    dead, offspring = 0, -1
    for step in range(len(draws)):
        if game is not None and offspring != dead:
            weigh(game, counts, weights)
        # A parent is chosen by its fitness, and its offspring may mutate.
        offspring = _choose(counts, fitness, draws[step, 1])
        if draws[step, 3] < any_mutation[offspring]:
            offspring = _mutant(mutation[offspring], draws[step, 3])
        # The offspring replaces anyone, perhaps its parent.
        dead = _choose(counts, alike, draws[step, 0])
        counts[dead] -= 1
        counts[offspring] += 1
        next_record = _record(counts, start + step + 1, next_record, thin, states, occupancy)


@subroutine
def _record(
    counts: Integers, time: int, due: int, thin: int, states: Integers, occupancy: Integers
) -> int:
    """Tally the counts, keep them if a record is `due` at this time, and return the next such."""
    for allele in range(len(counts)):
        occupancy[allele, counts[allele]] += 1
    if time < due:
        return due
    for allele in range(len(counts)):
        states[due // thin, allele] = counts[allele]
    return due + thin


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
