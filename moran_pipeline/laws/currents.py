"""Stationary probability currents, J(x, y) = π(x)Q(x, y) − π(y)Q(y, x).

The affinity of a pair of neighbours is A = log[π(x)Q(x, y) / π(y)Q(y, x)]. Near detailed balance
the two flows agree to many digits, and their plain difference would be noise.
"""

from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.flows import LEAST_FLOW, Flows
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.refinement import refined_currents
from moran_pipeline.laws.reversibility import is_shown_reversible
from moran_pipeline.laws.seclusion import planes_suffice
from moran_pipeline.laws.small_affinities import small_affinities
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.transitions import cliques_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The rounding error of a ratio of flows. Affinities near its square root keep only 8 digits.
_ROUNDING = 1e-16
# Over the largest flow. The law's error differs by up to 1e-13 between neighbours.
_LEAST_PLAIN_CURRENT = 1e-7
# The α below which currents can be that small, however strong selection is.
_RARE_MUTATION = 1e-7


def stationary_currents(laws: LawBlock) -> "csr_array[np.float64]":
    """Return the antisymmetric matrix J of a block of one model; all zeros if reversible."""
    from scipy.sparse import csr_array

    shape = (laws.probability.shape[1],) * 2
    if laws.models.all_have(Structure.REVERSIBLE):
        return csr_array(shape, dtype=np.float64)
    flows = Flows.of(laws)
    current, _ = _net_flows(laws, flows)
    # Differences of fitness do not resolve currents that rare mutation makes small.
    is_rare = planes_suffice(laws.models)[0] and laws.models.alpha.min() < _RARE_MUTATION
    if is_rare and not _is_large(current, flows):
        current = refined_currents(laws, flows)
    one_way = csr_array((current, (flows.edges.source, flows.edges.target)), shape=shape)
    return csr_array(one_way - one_way.T)


def entropy_production_of(laws: LawBlock, row: int) -> float:
    """Return Σ J·A for one model, which must not be reversible, holding few edges at a time."""
    model, law = laws.models[row : row + 1], laws.probability[row]
    if model.all_have(Structure.ONE_WAY):
        return np.inf
    production = flow = 0.0
    first, second = np.triu_indices(model.alleles, 1)
    for members, rates in cliques_of(model):
        if not np.array_equal(rates > 0, rates.swapaxes(0, 1) > 0):
            return np.inf
        flows = law[members][:, None] * rates
        forward, backward = flows[first, second].ravel(), flows[second, first].ravel()
        affinity = _plain_affinities(forward, backward)
        production += float(row_dot(backward * np.expm1(affinity), affinity))
        flow += float(forward.sum())
    if production < _ROUNDING * flow:
        return _net_flows(laws[row : row + 1], Flows.of(laws[row : row + 1]))[1]
    return production


def _net_flows(laws: LawBlock, flows: Flows) -> tuple[Floats, float]:
    """Return the current on each edge of one model, and the entropy production."""
    if planes_suffice(laws.models)[0]:
        return _under_constant_fitness(laws, flows)
    current = flows.forward - flows.backward
    production = flows.production(current)
    if _is_large(current, flows) and production >= _ROUNDING * flows.forward.sum():
        return current, production
    if is_shown_reversible(laws.models):
        return np.zeros_like(current), 0
    current = refined_currents(laws, flows)
    return current, flows.production(current)


def _is_large(current: Floats, flows: Flows) -> bool:
    """Return whether the largest current keeps six digits as a plain difference of flows."""
    return bool(np.abs(current).max() > _LEAST_PLAIN_CURRENT * flows.larger.max())


def _under_constant_fitness(laws: LawBlock, flows: Flows) -> tuple[Floats, float]:
    """Return the same far sooner, where weak selection is what makes the currents small."""
    forward, backward = flows.forward, flows.backward
    affinity = _plain_affinities(forward, backward)
    if row_dot(forward - backward, affinity) < _ROUNDING * forward.sum():
        affinity = small_affinities(laws, flows.edges, backward)
    current = backward * np.expm1(affinity)
    return current, float(row_dot(current, affinity))


def _plain_affinities(forward: Floats, backward: Floats) -> Floats:
    """Return the logarithms of the flows' ratios. Flows that may have underflowed are set to 0."""
    lost = np.minimum(forward, backward) < LEAST_FLOW
    forward[lost] = backward[lost] = 0
    return np.asarray(np.log(np.divide(forward, backward, out=np.ones_like(forward), where=~lost)))
