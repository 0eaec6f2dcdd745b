"""The stationary law of any model, by the sparse GTH elimination of `markov.direct`.

The solver is imported inside functions, so that closed forms do not wait for numba to load.
"""

from math import comb

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.transitions import chains_of
from moran_pipeline.model.states import count_states, state_index

# Models of so few states are solved a block at a time, with one plan of elimination for all.
_MOST_SMALL_STATES = 6000


class EliminationMethod(Method):
    """The direct solver, which applies to every model."""

    name = "elimination"
    # Each probability is within 1e-11, and the flows in and out may err in opposite directions.
    tolerance = 2e-11
    is_costly = uses_threads = underflows = True

    def cost(self, workload: Workload) -> Cost:
        """Return the cost. Only constant fitness is sure enough to need no extended range."""
        if Structure.CONSTANT_FITNESS in workload.structure:
            return cost_with_words(workload, words=1)
        return cost_with_words(workload, words=2)

    def models_at_once(self, workload: Workload) -> int:
        if workload.states > _MOST_SMALL_STATES:
            return 1
        # A block holds a rate for every move, and their number grows with the pairs of alleles.
        return max(1, 3 * super().models_at_once(workload) // comb(workload.alleles, 2))

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        return ProbabilityTable(models, self, *_laws(models))


def cost_with_words(workload: Workload, words: int) -> Cost:
    """Return the cost of the dense work on the separators, plus a little for each move.

    The largest separators have about as many states as a face of the simplex. The arithmetic grows
    as the cube of that number, and the memory as its square. The factors in m are fitted. Each
    number takes `words` doubles, and the work takes about that many times as long.
    """
    m, states = workload.alleles, float(workload.states)
    face, moves = float(count_states(workload.n, m - 1)), m * (m - 1)
    dimension = max(m - 2, 1)
    arithmetic = words * (0.3 + 9.9 / dimension**2.7) * face**3
    numbers = words * (1.2 + 12 / dimension**2) * face**2
    # Small models share the planning, and the calls that build their chains.
    fixed = 1e-4 if states <= _MOST_SMALL_STATES else 3e-3 + 3e-5 * moves
    return Cost(
        fixed + arithmetic / 13e9 + 2e-8 * numbers + (1e-6 + 3e-8 * moves) * states,
        8 * numbers + (380 * words + 12 * moves) * states,
    )


def _laws(models: ModelBlock) -> tuple[Floats, Floats]:
    """Return log π and π. Constant fitness has one basin, so doubles nearly always suffice."""
    from moran_pipeline.markov.direct.stationary import (
        guess_mode,
        law_in_doubles,
        laws_in_any_range,
    )
    from moran_pipeline.model.kernels.nested_dissection import dissect

    n, alleles = models.n, models.alleles
    dissection, chains = dissect(n, alleles), chains_of(models)
    is_large = chains[0].states > _MOST_SMALL_STATES
    if is_large and len(chains) == 1 and models.all_have(Structure.CONSTANT_FITNESS):
        centre = int(state_index((n + np.arange(alleles)) // alleles, n))
        if law := law_in_doubles(chains[0], dissection, guess_mode(chains[0], centre)):
            return law
        if refusal := memory_refusal(cost_with_words(Workload.of(models), words=2).memory):
            raise ComputationError(f"the chain is too slow for doubles, and elimination {refusal}")
    return laws_in_any_range(chains, dissection)
