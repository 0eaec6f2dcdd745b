"""Stationary probability currents, and the entropy production (Schnakenberg, 1976).

Two neighbouring states x and y have a current J and an affinity A:

    J = π(x)Q(x, y) − π(y)Q(y, x),    A = log[π(x)Q(x, y) / π(y)Q(y, x)].

The entropy production is Σ J·A over all such pairs. Near detailed balance the two flows agree to
many digits, and their plain difference is noise. `small_affinities` or `iterative_refinement` then
finds the currents.
"""

from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.laws.currents.flows import Flows
from moran_pipeline.laws.currents.iterative_refinement import refined_currents
from moran_pipeline.laws.currents.small_affinities import currents_from_biases
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.verification import has_moderate_fitness
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.transitions import cliques_of, edges_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The rounding error of a ratio of flows. Affinities near its square root keep only 8 digits.
_ROUNDING = 1e-16
# Subtraction resolves currents down to this share of the largest flow, because the law's relative
# error differs by up to 1e-13 between neighbours.
_LEAST_PLAIN_CURRENT = 1e-7
# The α below which currents can be that small, however strong selection is.
_RARE_MUTATION = 1e-7


def stationary_currents(laws: ProbabilityTable) -> "csr_array[np.float64]":
    """Return the antisymmetric matrix J of one model, which is zero if the model is reversible."""
    from scipy.sparse import csr_array

    model, law = laws.models, laws.probability[0]
    shape = len(law), len(law)
    if model.all_have(Structure.REVERSIBLE):
        return csr_array(shape, dtype=np.float64)
    flows = Flows.of(law, edges_of(model))
    current = flows.forward - flows.backward
    if np.abs(current).max() <= _LEAST_PLAIN_CURRENT * flows.larger.max():
        # Differences of fitness do not resolve the currents that rare mutation makes small.
        if has_moderate_fitness(model)[0] and model.alpha.min() >= _RARE_MUTATION:
            current = currents_from_biases(laws, flows)
        else:
            current = refined_currents(laws, flows)
    one_way = csr_array((current, (flows.edges.source, flows.edges.target)), shape=shape)
    return csr_array(one_way - one_way.T)


def entropy_production_of(laws: ProbabilityTable) -> float:
    """Return Σ J·A for one irreversible model. To save memory, it takes a few edges at a time."""
    model, law = laws.models, laws.probability[0]
    if model.all_have(Structure.ONE_WAY):
        return np.inf
    production = flow = 0.0
    for cliques in cliques_of(model):
        edges = cliques.edges()
        if not np.array_equal(edges.forward > 0, edges.backward > 0):
            return np.inf
        flows = Flows.of(law, edges)
        production += flows.production(flows.forward - flows.backward)
        flow += flows.forward.sum()
    if production >= _ROUNDING * flow:
        return production
    flows = Flows.of(law, edges_of(model))
    small_currents = currents_from_biases if has_moderate_fitness(model)[0] else refined_currents
    return flows.production(small_currents(laws, flows))
