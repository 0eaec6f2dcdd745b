"""The iterative solver, against elimination, closed forms and merged alleles."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.solvers.choice import METHODS
from moran_pipeline.markov.iterative import newton
from moran_pipeline.markov.progress import listening
from tests.support.strategies import SCHEMES, STAGES

LARGEST_N = {4: 45, 5: 20, 6: 12, 7: 9}


def assert_close(found, exact):
    judged = exact > 1e-290
    assert np.abs(found[judged] / exact[judged] - 1).max() < 1e-10


def seeded_model(seed):
    """Draw from the whole range, from the usual part of it, and from rare mutation."""
    rng = np.random.default_rng(seed)
    alleles = int(rng.choice([4, 4, 5, 5, 6, 7]))
    alpha = 10 ** rng.uniform(*[(-20, 12), (-2, 2), (-20, 0), (-6, 6)][seed % 4], alleles)

    def fitness():
        return 10 ** rng.uniform(0, rng.choice([0.01, 0.3, 2, 6]), alleles)

    selection = {"scheme": str(rng.choice(SCHEMES[1:])), "fitness": fitness()}
    if seed % 3 == 0:
        selection = {f"fitness_{stage}": fitness() for stage in STAGES}
    return mp.Model(n=int(rng.integers(2, LARGEST_N[alleles] + 1)), alpha=alpha, **selection)


def count_fallbacks(seeds):
    fallbacks = 0
    for model in map(seeded_model, seeds):
        law = mp.stationary(model, "iteration")
        assert_close(law.probability, mp.stationary(model, "elimination").probability)
        fallbacks += law.method != "iteration"
    return fallbacks


def test_a_seeded_sample():
    assert count_fallbacks(range(24)) == 0


@pytest.mark.soak
def test_a_thousand_seeded_models():
    assert count_fallbacks(range(1000)) <= 10


@pytest.mark.parametrize("seed", [190, 530, 628])
def test_basin_whose_weight_hides_from_states_and_planes_gives_no_wrong_law(seed):
    assert count_fallbacks([seed]) <= 1


@pytest.mark.parametrize("scheme", ["I", "II"])
def test_two_pairs_of_alleles_that_seldom_meet(scheme):
    """Each pair's own exchange swamps the planes of single alleles."""
    model = mp.Model(scheme, 40, alpha=[1e-2, 2e-2, 1e-18, 3e-18], fitness=[1, 1.01, 9, 9.1])
    law = mp.stationary(model, "iteration")
    assert law.method == "iteration"
    assert_close(law.probability, mp.stationary(model, "elimination").probability)


@pytest.mark.parametrize(
    ("alleles", "n"),
    [
        (6, 20),
        pytest.param(12, 10, marks=pytest.mark.slow),
        pytest.param(20, 6, marks=pytest.mark.soak),
        pytest.param(5, 50, marks=pytest.mark.slow),
        pytest.param(4, 200, marks=pytest.mark.soak),
        pytest.param(5, 100, marks=pytest.mark.soak),
    ],
)
def test_full_size_against_the_closed_form_and_merged_alleles(alleles, n):
    death = mp.Model(
        "III", n, alpha=np.linspace(0.1, 3, alleles), fitness=np.linspace(9, 1, alleles)
    )
    assert_close(mp.stationary(death, "iteration").probability, mp.stationary(death).probability)

    law = mp.stationary(mp.Model("combined", n, alpha=0.5, epsilon=1, alleles=alleles))
    merged = mp.Model("combined", n, alpha=[0.5, 0.5 * (alleles - 1)], epsilon=1)
    assert law.method == "iteration"
    assert_close(law.marginal(1), mp.stationary(merged).probability)


def test_rerun_gives_the_same_bytes_and_reports_progress():
    model, shares = mp.Model("II", 18, alpha=2, epsilon=0.5, alleles=6, advantage="linear"), []
    with listening(shares.append):
        first = iterated_law(model)
    assert first.probability.tobytes() == mp.stationary(model).probability.tobytes()
    assert shares == sorted(shares)
    assert 0 <= shares[0] < 0.5 < shares[-1] <= 1


def iterated_law(model):
    return METHODS["iteration"].solve(model.block)


@pytest.mark.parametrize("epsilon", [0.5, 1e-11])
def test_entropy_production_needs_no_elimination(epsilon, monkeypatch):
    model = mp.Model("I+II", 12, alpha=[0.3, 1, 2, 5], epsilon=epsilon, advantage="linear")
    exact = mp.stationary(model, "elimination").summary("entropy_production")
    monkeypatch.setattr("moran_pipeline.laws.currents.corrections._LONGEST_ELIMINATION", 0)
    found = mp.stationary(model, "iteration").summary("entropy_production")
    assert found == pytest.approx(exact, rel=1e-6, abs=0)


def test_law_that_fails_its_checks_gives_way_to_elimination_or_fails_alone(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ROUNDS", 1)
    model = mp.Model("I", 8, alpha=2, epsilon=0.5, alleles=4)
    assert mp.stationary(model, "iteration").method == "elimination"
    with pytest.warns(UserWarning, match="iteration left an imbalance.*and elimination needs"):
        data = mp.sweep(scheme=["I", "III"], n=6, alleles=20, alpha=1, epsilon=1, keep_going=True)
    assert np.isnan(data.entropy.values.ravel()).tolist() == [True, False]
