"""The transition kernel: the probability of each move from a state in one update.

Every result can be computed from the moves alone. A kernel may also state that it has some
structure, such as a product form, and a shortcut is taken only if the kernel states what it needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, chunks
from moran_pipeline.markov.log_weights import log_rate_ratios


class Structure(Flag):
    """What is known of a model beyond its moves."""

    # The kernel is a `ConstantFitness`, which has one basin and closed forms for two alleles.
    CONSTANT_FITNESS = auto()
    # Mutation is the same from any parent, so that the neutral law has the product form.
    ANY_PARENT = auto()
    # Some move has no way back.
    ONE_WAY = auto()
    # All alleles are equally fit at every stage.
    NO_SELECTION = auto()
    # The stationary law is that of the same model without selection.
    NEUTRAL_LAW = auto()
    # The stationary law is that of `laws.solvers.product_form`.
    PRODUCT_FORM = auto()
    # The stationary law is that of `laws.solvers.potential`.
    POTENTIAL = auto()
    # The chain satisfies detailed balance, or does not. A kernel need not know which.
    REVERSIBLE = auto()
    IRREVERSIBLE = auto()
    # Selection is strong, and no mutation keeps some move from underflowing. No law is computed.
    TOO_STRONG = auto()


class Move(NamedTuple):
    """Allele `born` replaces allele `dead`, with a probability of shape (models, states)."""

    born: int
    dead: int
    probability: Floats


class Steps(NamedTuple):
    """λ_k and μ_k for k = 1, …, n − 1, and μ_k/λ_k with its logarithm, in a row for each chain.

    All but the logarithm may have underflowed or overflowed.
    """

    up: Floats
    down: Floats
    odds: Floats
    log_odds: Floats


class Kernel(ABC):
    """The chains of some models that share n and the number of alleles, m."""

    n: int

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The number of models, and m."""

    @abstractmethod
    def moves(self, states: Integers | Floats, dying: int | None = None) -> Iterator[Move]:
        """Yield the m(m−1) moves out of `states`, or those in which one allele dies."""

    @abstractmethod
    def without_mutation(self) -> "Kernel":
        """Return the kernel of the same selection, under which an allele can fix."""

    @property
    def mutation(self) -> Floats:
        """The chance that an update among allele j alone brings allele i, at [model, j, i]."""
        models, alleles = self.shape
        chances = np.zeros((models, alleles, alleles))
        for born, dead, probability in self.moves(self.n * np.eye(alleles, dtype=int)):
            chances[:, dead, born] = probability[:, dead]
        return chances

    def stays(self, states: Integers) -> Floats:
        """Return the chance that an update changes nothing, of shape (models, states)."""
        leaves = np.sum([move.probability for move in self.moves(states)], axis=0)
        return np.asarray(np.maximum(1 - leaves, 0))

    @property
    def structure(self) -> Integers:
        """The value of each model's `Structure`. Any birth–death chain is reversible."""
        models, alleles = self.shape
        return np.full(models, Structure.REVERSIBLE.value if alleles == 2 else 0)

    @cached_property
    def common_structure(self) -> Structure:
        """What is known of every one of the models."""
        return Structure(int(np.bitwise_and.reduce(self.structure)))

    def has(self, structure: Structure) -> Booleans:
        """Return whether each model is known to have all of some structure."""
        return np.asarray(self.structure & structure.value == structure.value)

    def allele_classes(self) -> list[list[int]] | None:
        """Return the first model's classes of alleles, if alleles of a class can be merged.

        The total count of a class follows the model that `ModelBlock.merged` gives. In a model of
        two alleles, each is a class of its own.
        """
        return [[0], [1]] if self.shape[1] == 2 else None

    def birth_death_rates(self, first: int = 0, second: int = 1) -> tuple[Floats, Floats]:
        """Return λ_k and μ_k, each of shape (models, n + 1).

        These are the chances that allele `first` gains a copy from `second`, and loses one to it,
        where it has k copies and `second` has all the others.
        """
        models, alleles = self.shape
        up, down = np.empty((2, models, self.n + 1))
        for part in chunks(self.n + 1):
            counts = np.zeros((alleles, part.stop - part.start))
            counts[first] = np.arange(part.start, part.stop)
            counts[second] = self.n - counts[first]
            for rates, born, dead in ((up, first, second), (down, second, first)):
                moves = self.moves(counts.T, dying=dead)
                rates[:, part] = next(move.probability for move in moves if move.born == born)
        return up, down

    def rates_of_pairs(self, pairs: Integers) -> tuple[Floats, Floats]:
        """Return λ_k and μ_k of a kernel without mutation, in a row for each model and pair."""
        rates = np.stack([self.birth_death_rates(*pair) for pair in pairs.tolist()], axis=2)
        up, down = rates.reshape(2, -1, self.n + 1)
        return up, down

    def steps_of_pairs(self, pairs: Integers) -> Steps:
        """Return what fixation needs of those rates."""
        up, down = (rates[:, 1:-1] for rates in self.rates_of_pairs(pairs))
        log_odds = log_rate_ratios(down, up)
        return Steps(up, down, down / up, log_odds)
