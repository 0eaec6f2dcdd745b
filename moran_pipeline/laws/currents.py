"""Stationary probability currents, J(x, y) = π(x)Q(x, y) − π(y)Q(y, x).

The affinity of a pair of neighbours is A = log[π(x)Q(x, y) / π(y)Q(y, x)]. Near detailed balance
the two flows agree to many digits, and A is then worked out as a quantity of its own.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.small_affinities import small_affinities
from moran_pipeline.markov.chain import Edges
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.transitions import chain_of, cliques_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A flow below this may have lost digits to underflow, and is taken to be in balance.
_LEAST_FLOW = 1e-300
# The rounding error of a ratio of flows. Affinities near its square root keep only 8 digits.
_ROUNDING = 1e-16


class NetFlows(NamedTuple):
    """The current from each edge's source to its target, and the entropy that all produce."""

    edges: Edges
    current: Floats
    production: float


def stationary_currents(laws: LawBlock) -> "csr_array[np.float64]":
    """Return the antisymmetric matrix J of a block of one model; all zeros if reversible."""
    from scipy.sparse import csr_array

    shape = (laws.probability.shape[1],) * 2
    if laws.models.all_have(Structure.REVERSIBLE):
        return csr_array(shape, dtype=np.float64)
    edges, current, _ = net_flows(laws, 0)
    one_way = csr_array((current, (edges.source, edges.target)), shape=shape)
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
        return net_flows(laws, row).production
    return production


def net_flows(laws: LawBlock, row: int) -> NetFlows:
    """Return the currents of one model, which must not be reversible."""
    model, law = laws.models[row : row + 1], laws.probability[row]
    edges = chain_of(model).edges()
    forward, backward = law[edges.source] * edges.forward, law[edges.target] * edges.backward
    if not np.array_equal(edges.forward > 0, edges.backward > 0):
        return NetFlows(edges, forward - backward, np.inf)
    affinity = _plain_affinities(forward, backward)
    if row_dot(forward - backward, affinity) < _ROUNDING * forward.sum():
        affinity = small_affinities(laws[row : row + 1], edges, backward)
    current = backward * np.expm1(affinity)
    return NetFlows(edges, current, float(row_dot(current, affinity)))


def _plain_affinities(forward: Floats, backward: Floats) -> Floats:
    """Return the logarithms of the flows' ratios. Flows that may have underflowed are set to 0."""
    lost = np.minimum(forward, backward) < _LEAST_FLOW
    forward[lost] = backward[lost] = 0
    return np.asarray(np.log(np.divide(forward, backward, out=np.ones_like(forward), where=~lost)))
