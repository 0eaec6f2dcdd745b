"""The solvers on sparse mutation matrices, whose moves may have no way back.

`-s` shows the tallies of the seeded models.
"""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.verification import faults_of, law_faults
from tests import reference
from tests.laws.solvers.test_elimination_of_games import exact_law
from tests.laws.solvers.test_games_soak import check, error
from tests.laws.solvers.test_verification import stationary_by_gth
from tests.model.test_other_rules_and_payoffs import exact_mixing_time
from tests.reference import dynamics
from tests.support.seeded_matrices import seeded_matrix
from tests.support.tolerances import promised

LARGE = {3: (13, 150), 4: (7, 28), 5: (5, 13), 6: (4, 8), 8: (3, 5)}
SMALL = {3: (2, 12), 4: (2, 6), 5: (2, 4), 8: (2, 2)}
CIRCLE = np.roll(np.eye(3), 1, axis=1)


def errors_of(seed):
    """Return the error of each comparison that can be made. Elimination must not decline."""
    is_small = seed % 3 == 0
    model = seeded_matrix(seed, SMALL if is_small else LARGE)
    eliminated = mp.stationary(model, "elimination")
    errors = {}
    if is_small:
        errors["exact"] = error(eliminated.probability, exact_law(model))
    if model.scheme == "neutral":
        means = eliminated.probability @ eliminated.states / model.n
        errors["means"] = error(means, stationary_vector(model))
    iterated = mp.stationary(model, "iteration")
    if iterated.method == "iteration":
        errors["iteration"] = error(iterated.probability, eliminated.probability)
    return errors


def stationary_vector(model):
    """Return the law of the allele that one line of descent carries."""
    chain = reference.Chain(**model.parameters, number=reference.real)
    becomes = [dict(chain.what_it_becomes(allele)) for allele in chain.alleles]
    rows = [[(i == c) - becomes[c].get(i, 0) for c in chain.alleles] for i in chain.alleles]
    rows[0] = [reference.real(1)] * model.alleles
    return np.array(reference.solve(rows, [1] + [0] * (model.alleles - 1)), dtype=float)


@pytest.mark.parametrize(
    ("count", "most_declined"),
    [pytest.param(21, 0, marks=pytest.mark.slow), pytest.param(2100, 10, marks=pytest.mark.soak)],
)
def test_seeded_matrices(count, most_declined):
    made = check(errors_of, range(count))
    assert made["means"] > 0
    assert made["iteration"] >= count - most_declined


@pytest.mark.soak
@pytest.mark.parametrize("alpha", [1e-20, 1e-6, 1])
@pytest.mark.parametrize("matrix", ["stepwise", np.roll(np.eye(5), -1, axis=1)])
def test_neutral_means_where_elimination_would_be_slow(matrix, alpha):
    model = mp.Model("neutral", 40, alpha=alpha * np.arange(1, 6), mutation_matrix=matrix)
    law = mp.stationary(model)
    assert error(law.probability @ law.states / model.n, stationary_vector(model)) < 1e-10


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("n", [300_000, pytest.param(10**7, marks=pytest.mark.soak)])
def test_rounding_does_not_grow_with_n_where_two_alleles_have_no_alpha(n):
    """As mutation vanishes, the ends are weighed by their chances of fixation: S^(n−1) to 1."""
    fitness = 1 + 1 / n
    model = mp.Model("I", n, fitness=[1, fitness], mutation_matrix=[[0, 1e-50], [1e-50, 0]])
    last, first = mp.stationary(model).probability[[0, -1]]
    exact = float(reference.real(fitness) ** (n - 1))
    assert last / first == pytest.approx(exact, rel=2e-12)


@pytest.mark.parametrize("u", [0.3, 1e-15])
def test_relaxation_time_under_mutation_in_a_circle(u):
    """The slowest mode oscillates."""
    model = mp.Model("I", 3, u=u, fitness=[1, 1.1, 1.2], mutation_matrix=CIRCLE)
    chain = reference.Chain(**model.parameters, number=reference.real)
    found = mp.stationary(model).summary("relaxation_time")["relaxation_time"]
    assert found == promised("relaxation_time", dynamics.relaxation_time(chain))


def test_mixing_time_under_mutation_in_a_circle():
    model = mp.Model("I", 3, u=0.1, fitness=[1, 1.1, 1.2], mutation_matrix=CIRCLE)
    chain = reference.Chain(**model.parameters, number=reference.real)
    exact = exact_mixing_time(chain, reference.stationary(chain), (3, 0, 0))
    assert mp.mixing_time(model, [3, 0, 0]) == exact


@pytest.mark.parametrize("u", [1e-3, 1e-20])
def test_neutral_relaxation_is_that_of_the_mean_counts(u):
    """They relax as the matrix does, n times more slowly. Its eigenvalues are 1 − u + u·∛1."""
    law = mp.stationary(mp.Model("neutral", 40, u=u, mutation_matrix=CIRCLE))
    found = law.summary("relaxation_time")["relaxation_time"]
    assert found == promised("relaxation_time", 40 / (1.5 * u))


def test_stored_law_with_a_wrong_weight_beyond_a_valley_is_found_out():
    """Two pairs of alleles lie either side of a valley, so no allele's planes can weigh them."""
    fitness = [1, 1, 1e-4, 1, 1]
    model = mp.Model("I", 6, alpha=1e-19, fitness=fitness, mutation_matrix="stepwise")
    law = mp.stationary(model)
    assert not any(faults_of(model.block, [law.laws]))

    rates = mp.transition_matrix(model).toarray()
    fixed = law.states.argmax(axis=0)
    rates[fixed[1], fixed[3]] = 1e-36
    wrong = stationary_by_gth(rates)
    assert wrong[fixed[0]] < law.probability[fixed[0]] / 2
    stored = ProbabilityTable(model.block, law.block.method, np.log(wrong)[None], wrong[None])
    assert not any(law_faults(stored))
    assert dict(faults_of(model.block, [JointLaws(stored)])) == {0: "it differs from a new solve"}
