"""Each form of the kernel against the update rule in words."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from moran_pipeline.model.rational import rational_block, rational_kernel
from tests.reference import Chain, real
from tests.support.strategies import SCHEMES, models


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "given",
    [
        {"n": 2, "alpha": [0.5, 20], "n_epsilon": -0.3},
        {"n": 4, "u": [0.1, 0.02, 0.3], "fitness": [0.7, 1, 3]},
        {"n": 3, "alpha": 2, "epsilon": 0.1, "advantage": [1, 0.5, 0, -2]},
    ],
)
def test_kernel_equals_the_update_rule_exactly(scheme, given):
    model = mp.Model(scheme, **given)
    matrix = Chain(**model.parameters).matrix()
    for state, row in matrix.items():
        del row[state]
    assert rational_kernel(rational_block(model.block, Fraction).kernel, list(matrix)) == matrix


@settings(max_examples=40)
@given(models(alleles=(2, 3), n=(2, 4)))
def test_transition_matrix_keeps_every_digit(model):
    exact = Chain(**model.parameters, number=real).matrix()
    expected = [float(exact[x].get(y, 0)) for x in exact for y in exact]
    found = mp.transition_matrix(model).toarray().ravel()
    assert found == pytest.approx(expected, rel=1e-13, abs=1e-15)


@settings(max_examples=40)
@given(models(n=(2, 10)))
def test_birth_and_death_probabilities(model):
    rows = Chain(**model.parameters, number=real).matrix().items()
    for found, step in zip(mp.theory.birth_death_probabilities(model), (1, -1), strict=True):
        expected = [float(row.get((k + step, rest - step), 0)) for (k, rest), row in rows]
        assert found == pytest.approx(expected, rel=1e-13, abs=0)
