"""The gradient of selection: the mean change of each count in one update.

Without selection or mutation, allele i replaces allele j as often as j replaces i. Selection
multiplies each of the two rates by a factor. The gradient comes from the difference of those
factors' logarithms, and so keeps its digits however weak selection is.
"""

from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.staged import AnyFitness, StagedKernel

_STATES_AT_ONCE = 2**13


def gradient_at(model: ModelBlock, states: Integers | Floats, mutation: Floats) -> Floats:
    """Return the gradient of a block's one model, with a row for each row of counts.

    `mutation` has the chances that one allele mutates to another. Between whole counts, the result
    is a continuous extension.
    """
    kernel = model.kernel.without_mutation()
    if not isinstance(kernel, StagedKernel):
        raise InputError("the gradient needs a kernel with a fitness at each stage")
    gradient = np.empty(states.shape)
    for part in chunks(len(states), _STATES_AT_ONCE):
        counts = np.asarray(states[part].T, dtype=np.float64)
        change, extra_deaths = _of_selection(kernel, counts)
        if mutation.any():
            # An allele is copied as often as it dies, plus its change. The neutral part of that
            # is taken apart, since its flows may cancel and leave only the rest.
            neutral = _net_inflow(counts.astype(np.longdouble), mutation) / model.n
            change += neutral + _net_inflow(change + extra_deaths, mutation)
        gradient[part] = change.T
    return gradient


def mutation_of(model: ModelBlock, *, is_included: bool) -> Floats:
    """Return the `mutation` for `gradient_at`: the model's own, or none."""
    (chances,) = model.kernel.mutation
    return np.asarray(chances if is_included else np.zeros_like(chances))


def _of_selection(kernel: StagedKernel[AnyFitness], counts: Floats) -> tuple[Floats, Floats]:
    """Return the gradient without mutation, and each allele's chance of dying less k/n."""
    pairs = list(combinations(range(len(counts)), 2))
    moves = [move for i, j in pairs for move in ((i, j), (j, i))]
    factors = kernel.log_factors(counts, moves)
    change, log_deaths = np.zeros((2, *counts.shape))
    for i, j in pairs:
        gain, loss = next(factors), next(factors)
        log_deaths[j] = gain.death[0]
        log_deaths[i] = loss.death[0]
        neutral = counts[i] * counts[j] / (kernel.n * kernel.parents.alpha_factor(kernel.n))
        # The factor of an absent allele may overflow.
        up = np.where(neutral > 0, gain.birth[0] + gain.death[0], 0)
        down = np.where(neutral > 0, loss.birth[0] + loss.death[0], 0)
        net = neutral * np.exp(np.maximum(up, down)) * np.expm1(-np.abs(up - down))
        net = np.copysign(net, up - down)
        change[i] += net
        change[j] -= net
    return change, counts / kernel.n * np.expm1(np.where(counts > 0, log_deaths, 0))


def _net_inflow(copies: Floats, mutation: Floats) -> Floats:
    """Return what mutation adds to each allele, if each is copied with some chance."""
    inflow = np.zeros_like(copies)
    for i, j in combinations(range(len(copies)), 2):
        net = copies[j] * mutation[j, i] - copies[i] * mutation[i, j]
        inflow[i] += net
        inflow[j] -= net
    return inflow
