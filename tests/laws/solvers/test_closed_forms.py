"""What must hold of every closed-form law, over the whole range of parameters."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moran_pipeline as mp
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.model.block import ModelBlock, payoffs_from
from moran_pipeline.model.schemes import Scheme
from tests.support.strategies import magnitudes, models

CLOSED = (
    models(n=(2, 40))
    | models(n=(2, 2000))
    | models(schemes=("III", "neutral"), alleles=(3, 4), n=(2, 15))
    | models(schemes=("III",), alleles=(5, 20), n=(2, 2))
)
SIGNED = ("skewness", "excess_kurtosis", "covariance", "mean_shift")


def assert_same_law(found, expected, tolerance=1e-11):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


def assert_sound(model):
    law = mp.stationary(model)
    assert law.probability.min() >= 0
    assert law.probability.sum() == pytest.approx(1, abs=1e-13)
    assert np.isfinite(law.log_probability).all()
    groups = ["moments", "divergence"]
    if model.alleles == 2 and model.scheme != "classical":
        groups.append("approximations")
    for name, value in law.summary(groups).items():
        assert np.isfinite(value), name
        assert value >= 0 or name.startswith(SIGNED), name
        assert value <= 1 or not name.startswith(("mean_freq", "mono", "absent", "hetero")), name


@settings(max_examples=150)
@given(CLOSED)
def test_laws_are_normalised_and_their_measures_finite_and_in_range(model):
    assert_sound(model)


@pytest.mark.slow
@settings(max_examples=30)
@given(models(n=(10**5, 3 * 10**6)))
def test_large_laws_are_sound_too(model):
    assert_sound(model)


@settings(max_examples=50)
@given(CLOSED)
def test_every_state_is_in_detailed_balance_with_its_neighbours(model):
    log_law, matrix = mp.stationary(model).log_probability, mp.transition_matrix(model).tocsr()
    x, y = matrix.nonzero()
    assert_same_law(log_law[x] + np.log(matrix[x, y]), log_law[y] + np.log(matrix[y, x]))


@settings(max_examples=50)
@given(CLOSED, st.data())
def test_relabelling_the_alleles_relabels_the_law(model, data):
    order = data.draw(st.permutations(range(model.alleles)))
    relabelled = {
        name: np.take(value, order) if np.ndim(value) else value
        for name, value in model.parameters.items()
    }
    if "epsilon" in relabelled:
        relabelled["advantage"] = np.take(model.advantage, order)
    law, other = mp.stationary(model), mp.stationary(mp.Model(**relabelled))
    in_new_order = np.lexsort(law.states[:, order].T[::-1])
    assert_same_law(other.log_probability, law.log_probability[in_new_order])


@settings(max_examples=50)
@given(CLOSED, magnitudes(1e-200, 1e200))
def test_only_ratios_of_fitness_matter(model, scale):
    law, scaled = (
        mp.stationary(mp.Model(model.scheme, model.n, alpha=model.alpha, fitness=fitness))
        for fitness in (model.fitness, np.multiply(model.fitness, scale))
    )
    assert_same_law(scaled.log_probability, law.log_probability)


@settings(max_examples=50)
@given(CLOSED, st.sampled_from([0, 1e-12, -1e-12, 1e-9]))
def test_the_law_tends_to_the_neutral_one(model, epsilon):
    """No stage can change a log-ratio of neighbours by more than ε."""
    law = mp.stationary(mp.Model(model.scheme, model.n, alpha=model.alpha, epsilon=epsilon))
    neutral = mp.stationary(mp.Model("neutral", model.n, alpha=model.alpha))
    reach = 3 * model.n * abs(epsilon)
    assert_same_law(law.log_probability, neutral.log_probability, 1e-14 + reach)
    assert law.summary()["total_variation"] <= reach


@settings(max_examples=50)
@given(models(schemes=("III", "neutral"), n=(2, 5000)))
def test_both_closed_forms_agree(model):
    law, product = mp.stationary(model), mp.stationary(model, method="product_form")
    assert_same_law(product.log_probability, law.log_probability)


@pytest.mark.parametrize(("scheme", "alleles"), [("combined", 2), ("II", 2), ("III", 3)])
def test_a_block_gives_each_row_what_it_would_get_alone(scheme, alleles):
    """The rows mix shared and new α, both signs of ε, and laws near to and far from neutral."""
    epsilon = np.tile([0, 1e-9, 0.5, -1e-3, -0.9, 30], 4)[:, None]
    alpha = np.repeat([[2, 2, 2], [1e-9, 0.1, 5], [1, 1, 1], [2, 2, 2]], 6, axis=0)[:, :alleles]
    advantage = (1.0,) + (0.0,) * (alleles - 1)
    block = ModelBlock(
        Scheme(scheme),
        20,
        {"alpha": alpha, "epsilon": epsilon},
        payoffs_from(np.tile(advantage, (len(alpha), 1))),
    )
    together = stationary_laws(block)
    alone = [stationary_laws(block[row : row + 1]) for row in range(len(block))]

    for measure in select_measures(["moments", "divergence", "approximations"]):
        expected = np.concatenate([measure.of(JointLaws(laws)) for laws in alone])
        floor = 1e-12 if measure.name == "skewness" else 0
        np.testing.assert_allclose(
            measure.of(JointLaws(together)), expected, rtol=1e-12, atol=floor
        )
