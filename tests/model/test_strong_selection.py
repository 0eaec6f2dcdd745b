"""Selection past the range of a double: what is computed, and what is refused."""

import numpy as np
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference import censoring, dynamics
from tests.support.groups import exact_chain
from tests.support.tolerances import assert_as_promised, without

TEN_ROUNDS = [[29, -1, 29], [49, 9, 13], [28.2, 7.2, 28.2]]
HAWKS = [[-0.5, 2], [0, 1]]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("scheme", ["I", "II", "I+II"])
@pytest.mark.parametrize(
    "keys",
    [
        {"n": 30, "alpha": 0.1, "beta": 4000, "payoff": HAWKS},
        {"n": 30, "alpha": 1e12, "beta": -1e4},
        {"n": 5, "alpha": 1e-9, "beta": 200, "payoff": TEN_ROUNDS},
        {"n": 5, "alpha": 1, "beta": 1e4, "advantage": [1, 0.9999, 0]},
        {"n": 4, "beta": 99, "payoff": TEN_ROUNDS, "mutation_matrix": np.tri(3) / 9 + 1e-40},
    ],
)
def test_law_is_that_of_exact_arithmetic(scheme, keys):
    model = mp.Model(scheme, **keys)
    chain = exact_chain(model)
    law, neutral = (
        dict(zip(chain.states, censoring.stationary(each), strict=True))
        for each in (chain, chain.neutral())
    )
    exact = without(reference.summary(law, neutral), "peaks")
    assert_as_promised(mp.stationary(model).summary(), exact)


@pytest.mark.parametrize("scheme", ["I", "II", "III", "combined"])
@pytest.mark.parametrize(
    "keys",
    [
        {"beta": 200, "payoff": TEN_ROUNDS},
        {"beta": -4000, "payoff": HAWKS},
        {"beta": 1e4, "advantage": [1, 0, 0.99999], "mutation_matrix": "stepwise"},
    ],
)
def test_fixation_and_rare_mutation_need_no_law_and_work_at_any_stage(scheme, keys):
    model = mp.Model(scheme, 25, u=1e-6, **keys)
    chain = exact_chain(model)
    law, _ = dynamics.rare_mutation(chain, dynamics.fixation_by_sums)
    exact = {f"rare_mutation_frequency_{i + 1}": share for i, share in enumerate(law)}
    for i, j in (1, 2), (2, 1):
        chance, time = dynamics.fixation_by_sums(chain, i - 1, j - 1)
        exact |= {f"fixation_probability_{i}_{j}": chance, f"fixation_time_{i}_{j}": time}
    found = model.summary()
    assert found == pytest.approx(
        found | {k: float(exact[k]) for k in exact}, rel=1e-10, nan_ok=True, abs=1e-300
    )


def test_time_to_leave_a_state_of_coexistence_is_infinite():
    found = mp.Model("I", 100, u=1e-6, beta=1000, payoff=HAWKS).summary()
    assert found["fixation_time_1_2"] == np.inf
    assert found["fixation_probability_1_2"] == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(
    "compute",
    [
        mp.stationary,
        mp.marginals,
        mp.mixing_time,
        lambda model: mp.transient(model, 5),
        lambda model: mp.estimate(model, 10**5, seed=0),
        lambda model: mp.sweep(**model.parameters | {"alpha": 1}),
    ],
)
@pytest.mark.parametrize(
    "keys", [{"scheme": "III"}, {"scheme": "I", "mutation_matrix": "stepwise"}]
)
def test_law_is_refused_where_no_mutation_bounds_the_moves(compute, keys):
    model = mp.Model(n=6, alpha=1, beta=2.1, payoff=TEN_ROUNDS, **keys)
    with pytest.raises(mp.InputError, match=r"past the limit of 100 for a law.*beta=2.1"):
        compute(model)
    assert mp.stationary(model.replace(beta=2)).probability.sum() == pytest.approx(1)


def test_reference_at_death_is_refused_too():
    with pytest.raises(mp.InputError, match=r"beta: .* \(at scheme=III, beta=500\)"):
        mp.sweep(scheme="I", n=6, alpha=1, beta=[1, 500], reference="III")


def test_strong_birth_may_go_with_mild_death():
    model = mp.Model(n=5, alpha=0.5, beta_mate_choice=100, beta_death=1, payoff=TEN_ROUNDS)
    exact = np.array(censoring.stationary(exact_chain(model)), dtype=float)
    np.testing.assert_allclose(mp.stationary(model).probability, exact, rtol=1e-11)


def test_point_does_not_depend_on_strong_neighbours_and_has_no_fitness_to_show():
    keys = {"scheme": ["neutral", "II"], "n": 20, "alpha": 0.5, "measures": "dynamics"}
    together = mp.sweep(beta=[1, 100, 101, 1e4], **keys)
    for beta in together.beta.values:
        assert together.sel(beta=[beta]).equals(mp.sweep(beta=beta, **keys))
    assert np.isnan(mp.Model("I", 5, alpha=1, beta=1000).fitness).all()


def test_formulas_of_the_paper_refuse():
    model = mp.Model("I", 6, alpha=1, beta=500)
    assert np.isnan(list(mp.stationary(model).summary("approximations").values())).all()
    with pytest.raises(mp.InputError, match="at most 100"):
        mp.theory.weak_selection_law(model)


def test_constant_advantage_is_irreversible_however_strong():
    model = mp.Model("II", 12, u=0.01, beta=1000, alleles=3)
    assert model.summary("reversible") == {"reversible": False}
