"""The kernel of a game, in which the fitness at some stage depends on the state."""

from functools import cached_property
from typing import cast, final

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Steps, Structure
from moran_pipeline.model.kernels.parents import Parents
from moran_pipeline.model.kernels.staged import AnyFitness, StagedKernel, Stages
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness
from moran_pipeline.model.selection.strong_selection import StrongGame

_NEUTRAL = (
    Structure.NO_SELECTION | Structure.NEUTRAL_LAW | Structure.PRODUCT_FORM | Structure.REVERSIBLE
)
_POTENTIAL = Structure.POTENTIAL | Structure.REVERSIBLE


@final
class Game(StagedKernel[AnyFitness]):
    """The kernel of some games. A stage that does not play may have a constant fitness."""

    @cached_property
    def structure(self) -> Integers:
        """A game with a potential is reversible if it selects at death alone."""
        at_birth = self.biases_births
        *_, at_death = self.stages.select(len(self.alpha))
        structure = super().structure | Structure.ANY_PARENT.value
        structure[~(at_birth | at_death)] |= _NEUTRAL.value
        death = self.stages.death
        if any(self.stages.are_strong):
            # Strong selection may have constant advantages, which break detailed balance as ever.
            strong = next(stage for stage in self.stages if isinstance(stage, StrongGame))
            is_irreversible = at_birth & ~strong.payoffs.is_game & (self.shape[1] > 2)
            structure[is_irreversible] |= Structure.IRREVERSIBLE.value
        if isinstance(death, StrongGame):
            structure |= Structure.TOO_STRONG.value
        elif isinstance(death, GameFitness) and not at_birth.all():
            structure[~at_birth & death.has_potential] |= _POTENTIAL.value
        return structure

    def steps_of_pairs(self, pairs: Integers) -> Steps:
        """Under strong selection the rates underflow, so they come from their logarithms."""
        if not any(self.stages.are_strong):
            return super().steps_of_pairs(pairs)
        kernel = self._of_pairs(pairs)
        k = np.arange(1, self.n, dtype=self.alpha.dtype)
        biases = np.empty((2, len(kernel.alpha), len(k)), k.dtype)
        for part in chunks(len(k)):
            counts = np.array([k[part], self.n - k[part]])
            for side, bias in enumerate(kernel.log_factors(counts, [(0, 1), (1, 0)])):
                biases[side, :, part] = bias.birth + bias.death
        neutral = (k * (self.n - k)).astype(np.float64) / (
            self.n * self.parents.alpha_factor(self.n)
        )
        up, down = neutral * np.exp(biases.astype(np.float64))
        log_odds = biases[1] - biases[0]
        with np.errstate(over="ignore"):
            return Steps(up, down, np.exp(log_odds.astype(np.float64)), log_odds)


def kernel_for_any_parent(
    n: int, alpha: Floats, stages: Stages[AnyFitness], parents: Parents
) -> ConstantFitness | Game:
    """Return the kernel of mutation that does not depend on the parent."""
    if any(isinstance(fitness, GameFitness) for fitness in stages):
        return Game(n, alpha, stages, parents)
    return ConstantFitness(n, alpha, cast(Stages[Fitness], stages), parents)
