"""The check of a stored law, on errors that no state and no single allele's plane can show."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.verification import law_faults
from moran_pipeline.model.states import all_states


def stationary_by_gth(rates):
    """Return the law of a dense matrix of rates, with no subtraction."""
    rates = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    law = np.ones(len(rates))
    for state in range(1, len(rates)):
        law[state] = law[:state] @ rates[:state, state]
    return law / law.sum()


def faults(model, probability):
    method = mp.stationary(model).block.method
    laws = ProbabilityTable(model.block, method, np.log(probability)[None], probability[None])
    return dict(law_faults(laws))


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_basin_of_two_alleles_that_is_38_times_too_light(order):
    alpha = np.array([1e-2, 2e-2, 1e-18, 3e-18])[order]
    fitness = np.array([1, 1.01, 9000, 9090])[order]
    model = mp.Model("I", 12, alpha=alpha, fitness=fitness)
    rates = mp.transition_matrix(model).toarray()
    right = stationary_by_gth(rates)
    assert faults(model, right) == {}

    # A leak out of the basin, 37 times its true outflow, is far below the rounding of any state.
    counts = all_states(12, 4)[:, np.argsort(order)]
    inside = counts[:, :2].sum(axis=1) == 12
    outflow = right[inside] @ rates[inside][:, ~inside].sum(axis=1)
    source, target = counts[:, 1].argmax(), counts[:, 3].argmax()
    rates[source, target] = 37 * outflow / right[source]
    wrong = stationary_by_gth(rates)
    assert right[inside].sum() / wrong[inside].sum() == pytest.approx(38, rel=0.01)
    assert faults(model, wrong) == {0: "it is not in balance under the kernel"}
