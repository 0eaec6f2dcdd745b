"""What the choice of a method depends on, and what a computation costs.

Estimates of cost were fitted on one 2 GHz core. They are fixed, not measured at run time, because
every machine must cut a sweep into the same batches.
"""

from typing import Literal, NamedTuple, Self

import numpy as np

from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import count_states

Needs = Literal["model", "marginals", "joint"]


class Workload(NamedTuple):
    """All that a point's method and cost depend on, and its `scheme` for messages.

    `needs` is the most that is computed. For marginals, `lumped` has the number of alleles of each
    model to solve.
    """

    scheme: Scheme
    n: int
    alleles: int
    structure: Structure
    needs: Needs = "joint"
    lumped: tuple[int, ...] = ()

    @classmethod
    def of(cls, models: ModelBlock) -> Self:
        """Return a workload that suits the joint law of every row of a block."""
        common = int(np.bitwise_and.reduce(models.kernel.structure))
        return cls(models.scheme, models.n, models.alleles, Structure(common))

    @property
    def states(self) -> int:
        """The number of states."""
        return count_states(self.n, self.alleles)

    @property
    def probabilities(self) -> int:
        """The number of probabilities in the joint law, or else in the marginals."""
        if self.needs == "joint":
            return self.states
        return self.alleles * (self.n + 1)

    @property
    def solves(self) -> list["Workload"]:
        """The joint laws that are computed for a point."""
        sizes = {"joint": [self.alleles], "marginals": self.lumped, "model": ()}[self.needs]
        return [Workload(self.scheme, self.n, size, self.structure) for size in sizes]


class Cost(NamedTuple):
    """Seconds on one core, and peak bytes beyond what Python and its libraries take."""

    seconds: float = 0.0
    memory: float = 0.0
