"""The dynamics measures against their definitions in 150 digits, and known values at large n."""

import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvals, eigvalsh

import moran_pipeline as mp
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import check_workloads
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.schemes import Scheme
from tests import reference
from tests.reference import dynamics
from tests.support.strategies import models
from tests.support.tolerances import promised


def measured(model, name):
    return mp.stationary(model).summary(name)[name]


def exact_chain(model):
    return reference.Chain(**model.parameters, number=reference.real)


@settings(max_examples=50)
@given(st.one_of(models(alleles=(3, 3), n=(2, 6)), models(alleles=(4, 4), n=(2, 3))))
@example(mp.Model("I+II", 2, alpha=[1e-20, 0.01, 1e-20, 1e12], epsilon=1e-8))
@example(mp.Model("II", 6, alpha=1e-20, epsilon=1e-12, alleles=3))
def test_entropy_production_matches_its_definition(model):
    exact = dynamics.entropy_production(exact_chain(model))
    summary = mp.stationary(model).summary(["entropy_production", "reversible"])
    assert summary["reversible"] == (exact < 1e-140)
    if summary["reversible"]:
        assert summary["entropy_production"] == 0
    else:
        assert summary["entropy_production"] == promised("entropy_production", exact)


@pytest.mark.parametrize("scheme", ["I", "II"])
def test_entropy_production_is_quadratic_in_weak_selection(scheme):
    scaled = [
        measured(mp.Model(scheme, 150, alpha=2, epsilon=epsilon, alleles=3), "entropy_production")
        / epsilon**2
        for epsilon in (1e-10, -1e-14, 1e-100)
    ]
    assert scaled[0] > 0
    assert scaled == pytest.approx([scaled[0]] * 3, rel=1e-7, abs=0)


@settings(max_examples=25)
@given(st.one_of(models(n=(2, 8)), models(alleles=(3, 3), n=(2, 3))))
@example(mp.Model("I", 3, alpha=1e-20, fitness=[1.1, 1, 0.9]))
@example(mp.Model("neutral", 2, alpha=[1, 2, 3, 4]))
def test_relaxation_time_matches_the_eigenvalues(model):
    exact = dynamics.relaxation_time(exact_chain(model))
    assert measured(model, "relaxation_time") == promised("relaxation_time", exact)


@pytest.mark.slow
def test_relaxation_time_under_strong_selection_at_every_stage():
    model = mp.Model("combined", 7, alpha=[70, 600, 1e-11], fitness=[2e5, 1, 30])
    exact = dynamics.relaxation_time(exact_chain(model))
    assert measured(model, "relaxation_time") == promised("relaxation_time", exact)


@pytest.mark.parametrize("fitness", [[1.2, 1, 0.9], [1e6, 1e3, 1], [4e5, 1, 1]])
@pytest.mark.parametrize("alpha", [0.5, 1000])
def test_relaxation_time_matches_the_symmetric_form_of_scheme_iii(alpha, fitness):
    model = mp.Model("III", 24, alpha=alpha, fitness=fitness)
    matrix = mp.transition_matrix(model).toarray()
    exact = 1 / (1 - eigvalsh(np.sqrt(matrix * matrix.T))[-2])
    assert measured(model, "relaxation_time") == promised("relaxation_time", exact)


@pytest.mark.parametrize("scheme", ["I", "II", "combined"])
def test_relaxation_time_matches_a_dense_solver_under_mild_selection(scheme):
    model = mp.Model(scheme, 20, alpha=[3, 0.5, 6], fitness=[1, 1.3, 0.9])
    exact = 1 / (1 - np.sort(eigvals(mp.transition_matrix(model).toarray()).real)[-2])
    assert measured(model, "relaxation_time") == promised("relaxation_time", exact)


@pytest.mark.parametrize("scheme", ["I+III", "combined"])
def test_relaxation_time_of_a_chain_that_is_far_from_normal_and_not_reversible(scheme):
    """The two unfit alleles die at once, so the slowest mode is that of the first count alone."""
    three = mp.Model(scheme, 40, alpha=[70, 600, 100], epsilon=2e5)
    two = mp.Model(scheme, 40, alpha=[70, 700], epsilon=2e5)
    exact = measured(two, "relaxation_time")
    assert measured(three, "relaxation_time") == promised("relaxation_time", exact)


@pytest.mark.parametrize(("alleles", "largest"), [(3, 1000), (4, 80), (5, 25), (20, 4)])
def test_planning_enforces_the_size_limit_of_the_relaxation_time(alleles, largest):
    chosen = select_measures("dynamics")
    check_workloads([Workload(Scheme.I, largest, alleles, Structure.CONSTANT_FITNESS)], chosen, ())
    with pytest.raises(mp.InputError, match=f"`relaxation_time` is limited.*fits is {largest}, "):
        check_workloads(
            [Workload(Scheme.I, largest + 1, alleles, Structure.CONSTANT_FITNESS)],
            chosen,
            (),
        )


@settings(max_examples=40)
@given(models(alleles=(2, 3), n=(2, 7)))
def test_fixation_matches_the_absorbing_chain(model):
    summary = mp.stationary(model).summary(["fixation_probability", "fixation_time"])
    for i, j in permutations(range(model.alleles), 2):
        chance, time = dynamics.fixation(exact_chain(model), i, j)
        assert summary[f"fixation_probability_{i + 1}_{j + 1}"] == promised("chance", chance)
        assert summary[f"fixation_time_{i + 1}_{j + 1}"] == promised("time", time)


@pytest.mark.parametrize("n", [10**5, pytest.param(10**7, marks=pytest.mark.soak)])
def test_two_alleles_at_large_n(n):
    """Selection this weak leaves the neutral times as they are, to first order in n·ε = 1e-6."""
    summary = mp.stationary(mp.Model("I", n, alpha=2, n_epsilon=1e-6)).summary("dynamics")
    ratio = 1 + reference.real(1e-6) / n
    assert summary["fixation_probability_1_2"] == promised("", (1 - 1 / ratio) / (1 - ratio**-n))
    assert summary["fixation_probability_2_1"] == promised("", (ratio - 1) / (ratio**n - 1))
    assert summary["fixation_time_1_2"] == promised("", 2 * (n - 1) ** 2)
    assert summary["relaxation_time"] == promised("relaxation_time", n * (2 * n + 2) / 4)


def test_a_block_gives_each_row_its_own_values():
    axes = {"scheme": "combined", "n": 9, "alleles": 3, "measures": ["dynamics"]}
    together = mp.sweep(**axes, alpha=[0.5, 2], epsilon=[-0.5, 0, 0.3]).squeeze()
    for epsilon in (-0.5, 0, 0.3):
        alone = mp.stationary(mp.Model("combined", 9, alpha=2, epsilon=epsilon, alleles=3))
        summary, row = alone.summary("dynamics"), together.sel(alpha=2, epsilon=epsilon)
        for name in ("entropy_production", "relaxation_time", "reversible"):
            assert row[name].item() == pytest.approx(summary[name], rel=1e-9, abs=1e-30)
        chance = row.fixation_probability.sel(allele=1, other_allele=3).item()
        assert chance == pytest.approx(summary["fixation_probability_1_3"], rel=1e-13)


def test_two_alleles_do_not_load_the_compiler():
    program = (
        "import sys, moran_pipeline as mp;"
        "law = mp.stationary(mp.Model('I', 50, alpha=1, epsilon=0.1));"
        "law.summary('dynamics'), law.currents();"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
