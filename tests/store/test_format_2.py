"""Results of format 2 stay readable. Never regenerate tests/data/format_2."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.laws.simulation import replicates
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from tests import reference
from tests.support.project import Project
from tests.support.tolerances import promised

FORMAT_2 = Path(__file__).parents[1] / "data/format_2"
STORED = FORMAT_2 / "stored"


def assert_row_is_exact(results, row, chain):
    """Compare a row and its stored law with the law of a chain that follows the update rule."""
    law = reference.stationary(chain)
    exact = reference.summary(law, reference.stationary(chain.neutral()))
    for name in ("mean_count_1", "variance_2", "hellinger"):
        assert getattr(row, name) == promised("", float(exact[name]))
    stored = results.law(point=row.point)
    np.testing.assert_allclose(stored.probability, np.array(list(law.values()), float), rtol=1e-11)
    assert stored.summary()["hellinger"] == promised("", float(exact["hellinger"]))


def test_grid_opens_with_several_numbers_of_alleles(monkeypatch):
    monkeypatch.delattr(EliminationMethod, "solve")
    results = mp.open_results(STORED / "grid")
    assert results.dataset.mean_shift_vs.shape == (2, 1, 2, 1, 1, 1, 3)
    fitness = {2: [1.5, 1], 3: [1.5, 1.25, 1]}
    for row in results.summary.itertuples():
        keys = {"alpha": [0.5] * row.alleles, "fitness": fitness[row.alleles]}
        chain = reference.Chain(row.scheme, 4, **keys, number=reference.real)
        assert_row_is_exact(results, row, chain)


def test_table_opens_with_its_labels():
    results = mp.open_results(STORED / "table")
    assert results.dataset.site.values.tolist() == ["007", "NA", "again"]
    for row in results.summary.itertuples():
        keys = {"alpha": [row.alpha_1, row.alpha_2], "fitness": [1 + row.epsilon, 1]}
        chain = reference.Chain(row.scheme, row.n, **keys, number=reference.real)
        assert_row_is_exact(results, row, chain)


def test_game_opens_with_its_formulas_its_names_and_its_mutation_matrix(monkeypatch):
    monkeypatch.delattr(EliminationMethod, "solve")
    results = mp.open_results(STORED / "game")
    assert results.dataset.allele_name.values.tolist() == ["rock", "paper", "scissors"]
    keys = {"u": [0.0625] * 3, "beta": 0.5, "mutation_matrix": [[0, 1, 3], [1, 0, 1], [2, 1, 0]]}
    assert results.summary.W.tolist() == [1, 3]
    for row in results.summary.itertuples():
        payoff = [[0, -1, row.W], [row.W, 0, -1], [-1, 2, 0]]
        chain = reference.Chain("II", 4, **keys, payoff=payoff, number=reference.real)
        assert_row_is_exact(results, row, chain)


def test_groups_open_with_the_payoffs_that_a_function_gave(monkeypatch):
    monkeypatch.delattr(EliminationMethod, "solve")
    results = mp.open_results(STORED / "groups")
    assert results.dataset.at_least.shape == (1, 1, 2, 1, 1, 2)
    for row in results.summary.itertuples():
        payoff = [[k - 1 for k in range(row.players, 0, -1)], list(range(row.players))[::-1]]
        keys = {"u": [0.0625] * 2, "beta": 0.5, "players": row.players, "payoff": payoff}
        chain = reference.Chain("III", 5, **keys, number=reference.real)
        assert_row_is_exact(results, row, chain)
        tail = list(reference.stationary(chain).values())[int(row.cut) :]
        assert row.at_least == pytest.approx(float(sum(tail)), rel=1e-12)


def test_estimate_opens_with_its_replicates(monkeypatch):
    monkeypatch.delattr(replicates, "simulate_replicates")
    results = mp.open_results(STORED / "estimates")
    (row,) = results.summary.itertuples()
    assert row.method == "simulation"
    # Those of the beta-binomial law with n = 20 and the parameters 1 and 9.
    assert abs(row.mean_count_1 - 2) < 4 * row.mean_count_se_1 < 1
    assert abs(row.variance_1 - 54 / 11) < 4 * row.variance_se_1 < 4
    values = results.law().summary()
    for name in ("mean_count_1", "mean_count_se_1", "variance_1"):
        assert values[name] == pytest.approx(getattr(row, name), rel=1e-9)


@pytest.mark.parametrize("name", ["grid", "table", "game", "estimates"])
def test_netcdf_file_gives_back_its_points(name):
    means = xr.load_dataset(STORED / name / "moments.nc").mean_count
    summary = pd.read_parquet(STORED / name / "summary.parquet")
    assert read_dataset(means.to_dataset(), ["mean_count"]).points.ids == summary.point.tolist()


@pytest.mark.parametrize("name", ["grid", "table", "game", "groups"])
def test_configuration_still_runs_in_its_folder(name, tmp_path):
    project = Project(shutil.copytree(FORMAT_2, tmp_path / "copy"))
    project.moran("run", f"{name}.yaml", "--no-figures")
    old, new = (mp.open_results(root / "stored" / name) for root in (FORMAT_2, project.path))
    summary = new.summary[old.summary.columns]
    pd.testing.assert_frame_equal(summary, old.summary, rtol=1e-9, atol=1e-25)
    assert not (new.path / "kept").exists()
