"""The limit of rare mutation, in which each mutant is lost or fixed before the next appears.

The population then holds one allele at a time. It follows an embedded chain, which steps from
allele j to allele i at the rate P(j mutates to i)·ρ_ij, where ρ is the probability of fixation
(Fudenberg and Imhof, 2006).
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, LongFloats
from moran_pipeline.laws.dynamics.fixation import fixation
from moran_pipeline.laws.probability_table import shared
from moran_pipeline.model.block import ModelBlock


class RareMutation(NamedTuple):
    """The stationary behaviour of the embedded chain.

    Attributes
    ----------
    frequency
        Its stationary law, of shape (models, m).
    substitution_rate
        Its mean number of steps in one update.
    log_flows
        The logarithm of its stationary flow from allele j to allele i, at [model, j, i].
    """

    frequency: Floats
    substitution_rate: Floats
    log_flows: LongFloats


@shared
def rare_mutation(models: ModelBlock) -> RareMutation:
    """Return the limit. It works with logarithms, as ρ may underflow in both directions."""
    with np.errstate(divide="ignore"):
        log_mutation = np.log(models.kernel.mutation)
    log_rates = log_mutation + fixation(models).log_probability.swapaxes(1, 2)
    log_rates[:, np.eye(models.alleles, dtype=bool)] = -np.inf
    log_frequency = _log_stationary(log_rates)
    log_flows = log_frequency[:, :, None] + log_rates
    frequency, steps = np.exp(log_frequency), np.exp(log_flows).sum(axis=(1, 2))
    return RareMutation(frequency.astype(np.float64), steps.astype(np.float64), log_flows)


def _log_stationary(log_rates: LongFloats) -> LongFloats:
    """Return the laws of small chains, by the elimination of Grassmann, Taksar and Heyman."""
    rates = log_rates.copy()
    size = rates.shape[1]
    for last in range(size - 1, 0, -1):
        outflow = np.logaddexp.reduce(rates[:, last, :last], axis=1, keepdims=True)
        rates[:, :last, last] -= outflow
        by_way_of_last = rates[:, :last, last, None] + rates[:, None, last, :last]
        rates[:, :last, :last] = np.logaddexp(rates[:, :last, :last], by_way_of_last)
    weights = np.zeros_like(rates[:, 0])
    for state in range(1, size):
        inflows = weights[:, :state] + rates[:, :state, state]
        weights[:, state] = np.logaddexp.reduce(inflows, axis=1)
    weights -= weights.max(axis=1, keepdims=True)
    return weights - np.logaddexp.reduce(weights, axis=1, keepdims=True)
