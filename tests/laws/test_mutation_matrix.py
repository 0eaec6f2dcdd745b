"""Laws and measures where mutation depends on the parent, against the update rule."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import moran_pipeline as mp
from moran_pipeline.model.kernels.kernel import Structure
from tests import reference
from tests.reference import derived, dynamics
from tests.support import strategies
from tests.support.tolerances import assert_as_promised, without

USUAL = strategies.magnitudes(0.01, 100)
VALLEY = mp.Model("III", 4, u=0.05, fitness=[1, 0.6, 1.1], mutation_matrix="stepwise")
JOINT = ("entropy", "kl_", "total_", "hellinger", "jensen")
KIMURA = [[0, 1, 4, 1], [1, 0, 1, 4], [4, 1, 0, 1], [1, 4, 1, 0]]


def matrices(alphas=strategies.ALPHAS, **sizes):
    models = strategies.models(**sizes) | strategies.games(**sizes)
    return strategies.with_matrices(models, alphas=alphas)


def chain_of(model):
    return reference.Chain(**model.parameters, number=reference.real)


def exact_laws(model):
    return reference.stationary(chain_of(model)), reference.stationary(chain_of(model).neutral())


@settings(max_examples=40)
@given(matrices(n=(2, 20)) | matrices(alleles=(3, 3), n=(2, 3)))
def test_law_and_its_divergence_from_the_neutral_law_of_the_same_mutation(model):
    with reference.precise.workdps(500):
        exact, neutral = exact_laws(model)
        expected = without(reference.summary(exact, neutral), "peaks")
    law = mp.stationary(model)
    np.testing.assert_allclose(law.probability, np.array([*exact.values()], float), 1e-11, 1e-290)
    assert_as_promised(law.summary(), expected, floor=1e-13)


def test_neutral_means_are_the_stationary_vector_of_the_matrix():
    chances = np.array([[0.9, 0.1, 0], [0, 0.98, 0.02], [0.6, 0, 0.4]])
    found = mp.stationary(mp.Model("neutral", 150, mutation_matrix=chances)).summary()
    means = [found[f"mean_frequency_{i}"] for i in (1, 2, 3)]
    np.testing.assert_allclose(means, np.array([6, 30, 1]) / 37, rtol=1e-12)
    assert found["kl_divergence"] == 0


@pytest.mark.parametrize("matrix", [[[0, 0.9], [0.7, 0]], [[0, 0.09], [0.2, 0]]])
def test_marginals_of_two_alleles(matrix):
    model = mp.Model("II", 9, epsilon=1, mutation_matrix=matrix)
    expected = without(reference.summary(*exact_laws(model)), *JOINT)
    assert_as_promised(mp.marginals(model).summary(), expected)


@pytest.mark.parametrize("scheme", ["neutral", "III"])
def test_sample_is_measured_from_a_sample_of_the_neutral_law(scheme):
    model = VALLEY.replace(scheme=scheme)
    samples = [derived.sample(law, 2) for law in exact_laws(model)]
    expected = without(reference.summary(*samples), "peaks")
    for sample in (mp.stationary(model).sample(2), mp.stationary(model).sample(3).sample(2)):
        assert_as_promised(sample.summary(), expected, floor=1e-15)
    assert_as_promised(mp.marginals(model).sample(2).summary(), without(expected, *JOINT), 1e-15)


@pytest.mark.parametrize("scheme", ["neutral", "III", "combined"])
def test_relaxation_time(scheme):
    model = VALLEY.replace(scheme=scheme)
    found = mp.stationary(model).summary("relaxation_time")
    assert_as_promised(found, {"relaxation_time": dynamics.relaxation_time(chain_of(model))})


@settings(max_examples=15)
@given(matrices(USUAL, alleles=(3, 4), n=(2, 8)))
def test_limit_of_rare_mutation(model):
    with reference.precise.workdps(900):
        law, rate = dynamics.rare_mutation(chain_of(model))
    found = list(model.summary("rare_mutation").values())
    np.testing.assert_allclose(found, np.array([*law, rate], float), 1e-10, 1e-300)


@settings(max_examples=15)
@given(matrices(USUAL, alleles=(3, 3), n=(2, 3)))
def test_reversibility_is_that_of_the_flows(model):
    with reference.precise.workdps(500):
        matrix, law = chain_of(model).matrix(), reference.stationary(chain_of(model))
        flows = [(law[x] * matrix[x][y], law[y] * matrix[y][x]) for x in matrix for y in matrix[x]]
        is_reversible = all(
            forward <= back * (1 + reference.real(1e-80)) for forward, back in flows
        )
    assert mp.theory.is_reversible(model) == is_reversible


def test_selection_at_death_is_not_reversible_with_transitions_and_transversions():
    model = mp.Model("III", 10**6, u=1e-8, fitness=[1, 1.2, 1.2, 1], mutation_matrix=KIMURA)
    assert not model.block.all_have(Structure.ONE_WAY)
    assert 0 < mp.theory.witness_cycle(model).ratio != 1


def test_cycle_through_a_move_with_no_way_back():
    (x, y, z), ratio = mp.theory.witness_cycle(VALLEY)
    step = chain_of(VALLEY).step
    assert step(x)[y] * step(y)[z] * step(z)[x] > 0 == step(x)[z]
    assert ratio == mp.theory.kolmogorov_ratio(VALLEY, [x, y, z]) == math.inf
    with pytest.raises(mp.InputError, match="one update cannot lead"):
        mp.theory.kolmogorov_ratio(VALLEY, [z, y, x])


def test_tree_theorem_takes_a_matrix():
    model = mp.Model("I", 3, u=0.25, fitness=[1, 0.5, 2], mutation_matrix="stepwise")
    exact = reference.stationary(reference.Chain(**model.parameters))
    assert mp.theory.tree_law(model) == list(exact.values())


@pytest.mark.parametrize("matrix", [[[0, 0.9], [0.7, 0]], [[0, 0.09], [0.2, 0]]])
@pytest.mark.parametrize(
    "name", ["beta_form", "diffusion_mean", "multiallelic_weights", "weak_selection_law"]
)
def test_formula_of_the_paper_refuses_a_matrix(name, matrix):
    with pytest.raises(mp.InputError, match="no `mutation_matrix`"):
        getattr(mp.theory, name)(mp.Model("III", 9, epsilon=1, mutation_matrix=matrix))


@pytest.mark.parametrize("method", ["product_form", "potential"])
def test_closed_form_refuses_mutation_that_depends_on_the_parent(method):
    with pytest.raises(mp.InputError, match="does not depend on the parent"):
        mp.stationary(VALLEY.replace(beta=1, payoff=np.eye(3)), method=method)
