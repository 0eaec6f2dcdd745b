"""Stationary currents against the flows of the exact law."""

import numpy as np
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference.dynamics import flows


@pytest.mark.parametrize("scheme", ["I", "II", "combined"])
@pytest.mark.parametrize("epsilon", [1.0, 1e-5, 1e-13, 1e-40])
def test_currents_keep_their_digits_however_weak_selection_is(scheme, epsilon):
    model = mp.Model(scheme, 5, alpha=[0.5, 2, 1], epsilon=epsilon, advantage=[1, 0.25, 0])
    chain = reference.Chain(**model.parameters, number=reference.real)
    flow = flows(chain)
    exact = np.array(
        [
            [float(flow.get((x, y), 0) - flow.get((y, x), 0)) for y in chain.states]
            for x in chain.states
        ]
    )
    found = mp.stationary(model).currents().toarray()
    np.testing.assert_array_equal(found, -found.T)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-7 * exact.max())


@pytest.mark.parametrize(
    ("scheme", "n", "fitness"),
    [("III", 9, [2, 1, 3]), ("II", 2, [2, 1, 3]), ("I", 9, [2, 1]), ("I", 9, [2, 2, 2])],
)
def test_a_reversible_chain_has_no_current_at_all(scheme, n, fitness):
    law = mp.stationary(mp.Model(scheme, n, alpha=0.7, fitness=fitness), method="elimination")
    assert law.currents().shape == (len(law.states),) * 2
    assert law.currents().nnz == 0


def test_currents_have_no_sources_even_where_the_law_underflows():
    law = mp.stationary(mp.Model("combined", 80, alpha=1, fitness=[1e3, 30, 1]))
    currents = law.currents()
    assert (law.probability == 0).any()
    assert np.abs(currents.sum(axis=1)).max() < 1e-6 * currents.max()
