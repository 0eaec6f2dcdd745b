"""The key `simulation`, in sweeps that write no files."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.config.limits import memory_refusals
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.memory import MemoryLimit
from moran_pipeline.notation.keys import Findings
from moran_pipeline.run.plan import make_plan

MODEL = {"alpha": 1, "epsilon": 0.5, "alleles": 12, "advantage": "linear"}
KEYS = {"scheme": ["I", "III"], "n": [2, 30], "joint": False, **MODEL}
SIMULATION = {"updates": 2e5, "seed": 7, "replicates": 8}


def majority(law):
    return law.marginal(1)[law.size // 2 + 1 :].sum()


@pytest.fixture(scope="module")
def dataset():
    return mp.sweep(**KEYS, simulation=SIMULATION, measures=[majority, "fixation_probability"])


def test_only_points_that_are_too_large_are_estimated(dataset):
    assert dataset.estimated.squeeze().values.tolist() == [[False, True], [False, False]]
    exact = mp.sweep(**KEYS | {"scheme": "III"}, measures=majority)
    assert not any(name.endswith("_se") for name in exact)
    assert "estimated" not in exact.coords
    for name in exact:
        assert (dataset[name].sel(scheme="III") == exact[name]).all()
        assert (dataset[f"{name}_se"].where(~dataset.estimated, 0) == 0).all()
    assert (dataset.fixation_probability_se == 0).all()


def test_point_is_what_estimate_gives_whatever_the_other_points(dataset):
    alone = mp.estimate(mp.Model("I", 30, **MODEL), **SIMULATION).summary(["variance", majority])
    point = dataset.sel(scheme="I", n=30, allele=3).squeeze()
    found = [point[name].item() for name in ("variance", "variance_se", "majority_se")]
    assert found == [alone["variance_3"], alone["variance_se_3"], alone["majority_se"]]
    assert min(found) > 0
    assert np.isnan(point.peaks)


def test_distance_from_an_estimated_reference_has_its_error(dataset):
    distances = mp.sweep(**KEYS, simulation=SIMULATION, reference="I").sel(n=30).squeeze()
    means = dataset.sel(n=30).squeeze()
    shift = means.mean_count.sel(scheme="III") - means.mean_count.sel(scheme="I")
    np.testing.assert_allclose(distances.mean_shift_vs.sel(scheme="III"), shift, atol=1e-12)
    errors = distances.mean_shift_vs_se
    np.testing.assert_allclose(errors.sel(scheme="III"), means.mean_count_se.sel(scheme="I"))
    assert (errors.sel(scheme="I") == 0).all()


@pytest.mark.slow
def test_game_with_a_matrix_is_solved_while_it_is_small():
    keys = {"payoff": np.eye(16)[::-1], "mutation_matrix": "stepwise", "beta": 0.5, "u": 0.2}
    found = mp.sweep(scheme="I", n=[2, 20], joint=False, simulation={"updates": 1e7}, **keys)
    assert found.estimated.values.ravel().tolist() == [False, True]
    assert found.mean_shift.sel(allele=1).isnull().values.ravel().tolist() == [False, True]
    np.testing.assert_allclose(found.mean_frequency.sum("allele"), 1)


def test_point_that_has_not_mixed_fails_its_cell_alone():
    keys = KEYS | {"alpha": 1e-9, "n": 30}
    point = "scheme=I, n=30, alpha=1e-9, epsilon=0.5"
    with pytest.warns(UserWarning, match=f"law at {point}: the simulation has not mixed .* about"):
        found = mp.sweep(**keys, simulation=SIMULATION, keep_going=True)
    assert found.heterozygosity_se.isnull().values.ravel().tolist() == [True, False]


def test_long_estimate_is_planned_with_its_time_and_several_threads():
    grid = {"scheme": "I", "n": 1000, "alpha": 1, "epsilon": 0.1}
    keys = {"joint": False, "alleles": 64, "advantage": "linear", "simulation": {"updates": 1e11}}
    (job,) = make_plan(resolve_sweep({"grid": grid, **keys}, Findings(), "a")).batches.values()
    assert 100 < job.seconds < 10_000
    assert job.threads > 1


def test_key_is_not_advised_where_it_would_estimate_nothing():
    grid = {"scheme": "III", "n": 10**6, "alpha": 1, "epsilon": 0.1}
    keys = {"joint": False, "alleles": 64, "grid": grid}
    sweep = resolve_sweep(keys, Findings(), "a")
    (refusal,) = memory_refusals(sweep, [MemoryLimit(1e9, "the job's")])
    assert "memory" in refusal
    assert "simulation" not in refusal


def variance_se(law):
    return 0


def estimated(law):
    return 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"simulation": None}, r"`simulation: \{updates: 1e9\}` estimates"),
        ({"simulation": None, "joint": True}, r"`joint: false` with `simulation: \{updates"),
        ({"joint": True}, "add `joint: false`"),
        ({"law": False, "measures": "rare_mutation"}, "remove `law: false`"),
        ({"simulation": {}}, "simulation.updates: .*needed"),
        ({"simulation": {"updates": 10}}, "^simulation: updates: a whole number from 1,600[^\n]*$"),
        ({"simulation": {"updates": 1e17}}, "more than a year"),
        ({"simulation": {"updates": 1e6, "replicates": 1}}, "from 4 to 256"),
        ({"simulation": {"updates": 1e6, "sed": 1}}, "did you mean `seed`"),
        ({"measures": variance_se}, "`variance_se` is taken"),
        ({"measures": estimated}, "`estimated` is taken"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(mp.InputError, match=message):
        mp.sweep(**KEYS | {"simulation": SIMULATION} | keys)
