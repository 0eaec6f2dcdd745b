"""The interface of a method that finds stationary laws."""

from abc import ABC, abstractmethod

from moran_pipeline.laws.probability_table import Origin, ProbabilityTable
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.model.block import ModelBlock

# With fewer, calls cost more than their arithmetic. With more, the arrays outgrow the cache.
STATES_IN_A_BLOCK = 2**16


class Method(Origin, ABC):
    """A way to find stationary laws. `METHODS` in `choice.py` lists them all.

    `uses_threads` says whether a long solve gains from several cores.
    """

    uses_threads = False

    def refusal(self, workload: Workload) -> str | None:
        """Return what the method needs and the workload lacks, or None if it applies."""
        return None

    def suits(self, workload: Workload) -> bool:
        """Return whether to choose this method over those that come after it in `METHODS`."""
        return not self.refusal(workload)

    def models_at_once(self, workload: Workload) -> int:
        """Return how many such models are best solved as one block."""
        return max(1, STATES_IN_A_BLOCK // workload.states)

    @abstractmethod
    def cost(self, workload: Workload) -> Cost:
        """Return the cost of one law with its moments and divergence."""

    @abstractmethod
    def solve(self, models: ModelBlock) -> ProbabilityTable:
        """Return the stationary laws of a block."""
