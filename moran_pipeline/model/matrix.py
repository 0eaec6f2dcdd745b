"""The kernel as a sparse matrix."""

import numpy as np
from scipy.sparse import csr_array

from moran_pipeline.model.chain import chain_of
from moran_pipeline.model.model import Model, require_model


def transition_matrix(model: Model) -> "csr_array[np.float64]":
    """Return the one-update transition probabilities, in the order of `Law.states`."""
    chain = chain_of(require_model(model).block)
    return chain.matrix(diagonal=np.maximum(1 - chain.rates.sum(axis=0), 0))
