"""The kernel as a sparse matrix."""

import numpy as np
from scipy.sparse import csr_array

from moran_pipeline.model.kernel import moves
from moran_pipeline.model.model import Model, require_model
from moran_pipeline.model.states import all_states, state_index


def transition_matrix(model: Model) -> "csr_array[np.float64]":
    """Return the one-update transition probabilities, in the order of `Law.states`."""
    states = all_states(require_model(model).n, model.alleles)
    everywhere = np.arange(len(states))
    leaving = np.zeros(len(states))
    entries = []
    for born, dead, (probability,) in moves(model.block, states):
        sources = np.flatnonzero(states[:, dead])
        targets = states[sources]
        targets[:, born] += 1
        targets[:, dead] -= 1
        entries.append((probability[sources], sources, state_index(targets, model.n)))
        leaving += probability
    entries.append((np.maximum(1 - leaving, 0), everywhere, everywhere))
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), shape=(len(states), len(states)))
