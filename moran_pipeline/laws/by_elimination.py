"""Any scheme and any number of alleles: the law by sparse elimination of the states.

The solver is imported where it is used, so that closed forms do not wait for numba.
"""

import numpy as np

from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import count_states, state_index
from moran_pipeline.model.transitions import chain_of


class Elimination(Method):
    """The solver, which applies to every model."""

    name = "elimination"
    # Each probability is within 1e-11, and the flows in and out may err in opposite directions.
    tolerance = 2e-11
    is_costly = uses_threads = underflows = True

    def cost(self, workload: Workload) -> Cost:
        """Return the cost of dense work on the cuts, and of some for each move.

        The largest cuts are about as large as a face of the simplex, so their arithmetic grows as
        its cube and their memory as its square. The factors in m were fitted to the ordering.
        """
        m, states = workload.alleles, float(workload.states)
        face, moves = float(count_states(workload.n, m - 1)), m * (m - 1)
        dimension = max(m - 2, 1)
        arithmetic = (0.3 + 9.9 / dimension**2.7) * face**3
        numbers = (1.2 + 12 / dimension**2) * face**2
        return Cost(
            3e-3
            + 3e-5 * moves
            + arithmetic / 13e9
            + 2e-8 * numbers
            + (1e-6 + 3e-8 * moves) * states,
            8 * numbers + (380 + 12 * moves) * states,
        )

    def solve(self, models: ModelBlock) -> LawBlock:
        from moran_pipeline.markov.stationary import guess_mode, stationary_law
        from moran_pipeline.model.dissection import dissect

        n, alleles = models.n, models.alleles
        dissection = dissect(n, alleles)
        log_probability, probability = np.empty((2, len(models), count_states(n, alleles)))
        centre = int(state_index((n + np.arange(alleles)) // alleles, n))
        for row in range(len(models)):
            chain = chain_of(models[row : row + 1])
            law = stationary_law(chain, dissection, guess_mode(chain, centre))
            log_probability[row], probability[row] = law
        return LawBlock(models, self, log_probability, probability)
