"""The transition kernel, for any number of alleles and a fitness S at each stage.

One update replaces an individual of allele j by one of allele i with probability

    Q(k, k + e_i − e_j) = death_j(k) · b · (α_i + copy_ij · mate_ij(k) · k_i).

Each factor has a neutral form, and a form in the fitness at its own stage:

    death_j = k_j/n    or  (k_j/S_j) / Σ_l k_l/S_l
    copy_ij = 1        or  2·S_i / (S_i + S_j)
    mate_ij = 1        or  (n−1)·S_i / (Σ_l S_l·k_l − S_j)
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.log_weights import log_quotient


@dataclass(frozen=True, eq=False)
class Fitness:
    """S of shape (models, m), with its differences S_i − S_j = scale·(share_i − share_j).

    Held apart from S, the differences keep all their digits however small ε is.
    """

    values: Floats
    scale: Floats | int
    shares: Floats

    @classmethod
    def from_epsilon(cls, epsilon: Floats, advantage: Sequence[float]) -> Self:
        """Return S = 1 + ε·advantage, given ε of shape (models,)."""
        return cls(1 + np.outer(epsilon, advantage), epsilon, np.array([advantage]))

    @cached_property
    def relative(self) -> Floats:
        """S over its largest entry. Only ratios matter, and these cannot overflow."""
        largest: Floats = self.values.max(axis=1, keepdims=True)
        return self.values / largest

    @cached_property
    def varies(self) -> Booleans:
        """Whether some alleles differ in fitness, for each model."""
        differences = [self.excess(i, 0) for i in range(1, self.values.shape[1])]
        return np.asarray(np.any(differences, axis=0))

    def excess(self, i: int, j: int) -> Floats:
        """Return S_i/S_j − 1, of shape (models,)."""
        return self.scale * (self.shares[:, i] - self.shares[:, j]) / self.values[:, j]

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
        ratios = (fitness.log_ratio(i, j) for fitness in self.stages if fitness)
        return sum(ratios, np.zeros(len(self.alpha)))

    def fitter_first(self, i: int, j: int) -> tuple[Booleans, "Kernel"]:
        """Return where j is the fitter, and the kernel of the two alone with S = (1+ε, 1)."""
        turned = self.log_advantage(i, j) < 0
        pairs = (
            fitness
            and Fitness.from_epsilon(
                np.where(turned, fitness.excess(j, i), fitness.excess(i, j)), (1.0, 0.0)
            )
            for fitness in self.stages
        )
        alpha = np.where(turned[:, None], self.alpha[:, [j, i]], self.alpha[:, [i, j]])
        return turned, Kernel(self.n, alpha, Stages(*pairs))

    def moves(self, states: Integers | Floats) -> Iterator[Move]:
        """Yield the m(m−1) moves out of `states`. No step subtracts, so no digits are lost."""
        n, alpha = self.n, self.alpha
        copying, mating, death = (stage.relative if stage else None for stage in self.stages)
        counts = np.asarray(states.T, dtype=alpha.dtype)  # Doubles, or exact fractions.
        mortality = np.ones_like(alpha[:1]) if death is None else 1 / death
        total_mortality = n if death is None else mortality @ counts

        for j in range(len(counts)):
            dies = mortality[:, [j]] * counts[j] / total_mortality
            pool = None if mating is None else _mating_pool(mating, counts, j)
            for i in range(len(counts)):
                if i == j:
                    continue
                weight = counts[i]
                if copying is not None:
                    weight = weight * (2 * copying[:, [i]] / (copying[:, [i]] + copying[:, [j]]))
                if mating is not None:
                    weight = weight * ((n - 1) * mating[:, [i]]) / pool
                yield Move(i, j, dies * self.b * (alpha[:, [i]] + weight))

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
