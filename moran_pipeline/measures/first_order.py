"""The paper's weak-selection expansion, π ≈ π0·[1 + ε·(h − E0[h])] with ε = S1/S2 − 1.

`theory.weak_selection_h` gives the formulas for h. Their terms cancel when α is large, so h is
summed here from its steps h(k+1) − h(k), in which nothing cancels. Throughout, j = n − 1 − k.
"""

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, chunks, row_dot
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import all_states


def has_expansion(models: ModelBlock) -> Booleans:
    """Return whether each model has a first-order law."""
    fitness = models.selection
    is_papers = models.all_have(Structure.CONSTANT_FITNESS) and models.scheme != Scheme.CLASSICAL
    if not (fitness and is_papers):
        return np.zeros(len(models), dtype=bool)
    defined = np.full(len(models), models.alleles == 2 or not _has_harmonic_terms(models))
    for allele in range(2, models.alleles):
        defined &= fitness.excess(allele, 1) == 0
    return defined


def first_order_change(models: ModelBlock, neutral: Floats, mode: Integers) -> Floats:
    """Return ε·(h − E0[h]) of shape (models, states), given the neutral laws and their modes."""
    h = h_relative_to(models, mode)
    h -= row_dot(h, neutral)[:, None]
    assert models.selection is not None
    h *= models.selection.excess(0, 1)[:, None]
    return h


def h_relative_to(models: ModelBlock, state: Integers) -> Floats:
    """Return h in every state, minus h in each row's `state`."""
    n, (copying, mating, dying) = models.n, map(bool, models.stages)
    death = dying * (n - 1) / n
    if not _has_harmonic_terms(models):
        counts = all_states(n, models.alleles)[:, 0]
        return death * (counts - counts[state, None]).astype(np.float64)
    steps = np.empty((len(models), n))
    for part in chunks(n):
        k = np.arange(part.start, part.stop, dtype=np.float64)
        j = n - 1 - k
        both = mating * k * j / (n - 1)
        up, down = both + copying * k / 2, both + copying * j / 2
        steps[:, part] = up / (models.alpha[:, :1] + k) + down / (models.alpha[:, 1:] + j) + death
    return running_sum(steps).relative_to(state)


def _has_harmonic_terms(models: ModelBlock) -> bool:
    return bool(models.stages.copying or models.stages.mating)
