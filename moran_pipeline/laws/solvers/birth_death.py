"""The stationary law of two alleles, whose count k makes a birth–death chain.

The chain steps from k to k + 1 with probability λ_k, and to k − 1 with probability μ_k. Detailed
balance gives the law:

    π_(k+1)/π_k = λ_k/μ_(k+1).

Any kernel gives those rates, but their quotient loses the digits of weak selection. So constant
fitness and games find selection's share of each ratio from differences of fitness.
"""

from functools import partial

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.birth_death_steps import constant_fitness_laws, laws_from_selection
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.log_weights import log_rate_ratios, normalise, running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.game import Game
from moran_pipeline.model.kernels.kernel import Structure

# A game's many temporary arrays stay in the processor's cache at this length.
_STEPS_AT_ONCE = 2**13


class BirthDeathMethod(Method):
    """The closed form for two alleles, under any scheme."""

    name = "birth_death"

    def refusal(self, workload: Workload) -> str | None:
        return None if workload.alleles == 2 else f"two alleles, not {workload.alleles}"

    def cost(self, workload: Workload) -> Cost:
        each = 2e-7 if Structure.ANY_PARENT in workload.structure else 6e-7
        return Cost(2e-6 + each * workload.states, 72.0 * workload.states)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        if models.all_have(Structure.CONSTANT_FITNESS):
            return constant_fitness_laws(models, self)
        if isinstance(models.kernel, Game):
            return laws_from_selection(models, self, partial(_steps_from_biases, models.kernel))
        return self.solve_from_rates(models)

    def solve_from_rates(self, models: ModelBlock) -> ProbabilityTable:
        """Return the laws of any kernel."""
        # All n steps share the rounding of a ratio of fitness, which thus grows n times in the law.
        extended = models.mapped(lambda values: values.astype(np.longdouble))
        up, down = extended.kernel.birth_death_rates()
        steps = log_rate_ratios(up[:, :-1], down[:, 1:])
        law = normalise(running_sum(steps))
        return ProbabilityTable(models, self, law.log_probability, law.probability, steps=steps)


def _steps_from_biases(kernel: Game) -> Floats:
    """Return the steps of log(π/π0) in a game.

    Each is the logarithm of the factor by which selection changes λ_k, less that for μ_(k+1).
    """
    steps = np.empty((len(kernel.alpha), kernel.n))
    for part in chunks(kernel.n, _STEPS_AT_ONCE):
        k = np.arange(part.start, part.stop + 1.0)
        up, down = kernel.log_biases(np.array([k, kernel.n - k]).T, (0, 1), (1, 0))
        births = up.birth[:, :-1] - down.birth[:, 1:]
        deaths = up.death[:, :-1] - down.death[:, 1:]
        steps[:, part] = births + deaths
    return steps
