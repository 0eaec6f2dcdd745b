"""Currents under constant fitness, for models so near detailed balance that subtraction fails.

Let π* be the reversible law that has the model's selection at death and none at birth, and let
T = log(π/π*). The *bias* of an edge is the logarithm of the factor by which selection at birth
changes the ratio of its two rates. The edge's affinity is its bias less the rise of T along it.

The bias comes from differences of fitness, and is accurate. An error in T shows as a net inflow to
some states, and Newton's method removes it.
"""

from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.currents.corrections import solver_for_one_basin
from moran_pipeline.laws.currents.flows import Flows
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import all_states

# Each step gains at least 6 digits, and the square of an affinity below 1e-154 underflows.
_NEWTON_STEPS = 26


def currents_from_biases(laws: ProbabilityTable, flows: Flows) -> Floats:
    """Return the current on each edge, for a model with one basin."""
    model, law = laws.models, laws.probability[0]
    edges, backward = flows.edges, flows.backward
    bias = _birth_biases(model.constant_fitness("the bias of an edge"))
    solve = solver_for_one_basin(laws)
    unbiased = model.with_scheme(Scheme.III) if model.stages.death else model.neutral
    log_ratio = np.log(np.where(law > 0, law, 1)) - stationary_laws(unbiased).log_probability[0]
    log_ratio -= log_ratio[law.argmax()]
    live = backward > 0
    for _ in range(_NEWTON_STEPS):
        rough = live * (bias - edges.rise(log_ratio))
        correction = solve(edges.inflow(backward * np.expm1(rough)))
        affinity: Floats = live * (rough - edges.rise(correction))
        # If the step cancelled nearly all of A, what is left may be the step's own rounding.
        if row_dot(backward, affinity**2) >= 1e-8 * row_dot(backward, rough**2):
            break
        log_ratio += correction
    return backward * np.expm1(affinity)


def _birth_biases(kernel: ConstantFitness) -> Floats:
    """Return the log-bias of each edge's birth, less that of the birth which undoes it."""
    alleles = kernel.shape[1]
    states = all_states(kernel.n, alleles)

    def of_birth(born: int, dead: int) -> Floats:
        (bias,) = kernel.log_biases(states[states[:, dead] > 0], (born, dead))
        return bias.birth

    pairs = combinations(range(alleles), 2)
    return np.ravel([of_birth(i, j) - of_birth(j, i) for i, j in pairs])
