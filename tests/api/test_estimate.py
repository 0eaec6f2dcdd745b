"""`mp.estimate`, against exact marginals."""

import re

import numpy as np
import pytest

import moran_pipeline as mp

MANY = mp.Model("III", 20, alpha_total=4, epsilon=0.3, alleles=20, advantage="linear")
THREE = mp.Model("III", 12, alpha=[0.5, 1, 2], beta=1, payoff=[[0, 1, -1], [1, 0, 2], [-1, 2, 1]])


def majority(law):
    return law.marginal(1)[law.size // 2 + 1 :].sum()


def scores(found, exact):
    """Return (estimate − truth)/error for the columns that an estimate has."""
    errors = {re.sub(r"_se(?=_|$)", "", name): found[name] for name in found if "_se" in name}
    assert errors.keys() == exact.keys()
    known = [name for name in exact if not name.startswith("peaks")]
    return np.array([(found[name] - exact[name]) / errors[name] for name in known])


@pytest.fixture(scope="module")
def three():
    return mp.estimate(THREE, 10**6, seed=1)


def test_many_alleles_agree_with_the_closed_form():
    measures = ["moments", "divergence", majority]
    estimate = mp.estimate(MANY, 5e6, seed=0)
    assert isinstance(estimate, mp.Marginals)
    assert estimate.method == "simulation"
    found = estimate.summary(measures)
    sizes = np.abs(scores(found, mp.marginals(MANY).summary(measures)))
    assert np.mean(sizes < 2) > 0.9
    assert sizes.max() < 4
    assert np.median(sizes) > 0.3
    assert np.isnan([found["peaks_1"], found["peaks_se_1"]]).all()


def test_error_is_the_spread_between_seeds():
    model = mp.Model("I", 10, alpha=2, epsilon=0.5)
    found = [mp.estimate(model, 2e5, seed).summary("moments") for seed in range(30)]
    for name in ("mean_frequency", "variance"):
        spread = np.std([values[f"{name}_1"] for values in found], ddof=1)
        assert 0.7 < np.mean([values[f"{name}_se_1"] for values in found]) / spread < 1.6


def test_error_of_a_sum_over_many_alleles_is_not_inflated():
    def present(law):
        return sum(1 - law.marginal(allele + 1)[0] for allele in range(law.model.alleles))

    estimate = mp.estimate(MANY, 2e6, seed=0)
    by_replicate = (1 - estimate.laws.replicates.marginals[:, :, 0]).sum(axis=1)
    plain = by_replicate.std(ddof=1) / 4
    assert plain < estimate.summary(present)["present_se"] < 1.3 * plain


def test_unseen_excursions_of_two_alleles_do_not_cancel_in_their_sum():
    def both(law):
        return (law.marginal(3) + law.marginal(4)) @ np.arange(law.size + 1) / law.size

    model = mp.Model("neutral", 20, alpha=[1, 1, 1e-4, 1e-4], epsilon=0)
    for seed in range(6):
        found = mp.estimate(model, 1e6, seed).summary(both)
        assert abs(found["both"] - 1e-4 / 1.0001) < 2 * found["both_se"]


def test_samples_comparisons_and_tables_have_errors(three):
    exact = mp.marginals(THREE)
    assert three.sample(4).method == "simulation"
    assert np.abs(scores(three.sample(4).summary(), exact.sample(4).summary())).max() < 4
    for pair in ((three, exact), (exact, three)):
        # The true distance is 0, and noise can only add to it.
        found = mp.compare(*pair)
        assert 0 < found["marginal_total_variation_1"] < 0.02
        assert found["marginal_total_variation_1"] < 2 * found["marginal_total_variation_se_1"]
    assert np.isnan(mp.compare(exact, three)["marginal_kl_divergence_1"])
    assert mp.compare(three, three)["wasserstein_se_2"] == 0
    table = three.to_frame()
    assert (abs(table.probability - exact.to_frame().probability) < 4 * table.probability_se).all()


def test_exact_marginals_have_no_errors():
    assert not any("_se" in name for name in mp.marginals(THREE).summary())


@pytest.mark.slow
def test_divergence_from_an_unknown_neutral_law_is_nan():
    model = mp.Model("I", 8, u=0.1, epsilon=0.5, alleles=4, mutation_matrix="stepwise")
    # With 16 replicates, one seed in 40 has some value past four errors.
    estimate = mp.estimate(model, 2e6, seed=0, replicates=64)
    for law in (estimate, estimate.sample(3)):
        assert np.isnan(list(law.summary("divergence").values())).all()
    exact = mp.marginals(model).summary("moments")
    assert np.abs(scores(estimate.summary("moments"), exact)).max() < 4


def test_seed_decides_the_bytes_on_any_number_of_threads(three, monkeypatch):
    for threads in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        assert mp.estimate(THREE, 10**6, seed=1).to_frame().equals(three.to_frame())
    assert (mp.estimate(THREE, 10**6, seed=2).marginal() != three.marginal()).any()


@pytest.mark.parametrize(
    "model",
    [
        mp.Model("III", 20, alpha=[1e-8, 3e-8], epsilon=0.1),
        mp.Model("I", 300, alpha=1, epsilon=0.1),
    ],
    ids=["rare mutation", "a slow approach"],
)
def test_too_few_updates_are_declined_and_those_advised_are_about_right(model):
    with pytest.raises(mp.ComputationError, match=r"not mixed in 1e5 updates") as declined:
        mp.estimate(model, 1e5, seed=0)
    advised = float(re.search(r"about (\S+) updates$", str(declined.value))[1])
    with pytest.raises(mp.ComputationError):
        mp.estimate(model, advised / 20, seed=0)
    found = mp.estimate(model, advised, seed=0).summary("moments")
    assert np.abs(scores(found, mp.marginals(model).summary("moments"))).max() < 4


def test_basin_in_which_no_replicate_starts_is_not_missed():
    # Replicates begin with allele 1 or 11, or a mixture. Only allele 4 does well among its own.
    payoff = np.zeros((20, 20))
    payoff[3], payoff[3, 3] = -5, 5
    model = mp.Model("I", 30, alpha=0.05, beta=2, payoff=payoff)
    with pytest.raises(mp.ComputationError, match=r"not mixed.*at least") as declined:
        mp.estimate(model, 1e6, seed=0, replicates=4)
    assert str(declined.value).startswith("the simulation has not mixed")


def cyclic(win, dominated=0):
    """Return the payoffs of rock, paper and scissors, and of some strategies that always lose."""
    payoff = np.zeros((3 + dominated, 3 + dominated))
    payoff[3:] = -1
    payoff[:3, :3] = [[0, -1, win], [win, 0, -1], [-1, win, 0]]
    return payoff


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "n", "payoff", "updates"),
    [("II", 100, cyclic(5, dominated=13), 2e8), ("I", 200, cyclic(3), 3e8)],
    ids=["with dominated strategies", "alone"],
)
def test_cycle_of_fixed_alleles_is_not_taken_for_the_stable_middle(scheme, n, payoff, updates):
    # Both have the mean counts n/3. The middle has nearly all the weight, but is seldom entered.
    model = mp.Model(scheme, n, alpha=1e-3, beta=1, payoff=payoff)
    with pytest.raises(mp.ComputationError, match="not mixed"):
        mp.estimate(model, updates, seed=7)


def test_what_was_never_seen_has_an_error_that_covers_it():
    model = mp.Model("I", 20, alpha=[1e-3, 1e-9], epsilon=-0.1)
    found = mp.estimate(model, 1e9, seed=5).summary("moments")
    assert found["mean_count_2"] == 0
    exact = mp.marginals(model).summary("mean_count")["mean_count_2"]
    assert exact < found["mean_count_se_2"] < model.n / 100


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"updates": 1000}, "updates: a whole number from 1,600 to"),
        ({"updates": 1e6 + 0.5}, "updates: a whole number"),
        ({"updates": 1e16}, "more than a year"),
        ({"updates": 3e15}, "more than a year; give at most"),
        ({"updates": "many"}, "updates: a finite number"),
        ({"replicates": 3}, "replicates: a whole number from 4 to 256"),
        ({"seed": -1}, "seed: a whole number from 0"),
        ({"seed": None}, "seed: a number"),
        ({"model": "I"}, "Model"),
        (
            {"model": mp.Model("I", 10**7, alpha=1, epsilon=0, alleles=64), "replicates": 256},
            "memory",
        ),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(mp.InputError, match=message):
        mp.estimate(**{"model": THREE, "updates": 1e6, "seed": 0} | keys)


@pytest.mark.parametrize("compute", [mp.marginals, mp.stationary])
def test_refusal_for_size_points_here(compute):
    with pytest.raises(mp.InputError, match=r"`mp\.estimate`"):
        compute(mp.Model("I", 1000, alpha=1, epsilon=0.1, alleles=20, advantage="linear"))
