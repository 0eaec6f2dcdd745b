"""A constant fitness S for each allele, and one for each stage of an update."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers


@dataclass(frozen=True, eq=False)
class Fitness:
    """S of shape (models, m), with its differences S_i − S_j = ε·(share_i − share_j).

    Held apart from S, the differences keep all their digits however small ε is. Where S was given
    as it is, there is no ε, and the shares are S.
    """

    values: Floats
    epsilon: Floats | None
    shares: Floats

    @classmethod
    def from_values(cls, values: Floats) -> Self:
        """Return S as it is given."""
        return cls(values, None, values)

    @classmethod
    def from_epsilon(cls, epsilon: Floats, advantage: Sequence[float]) -> Self:
        """Return S = 1 + ε·advantage, given ε of shape (models,)."""
        values = 1 + np.outer(epsilon, advantage)
        return cls(values, epsilon, np.broadcast_to(advantage, values.shape))

    def take(self, alleles: Integers) -> "Fitness":
        """Return the fitness of some alleles alone, given a row of them for each model."""
        rows = np.arange(len(alleles))[:, None]
        return Fitness(self.values[rows, alleles], self.epsilon, self.shares[rows, alleles])

    def exact(self, row: int, allele: int) -> Fraction:
        """Return one S, without the rounding of 1 + ε."""
        share = Fraction(self.shares[row, allele])
        return share if self.epsilon is None else 1 + Fraction(self.epsilon[row]) * share

    @cached_property
    def relative(self) -> Floats:
        """S over its largest entry. Only ratios matter, and these cannot overflow."""
        largest: Floats = self.values.max(axis=1, keepdims=True)
        return self.values / largest

    @cached_property
    def varies(self) -> Booleans:
        """Whether some alleles differ in fitness, for each model."""
        differ: Booleans = np.asarray((self.shares != self.shares[:, :1]).any(axis=1))
        return differ if self.epsilon is None else differ & (self.epsilon != 0)

    def excess(self, i: int, j: int) -> Floats:
        """Return S_i/S_j − 1, of shape (models,)."""
        scale = 1 if self.epsilon is None else self.epsilon
        return scale * (self.shares[:, i] - self.shares[:, j]) / self.values[:, j]

    def log_ratio(self, i: int, j: int) -> Floats:
        """Return log(S_i/S_j), of shape (models,)."""
        forward, backward = self.excess(i, j), self.excess(j, i)
        return np.copysign(np.log1p(np.maximum(forward, backward)), forward)


class Stages(NamedTuple):
    """The fitness at each stage of an update, or None where the stage is left to chance."""

    copying: Fitness | None
    mating: Fitness | None
    death: Fitness | None
