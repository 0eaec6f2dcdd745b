"""What each allele gets, which `epsilon` or `beta` then turns into its fitness."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.errors import InputError

_ROUNDING = np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class Payoffs(ABC):
    """The payoffs of some models. An allele's advantage is the mean of its payoffs at a state.

    Attributes
    ----------
    key
        The argument that gives this kind of payoff. It is part of a point's id.
    is_linear
        Whether the advantages are linear in the counts.
    values
        What an allele gets in each encounter that it can have, at [model, allele, encounter].
    """

    key: ClassVar[str]
    is_linear: ClassVar[bool] = False

    values: Floats

    @abstractmethod
    def mean(self, counts: Floats, n: int) -> Floats:
        """Return the advantages at [model, allele, state], given counts at [allele, state].

        An allele that is absent gets a finite value, on which nothing depends.
        """

    @abstractmethod
    def take(self, rows: Integers, alleles: Integers) -> Self:
        """Return the payoffs of some rows. Each keeps only its own row of `alleles`."""

    def matrix(self, subject: str) -> Floats:
        """Return A of shape (models, m, m), or refuse in the name of a `subject` that needs it."""
        raise InputError(f"{subject} needs the payoffs of a game of two players")

    def table(self, subject: str) -> Floats:
        """Return the payoffs with a column for each set of co-players, or refuse likewise."""
        return self.matrix(subject)

    @property
    def players(self) -> int:
        """The number of individuals who play together."""
        return 2

    def among_own(self, n: int) -> Floats:
        """Return each allele's advantage where it is fixed, of shape (models, m)."""
        return self.mean(n * np.eye(self.values.shape[1]), n).diagonal(axis1=1, axis2=2)

    @property
    def has_potential(self) -> Booleans:
        """Whether the advantages are known to be the gradient of a function of the state."""
        return np.zeros(len(self.values), dtype=bool)

    @cached_property
    def is_game(self) -> Booleans:
        """Whether some allele's payoff depends on whom it meets, for each model."""
        return np.asarray((self.values[:, :, 1:] != self.values[:, :, :1]).any(axis=(1, 2)))

    @cached_property
    def advantage(self) -> Floats:
        """Each allele's constant advantage, of shape (models, m). It is NaN in a game."""
        return np.where(self.is_game[:, None], np.nan, self.values[:, :, 0])

    @cached_property
    def range(self) -> tuple[Floats, Floats]:
        """Each model's lowest and highest payoff. Every advantage lies between them."""
        return self.values.min(axis=(1, 2)), self.values.max(axis=(1, 2))

    def less(self, constants: Floats) -> Self:
        """Return the payoffs with a constant taken off all those of each model."""
        return replace(self, values=self.values - constants[:, None, None])


class Advantage(Payoffs):
    """One payoff for each allele, whomever it meets, as in the paper."""

    key = "advantage"
    is_linear = True

    def mean(self, counts: Floats, n: int) -> Floats:
        return np.broadcast_to(self.values, (len(self.values), *counts.shape))

    def take(self, rows: Integers, alleles: Integers) -> Self:
        return replace(self, values=self.values[rows[:, None], alleles])

    def matrix(self, subject: str) -> Floats:
        return self.values.repeat(self.values.shape[1], axis=2)

    @property
    def has_potential(self) -> Booleans:
        return np.ones(len(self.values), dtype=bool)


class PayoffMatrix(Payoffs):
    """A game of two players, in which allele i gets A_il against allele l.

    Each individual plays all the others, so the advantage is (Σ_l A_il·k_l − A_ii)/(n − 1).
    """

    key = "payoff"
    is_linear = True

    def mean(self, counts: Floats, n: int) -> Floats:
        is_own = np.eye(len(counts), dtype=bool)
        total = np.where(is_own, 0, self.values) @ counts
        total += self.values[:, is_own, None] * np.maximum(counts - 1, 0)
        total /= n - 1
        return total

    def take(self, rows: Integers, alleles: Integers) -> Self:
        among = rows[:, None, None], alleles[:, :, None], alleles[:, None]
        return replace(self, values=self.values[among])

    def matrix(self, subject: str) -> Floats:
        return self.values

    @cached_property
    def has_potential(self) -> Booleans:
        """Whether A_ij = W_ij + r_i with a symmetric W, but for the rounding of the payoffs.

        That is so if A_0j + A_jl + A_l0 = A_j0 + A_lj + A_0l for all j and l.
        """
        transposed = self.values.swapaxes(1, 2)
        skew = self.values - transposed
        sizes = np.abs(self.values) + np.abs(transposed)
        mismatch = skew[:, 0, :, None] + skew - skew[:, :1]
        rounding = 2 * _ROUNDING * (sizes[:, 0, :, None] + sizes + sizes[:, :1])
        # The last digits of large payoffs may be all that tells them apart.
        lowest, highest = self.range
        allowed = np.minimum(rounding, 64 * _ROUNDING * (highest - lowest)[:, None, None])
        return np.asarray((np.abs(mismatch) <= allowed).all(axis=(1, 2)))
