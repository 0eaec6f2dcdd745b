"""The kernel of a game, in which the fitness at some stage depends on the state."""

from functools import cached_property
from typing import cast, final

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.staged import AnyFitness, StagedKernel, Stages
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.game_fitness import GameFitness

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
        if isinstance(death, GameFitness) and not at_birth.all():
            structure[~at_birth & death.has_potential] |= _POTENTIAL.value
        return structure


def kernel_for_any_parent(
    n: int, alpha: Floats, stages: Stages[AnyFitness]
) -> ConstantFitness | Game:
    """Return the kernel of mutation that does not depend on the parent."""
    if any(isinstance(fitness, GameFitness) for fitness in stages):
        return Game(n, alpha, stages)
    return ConstantFitness(n, alpha, cast(Stages[Fitness], stages))
