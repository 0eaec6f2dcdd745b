"""The kernel of an update with a fitness S at each of its three stages.

One update replaces an individual of allele j by one of allele i with probability

    Q(k, k + e_i − e_j) = death_j(k) · b · (α_i + copy_ij · mate_ij(k) · k_i).

Each factor has a neutral form, and a form in the fitness at its own stage:

    death_j = k_j/n    or  (k_j/S_j) / Σ_l k_l/S_l
    copy_ij = 1        or  2·S_i / (S_i + S_j)
    mate_ij = 1        or  (n−1)·S_i / (Σ_l S_l·k_l − S_j)

In a game, S is that at the state k, before the update. Under the classical rule the mate is the
only parent, and is drawn from all n. Then mate_ij = n·S_i / Σ_l S_l·k_l, and the rest is neutral.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeVar, cast

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.log_weights import log_share
from moran_pipeline.model.kernels.kernel import Kernel, Move
from moran_pipeline.model.kernels.parents import Parents
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness
from moran_pipeline.model.selection.strong_selection import StrongGame

AnyFitness = Fitness | GameFitness
F = TypeVar("F", bound=AnyFitness, covariant=True)
# Only an allele that no mate carries has a larger log(copy·mate), and it is multiplied by 0.
_LARGEST_LOG_FACTOR = 300


class Stages(NamedTuple, Generic[F]):
    """The fitness at each stage of an update, or None where the stage is left to chance."""

    copying: F | None
    mating: F | None
    death: F | None

    def at(self, counts: Floats) -> "Stages[Fitness]":
        """Return the fitnesses at some states. Stages that share one share the work."""
        found = {fitness: fitness.at(counts) for fitness in set(self) if fitness}
        return Stages(*(found[fitness] if fitness else None for fitness in self))

    def take(self, rows: Integers, alleles: Integers) -> "Stages[F]":
        """Return the stages of some rows. Each keeps only its own row of `alleles`."""
        taken = {fitness: fitness.take(rows, alleles) for fitness in set(self) if fitness}
        return Stages(*(cast(F, taken[fitness]) if fitness else None for fitness in self))

    def select(self, models: int) -> list[Booleans]:
        """Return whether selection is on at each stage, for each model."""
        never = np.zeros(models, dtype=bool)
        return [fitness.varies if fitness else never for fitness in self]

    @property
    def are_strong(self) -> list[bool]:
        """Whether selection is strong at each stage."""
        return [isinstance(fitness, StrongGame) for fitness in self]


class _Mates(NamedTuple):
    """The fitness of each allele as a mate, and its total over all who may be chosen."""

    fitness: Floats
    total: Floats


class Bias(NamedTuple):
    """The logarithms of the factors by which selection changes a move, at [model, state].

    That of the `birth` is (α_i + copy·mate·k_i)/(α_i + k_i), and that of the `death` is
    death_j/(k_j/n).
    """

    birth: Floats
    death: Floats


@dataclass(frozen=True, eq=False)
class StagedKernel(Kernel, Generic[F]):
    """The kernel of some models. α has a row for each."""

    n: int
    alpha: Floats
    stages: Stages[F]
    parents: Parents

    @cached_property
    def b(self) -> Floats:
        """u_i/α_i, of shape (models, 1)."""
        total: Floats = self.alpha.sum(axis=1, keepdims=True)
        return 1 / (self.parents.alpha_factor(self.n) + total)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.alpha.shape

    @property
    def biases_births(self) -> Booleans:
        """Whether selection acts on who is born. Two individuals may leave no mate to choose."""
        at_copying, at_mating, _ = self.stages.select(len(self.alpha))
        return at_copying | (at_mating & (self.parents.choices(self.n) > 1))

    def without_mutation(self) -> Self:
        return replace(self, alpha=np.zeros_like(self.alpha))

    def take(self, rows: Integers, alleles: Integers) -> Self:
        """Return the kernel of some rows. Each keeps only its own row of `alleles`."""
        alpha = self.alpha[rows[:, None], alleles]
        return replace(self, alpha=alpha, stages=self.stages.take(rows, alleles))

    @property
    def mutation(self) -> Floats:
        u = self.b * self.alpha
        return np.asarray(u[:, None, :] * ~np.eye(u.shape[1], dtype=bool))

    def rates_of_pairs(self, pairs: Integers) -> tuple[Floats, Floats]:
        return self._of_pairs(pairs).birth_death_rates()

    def _of_pairs(self, pairs: Integers) -> Self:
        """Make each pair a model of two alleles, so that all are computed together."""
        models = len(self.alpha)
        rows = np.arange(models).repeat(len(pairs))
        return self.take(rows, np.tile(pairs, (models, 1)))

    def moves(self, states: Integers | Floats, dying: int | None = None) -> Iterator[Move]:
        """Yield the moves. No step subtracts, so no digits are lost."""
        counts = np.asarray(states.T, dtype=self.alpha.dtype)  # Doubles, or exact numbers.
        stages = self.stages.at(counts)
        for j, dies, mates in self._deaths(stages, counts, dying):
            for i in range(len(counts)):
                if i != j:
                    weight = self._as_mate(_copies(stages, counts[i], i, j), i, mates)
                    yield Move(i, j, dies * (self.alpha[:, [i]] + weight))

    def stays(self, states: Integers) -> Floats:
        """Return the chance that an update changes nothing, as a sum of positive terms."""
        counts = np.asarray(states.T, dtype=np.float64)
        stages = self.stages.at(counts)
        total = np.zeros((len(self.alpha), len(states)))
        for j, dies, mates in self._deaths(stages, counts, None):
            alike = (1 + self.parents.set_aside) * self.parents.candidates(counts, j)[j]
            kept = self.alpha[:, [j]] + self._as_mate(alike, j, mates)
            for i in range(len(counts)):
                if i != j and self.parents.set_aside:
                    kept = kept + self._as_mate(_copies(stages, counts[i], j, i), i, mates)
            total += dies * kept
        return total

    def _deaths(
        self, stages: Stages[Fitness], counts: Floats, dying: int | None
    ) -> Iterator[tuple[int, Floats, _Mates | None]]:
        """Yield each allele j, with b·death_j and its possible mates, if fitness chooses them."""
        _, mating, death = stages
        mortality = death.mortality(counts) if death else np.ones_like(self.alpha[:1, :, None])
        total = _total(mortality, counts) if death else self.n
        mates = None
        for j in range(len(counts)) if dying is None else [dying]:
            if mating:
                others = self.parents.candidates(counts, j)
                fitness = mating.among(others)
                mates = _Mates(fitness, _total(fitness, others))
            yield j, mortality[:, j] * counts[j] / total * self.b, mates

    def _as_mate(self, weight: Floats, i: int, mates: _Mates | None) -> Floats:
        if mates is None:
            return weight
        return weight * (self.parents.choices(self.n) * mates.fitness[:, i]) / mates.total

    def log_biases(self, states: Integers | Floats, *moves: tuple[int, int]) -> Iterator[Bias]:
        """Yield what selection does to each move (born, dead) out of some states.

        It is built from differences of fitness, and so keeps its digits however weak selection is.
        """
        counts = np.asarray(states.T, dtype=np.float64)
        factors = self.log_factors(counts, moves)
        for (born, _), (at_birth, at_death) in zip(moves, factors, strict=True):
            if self.stages.copying or self.stages.mating:
                at_birth = np.minimum(at_birth, _LARGEST_LOG_FACTOR)
                at_birth = log_share(counts[born], self.alpha[:, [born]], at_birth)
            yield Bias(at_birth, at_death)

    def log_factors(self, counts: Floats, moves: Iterable[tuple[int, int]]) -> Iterator[Bias]:
        """Yield the biases that the moves would have without mutation."""
        copying, mating, death = self.stages.at(counts)
        alleles = range(len(counts))
        for born, dead in moves:
            at_birth = at_death = np.zeros((len(self.alpha), counts.shape[1]))
            if copying:
                at_birth = at_birth - copying.log_halfway(dead, born)
            if mating:
                pairs = [(other, born) for other in alleles]
                others = self.parents.candidates(counts, dead)
                at_birth = at_birth - mating.log_mean(pairs, others, self.parents.choices(self.n))
            if death:
                at_death = -death.log_mean([(dead, other) for other in alleles], counts, self.n)
            yield Bias(at_birth, at_death)


def _copies(stages: Stages[Fitness], weight: Floats, i: int, j: int) -> Floats:
    if not stages.copying:
        return weight
    own, other = stages.copying.paired(i, j)
    return weight * (2 * own / (own + other))


def _total(weights: Floats, counts: Floats) -> Floats:
    """Return Σ_l weight_l·k_l, given weights of shape (models, m, states) or (models, m, 1)."""
    if weights.shape[2] == 1:
        # A product for each model rounds in the same way whichever models are beside it.
        return np.asarray(weights.swapaxes(1, 2) @ counts)[:, 0]
    return np.asarray(np.einsum("rls,ls->rs", weights, counts))
