"""A Model's parameters in each form, and the values that it refuses."""

import math
import pickle

import numpy as np
import pytest

import moran_pipeline as mp

BASE = {"scheme": "I", "n": 11, "alpha": 2, "epsilon": 0.1}


def test_alpha_and_u_convert_by_their_definition():
    assert mp.Model("I", 11, u=[0.1, 0.4], epsilon=0).alpha == pytest.approx((4, 16))
    assert mp.Model("I", 11, alpha=[4, 16], epsilon=0).u == pytest.approx((0.1, 0.4))


def test_three_forms_of_selection():
    assert mp.Model(**BASE, advantage=[2, 0, -1]).fitness == pytest.approx((1.2, 1, 0.9))
    assert mp.Model("I", 20, alpha=1, n_epsilon=5).epsilon == 0.25
    given = mp.Model("neutral", 20, alpha=1, fitness=np.array([3, 2, 1]))
    assert (given.fitness, given.alleles, math.isnan(given.epsilon)) == ((3, 2, 1), 3, True)
    assert mp.Model("neutral", 20, alpha=1, alleles=4).fitness == (1, 1, 1, 1)


def test_vector_may_be_given_entry_by_entry():
    model = mp.Model("I", 10, alpha_2=2, alpha_1=1, fitness_1=3, fitness_2=4)
    assert model == mp.Model("I", 10, alpha=[1, 2], fitness=[3, 4])
    assert model.replace(alpha_2=5) == mp.Model("I", 10, alpha=[1, 5], fitness=[3, 4])
    assert model.replace(alpha_3=5, fitness_3=6).fitness == (3, 4, 6)


def test_models_are_values():
    model = mp.Model(**BASE)
    same = mp.Model("Scheme I", np.int64(11), alpha=(2.0, 2), epsilon="1e-1")
    assert len({model, same, pickle.loads(pickle.dumps(model))}) == 1
    assert eval(repr(model), {"Model": mp.Model}) == model != mp.Model(**BASE | {"n": 12})
    with pytest.raises(AttributeError):
        model.n = 12


@pytest.mark.parametrize(
    "changes",
    [{"alpha": 1e-20}, {"alpha": 1e12}, {"n": 2}, {"n": 10**7}, {"epsilon": -0.999999}],
)
def test_the_limits_themselves_are_allowed(changes):
    (name, value), *_ = changes.items()
    assert np.all(np.equal(getattr(mp.Model(**BASE | changes), name), value))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"scheme": "deaht"}, "did you mean `death`"),
        ({"scheme": "I+I"}, "unknown scheme"),
        ({"scheme": True}, "a scheme is a name"),
        ({"n": True}, "n: a number is needed"),
        ({"n": 10**400}, "finite"),
        ({"n": 10**7 + 1}, "from 2 to 10,000,000"),
        ({"alpha": -1}, "alpha must be positive"),
        ({"alpha": [0, 0]}, "no unique stationary law"),
        ({"alpha": None, "u": [0, 0.01]}, "allele 1, so in the long run it is lost"),
        ({"alpha": [1, 2, 0]}, "nothing mutates to allele 3"),
        ({"alpha": None, "alpha_1": 1}, "`alpha_2` is missing"),
        ({"alpha": None, "alpha_1": 1, "alpha_4": 1}, "`alpha_2`, `alpha_3` are missing"),
        ({"alpha_2": 1}, "`alpha` and `alpha_2` each set mutation"),
        ({"alpah": 1}, "did you mean `alpha`"),
        ({"alpha": 1e-21}, "1e-20 to 1e12"),
        ({"alpha": [1]}, "1 allele; the limits are 2 to 64"),
        ({"alpha": [[1, 1]]}, "a number is needed, not a list"),
        ({"alpha": None}, "give a positive `alpha` or `u`"),
        ({"u": 0.1}, "found `alpha` and `u`"),
        ({"epsilon": None}, "give one of `epsilon`"),
        ({"epsilon": float("nan")}, "finite"),
        ({"epsilon": 1e308, "advantage": [10, 10]}, "past the limit"),
        ({"epsilon": None, "fitness": 1.1}, "a number for each allele"),
        ({"epsilon": None, "fitness": [1, 1], "advantage": [1, 0]}, "no meaning beside"),
        ({"alpha": [1, 1, 1], "alleles": 2}, "3 alleles against 2"),
    ],
)
def test_bad_parameters_are_refused(changes, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.stationary(mp.Model(**BASE | changes))


@pytest.mark.parametrize(("name", "advice"), [("theta", "is `alpha`"), ("s", "is `epsilon`")])
def test_another_tools_name_is_answered_with_ours(name, advice):
    with pytest.raises(mp.InputError, match=f"unknown parameter `{name}`; .*{advice}"):
        mp.Model("neutral", 5, **{name: 1})
