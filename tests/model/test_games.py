"""A game as a model: its arguments, its limits, its id and its kernel."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_matrix

import moran_pipeline as mp
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.states import all_states
from tests import reference
from tests.support import strategies

STAG_HUNT = [[5, 0], [3, 1.8]]


def game(**changes):
    return mp.Model(**{"scheme": "I", "n": 9, "u": 0.01, "beta": 1, "payoff": STAG_HUNT} | changes)


@settings(max_examples=40)
@given(strategies.games(alleles=(2, 4), n=(2, 4)))
def test_kernel_is_the_update_rule(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    exact = np.array(
        [[float(row.get(y, 0)) for y in chain.states] for row in chain.matrix().values()]
    )
    found = mp.transition_matrix(model).toarray()
    np.fill_diagonal(found, model.block.kernel.stays(all_states(model.n, model.alleles))[0])
    np.testing.assert_allclose(found, exact, rtol=1e-12)


@settings(max_examples=40)
@given(strategies.games(alleles=(2, 3), n=(2, 30)))
def test_bias_of_a_move_keeps_its_digits(model):
    chain = reference.Chain(**model.parameters, number=reference.real)
    state, target = chain.states[1], chain.states[0]
    exact = reference.precise.log(chain.step(state)[target] / chain.neutral().step(state)[target])
    born, dead = model.alleles - 1, model.alleles - 2
    (bias,) = model.block.kernel.log_biases(np.array([state]), (born, dead))
    birth, death = bias.birth.item(), bias.death.item()
    assert birth + death == pytest.approx(
        float(exact), abs=1e-11 * (abs(birth) + abs(death)) + 1e-24
    )


@pytest.mark.parametrize("form", ["epsilon", "beta"])
def test_constant_rows_are_that_advantage(form):
    as_matrix = mp.Model("III", 9, u=0.01, payoff=[[2, 2, 2], [0, 0, 0], [1, 1, 1]], **{form: 0.5})
    plain = mp.Model("III", 9, u=0.01, advantage=[2, 0, 1], **{form: 0.5})
    assert as_matrix == plain
    assert point_ids(as_matrix.block) == point_ids(plain.block)
    assert mp.stationary(as_matrix).method == "product_form"
    assert as_matrix.payoff == plain.payoff == ((2, 2, 2), (0, 0, 0), (1, 1, 1))


def test_forms_that_a_game_lacks_are_nan():
    model = game()
    assert np.isnan([*model.fitness, *model.advantage, model.epsilon, model.n_epsilon]).all()
    assert (model.beta, model.beta_reproduction, model.beta_death) == (1, 1, 0)
    assert np.isnan(model.epsilon_reproduction)


def test_beta_gives_a_constant_fitness_too():
    model = game(payoff=None, beta=2, advantage=[1, 0.5, 0])
    np.testing.assert_allclose(model.fitness, np.exp([2, 1, 0]))


def test_a_constant_added_to_all_payoffs_changes_nothing():
    far = game(beta=20, payoff=np.array([[5, 0], [3, 2]]) + 1e12)
    near = game(beta=20, payoff=[[5, 0], [3, 2]])
    np.testing.assert_allclose(mp.stationary(far).probability, mp.stationary(near).probability)
    far = game(payoff=None, advantage=[1e9 + 1, 1e9])
    near = game(payoff=None)
    np.testing.assert_allclose(mp.stationary(far).probability, mp.stationary(near).probability)


def test_replace_keeps_the_game_until_something_takes_its_place():
    model = game(allele_names=["stag", "hare"])
    assert mp.Model(**model.parameters) == model
    assert model.replace(epsilon=0.1).payoff == model.payoff
    assert model.replace(advantage=[1, 0.5]).advantage == (1, 0.5)
    assert model.replace(fitness=[2, 1]).allele_names == ("stag", "hare")
    assert model.replace(beta_death=2).parameters["beta_reproduction"] == 1
    assert game(payoff=None, advantage="linear").replace(payoff=STAG_HUNT) == game()


def test_names_stand_for_numbers_and_leave_the_id():
    named = game(allele_names=["stag", "hare"])
    law = mp.stationary(named)
    np.testing.assert_array_equal(law.marginal("hare"), law.marginal(2))
    assert point_ids(named.block) == point_ids(game().block)
    assert point_ids(game().block) != point_ids(game(payoff=[[5, 3], [0, 1.8]]).block)
    with pytest.raises(mp.InputError, match=r"none is named `hair`.*`hare`"):
        law.marginal("hair")


def test_payoffs_may_be_an_array_or_a_frame():
    assert game(payoff=np.array(STAG_HUNT)) == game(payoff=pd.DataFrame(STAG_HUNT)) == game()
    assert game(payoff=csr_matrix(STAG_HUNT).todense()) == game()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"payoff": [[1, 2, 3], [4, 5, 6]]}, "row 1 has 3 values, but the matrix has 2 rows"),
        ({"payoff": [[1, 2], [3]]}, "row 2 has 1 value,"),
        ({"payoff": [[1, 2], ["b", 3]]}, "row 2, column 1: a number is needed, not `b`"),
        ({"payoff": [[1, np.nan], [2, 3]]}, "row 1, column 2: a finite number"),
        ({"payoff": [1, 2]}, "row 1 must be a list"),
        ({"payoff": [[1]]}, "there is 1 row"),
        ({"payoff": 3}, "a list of rows is needed"),
        ({"payoff": [[1e200, 0], [0, 0]], "beta": 0}, "within the limits ±1e100"),
        ({"beta": -2001}, "range of the payoffs is past the limit of 1e4"),
        ({"beta": 10001, "payoff": None}, "range of `advantage` is past the limit of 1e4"),
        ({"beta": None, "epsilon": -0.2}, "1 \\+ ε·payoff is not for every payoff"),
        ({"beta": None, "epsilon": 1e6}, "past the limit of 1e6"),
        ({"beta": None, "fitness": [1, 2]}, "no meaning beside `fitness`"),
        ({"epsilon": 1}, "found `epsilon` and `beta`"),
        ({"advantage": [1, 0]}, "takes the place of `advantage`"),
        ({"u": [0.1, 0.1, 0.1]}, "3 alleles against 2 alleles in `payoff`"),
        ({"allele_names": ["C", "D", "E"]}, "against 3 alleles in `allele_names`"),
        ({"allele_names": ["C", "C"]}, "`C` names two alleles"),
        ({"allele_names": ["2", "D"]}, "another's number"),
        ({"allele_names": [True, "D"]}, "put it in quotation marks"),
        ({"allele_names": "CD"}, "a list with a name for each allele"),
    ],
)
def test_refusal_names_the_cause(changes, message):
    with pytest.raises(mp.InputError, match=message):
        game(**changes)
