"""Estimates in a results folder: each is simulated once, and none outlives its settings."""

import json

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.simulation import replicates
from tests.store.test_reuse import pretend_edit
from tests.support.project import flip_bit

GRID = {"scheme": ["I", "III"], "n": 30, "alpha": 1, "epsilon": 0.5}
KEYS = {"joint": False, "alleles": 10, "advantage": "linear", "reference": "II"}
SIMULATION = {"updates": 2e5, "replicates": 4}
MODEL = mp.Model("I", 30, alpha=1, epsilon=0.5, alleles=10, advantage="linear")


@pytest.fixture
def done(project):
    project.configure(GRID, **KEYS, simulation=SIMULATION)
    assert "1 of the points, by 200,000 updates" in project.moran("plan", "sweep.yaml")
    assert "estimates_200000_0_4/ (1 point" in project.run()
    return project


def test_estimate_is_stored_whole_and_serves_later_measures(done, monkeypatch):
    expected = mp.estimate(MODEL, seed=0, **SIMULATION)
    monkeypatch.delattr(replicates, "simulate_replicates")
    files = done.versions("estimates_*/*/*")
    assert len(files) == 2
    done.with_measure("", GRID, **KEYS, simulation=SIMULATION).run()
    done.moran("clean", "sweep.yaml")
    assert done.versions("estimates_*/*/*") == files

    results = mp.open_results(done.results)
    row = results.summary.iloc[0]
    assert results.summary.method.tolist() == ["simulation", "series"]
    assert results.dataset.estimated.values.ravel().tolist() == [True, False]
    assert [row.mine, row.mine_se] == [row.absent_1, row.absent_se_1]
    values = pd.Series(expected.summary())
    assert values.equals(pd.Series(results.law(scheme="I").summary()))
    assert values.equals(row[values.index].astype(float))
    table = results.distribution(scheme="I")
    assert table.equals(pd.read_parquet(done.results / row.path)[table.columns])
    assert results.stored.law(0, "II").is_estimate


def test_applied_function_has_its_errors_and_the_mark(done):
    def means(law):
        return [law.marginal(allele) @ np.arange(31) for allele in range(1, 11)]

    results = mp.open_results(done.results)
    found = results.apply(means).squeeze()
    assert found.estimated.values.tolist() == [True, False]
    expected = results.dataset.mean_count_se.squeeze()
    np.testing.assert_allclose(found.standard_error, expected, rtol=1e-9)
    by_replicate = results.law(scheme="I").laws.replicates.marginals @ np.arange(31)
    assert (found.standard_error.sel(scheme="I") > by_replicate.std(axis=0, ddof=1) / 2).all()
    assert (found.standard_error.sel(scheme="III") == 0).all()

    first = results.apply(lambda law: means(law)[0]).squeeze()
    assert first.standard_error.values.tolist() == found.standard_error[:, 0].values.tolist()
    methods = results.apply(lambda law: law.method).squeeze()
    assert methods.values.tolist() == ["simulation", "series"]
    np.testing.assert_equal(methods.standard_error.values, [np.nan, 0])


@pytest.mark.slow
def test_other_settings_give_other_numbers_and_the_first_come_back(done):
    first = done.summary()
    exact_files = done.versions("marginals/*/*")
    done.configure(GRID, **KEYS, simulation=SIMULATION | {"seed": 1}).run()
    assert (done.summary().variance_1 == first.variance_1).tolist() == [False, True]
    done.configure(GRID, **KEYS, simulation=SIMULATION).run()
    assert done.summary().equals(first)
    assert done.versions("marginals/*/*") == exact_files
    done.moran("clean", "sweep.yaml")
    assert {path.split("/")[0] for path in done.versions("est*/*/*")} == {"estimates_200000_0_4"}


@pytest.mark.slow
def test_damage_to_an_estimate_is_found_and_repaired(done):
    file = done.results / done.summary().path[0]
    sound = file.read_bytes()
    assert "is sound" in done.moran("verify", "sweep.yaml")
    flip_bit(file, sound.index(b'"products": [[[') + 15)
    assert "replicates do not match" in done.moran("verify", "sweep.yaml", status=1)
    done.moran("verify", "sweep.yaml", "--repair")
    assert file.read_bytes() == sound


@pytest.mark.slow
def test_declined_point_is_not_simulated_again(project, monkeypatch):
    keys = KEYS | {"reference": [], "simulation": SIMULATION}
    project.configure(GRID | {"alpha": 1e-6}, **keys)
    assert "has not mixed in 2e5 updates" in project.run(status=1)
    monkeypatch.delattr(replicates, "simulate_replicates")
    assert "has not mixed in 2e5 updates" in project.run(status=1)


@pytest.mark.slow
def test_neither_an_estimate_nor_a_refusal_outlives_the_check_that_made_it(project, monkeypatch):
    project.configure(GRID, **KEYS | {"reference": []}, simulation=SIMULATION).run()
    first = project.summary()
    with monkeypatch.context() as stricter:
        pretend_edit(stricter, "laws.simulation.r_hat")
        stricter.setattr(replicates, "r_hat", lambda histograms: np.inf)
        assert "has not mixed" in project.run(status=1)
        assert project.summary().variance_1.isna().tolist() == [True, False]
    pretend_edit(monkeypatch, "laws.simulation.replicates")
    project.run()
    assert project.summary().equals(first)


def test_one_point_at_the_command_line(project):
    options = "--scheme=I --n=30 --alpha=1 --epsilon=0.5 --alleles=10 --advantage=linear --no-joint"
    assert "`--updates 1e9` estimates" in project.moran("point", *options.split(), status=2)
    printed = project.moran("point", *options.split(), "--updates=2e5", "--seed=3", "--json")
    expected = mp.estimate(MODEL, 2e5, seed=3).summary("variance")
    assert json.loads(printed).items() >= (expected | {"method": "simulation"}).items()
