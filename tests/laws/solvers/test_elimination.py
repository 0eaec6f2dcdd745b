"""Elimination against exact arithmetic, Scheme III's closed form and the two-allele laws."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import moran_pipeline as mp
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.model.block import ModelBlock, payoffs_from
from moran_pipeline.model.kernels.nested_dissection import dissect
from moran_pipeline.model.schemes import Scheme
from tests import reference
from tests.support.series import few_in_ci
from tests.support.strategies import ALPHAS, EPSILONS, SCHEMES, models, vectors
from tests.support.tolerances import promised


def assert_same_law(found, exact):
    judged = exact > 1e-290
    np.testing.assert_allclose(found[judged], exact[judged], rtol=1e-11, atol=0)
    assert ((found[~judged] >= 0) & (found[~judged] < 2e-290)).all()


def assert_matches_closed_form(model):
    law = mp.stationary(model, method="elimination")
    assert_same_law(law.probability, mp.stationary(model).probability)
    assert (np.isneginf(law.log_probability) == (law.probability == 0)).all()


def assert_lumps_to_two_alleles(scheme, n, alpha, epsilon):
    """Alleles of equal fitness act as one, with the sum of their mutation rates."""
    law = mp.stationary(mp.Model(scheme, n, alpha=alpha, epsilon=epsilon), method="elimination")
    lumped = mp.Model(scheme, n, alpha=[alpha[0], sum(alpha[1:])], epsilon=epsilon)
    assert_same_law(law.marginal(1), mp.stationary(lumped).probability)


@settings(max_examples=30)
@given(st.one_of(models(alleles=(3, 3), n=(2, 6)), models(alleles=(4, 5), n=(2, 3))))
def test_every_scheme_matches_the_update_rule(model):
    exact = reference.stationary(reference.Chain(**model.parameters, number=reference.real))
    law = mp.stationary(model, method="elimination")
    assert_same_law(law.probability, np.array([float(p) for p in exact.values()]))


@given(
    st.one_of(
        models(n=(2, 2000)),
        models(schemes=["III"], alleles=(3, 3), n=(2, 120)),
        models(schemes=["III"], alleles=(4, 6), n=(2, 8)),
        models(schemes=["III"], alleles=(7, 20), n=(2, 2)),
    )
)
def test_forced_elimination_matches_the_closed_forms(model):
    assert_matches_closed_form(model)


@given(
    st.sampled_from(SCHEMES),
    st.integers(2, 100),
    vectors(ALPHAS, 3).filter(lambda alpha: sum(alpha[1:]) <= 1e12),
    EPSILONS,
)
def test_the_first_count_follows_the_two_allele_law(scheme, n, alpha, epsilon):
    assert_lumps_to_two_alleles(scheme, n, alpha, epsilon)


@pytest.mark.parametrize(
    ("alpha", "fitness"),
    few_in_ci(
        [
            (2, [0.7, 1, 1]),
            (1e-20, [0.7, 1, 1]),
            (1e12, [0.7, 1, 1]),
            (1e-20, [1e6, 1, 1e3]),
            (2, [1, 1e6, 1e6]),
            (1e12, [1, 1e3, 1e6]),
            ([1e-20, 1, 1e12], [1e6, 1e3, 1]),
            ([1e-20, 1, 1e-20], [1.9, 1, 0.99]),
        ],
        chosen={3, 7},
    ),
)
def test_half_a_million_states_match_the_closed_form(alpha, fitness):
    assert_matches_closed_form(mp.Model("III", 1000, alpha=alpha, fitness=fitness))


@pytest.mark.parametrize(
    ("scheme", "extremes"),
    few_in_ci(
        product(
            ["I", "II", "I+II", "I+III", "II+III", "combined"],
            [
                ([2, 2, 2], -0.3),
                ([1e-20, 1e-20, 1e-20], 999_999),
                ([1e12, 1e-20, 5e11], -0.999_999),
            ],
        ),
        chosen={0, 5, 16},
    ),
)
def test_half_a_million_states_lump_to_two_alleles(scheme, extremes):
    assert_lumps_to_two_alleles(scheme, 1000, *extremes)


@pytest.mark.slow
@pytest.mark.parametrize(("alleles", "n"), [(4, 50), (6, 12), (10, 5), (20, 3)])
def test_many_alleles_lump_to_two(alleles, n):
    assert_lumps_to_two_alleles("combined", n, np.geomspace(1e-8, 50, alleles), 0.5)


def test_a_nearly_monomorphic_law_keeps_its_entropy():
    model = mp.Model("I", 5, alpha=[1, 1e-20, 1e-19], fitness=[2, 1, 1.5])
    exact = reference.moments(reference.stationary(reference.Chain(**model.parameters)))["entropy"]
    law = mp.stationary(model)
    assert law.method == "elimination"
    assert exact < 1e-16
    assert law.summary("entropy")["entropy"] == promised("entropy", exact)


def test_a_block_solves_each_row_with_one_ordering():
    alpha, epsilon = np.array([[0.5, 1, 2], [3, 1e-9, 1]]), np.array([[0.2], [-0.9]])
    block = ModelBlock(
        Scheme.II,
        23,
        {"alpha": alpha, "epsilon": epsilon},
        payoffs_from(np.tile([1.0, 0.5, 0.0], (len(alpha), 1))),
    )
    dissect.cache_clear()
    together = stationary_laws(block).probability
    singly = [mp.stationary(mp.Model(**block.parameters(row))).probability for row in range(2)]
    np.testing.assert_array_equal(together, singly)
    assert dissect.cache_info().misses == 1


@pytest.mark.slow
def test_threads_change_nothing_but_rounding():
    model = mp.Model("I", 56, alpha=0.5, fitness=[1.3, 1, 0.8, 1.1])
    laws = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            laws.append(mp.stationary(model).probability)
    np.testing.assert_allclose(*laws, rtol=1e-13)
