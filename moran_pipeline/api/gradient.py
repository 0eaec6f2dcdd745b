"""Where selection pushes a population."""

from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.laws.dynamics.gradient import gradient_at, mutation_of
from moran_pipeline.laws.workload import Workload, cost_of_payoffs
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.states import all_states, allele_columns, too_many_states
from moran_pipeline.single_model import Model, require_model
from moran_pipeline.wording import quoted

if TYPE_CHECKING:
    import pandas as pd

_BYTES_FOR_A_COUNT = 40.0


def gradient(model: Model, *, mutation: bool = False) -> "pd.DataFrame":
    """Compute the gradient of selection: the mean change of each count in one update.

    Parameters
    ----------
    model : Model
        Any model. It needs no mutation.
    mutation : bool, default False
        Whether the change includes that by the model's mutation.

    Returns
    -------
    pandas.DataFrame
        A row for each state, in the order of `Law.states`. It has the counts `k_1` … `k_m`, and
        their mean changes `gradient_1` … `gradient_m`.

    Raises
    ------
    InputError
        If the model has too many states.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.gradient(mp.Model("classical", 2, fitness=[3, 1]))
       k_1  k_2  gradient_1  gradient_2
    0    0    2        0.00        0.00
    1    1    1        0.25       -0.25
    2    2    0        0.00        0.00
    """
    import pandas as pd

    block = require_model(model).block
    if not isinstance(mutation, bool | np.bool_):
        raise InputError(f"mutation: true or false is needed, not {quoted(mutation)}")
    if cause := too_many_states(model.n, model.alleles):
        raise InputError(cause)
    workload = Workload.of(block)
    table = _BYTES_FOR_A_COUNT * model.alleles * workload.states
    if cause := memory_refusal(table + cost_of_payoffs(workload, model.alleles).memory):
        raise InputError(f"the gradient at n={model.n} with {model.alleles} alleles {cause}")
    states = all_states(model.n, model.alleles).astype(np.int64)
    changes = gradient_at(block, states, mutation_of(block, is_included=bool(mutation)))
    columns = allele_columns("k", states) | allele_columns("gradient", changes)
    return pd.DataFrame(columns)
