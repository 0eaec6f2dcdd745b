"""The stationary law by the iteration of `markov.iterative`, for models too large to eliminate.

The solver is imported inside functions, so that closed forms do not wait for numba to load.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.transitions import cliques_of
from moran_pipeline.model.states import all_states

# Elimination is a digit more accurate. It is preferred unless it would take this many seconds, and
# this many times as long as iteration.
_LEAST_SECONDS_SAVED, _LEAST_GAIN = 0.5, 3


class IterationMethod(Method):
    """The iterative solver, which applies to every model and pays off with many alleles."""

    name = "iteration"
    tolerance = 2e-11
    is_costly = True

    def suits(self, workload: Workload) -> bool:
        own, other = self.cost(workload).seconds, EliminationMethod().cost(workload).seconds
        return other > max(_LEAST_GAIN * own, _LEAST_SECONDS_SAVED)

    def models_at_once(self, workload: Workload) -> int:
        return 1

    def cost(self, workload: Workload) -> Cost:
        """Return the cost of passes over the moves, whose number grows with n.

        The memory is that of the worst case, with m basins or more. The time assumes one basin,
        because only solving a model shows how many it has.
        """
        m, n = workload.alleles, workload.n
        states = float(workload.states)
        moves = m * (m - 1) * n / (n + m - 1) * states
        seconds = 5e-3 + 3e-5 * m * m + (moves + 8 * states) * (1.2e-7 + 2.5e-9 * n)
        memory = 16 * moves + (128 + 32 * m) * states + 16e3 * m * m
        if Structure.CONSTANT_FITNESS not in workload.structure:
            seconds *= 2.5
        return Cost(seconds, memory)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        try:
            laws = [_law(models[row : row + 1]) for row in range(len(models))]
            log_probability, probability = map(np.array, zip(*laws, strict=True))
            return ProbabilityTable(models, self, log_probability, probability)
        except ComputationError as error:
            cause = str(error)
        if refusal := memory_refusal(EliminationMethod().cost(Workload.of(models)).memory):
            raise ComputationError(f"{cause}, and elimination {refusal}")
        return EliminationMethod().solve(models)


def _law(model: ModelBlock) -> tuple[Floats, Floats]:
    from moran_pipeline.markov.iterative.iteration import stationary_weights

    counts = all_states(model.n, model.alleles).T
    return stationary_weights(cliques_of(model), counts).normalised()
