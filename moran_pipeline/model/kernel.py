"""The transition kernel, for any number of alleles and a fitness S at each stage.

One update replaces an individual of allele j by one of allele i with probability

    Q(k, k + e_i − e_j) = death_j(k) · b · (α_i + copy_ij · mate_ij(k) · k_i).

Each factor has a neutral form, and a form in the fitness at its own stage:

    death_j = k_j/n    or  (k_j/S_j) / Σ_l k_l/S_l
    copy_ij = 1        or  2·S_i / (S_i + S_j)
    mate_ij = 1        or  (n−1)·S_i / (Σ_l S_l·k_l − S_j)
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.log_weights import log_quotient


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


class Move(NamedTuple):
    """Allele `born` replaces allele `dead`, with a probability of shape (models, states)."""

    born: int
    dead: int
    probability: Floats


@dataclass(frozen=True, eq=False)
class Kernel:
    """All that the chains of some models depend on. α has a row for each model."""

    n: int
    alpha: Floats
    stages: Stages

    @cached_property
    def b(self) -> Floats:
        """b = (1−Σu)/(2(n−1)) = 1/(2(n−1) + Σα), of shape (models, 1)."""
        total: Floats = self.alpha.sum(axis=1, keepdims=True)
        return 1 / (2 * (self.n - 1) + total)

    def log_advantage(self, i: int, j: int) -> Floats:
        """Return log(S_i/S_j) summed over the stages, of shape (models,)."""
        stages = list(filter(None, self.stages))
        ratios = [fitness.log_ratio(i, j) for fitness in stages]
        total = sum(ratios, np.zeros(len(self.alpha)))
        # Where stages nearly cancel, n times the rounding of their sum would show.
        for row in np.flatnonzero(100 * np.abs(total) < sum(map(np.abs, ratios))).tolist():
            total[row] = math.log1p(
                math.prod(s.exact(row, i) / s.exact(row, j) for s in stages) - 1
            )
        return total

    def fitter_first(self, i: int, j: int) -> tuple[Booleans, "Kernel"]:
        """Return where j is the fitter over all stages, and the kernel of the two in that order."""
        turned = self.log_advantage(i, j) < 0
        if (i, j, self.alpha.shape[1]) == (0, 1, 2) and not turned.any():
            return turned, self
        pair = np.where(turned[:, None], [j, i], [i, j])
        stages = Stages(*(fitness and fitness.take(pair) for fitness in self.stages))
        return turned, Kernel(self.n, np.take_along_axis(self.alpha, pair, axis=1), stages)

    def moves(self, states: Integers | Floats, dying: int | None = None) -> Iterator[Move]:
        """Yield the m(m−1) moves out of `states`, or those in which one allele dies.

        No step subtracts, so no digits are lost.
        """
        counts = np.asarray(states.T, dtype=self.alpha.dtype)  # Doubles, or exact fractions.
        for j, dies, pool in self._deaths(counts, dying):
            for i in range(len(counts)):
                if i != j:
                    weight = self._mates(self._copies(counts[i], i, j), i, pool)
                    yield Move(i, j, dies * (self.alpha[:, [i]] + weight))

    def stays(self, states: Integers) -> Floats:
        """Return the chance that an update changes nothing, as a sum of positive terms."""
        counts = np.asarray(states.T, dtype=np.float64)
        total = np.zeros((len(self.alpha), len(states)))
        for j, dies, pool in self._deaths(counts, None):
            kept = self.alpha[:, [j]] + self._mates(2 * np.maximum(counts[j] - 1, 0), j, pool)
            for i in range(len(counts)):
                if i != j:
                    kept = kept + self._mates(self._copies(counts[i], j, i), i, pool)
            total += dies * kept
        return total

    def _deaths(
        self, counts: Floats, dying: int | None
    ) -> Iterator[tuple[int, Floats, Floats | None]]:
        """Yield each allele j, with b·death_j and the total fitness of its possible mates."""
        _, mating, death = self.stages
        mortality = 1 / death.relative if death else np.ones_like(self.alpha[:1])
        total = mortality @ counts if death else self.n
        for j in range(len(counts)) if dying is None else [dying]:
            pool = _mating_pool(mating.relative, counts, j) if mating else None
            yield j, mortality[:, [j]] * counts[j] / total * self.b, pool

    def _copies(self, weight: Floats, i: int, j: int) -> Floats:
        if not self.stages.copying:
            return weight
        fitness = self.stages.copying.relative
        return weight * (2 * fitness[:, [i]] / (fitness[:, [i]] + fitness[:, [j]]))

    def _mates(self, weight: Floats, i: int, pool: Floats | None) -> Floats:
        if pool is None or not self.stages.mating:
            return weight
        return weight * ((self.n - 1) * self.stages.mating.relative[:, [i]]) / pool

    def log_birth_bias(self, states: Integers, born: int, dead: int) -> Floats:
        """Return log[(α_i + copy·mate·k_i)/(α_i + k_i)] for one model.

        It is built from differences of fitness, and so keeps its digits however weak selection is.
        """
        counts = np.asarray(states.T, dtype=np.float64)
        log_weight = np.zeros(len(states))
        if copying := self.stages.copying:
            log_weight -= np.log1p(copying.excess(dead, born) / 2)
        if mating := self.stages.mating:
            excess = np.column_stack([mating.excess(other, born) for other in range(len(counts))])
            pool = _mating_pool(mating.values / mating.values[0, born], counts, dead)[0]
            surplus = _mating_pool(excess, counts, dead)[0]
            log_weight -= log_quotient(pool, np.array(self.n - 1.0), surplus)
        alpha, own = self.alpha[0, born], counts[born]
        return log_quotient(
            alpha + np.exp(log_weight) * own, alpha + own, np.expm1(log_weight) * own
        )


def _mating_pool(fitness: Floats, counts: Floats, dead: int) -> Floats:
    """Return the total fitness of the others, once an individual of allele `dead` is set aside."""
    others = counts.copy()
    others[dead] = np.maximum(others[dead] - 1, 0)
    return fitness @ others
