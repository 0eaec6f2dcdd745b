"""Where whatever needs a model's law gets it, without asking how it is found."""

from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.lumping import laws_of
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.sharing import SharedNeutralLaw
from moran_pipeline.laws.simulation.jackknife import Estimate
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.laws.tasks import estimated_by
from moran_pipeline.laws.workload import Needs, Simulation
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids


class LawSource:
    """Gives joint laws or marginals, as `needs` says. This one computes all, and keeps none.

    Callers use `laws`. A subclass changes the other methods, to read files or to check limits.
    """

    def __init__(self, needs: Needs, simulation: Simulation | None = None) -> None:
        self.needs = needs
        self._simulation = simulation
        self.neutral = SharedNeutralLaw(self.solve)

    def laws(self, models: ModelBlock) -> Laws:
        """Return the laws of a block, which are estimated only if they have to be."""
        if simulation := estimated_by(models, self._simulation):
            return self.estimate(models, simulation)
        return self.exact(models)

    def exact(self, models: ModelBlock) -> Laws:
        """Return exact laws."""
        return laws_of(models, self.needs, self.neutral.solve)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        """Return joint laws: of some points, of their neutral model, or of lumped alleles."""
        return stationary_laws(models)

    def estimate(self, model: ModelBlock, simulation: Simulation) -> Laws:
        """Simulate one model. Its random numbers depend on the seed and its id alone."""
        # Imported here, since numba takes most of a second.
        from moran_pipeline.laws.simulation.replicates import simulate_replicates

        return Estimate.of(model, simulate_replicates(model, simulation, *point_ids(model)))

    def keep(self, laws: Laws) -> None:
        """Take the laws of a block of a sweep's own points."""
