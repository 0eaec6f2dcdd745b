"""The kernel of a constant fitness S at each stage, and of mutation whatever the parent."""

import math
from functools import cached_property
from typing import final

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.staged import StagedKernel
from moran_pipeline.model.selection.fitness import Fitness


# Final, because other rates would not have the structure that it states.
@final
class ConstantFitness(StagedKernel[Fitness]):
    """The kernel of some models of constant fitness."""

    @cached_property
    def structure(self) -> Integers:
        """Selection at death keeps the product form, and detailed balance with it.

        With three or more alleles, any effect of selection at the other stages breaks both.
        """
        at_copying, at_mating, at_death = self.stages.select(len(self.alpha))
        biases_births = self.biases_births
        is_reversible = ~biases_births | (self.shape[1] == 2)
        always = Structure.CONSTANT_FITNESS | Structure.ANY_PARENT
        structure = np.full(len(self.alpha), always.value)
        structure[~(at_copying | at_mating | at_death)] |= Structure.NO_SELECTION.value
        structure[~(biases_births | at_death)] |= Structure.NEUTRAL_LAW.value
        structure[~(at_copying | at_mating)] |= Structure.PRODUCT_FORM.value
        structure[is_reversible] |= Structure.REVERSIBLE.value
        structure[~is_reversible] |= Structure.IRREVERSIBLE.value
        return structure

    def allele_classes(self) -> list[list[int]] | None:
        """Return the classes of equal fitness at every stage."""
        alleles = self.shape[1]
        if alleles == 2:
            return super().allele_classes()
        stages = [stage.shares[0].tolist() for stage in self.stages if stage and stage.varies[0]]
        classes: dict[tuple[float, ...], list[int]] = {}
        for allele in range(alleles):
            fitnesses = tuple(stage[allele] for stage in stages)
            classes.setdefault(fitnesses, []).append(allele)
        return list(classes.values())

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
        """Return where j is fitter than i overall, and their kernel with the fitter first."""
        turned = self.log_advantage(i, j) < 0
        if (i, j, self.alpha.shape[1]) == (0, 1, 2) and not turned.any():
            return turned, self
        pair = np.where(turned[:, None], [j, i], [i, j])
        return turned, self.take(np.arange(len(pair)), pair)
