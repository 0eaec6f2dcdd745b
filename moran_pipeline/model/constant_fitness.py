"""The paper's kernel: a constant fitness S at each stage, and mutation whatever the parent.

One update replaces an individual of allele j by one of allele i with probability

    Q(k, k + e_i − e_j) = death_j(k) · b · (α_i + copy_ij · mate_ij(k) · k_i).

Each factor has a neutral form, and a form in the fitness at its own stage:

    death_j = k_j/n    or  (k_j/S_j) / Σ_l k_l/S_l
    copy_ij = 1        or  2·S_i / (S_i + S_j)
    mate_ij = 1        or  (n−1)·S_i / (Σ_l S_l·k_l − S_j)
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.log_weights import log_quotient
from moran_pipeline.model.fitness import Fitness, Stages
from moran_pipeline.model.kernel import Kernel, Move, Structure


def mutation_scale(n: int, alpha: Floats) -> Floats:
    """Return b = u_i/α_i = (1−Σu)/(2(n−1)) = 1/(2(n−1) + Σα), of shape (models, 1)."""
    total: Floats = alpha.sum(axis=1, keepdims=True)
    return 1 / (2 * (n - 1) + total)


# Final, because other rates would not have the structure that it states.
@final
@dataclass(frozen=True, eq=False)
class ConstantFitness(Kernel):
    """The kernel of some models. α has a row for each."""

    n: int
    alpha: Floats
    stages: Stages

    @cached_property
    def b(self) -> Floats:
        """u_i/α_i, of shape (models, 1)."""
        return mutation_scale(self.n, self.alpha)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.alpha.shape

    @cached_property
    def structure(self) -> Integers:
        """Selection at death keeps the product form, and detailed balance with it.

        With three or more alleles, any effect of selection at the other stages breaks both.
        """
        at_copying, at_mating, at_death = map(self._selects, self.stages)
        # With two individuals there is no mate to choose.
        biases_births = at_copying | (at_mating & (self.n > 2))
        is_reversible = ~biases_births | (self.shape[1] == 2)
        structure = np.full(len(self.alpha), Structure.CONSTANT_FITNESS.value)
        structure[~(at_copying | at_mating | at_death)] |= Structure.NO_SELECTION.value
        structure[~(biases_births | at_death)] |= Structure.NEUTRAL_LAW.value
        structure[~(at_copying | at_mating)] |= Structure.PRODUCT_FORM.value
        structure[is_reversible] |= Structure.REVERSIBLE.value
        structure[~is_reversible] |= Structure.IRREVERSIBLE.value
        return structure

    def _selects(self, fitness: Fitness | None) -> Booleans:
        return fitness.varies if fitness else np.zeros(len(self.alpha), dtype=bool)

    def allele_classes(self) -> list[list[int]]:
        """Return the classes of equal fitness at every stage. Two alleles are a class each."""
        alleles = self.shape[1]
        if alleles == 2:
            return [[0], [1]]
        stages = [stage.shares[0].tolist() for stage in self.stages if stage and stage.varies[0]]
        classes: dict[tuple[float, ...], list[int]] = {}
        for allele in range(alleles):
            fitnesses = tuple(stage[allele] for stage in stages)
            classes.setdefault(fitnesses, []).append(allele)
        return list(classes.values())

    def without_mutation(self) -> "ConstantFitness":
        return replace(self, alpha=np.zeros_like(self.alpha))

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

    def fitter_first(self, i: int, j: int) -> tuple[Booleans, "ConstantFitness"]:
        """Return where j is the fitter over all stages, and the kernel of the two in that order."""
        turned = self.log_advantage(i, j) < 0
        if (i, j, self.alpha.shape[1]) == (0, 1, 2) and not turned.any():
            return turned, self
        pair = np.where(turned[:, None], [j, i], [i, j])
        stages = Stages(*(fitness and fitness.take(pair) for fitness in self.stages))
        return turned, ConstantFitness(self.n, np.take_along_axis(self.alpha, pair, axis=1), stages)

    def moves(self, states: Integers | Floats, dying: int | None = None) -> Iterator[Move]:
        """Yield the moves. No step subtracts, so no digits are lost."""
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
