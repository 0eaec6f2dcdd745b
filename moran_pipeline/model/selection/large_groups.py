"""Mean payoffs in large groups, at a cost that does not grow with the size of a group.

To draw co-players from s + 1 individuals, first leave one out at random, and then draw from the
other s. So the means among s + 1 individuals are averages of those among s.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.model.states import count_states


def means_among(others: int, co_players: int, payoffs: Floats) -> Floats:
    """Return the mean payoffs at each state of `others`, given the payoffs at each of `co_players`.

    Both are at [model, allele, state].
    """
    models, alleles, _ = payoffs.shape
    means, larger = np.empty((2, count_states(others, alleles), models * alleles))
    means[: payoffs.shape[2]] = payoffs.reshape(models * alleles, -1).T
    for size in range(co_players + 1, others + 1):
        _add_individual(means, larger[: count_states(size, alleles)], size, alleles)
        means, larger = larger, means
    return np.reshape(means.T, (models, alleles, -1))


@compiled
def _add_individual(means: Floats, larger: Floats, size: int, alleles: int) -> None:
    """Fill in the means among `size` individuals, in a row for each state."""
    counts = np.zeros(alleles, dtype=np.int64)
    counts[-1] = size
    # Leaving out one of an allele keeps the order of the states, so each reads `means` in turn.
    rows = np.zeros(alleles, dtype=np.int64)
    for state in range(len(larger)):
        last = 0
        for column in range(larger.shape[1]):
            total = 0.0
            for allele in range(alleles):
                if counts[allele]:
                    total += counts[allele] * means[rows[allele], column]
            larger[state, column] = total / size
        for allele in range(alleles):
            if counts[allele]:
                rows[allele] += 1
                last = allele
        # Go on to the next state in lexicographic order.
        moved = counts[last]
        counts[last] = 0
        counts[last - 1] += 1
        counts[-1] = moved - 1
