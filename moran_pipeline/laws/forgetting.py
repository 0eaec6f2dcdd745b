"""How long a simulated population takes to forget its start, and what it may never have shown."""

import math
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.runs import Runs
from moran_pipeline.laws.workload import MOST_UPDATES

# A trial is looked at each time that it has grown by this factor.
_GROWTH = 1.25
# Of the trials that outlast the burn-in, a few go on for a while, to tell how long they need.
_TRIALS_FOR_ADVICE = 4
# A tail has died away if the last quarter of its range has less than this share of it.
_DIED_AWAY = 1e-3


class Forgetting(NamedTuple):
    """The time by which all trials had usual counts, unless they were stopped first.

    `durations` has the longest time for which each count was too high, and too low.
    """

    time: int
    is_complete: bool
    durations: Floats


def forget(trials: Runs, marginals: Floats, burn_in: int, steps: int) -> Forgetting:
    """Run each trial until `marginals` call its counts usual, or so many steps past the burn-in."""
    alleles, n = len(marginals), marginals.shape[1] - 1
    # Nine tenths of all censuses have no count in these tails.
    tail = 1 / (20 * alleles)
    lowest = _quantile(marginals, tail)
    highest = _quantile(marginals, 1 - tail)
    # An allele that starts fixed must also have been lost by half, unless it is mostly commoner.
    halfway = np.maximum(_quantile(marginals, 0.5), n // 2)
    highest = np.where(trials.counts == n, np.minimum(highest, halfway), highest)

    durations = np.zeros((2, alleles))
    time_outside = np.zeros((2, *highest.shape))
    time = 0
    while True:
        is_outside = np.array([trials.counts > highest, trials.counts < lowest])
        remembers = np.asarray(is_outside.any(axis=(0, 2)))
        if not remembers.any():
            return Forgetting(time, True, durations)
        if time <= burn_in:
            trials.steps = 0
        elif trials.steps > steps or time > MOST_UPDATES:
            return Forgetting(time, False, durations)
        else:
            remembers &= remembers.cumsum() <= _TRIALS_FOR_ADVICE
        later = math.ceil(max(time * _GROWTH, n / 2))
        time_outside += (later - time) * is_outside
        durations = np.maximum(durations, time_outside.max(axis=1))
        trials.keep(remembers)
        highest = highest[remembers]
        time_outside = time_outside[:, remembers]
        trials.advance_to(later, lambda _: None)
        time = later


def unseen_excursions(durations: Floats, marginals: Floats) -> Floats:
    """Return the updates that one more excursion of each count may spend at n, and at 0."""
    # Few trials time each allele, and they may all have been quick by luck.
    durations = np.maximum(durations, np.median(durations, axis=1, keepdims=True))
    return np.asarray(
        durations * [_chance_to_go_on(marginals), _chance_to_go_on(marginals[:, ::-1])]
    )


def _chance_to_go_on(marginals: Floats) -> Floats:
    """Return a bound on the chance that a count which passes the highest seen then reaches n.

    Selection opposes a tail that has died away, so there the neutral chance is such a bound.
    """
    distance = np.arange(marginals.shape[1]) - _quantile(marginals, 0.5)[:, None]
    farthest = (distance * (marginals > 0)).max(axis=1)
    tail = np.vecdot(marginals, distance > 0)
    end = np.vecdot(marginals, distance > 0.75 * farthest[:, None])
    return np.where(end < _DIED_AWAY * tail, farthest / np.maximum(distance[:, -1], 1), 1.0)


def _quantile(marginals: Floats, share: float) -> Integers:
    """Return, for each allele, the least count that has this share of the time at or below it."""
    return np.asarray((marginals.cumsum(axis=1) < share).sum(axis=1))
