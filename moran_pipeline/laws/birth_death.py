"""Two alleles: a birth–death chain, whose law follows from π_(k+1)/π_k = λ_k/μ_(k+1)."""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.birth_death_steps import constant_fitness_laws
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.log_weights import normalise, running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure


class BirthDeath(Method):
    """The closed form for two alleles, under any scheme."""

    name = "birth_death"

    def refusal(self, workload: Workload) -> str | None:
        return None if workload.alleles == 2 else f"two alleles, not {workload.alleles}"

    def cost(self, workload: Workload) -> Cost:
        return Cost(2e-6 + 2e-7 * workload.states, 72.0 * workload.states)

    def solve(self, models: ModelBlock) -> LawBlock:
        if models.all_have(Structure.CONSTANT_FITNESS):
            return constant_fitness_laws(models, self)
        return self.solve_from_rates(models)

    def solve_from_rates(self, models: ModelBlock) -> LawBlock:
        """Return the laws of any kernel."""
        up, down = models.kernel.birth_death_rates()
        steps = log_rate_ratios(up[:, :-1], down[:, 1:])
        law = normalise(running_sum(steps))
        return LawBlock(models, self, law.log_probability, law.probability, steps=steps)


def log_rate_ratios(first: Floats, second: Floats) -> Floats:
    """Return log(first/second), or refuse a chain that cannot take every step both ways."""
    if not (np.minimum(first, second) >= np.finfo(np.float64).tiny).all():
        raise ComputationError("the chance of some birth or death is 0, or too small for a double")
    return np.asarray(np.log(first / second))
