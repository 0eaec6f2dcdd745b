"""The distance between schemes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from tests import reference
from tests.support.strategies import SCHEMES, models, staged_models
from tests.support.tolerances import REFERENCE_ROUNDING, assert_as_promised, only, without


def check(model, scheme, floor=0):
    keys = model.parameters
    constants = {name: keys.pop(name) for name in ("advantage", "alleles") if name in keys}
    data = mp.sweep(
        **{name: [value] for name, value in keys.items()}, **constants, reference=scheme
    )
    found = {}
    for name in (name for name in data if name.endswith("_vs")):
        values, stem = data[name].values.ravel(), name.removesuffix("_vs")
        found |= (
            {stem: values[0]}
            if len(values) == 1
            else {f"{stem}_{i + 1}": v for i, v in enumerate(values)}
        )
    laws = (
        reference.stationary(reference.Chain(**each.parameters, number=reference.real))
        for each in (model, model.replace(scheme=scheme))
    )
    exact = reference.divergence(*laws)
    # Opposite shifts in two parts of a law can cancel in its mean.
    shift_floor = floor + 1e-13 * model.n * exact["wasserstein_1"]
    assert_as_promised(found, only(exact, "mean_shift"), shift_floor)
    assert_as_promised(found, without(exact, "mean_shift"), floor)


@pytest.mark.filterwarnings("ignore:.*no point uses")
@settings(max_examples=150)
@given(st.one_of(models(n=(2, 14)), staged_models(n=(2, 14))), st.sampled_from(SCHEMES))
def test_two_alleles_over_the_whole_range(model, scheme):
    check(model, scheme, REFERENCE_ROUNDING)


@given(models(n=(2, 14)))
def test_classical_rule_as_the_reference(model):
    check(model, "classical", REFERENCE_ROUNDING)


@pytest.mark.parametrize("alpha", [1e-20, 1e-8, 2])
@pytest.mark.parametrize("epsilon", [1e-12, 1e-3])
def test_schemes_that_agree_without_mutation(alpha, epsilon):
    check(mp.Model("I", 300, alpha=alpha, epsilon=epsilon), "III")


@pytest.mark.parametrize(("scheme", "other"), [("II", "I"), ("III", "combined"), ("I", "III")])
def test_three_alleles(scheme, other):
    check(mp.Model(scheme, 6, alpha=[0.5, 2, 1], fitness=[1.5, 1, 0.7]), other)


def test_dimensions_and_a_scheme_against_itself():
    data = mp.sweep(scheme=["I", "III"], n=20, alpha=2, epsilon=[0.1, 1], reference=["death", 1])
    assert data.mean_shift_vs.dims == ("scheme", "n", "alpha", "epsilon", "reference", "allele")
    assert data.reference.values.tolist() == ["III", "I"]
    assert not data.kl_divergence_vs.sel(scheme="I", reference="I").any()


@pytest.mark.parametrize("joint", [True, False])
def test_no_law_is_solved_twice(monkeypatch, joint):
    solved, solve = [], EliminationMethod.solve
    monkeypatch.setattr(
        EliminationMethod, "solve", lambda self, m: solved.append(m.describe(0)) or solve(self, m)
    )
    grid = {
        "scheme": ["III", "I", "II"],
        "n": [5, 6],
        "alpha": 1,
        "epsilon": [0.1, 0.2],
        "alleles": 3,
    }
    data = mp.sweep(**grid, reference=["II", "combined"], joint=joint)
    assert len(solved) == len(set(solved)) == 3 * 4
    laws = (mp.stationary(mp.Model(s, 6, alpha=1, epsilon=0.1, alleles=3)) for s in ("III", "II"))
    at = data.sel(scheme="III", n=6, epsilon=0.1, reference="II", allele=2)
    assert at.wasserstein_vs.item() == pytest.approx(mp.compare(*laws)["wasserstein_2"], rel=1e-10)


def test_tails_that_a_solver_loses_do_not_make_the_divergence_infinite():
    keys = {"n": 120, "alpha": 2, "fitness": [1e5, 1, 1], "reference": "combined"}
    assert np.isfinite(mp.sweep(scheme="I+III", **keys).kl_divergence_vs).all()
    with pytest.raises(mp.ComputationError, match="reference is below 1e-308"):
        mp.sweep(scheme="neutral", **keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"reference": "IV"}, "reference: unknown scheme"),
        ({"measures": "total_variation_vs"}, "as in `reference: III`"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(scheme="I", n=5, alpha=1, epsilon=1, **keys)
