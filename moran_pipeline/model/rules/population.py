"""A simulated population as compiled code holds it, whatever rule updates it."""

import math
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import subroutine


class Population(NamedTuple):
    """A population's `counts`, its `time`, the state of its random numbers, and its censuses.

    A census is a record of the counts, which is taken at regular times.

    `occupancy[i, k]` is the number of censuses with k copies of allele i, and a last row counts
    them by the whole part of √Σk². `products[i, j]` is the sum of k_i·k_j over all censuses.
    """

    counts: Integers
    time: Integers
    random: Integers
    occupancy: Floats
    products: Floats


@subroutine
def take_census(population: Population, times: int) -> None:
    """Record the present counts as those of some censuses, if the population keeps any."""
    counts, occupancy = population.counts, population.occupancy
    if not len(occupancy):
        return
    squares = 0
    for allele in range(len(counts)):
        count = counts[allele]
        occupancy[allele, count] += times
        squares += count * count
        if count:
            for other in range(len(counts)):
                population.products[allele, other] += float(times) * count * counts[other]
    occupancy[-1, int(math.sqrt(squares))] += times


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
