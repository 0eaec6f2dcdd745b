"""The kernel laid out over all states, in the forms that the solvers take."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from moran_pipeline.arrays import chunks
from moran_pipeline.markov.chain import Chain, Cliques, Edges
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states


def chain_of(model: ModelBlock) -> Chain:
    """Return the chain of a block of one model."""
    (chain,) = chains_of(model)
    return chain


def chains_of(models: ModelBlock) -> list[Chain]:
    """Return the chain of each model. They share their table of neighbours."""
    states = all_states(models.n, models.alleles)
    pairs = combinations(range(models.alleles), 2)
    moves = [move for i, j in pairs for move in ((i, j), (j, i))]
    row = {move: index for index, move in enumerate(moves)}
    rates = np.empty((len(models), len(row), len(states)), dtype=models.payoffs.values.dtype)
    for part in chunks(len(states)):
        for born, dead, probability in models.kernel.moves(states[part]):
            rates[:, row[born, dead], part] = probability

    # A move maps the states that hold `dead` onto those that hold `born`, and keeps their order.
    holding = [np.flatnonzero(counts) for counts in states.T]
    neighbours = np.full(rates.shape[1:], -1, dtype=np.int32)
    for (born, dead), index in row.items():
        neighbours[index][holding[dead]] = holding[born]
    return [Chain(neighbours, own) for own in rates]


def cliques_of(model: ModelBlock, number: Callable[[Any], Any] = np.float64) -> Iterator[Cliques]:
    """Yield every move of one model once, a few at a time.

    Every move removes one individual and then adds one, and so passes through a state of n − 1
    individuals. The m ways to add one there give a clique: m states that are all neighbours.
    `number` turns counts into the model's kind of number.
    """
    states, alleles = all_states(model.n, model.alleles), model.alleles
    holding = np.array([np.flatnonzero(counts) for counts in states.T], dtype=np.uint32)
    for part in chunks(holding.shape[1], max(2**10, 2**18 // alleles**2)):
        members = np.ascontiguousarray(holding[:, part])
        # The states that hold allele 1 come last, in one stretch.
        counts = number(states.T[:, members[0, 0] : members[0, -1] + 1])
        counts[0] -= 1
        rates = np.zeros((alleles, *members.shape), dtype=counts.dtype)
        for dead in range(alleles):
            counts[dead] += 1
            for born, _, (probability,) in model.kernel.moves(counts.T, dead):
                rates[dead, born] = probability
            counts[dead] -= 1
        yield Cliques(members, rates)


def edges_of(model: ModelBlock) -> Edges:
    """Return every pair of neighbours once. Allele i replaces j > i, for each such pair in turn."""
    parts = [cliques.edges() for cliques in cliques_of(model)]
    return Edges(*(np.hstack(field).ravel() for field in zip(*parts, strict=True)))
