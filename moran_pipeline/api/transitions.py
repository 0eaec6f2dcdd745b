"""The transition matrix of a model."""

from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.model.kernels.transitions import chain_of
from moran_pipeline.single_model import Model, require_model

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def transition_matrix(model: Model) -> "csr_array[np.float64]":
    """Return the probabilities of one update, Q(x, y).

    Parameters
    ----------
    model : Model
        Any model.

    Returns
    -------
    scipy.sparse.csr_array
        A row for each state x and a column for each y, in the order of `Law.states`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.transition_matrix(mp.Model("neutral", 2, alpha=1)).toarray()
    array([[0.75, 0.25, 0.  ],
           [0.25, 0.5 , 0.25],
           [0.  , 0.25, 0.75]])
    """
    chain = chain_of(require_model(model).block)
    return chain.matrix(diagonal=np.maximum(1 - chain.rates.sum(axis=0), 0))
