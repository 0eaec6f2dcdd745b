"""A constant fitness S for each allele, held so that small differences keep their digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, LongFloats
from moran_pipeline.markov.log_weights import log_quotient

# Past this |β·advantage|, S is divided by a common factor, so that it cannot overflow.
_LARGEST_EXPONENT = 200
LONG_DIGITS = 120


@dataclass(frozen=True, eq=False)
class Fitness:
    """S of shape (models, m), with its differences S_i − S_j = ε·(share_i − share_j).

    The `shares` are the alleles' advantages, and the `strength` is ε. A difference that is
    computed from those keeps all its digits, however small ε is. If the user gave S itself, there
    is no ε, and the shares are S. The fitness that `at` returns has one more axis, for the states.
    """

    strength_name: ClassVar[str] = "epsilon"

    values: Floats
    strength: Floats | None
    shares: Floats

    @classmethod
    def from_values(cls, values: Floats) -> Self:
        """Return S as it is given."""
        return cls(values, None, values)

    @classmethod
    def from_advantage(cls, strength: Floats, advantage: Floats) -> Self:
        """Return S = 1 + ε·advantage, given ε of shape (models,)."""
        return cls(1 + strength[:, None] * advantage, strength, advantage)

    def at(self, counts: Floats) -> "Fitness":
        """Return the fitness at some states. It is the same at all, so their axis has length 1."""
        return self._at_any_state

    @cached_property
    def _at_any_state(self) -> "Fitness":
        strength = None if self.strength is None else self.strength[:, None]
        return type(self)(self.values[:, :, None], strength, self.shares[:, :, None])

    def take(self, rows: Integers, alleles: Integers) -> Self:
        """Return the fitness of some rows. Each keeps only its own row of `alleles`."""
        at = rows[:, None], alleles
        strength = None if self.strength is None else self.strength[rows]
        return type(self)(self.values[at], strength, self.shares[at])

    def exact(self, row: int, allele: int) -> Fraction:
        """Return one S, without the rounding of 1 + ε."""
        share = Fraction(self.shares[row, allele])
        return share if self.strength is None else 1 + Fraction(self.strength[row]) * share

    @property
    def logarithms(self) -> LongFloats:
        """log S in extended precision, for sums over all n individuals."""
        shares = self.shares.astype(np.longdouble)
        if self.strength is None:
            return np.log(shares)
        return np.asarray(np.log1p(self.strength[:, None] * shares))

    @cached_property
    def relative(self) -> Floats:
        """S over its largest entry. Only ratios matter, and these cannot overflow."""
        largest: Floats = self.values.max(axis=1, keepdims=True)
        return self.values / largest

    def among(self, counts: Floats) -> Floats:
        """Return S on a scale on which its sum over these individuals is a double."""
        return self.relative

    def mortality(self, counts: Floats) -> Floats:
        """Return 1/S on such a scale."""
        return 1 / self.relative

    def paired(self, i: Any, j: Any) -> tuple[Floats, Floats]:
        """Return S_i and S_j on a scale on which their sum is a double. Each may be any index."""
        return self.relative[:, i], self.relative[:, j]

    @cached_property
    def varies(self) -> Booleans:
        """Whether some alleles differ in fitness, for each model."""
        differ: Booleans = np.asarray((self.shares != self.shares[:, :1]).any(axis=1))
        return differ if self.strength is None else differ & (self.strength != 0)

    def excess(self, i: int, j: int) -> Floats:
        """Return S_i/S_j − 1, of shape (models,)."""
        scale = 1 if self.strength is None else self.strength
        return scale * (self.shares[:, i] - self.shares[:, j]) / self.values[:, j]

    def log_ratio(self, i: int, j: int) -> Floats:
        """Return log(S_i/S_j), of shape (models,)."""
        forward, backward = self.excess(i, j), self.excess(j, i)
        return np.copysign(np.log1p(np.maximum(forward, backward)), forward)

    def log_halfway(self, i: int, j: int) -> Floats:
        """Return log((1 + S_i/S_j)/2)."""
        return np.log1p(self.excess(i, j) / 2)

    def log_mean(self, pairs: Sequence[tuple[int, int]], counts: Floats, size: int) -> Floats:
        """Return log of the mean of S_i/S_j over `size` individuals, given each allele's (i, j)."""
        total = surplus = np.zeros(1)
        for count, (i, j) in zip(counts, pairs, strict=True):
            if i == j:
                total = total + count
            else:
                total = total + count * (self.values[:, i] / self.values[:, j])
                surplus = surplus + count * self.excess(i, j)
        return log_quotient(total, np.array(float(size)), surplus)


class ExponentialFitness(Fitness):
    """S = exp(β·share), where β is the `strength`."""

    strength_name = "beta"
    strength: Floats

    @classmethod
    def from_advantage(cls, strength: Floats, advantage: Floats) -> Self:
        """Return S = exp(β·advantage), given β of shape (models,)."""
        beta = strength[:, None]
        is_extreme = np.abs(beta * advantage).max(axis=1, keepdims=True) > _LARGEST_EXPONENT
        shares = np.where(is_extreme, advantage - advantage[:, :1], advantage)
        return cls(exponential(beta * shares), strength, shares)

    def exact(self, row: int, allele: int) -> Fraction:
        """Return one S, with far more digits than a double."""
        return _long_exp(Fraction(self.strength[row]) * Fraction(self.shares[row, allele]))

    @property
    def logarithms(self) -> LongFloats:
        return np.asarray(self.strength[:, None] * self.shares.astype(np.longdouble))

    def excess(self, i: int, j: int) -> Floats:
        return np.expm1(self.log_ratio(i, j))

    def log_ratio(self, i: int, j: int) -> Floats:
        return self.strength * (self.shares[:, i] - self.shares[:, j])


def exponential(exponents: Floats) -> Floats:
    """Return e^x of doubles, or of the decimals or fractions in a model of `model.rational`."""
    if exponents.dtype != object or isinstance(exponents.flat[0], Decimal):
        return np.exp(exponents)
    return np.asarray(np.frompyfunc(_long_exp, 1, 1)(exponents))


def _long_exp(exponent: Fraction) -> Fraction:
    """Return e^x with so many digits that e^x − 1 has `LONG_DIGITS` too."""
    with localcontext(prec=LONG_DIGITS) as context:
        x = Decimal(exponent.numerator) / exponent.denominator
        context.prec += max(0, -x.adjusted())
        return Fraction(x.exp())
