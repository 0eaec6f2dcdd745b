"""The kernel laid out over all states, in the forms that the solvers take."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from moran_pipeline.arrays import chunks
from moran_pipeline.markov.chain import Chain, Cliques
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states


def replacements(alleles: int) -> list[tuple[int, int]]:
    """Return the alleles (born, dead) of each move of a chain."""
    return [move for i, j in combinations(range(alleles), 2) for move in ((i, j), (j, i))]


def chain_of(model: ModelBlock) -> Chain:
    """Return the chain of a block of one model."""
    states = all_states(model.n, model.alleles)
    row = {move: index for index, move in enumerate(replacements(model.alleles))}
    rates = np.empty((len(row), len(states)))
    for part in chunks(len(states)):
        for born, dead, (probability,) in model.kernel.moves(states[part]):
            rates[row[born, dead], part] = probability

    # A move maps the states that hold `dead` onto those that hold `born`, and keeps their order.
    holding = [np.flatnonzero(counts) for counts in states.T]
    neighbours = np.full(rates.shape, -1, dtype=np.int32)
    for (born, dead), index in row.items():
        neighbours[index][holding[dead]] = holding[born]
    return Chain(neighbours, rates)


def cliques_of(model: ModelBlock) -> Iterator[Cliques]:
    """Yield every move of one model once, a few at a time.

    A move passes through a state of n − 1 individuals. Adding one of each allele to that state
    gives m states that are all neighbours.
    """
    states, alleles = all_states(model.n, model.alleles), model.alleles
    holding = np.array([np.flatnonzero(counts) for counts in states.T], dtype=np.uint32)
    for part in chunks(holding.shape[1], max(2**10, 2**18 // alleles**2)):
        members = np.ascontiguousarray(holding[:, part])
        # The states that hold allele 1 come last, in one stretch.
        counts = states.T[:, members[0, 0] : members[0, -1] + 1].astype(np.float64)
        counts[0] -= 1
        rates = np.zeros((alleles, *members.shape))
        for dead in range(alleles):
            counts[dead] += 1
            for born, _, (probability,) in model.kernel.moves(counts.T, dead):
                rates[dead, born] = probability
            counts[dead] -= 1
        yield Cliques(members, rates)
