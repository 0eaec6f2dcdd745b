"""The classification against exact detailed balance, and its witnesses."""

from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from tests.reference import Chain, has_detailed_balance
from tests.support.strategies import SCHEMES, models


def as_typed(model):
    return Chain(**model.parameters, number=lambda value: Fraction(str(value)))


def assert_witness(model):
    cycle, chain = mp.theory.witness_cycle(model), as_typed(model)
    if mp.theory.is_reversible(model):
        assert cycle is None
        return
    edges = zip(cycle.states, cycle.states[1:] + cycle.states[:1], strict=True)
    assert cycle.ratio == prod(chain.step(x)[y] / chain.step(y)[x] for x, y in edges) != 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("fitness", [[3, 1], [2, 2, 2], [2, 1, 1], [1, 1, 2], [1, 2, 4]], ids=str)
def test_classification_matches_exact_detailed_balance(scheme, n, fitness):
    model = mp.Model(scheme, n, alpha=[0.5, 2, 3][: len(fitness)], fitness=fitness)
    assert mp.theory.is_reversible(model) is has_detailed_balance(as_typed(model))
    assert_witness(model)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_classification_with_four_alleles_and_two_individuals(scheme):
    model = mp.Model(scheme, 2, alpha=[1, 2, 3, 4], fitness=[1, 1, 1, 2])
    assert mp.theory.is_reversible(model) is has_detailed_balance(as_typed(model))


@settings(max_examples=40)
@given(models(alleles=(3, 6), n=(2, 10**7)))
def test_every_nonreversible_model_has_a_witness(model):
    assert_witness(model)


@pytest.mark.parametrize("others", [0, 1, 96])
def test_the_papers_cycle_has_its_closed_ratios(others):
    n, fitness = 3 + others, [2, 3, 5, 7]
    cycle = [(1, 1, 1, others), (2, 0, 1, others), (2, 1, 0, others)]
    one, two = (mp.Model(scheme, n, u=[0.1, 0.2, 0.05, 0.15], fitness=fitness) for scheme in (1, 2))
    u, faithful, rest = Fraction(1, 10), Fraction(1, 2), 7 * others
    b = faithful / (2 * (n - 1))
    closed_one = (u + b * Fraction(4, 2 + 3)) / (u + b * Fraction(4, 2 + 5))
    closed_two = (u + faithful / (rest + 2 + 5)) / (u + faithful / (rest + 2 + 3))
    assert mp.theory.kolmogorov_ratio(one, cycle) == closed_one
    assert mp.theory.kolmogorov_ratio(two, cycle) == closed_two
    assert mp.theory.kolmogorov_ratio(two, [*cycle, cycle[0]]) == closed_two


@pytest.mark.parametrize("scheme", ["I+II", "combined"])
def test_the_papers_cycle_can_fail_as_a_witness(scheme):
    model = mp.Model(scheme, 3, alpha=1, fitness=[1, 2, 3])
    assert mp.theory.kolmogorov_ratio(model, [(1, 1, 1), (2, 0, 1), (2, 1, 0)]) == 1
    assert mp.theory.witness_cycle(model).states[0] == (0, 0, 3)
