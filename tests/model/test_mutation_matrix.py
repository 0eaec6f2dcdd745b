"""A mutation matrix as part of a model: its forms, its limits, its id and its kernel."""

import numpy as np
import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.states import all_states
from tests import reference
from tests.support import strategies

CIRCLE = [[0, 0.1, 0], [0, 0, 0.02], [0.6, 0, 0]]
SMALL = {"alleles": (2, 4), "n": (2, 3)}
MODELS = strategies.models(**SMALL) | strategies.games(**SMALL) | strategies.staged_models(**SMALL)


def model_with(matrix, **changes):
    return mp.Model(
        **{"scheme": "III", "n": 6, "epsilon": 0.3, "mutation_matrix": matrix} | changes
    )


@settings(max_examples=60)
@given(strategies.with_matrices(MODELS))
def test_kernel_is_the_update_rule(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    rows = chain.matrix().values()
    exact = np.array([[float(row.get(y, 0)) for y in chain.states] for row in rows])
    found = mp.transition_matrix(model).toarray()
    np.fill_diagonal(found, model.block.kernel.stays(all_states(model.n, model.alleles))[0])
    np.testing.assert_allclose(found, exact, rtol=1e-12)


@pytest.mark.parametrize("mutation", [{"u": [0.1, 0.2, 0.03]}, {"alpha": 0.7}, {"alpha_total": 1}])
def test_matrix_of_ones_is_the_model_without_one(mutation):
    ones, plain = model_with(np.ones((3, 3)), **mutation), model_with(None, alleles=3, **mutation)
    assert ones == plain
    assert point_ids(ones.block) == point_ids(plain.block)
    assert mp.stationary(ones).summary() == mp.stationary(plain).summary()
    assert mp.simulate(ones, 999, 1).states.tolist() == mp.simulate(plain, 999, 1).states.tolist()


def test_matrix_whose_parents_agree_keeps_the_closed_forms():
    matrix = model_with([[0, 0.2, 0.03], [0.1, 0, 0.03], [0.1, 0.2, 0]])
    law, plain = mp.stationary(matrix), mp.stationary(model_with(None, u=[0.1, 0.2, 0.03]))
    assert law.method == "product_form"
    np.testing.assert_allclose(law.probability, plain.probability, rtol=1e-14)


def test_diagonal_is_not_read():
    stochastic = np.array(CIRCLE) + np.diag(1 - np.sum(CIRCLE, axis=1))
    blank = [[None, 0.1, 0], [0, "-", 0.02], [0.6, 0, np.nan]]
    for matrix in (stochastic, stochastic - np.eye(3), blank):
        assert model_with(matrix) == model_with(CIRCLE)
    assert point_ids(model_with(CIRCLE).block) != point_ids(model_with(np.transpose(CIRCLE)).block)


def test_alpha_and_u_are_as_given():
    direct = model_with([[0, 0.1], [0.2, 0]])
    assert np.isnan([*direct.alpha, *direct.u, direct.alpha_total]).all()
    assert (
        model_with("stepwise", alleles=3, u=0.1).alpha == model_with(None, alleles=3, u=0.1).alpha
    )
    # Only each row's sum is limited, and Σu is past 1 here.
    assert np.isnan(model_with("stepwise", alleles=20, u=0.1).alpha).all()


def test_replace_keeps_the_matrix():
    model = model_with("stepwise", u=0.01)
    assert model.replace(alleles=4).parameters["mutation_matrix"] == "stepwise"
    assert model.replace(alleles=3).mutation_matrix == ((0, 1, 0), (1, 0, 1), (0, 1, 0))
    assert model_with(CIRCLE).replace(alpha=2).replace(alpha=None) == model_with(CIRCLE)


@pytest.mark.parametrize(
    ("matrix", "changes", "message"),
    [
        ([[0, 0.1, 0.1], [0.1, 0, 0.1]], {}, "row 1 has 3 values, but the matrix has 2 rows"),
        (CIRCLE, {"u": [0.1, 0.1]}, "2 alleles against 3 alleles in `mutation_matrix`"),
        ("stepwize", {}, "or `stepwise`, not `stepwize`"),
        ([[0, 0.1], [-0.1, 0]], {}, "row 2 of mutation_matrix has a negative rate"),
        ([[0, 0.1], [1, 0]], {}, "row 2 of mutation_matrix sums to 1 or more"),
        ([[0, 0.7, 0.2, 0.1], *[[0.1] * 4] * 3], {}, "row 1 of mutation_matrix sums to 1"),
        ("stepwise", {"alleles": 3}, "the probabilities themselves"),
        ("stepwise", {"alleles": 3, "u": 0.5}, "row 2 of mutation_matrix gives probabilities"),
        ([[0, 1e6], [1, 0]], {"alpha": 1}, "row 1 of mutation_matrix gives probabilities"),
        ([[0, 1e-70], [0.1, 0]], {}, "below the limit of 1e-60"),
        ([[0, 0.1, 0], [0.1, 0, 0], [0.1, 0, 0]], {}, "from allele 1 to allele 3;"),
        ([[0, 0.1, 0], [0, 0, 0.1], [0, 0.1, 0]], {}, "from alleles 2, 3 to allele 1;"),
        (np.zeros((2, 2)), {}, "from allele 1 to allele 2;"),
        (CIRCLE, {"u": [0.1, 0, 0.1]}, "nothing mutates to allele 2"),
    ],
)
def test_refusal_names_the_row_or_the_alleles(matrix, changes, message):
    with pytest.raises(mp.InputError, match=message):
        mp.stationary(model_with(matrix, **changes))
