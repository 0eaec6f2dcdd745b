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
from moran_pipeline.model.ergodicity import within_reach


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
        log_mutation = np.log(mutation_in_limit(models))
    log_rates = log_mutation + fixation(models).log_probability.swapaxes(1, 2)
    log_rates[:, np.eye(models.alleles, dtype=bool)] = -np.inf
    log_frequency = _log_long_run(log_rates)
    log_flows = log_frequency[:, :, None] + log_rates
    frequency, steps = np.exp(log_frequency), np.exp(log_flows).sum(axis=(1, 2))
    steps[~models.kernel.mutation.any(axis=(1, 2))] = 0
    return RareMutation(frequency.astype(np.float64), steps.astype(np.float64), log_flows)


def mutation_in_limit(models: ModelBlock) -> Floats:
    """Return the chances of mutation at [model, from, to], or stand-ins if all are 0."""
    chances = models.kernel.mutation
    for stand_in in (models.mutation.factors, 1 - np.eye(models.alleles)):
        chances = np.where(chances.any(axis=(1, 2), keepdims=True), chances, stand_in)
    return chances


def _log_long_run(log_rates: LongFloats) -> LongFloats:
    """Return the laws of small chains, which are NaN where the long run depends on the start."""
    leads = log_rates > -np.inf
    if leads[:, 1:, 0].all():
        return _log_stationary(log_rates)
    # The elimination needs a first state to which all others lead.
    is_reached_by_all = np.asarray(within_reach(leads).all(axis=1))
    logarithms = np.full(leads.shape[:2], np.nan, log_rates.dtype)
    has_law = is_reached_by_all.any(axis=1)
    firsts = is_reached_by_all.argmax(axis=1)
    for first in np.unique(firsts[has_law]).tolist():
        rows = has_law & (firsts == first)
        turned = np.roll(log_rates[rows], -first, axis=(1, 2))
        logarithms[rows] = np.roll(_log_stationary(turned), first, axis=1)
    return logarithms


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
