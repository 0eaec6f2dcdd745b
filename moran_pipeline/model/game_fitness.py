"""Fitness in a game, where an allele's advantage is its mean payoff against the other individuals.

With the payoffs A, the advantage of allele i at the state k is (Σ_l A_il·k_l − A_ii)/(n − 1).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.fitness import ExponentialFitness, Fitness, exponential

_ROUNDING = np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class GameFitness(ABC):
    """The `strength` of selection has the shape (models,), and A has (models, m, m)."""

    strength_name: ClassVar[str]

    n: int
    strength: Floats
    payoff: Floats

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
        """Return the game in some rows, of some alleles alone, which are given for each."""
        payoff = self.payoff[rows[:, None, None], alleles[:, :, None], alleles[:, None]]
        return type(self)(self.n, self.strength[rows], payoff)

    def _mean(self, payoff: Floats, counts: Floats) -> Floats:
        """Return the mean payoffs. An absent allele gets a finite value that nothing depends on."""
        is_own = np.eye(len(counts), dtype=bool)
        total = np.where(is_own, 0, payoff) @ counts
        total += payoff[:, is_own, None] * np.maximum(counts - 1, 0)
        total /= self.n - 1
        return total


class LinearGame(GameFitness):
    """S = 1 + ε·advantage."""

    strength_name = "epsilon"

    def at(self, counts: Floats) -> Fitness:
        """Return S, built up from its least value, so that nothing cancels."""
        epsilon = self.strength[:, None, None]
        worst = self._worst_payoff
        shares = self._mean(self.payoff - worst, counts)
        return Fitness(1 + epsilon * worst + epsilon * shares, epsilon[:, 0], shares)

    @cached_property
    def _worst_payoff(self) -> Floats:
        lowest, highest = payoff_range(self.payoff)
        return np.where(self.strength < 0, highest, lowest)[:, None, None]


class ExponentialGame(GameFitness):
    """S = exp(β·advantage)."""

    strength_name = "beta"

    def at(self, counts: Floats) -> Fitness:
        beta = self.strength[:, None, None]
        shares = self._mean(self.near_zero, counts)
        return ExponentialFitness(exponential(beta * shares), beta[:, 0], shares)

    @cached_property
    def near_zero(self) -> Floats:
        """A less a constant, which leaves the model as it is, and no entry past twice the range.

        A constant is taken off only if all payoffs are within a factor of 2 of it. That is exact.
        """
        lowest, highest = payoff_range(self.payoff)
        is_far = np.minimum(np.abs(lowest), np.abs(highest)) > highest - lowest
        return self.payoff - np.where(is_far, lowest, 0)[:, None, None]

    @cached_property
    def has_potential(self) -> Booleans:
        """Whether A_ij = W_ij + r_i with a symmetric W, but for the rounding of the payoffs.

        That is so if A_0j + A_jl + A_l0 = A_j0 + A_lj + A_0l for all j and l.
        """
        transposed = self.payoff.swapaxes(1, 2)
        skew = self.payoff - transposed
        sizes = np.abs(self.payoff) + np.abs(transposed)
        mismatch = skew[:, 0, :, None] + skew - skew[:, :1]
        rounding = 2 * _ROUNDING * (sizes[:, 0, :, None] + sizes + sizes[:, :1])
        # The last digits of large payoffs may be all that tells them apart.
        lowest, highest = payoff_range(self.payoff)
        allowed = np.minimum(rounding, 64 * _ROUNDING * (highest - lowest)[:, None, None])
        return np.asarray((np.abs(mismatch) <= allowed).all(axis=(1, 2)))


def payoff_range(payoff: Floats) -> tuple[Floats, Floats]:
    """Return each model's lowest and highest payoff."""
    return payoff.min(axis=(1, 2)), payoff.max(axis=(1, 2))
