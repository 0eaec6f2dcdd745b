"""The check that the burn-in is long enough, and bounds on rare excursions that were not seen.

A *trial* is an extra population that starts from an extreme state, such as one fixed allele. It
runs until its counts are within the range that the replicates usually show. If that takes longer
than the burn-in, the estimate is declined. The time that it takes also tells how long an excursion
to such a state would last, which `jackknife` adds to the standard errors.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.simulation.jackknife import Excursion
from moran_pipeline.laws.simulation.populations import Populations

# The trials are checked whenever their time has grown by one part in this many.
_PARTS = 4
# A tail has died away if the last quarter of its range has less than this share of it.
_DIED_AWAY = 1e-3


class Trials(NamedTuple):
    """What the trials showed.

    Attributes
    ----------
    durations
        For each allele, the longest time for which a trial had unusually many copies of it.
    mixture
        The time for which some trial's counts were unusually even, and the last such counts.
    unusual
        The counts of the trials that were still outside the usual range when the burn-in ended.
    """

    durations: Floats
    mixture: Excursion
    unusual: Integers


def run_trials(trials: Populations, histograms: Floats, burn_in: int) -> Trials:
    """Run each trial until its census is in the usual range, or until the burn-in ends.

    `histograms` has the replicates' law of each column of `Populations.census`.
    """
    n = histograms.shape[1] - 1
    # Nine tenths of all censuses are in none of these tails.
    tail = 1 / (20 * len(histograms))
    lowest = _quantile(histograms, tail)
    highest = _quantile(histograms, 1 - tail)
    # A count or a norm that starts at n must also have halved, unless its median is higher.
    halfway = np.maximum(_quantile(histograms, 0.5), n // 2)
    highest = np.where(trials.census == n, np.minimum(highest, halfway), highest)

    durations = np.zeros(len(histograms))
    time_high = np.zeros(highest.shape)
    mixture = Excursion(trials.counts[0], 0)
    while True:
        census = trials.census
        is_high = census > highest
        is_low = census < lowest
        is_unusual = np.asarray((is_high | is_low).any(axis=1))
        if trials.time == burn_in or not is_unusual.any():
            return Trials(durations[:-1], mixture, trials.counts[is_unusual])
        updates = min(max(trials.time // _PARTS, n // 2), burn_in - trials.time)
        time_high += updates * is_high
        durations = np.maximum(durations, time_high.max(axis=0))
        is_varied = is_low[:, -1]
        if is_varied.any():
            mixture = Excursion(trials.counts[is_varied.argmax()], mixture.updates + updates)
        highest = highest[is_unusual]
        time_high = time_high[is_unusual]
        trials.keep(is_unusual)
        trials.advance(updates)


def unseen_excursions(durations: Floats, marginals: Floats) -> Floats:
    """Return how many updates to allow for an unseen excursion in which each allele is fixed."""
    # Each allele has only a few trials, which may all have been quick by luck.
    return np.asarray(np.maximum(durations, np.median(durations)) * _chance_to_go_on(marginals))


def _chance_to_go_on(marginals: Floats) -> Floats:
    """Return a bound on the chance that a count reaches n, once it passes its highest seen value.

    If the count's upper tail dies away, selection opposes the rise, and the neutral chance is a
    bound. Otherwise the bound is 1.
    """
    distance = np.arange(marginals.shape[1]) - _quantile(marginals, 0.5)[:, None]
    farthest = (distance * (marginals > 0)).max(axis=1)
    tail = np.vecdot(marginals, distance > 0)
    end = np.vecdot(marginals, distance > 0.75 * farthest[:, None])
    return np.where(end < _DIED_AWAY * tail, farthest / np.maximum(distance[:, -1], 1), 1.0)


def _quantile(marginals: Floats, share: float) -> Integers:
    """Return, for each allele, the least count that has this share of the time at or below it."""
    return np.asarray((marginals.cumsum(axis=1) < share).sum(axis=1))
