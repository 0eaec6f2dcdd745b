"""How long a simulated population takes to forget its start, and what it may never have shown."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.simulation.jackknife import Excursion
from moran_pipeline.laws.simulation.populations import Populations

# A trial is looked at each time that it has grown by one part in this many.
_PARTS = 4
# A tail has died away if the last quarter of its range has less than this share of it.
_DIED_AWAY = 1e-3


class Trials(NamedTuple):
    """What some trials showed.

    Attributes
    ----------
    durations
        The longest time for which each allele's count was unusually high.
    mixture
        The time for which some trial's norm was unusually low, and the last such counts.
    unusual
        The counts of the trials that had not yet forgotten their start at the end.
    """

    durations: Floats
    mixture: Excursion
    unusual: Integers


def run_trials(trials: Populations, histograms: Floats, burn_in: int) -> Trials:
    """Run each trial until its census is in no tail of `histograms`, or the burn-in ends."""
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
    """Return the updates for which each allele may be fixed in one more excursion."""
    # Few trials time each allele, and they may all have been quick by luck.
    return np.asarray(np.maximum(durations, np.median(durations)) * _chance_to_go_on(marginals))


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
