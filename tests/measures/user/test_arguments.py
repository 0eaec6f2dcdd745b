"""A user's measures that take the model, or further arguments from the axes."""

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.solvers.choice import METHODS

MODEL = {"scheme": "I", "n": 6, "alpha": 1, "epsilon": [0, 0.5]}
CODE = """\
import moran_pipeline as mp

@mp.measure
def at_least(law, cut, weight=1):
    with open("calls.log", "a") as log:
        print(cut, file=log)
    return weight * law.marginal()[cut:].sum()
"""


def at_least(law, cut, alpha=7):
    assert alpha == 7
    return law.marginal()[cut:].sum()


@mp.measure(needs="model", per="allele")
def scaled_u(model, factor=1):
    return factor * np.array(model.u)


@pytest.fixture
def solved(monkeypatch):
    """The number of models in each solve."""
    counts = []
    for method in METHODS.values():

        def solve(models, own=method.solve):
            counts.append(len(models))
            return own(models)

        monkeypatch.setattr(method, "solve", solve, raising=False)
    return counts


@pytest.mark.parametrize("alleles", [2, 3])
def test_axis_that_only_a_measure_uses_repeats_no_solve(alleles, solved):
    data = mp.sweep(**MODEL, alleles=alleles, cut=[0, 2, 6], measures=at_least).squeeze()
    assert sum(solved) == 2
    law = mp.stationary(mp.Model(**MODEL | {"epsilon": 0.5}, alleles=alleles))
    assert data.at_least.sel(epsilon=0.5).values.tolist() == [at_least(law, k) for k in (0, 2, 6)]
    assert data.entropy.sel(epsilon=0.5).values.tolist() == [law.summary()["entropy"]] * 3


def test_failure_at_one_argument_costs_no_other_cell_and_few_solves(solved):
    def inverse(law, x):
        return 1 / x

    with pytest.warns(UserWarning, match="2 cells"):
        data = mp.sweep(**MODEL, alleles=3, x=[0, 1, 2], measures=inverse, keep_going=True)
    np.testing.assert_array_equal(data.inverse.squeeze(), [[np.nan, 1, 0.5]] * 2)
    assert sum(solved) == 2


def test_argument_may_be_a_formula_or_a_column():
    by_formula = mp.sweep(**MODEL | {"epsilon": 0}, formulas={"cut": "n / 2"}, measures=at_least)
    assert by_formula.at_least.item() == pytest.approx(4 / 7)
    table = pd.DataFrame({"scheme": "neutral", "n": [6, 3, 6], "alpha": 1, "cut": [6, 1, 1]})
    found = mp.sweep(points=table, measures=at_least).at_least
    np.testing.assert_allclose(found, [1 / 7, 3 / 4, 6 / 7])


def test_measure_of_the_model_needs_no_law(solved):
    keys = {"scheme": "I", "n": 10**7, "u": 0.01, "epsilon": 0, "alleles": 9}
    data = mp.sweep(**keys, factor=[1, 2], measures=scaled_u, law=False)
    assert data.scaled_u.sel(allele=9).squeeze().values.tolist() == [0.01, 0.02]
    assert mp.Model(**keys).summary(scaled_u)["scaled_u_9"] == 0.01
    assert not solved
    sample = mp.stationary(mp.Model("neutral", 5, u=0.01)).sample(2)
    assert sample.summary(scaled_u) == {"scaled_u_1": 0.01, "scaled_u_2": 0.01}


def test_estimate_gives_the_error_at_each_argument():
    keys = {"scheme": "I", "n": 40, "alpha": 2, "epsilon": 0.2, "advantage": "linear", "alleles": 9}
    simulation = {"updates": 10**6}
    data = mp.sweep(**keys, cut=[0, 5], measures=at_least, joint=False, simulation=simulation)
    certain, uncertain = data.at_least_se.squeeze().values
    assert certain < 1e-14 < 1e-4 < uncertain


@pytest.mark.parametrize(
    ("compute", "cause"),
    [
        (lambda: mp.sweep(**MODEL, measures=at_least), "argument `cut` of `at_least` has no value"),
        (lambda: mp.sweep(**MODEL, cat=1, measures=at_least), "one uses `cut`|`cut`"),
        (lambda: mp.stationary(mp.Model("neutral", 3, u=0.1)).summary(at_least), "has no value"),
        (lambda: mp.sweep(**MODEL, measures=with_n), "named like a parameter.*`law.model.n`"),
        (lambda: mp.sweep(**MODEL, cut=1, measures=at_least, law=False), 'needs="model"'),
        (lambda: mp.measure(needs="models"), "did you mean `model`"),
    ],
)
def test_refusal_names_the_cause(compute, cause):
    with pytest.raises(mp.InputError, match=cause):
        compute()


def with_n(law, n):
    return n


def test_run_keeps_each_cell_and_computes_only_new_arguments(project):
    def run(**axes):
        (project.path / "calls.log").unlink(missing_ok=True)
        project.configure(MODEL | axes, alleles=3, measures="own.py").run()
        return sorted((project.path / "calls.log").read_text().split())

    project.write("own.py", CODE)
    assert run(cut=[1, 6]) == ["1", "1", "6", "6"]
    files = project.versions()
    assert run(cut=[0, 1, 6]) == ["0", "0"]
    assert len(run(cut=[0, 1, 6], weight=2)) == 6
    assert project.versions() == files
    assert len(files) == 2

    results = mp.open_results(project.results)
    law = results.law(epsilon=0.5)
    found = results.summary.query("epsilon == 0.5")
    assert found.at_least.tolist() == [2 * at_least(law, cut) for cut in (0, 1, 6)]
    applied = results.apply(at_least).sel(epsilon=0.5).values.ravel()
    assert (2 * applied).tolist() == found.at_least.tolist()
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert "Nothing to be done" in project.run()
