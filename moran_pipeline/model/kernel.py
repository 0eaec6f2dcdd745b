"""The transition kernel, for every scheme and any number of alleles.

One update replaces an individual of allele j by one of allele i with probability

    Q(k, k + e_i − e_j) = death_j(k) · b · (α_i + copy_ij · mate_ij(k) · k_i).

Each factor has a neutral form, and a form that selection at its stage switches on:

    death_j = k_j/n    or  (k_j/S_j) / Σ_l k_l/S_l
    copy_ij = 1        or  2·S_i / (S_i + S_j)
    mate_ij = 1        or  (n−1)·S_i / (Σ_l S_l·k_l − S_j)
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.log_weights import log_quotient
from moran_pipeline.model.block import ModelBlock


class Move(NamedTuple):
    """Allele `born` replaces allele `dead`, with a probability of shape (models, states)."""

    born: int
    dead: int
    probability: Floats


def moves(models: ModelBlock, states: Integers | Floats) -> Iterator[Move]:
    """Yield the m(m−1) moves out of `states`. No step subtracts, so no digits are lost."""
    scheme, n, fitness = models.scheme, models.n, models.relative_fitness
    counts = np.asarray(states.T, dtype=fitness.dtype)  # Doubles, or exact fractions.
    frailty = 1 / fitness if scheme.at_death else np.ones_like(fitness[:1])
    total_frailty = frailty @ counts if scheme.at_death else n

    for j in range(models.alleles):
        death = frailty[:, [j]] * counts[j] / total_frailty
        pool = _mating_pool(fitness, counts, j) if scheme.at_mating else None
        for i in range(models.alleles):
            if i == j:
                continue
            copy = 2 * fitness[:, [i]] / (fitness[:, [i]] + fitness[:, [j]])
            weight = counts[i] * copy if scheme.at_copying else counts[i]
            if pool is not None:
                weight = weight * ((n - 1) * fitness[:, [i]]) / pool
            yield Move(i, j, death * models.b * (models.alpha[:, [i]] + weight))


def log_birth_bias(model: ModelBlock, states: Integers, born: int, dead: int) -> Floats:
    """Return log[(α_i + copy·mate·k_i)/(α_i + k_i)] for one model: what I and II do to a move.

    It is built from differences of fitness, and so keeps its digits however weak selection is.
    """
    counts = np.asarray(states.T, dtype=np.float64)
    log_weight = np.zeros(len(states))
    if model.scheme.at_copying:
        log_weight -= np.log1p(model.excess(dead, born) / 2)
    if model.scheme.at_mating:
        alleles = range(model.alleles)
        excess = np.column_stack([model.excess(other, born) for other in alleles])
        pool = _mating_pool(model.fitness / model.fitness[0, born], counts, dead)[0]
        surplus = _mating_pool(excess, counts, dead)[0]
        log_weight -= log_quotient(pool, np.array(model.n - 1.0), surplus)
    alpha, own = model.alpha[0, born], counts[born]
    return log_quotient(alpha + np.exp(log_weight) * own, alpha + own, np.expm1(log_weight) * own)


def _mating_pool(fitness: Floats, counts: Floats, dead: int) -> Floats:
    """Return the total fitness of the others, once an individual of allele `dead` is set aside."""
    others = counts.copy()
    others[dead] = np.maximum(others[dead] - 1, 0)
    return fitness @ others
