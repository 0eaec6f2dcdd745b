"""Fitness in a game, where an allele's advantage depends on the state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.selection.fitness import ExponentialFitness, Fitness, exponential
from moran_pipeline.model.selection.payoffs import Payoffs


@dataclass(frozen=True, eq=False)
class GameFitness(ABC):
    """The `strength` of selection, which is ε or β, has the shape (models,)."""

    strength_name: ClassVar[str]

    n: int
    strength: Floats
    payoffs: Payoffs

    @abstractmethod
    def at(self, counts: Floats) -> Fitness:
        """Return S of shape (models, m, states), given counts of shape (m, states)."""

    @property
    def varies(self) -> Booleans:
        """Whether selection is on, for each model."""
        return np.asarray(self.strength != 0)

    @property
    def has_potential(self) -> Booleans:
        """Whether log S is known to be the gradient of a function of the state, for each model."""
        return np.zeros(len(self.strength), dtype=bool)

    def take(self, rows: Integers, alleles: Integers) -> Self:
        """Return the game of some rows. Each keeps only its own row of `alleles`."""
        return type(self)(self.n, self.strength[rows], self.payoffs.take(rows, alleles))


class LinearGame(GameFitness):
    """S = 1 + ε·advantage."""

    strength_name = "epsilon"

    def at(self, counts: Floats) -> Fitness:
        """Return S, built up from its least value, so that nothing cancels."""
        epsilon = self.strength[:, None, None]
        shares = self._from_worst.mean(counts, self.n)
        least = 1 + epsilon * self._worst[:, None, None]
        return Fitness(least + epsilon * shares, epsilon[:, 0], shares)

    @cached_property
    def _worst(self) -> Floats:
        lowest, highest = self.payoffs.range
        return np.where(self.strength < 0, highest, lowest)

    @cached_property
    def _from_worst(self) -> Payoffs:
        return self.payoffs.less(self._worst)


class ExponentialGame(GameFitness):
    """S = exp(β·advantage)."""

    strength_name = "beta"

    def at(self, counts: Floats) -> Fitness:
        beta = self.strength[:, None, None]
        shares = self.near_zero.mean(counts, self.n)
        return ExponentialFitness(exponential(beta * shares), beta[:, 0], shares)

    @cached_property
    def near_zero(self) -> Payoffs:
        """The payoffs less a constant, so that none is larger than twice their range.

        That leaves the model as it is. A constant is taken off only if all payoffs are within a
        factor of 2 of it, since that subtraction is exact.
        """
        lowest, highest = self.payoffs.range
        is_far = np.minimum(np.abs(lowest), np.abs(highest)) > highest - lowest
        return self.payoffs.less(np.where(is_far, lowest, 0))

    @property
    def has_potential(self) -> Booleans:
        return self.payoffs.has_potential
