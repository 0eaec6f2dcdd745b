"""The reversibility of games, and what the paper's formulas do with games and with `beta`."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from tests import reference
from tests.support import strategies

CYCLIC = [[0, -1, 2], [2, 0, -1], [-1, 1.5, 0]]
COORDINATION = np.diag([1, 2, 3])


def as_typed(model, number=Fraction):
    return reference.Chain(**model.parameters, number=lambda x: number(Fraction(str(x))))


def has_detailed_balance(model):
    chain = as_typed(model, reference.real)
    matrix, law = chain.matrix(), reference.stationary(chain)
    ratios = [law[x] * matrix[x][y] / (law[y] * matrix[y][x]) for x in matrix for y in matrix[x]]
    return max(ratios) - 1 < 1e-80


@settings(max_examples=12)
@given(strategies.games(alleles=(3, 3), n=(2, 4), alphas=strategies.magnitudes(0.1, 10)))
def test_reversibility_is_that_of_the_flows(model):
    # Payoffs that were added in doubles have a potential only once they are rounded.
    model = model.replace(payoff=np.round(model.payoff, 2))
    with reference.precise.workdps(600):
        assert mp.theory.is_reversible(model) == has_detailed_balance(model)


@pytest.mark.parametrize(
    ("scheme", "selection", "payoff", "is_reversible"),
    [
        ("III", {"beta": 2}, COORDINATION + np.c_[[0.1, 0.7, 0.2]], True),
        ("III", {"beta": 1e-12}, CYCLIC, False),
        ("I", {"beta": 0}, CYCLIC, True),
        ("I", {"beta": 1e-12}, np.eye(3), False),
        ("II", {"epsilon": 0.2}, COORDINATION, False),
        # An allele's fitness depends on its own count alone.
        ("III", {"epsilon": 0.2}, COORDINATION, True),
        ("III", {"epsilon": 1e-12}, [[0, 1, 2], [1, 0, 3], [2, 3, 0]], False),
        # The last two alleles are one strategy.
        ("III", {"epsilon": 0.2}, [[3, 0, 0], [5, 1, 1], [5, 1, 1]], True),
    ],
)
def test_a_small_population_has_the_answer_for_a_large_one(
    scheme, selection, payoff, is_reversible
):
    small = mp.Model(scheme, 4, alpha=[0.5, 1, 2], payoff=payoff, **selection)
    assert has_detailed_balance(small) == is_reversible
    large = small.replace(n=10**7)
    assert mp.theory.is_reversible(large) == is_reversible
    cycle = mp.theory.witness_cycle(large)
    assert (cycle is None) if is_reversible else (cycle.ratio != 1)


def test_witness_among_many_strategies_is_a_cycle_of_the_whole_model():
    payoff = np.eye(5)
    payoff[2:, 2:] = CYCLIC
    model = mp.Model("III", 7, alpha=1, epsilon=0.25, payoff=payoff)
    (x, y, z), ratio = mp.theory.witness_cycle(model)
    step = as_typed(model).step
    assert ratio == step(x)[y] * step(y)[z] * step(z)[x] / (step(x)[z] * step(z)[y] * step(y)[x])


def test_what_is_shown_neither_way_is_an_error():
    model = mp.Model("III", 2, alpha=1, epsilon=0.25, payoff=np.eye(7))
    with pytest.raises(mp.ComputationError, match="no short cycle"):
        mp.theory.is_reversible(model)


def test_cycle_of_a_potential_game_has_the_ratio_one():
    model = mp.Model("III", 9, alpha=1, beta=3, payoff=COORDINATION + np.c_[[1, 5, 2]])
    assert mp.theory.kolmogorov_ratio(model, [(3, 3, 3), (2, 3, 4), (2, 4, 3)]) == 1


def test_tree_theorem_is_exact_for_a_game_with_epsilon():
    model = mp.Model("combined", 3, alpha=[0.5, 1, 2], epsilon=0.3, payoff=CYCLIC)
    assert mp.theory.tree_law(model) == list(reference.stationary(as_typed(model)).values())
    with pytest.raises(mp.InputError, match="gives fractions"):
        mp.theory.tree_law(model.replace(beta=1))


FORMULAS = [
    *("beta_form", "diffusion_mean", "hypergeometric_form", "multiallelic_normaliser"),
    *("multiallelic_weights", "product_form", "weak_selection_centring", "weak_selection_h"),
    "weak_selection_law",
]


@pytest.mark.parametrize("name", FORMULAS)
def test_formula_of_constant_fitness_refuses_a_game(name):
    model = mp.Model("III", 5, alpha=1, beta=1, payoff=[[5, 0], [3, 1.8]])
    with pytest.raises(mp.InputError, match="assumes constant fitness"):
        getattr(mp.theory, name)(model)


@pytest.mark.parametrize("name", FORMULAS)
def test_formula_takes_beta_as_the_fitness_that_it_gives(name):
    model = mp.Model("III", 5, alpha=[1, 2], beta=0.7, advantage=[1, 0.2])
    found, expected = (
        getattr(mp.theory, name)(m) for m in (model, model.replace(fitness=model.fitness))
    )
    np.testing.assert_allclose(flattened(found), flattened(expected), rtol=1e-12)


def flattened(result):
    return np.hstack(list(map(flattened, result)) if isinstance(result, tuple) else [result])
