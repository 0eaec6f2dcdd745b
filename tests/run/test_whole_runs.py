"""Whole runs with references, a user's measures and several numbers of alleles."""

import json
import shutil
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from tests.support.project import Project

pytestmark = pytest.mark.slow

SOLVED = {"scheme": ["III", "I"], "n": 8, "alpha": 1, "epsilon": [0.1, 0.5]}


def solves(project):
    return project.versions("*/??/*.parquet")


def test_editing_a_measure_repeats_no_solve_and_does_not_reach_a_run(project):
    waits = 'pathlib.Path("begun").touch()\nwhile not os.path.exists("edited"): time.sleep(0.05)'
    keys = {"alleles": 3, "reference": ["I", "II"]}
    process = project.with_measure(waits, SOLVED, **keys).start_run()
    while not (project.path / "begun").exists():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)
    project.with_measure("return 7", SOLVED, **keys).write("edited", "")
    assert process.wait(300) == 0
    first, before = project.summary(), solves(project)
    assert first.mine.tolist() == first.absent_1.tolist()
    # Scheme II is no point of the grid.
    assert sorted(name.split("/")[0] for name in before) == ["points"] * 4 + ["solves"] * 2
    in_memory = mp.sweep(**SOLVED, **keys)
    xr.testing.assert_equal(mp.open_results(project.results).dataset.drop_vars("mine"), in_memory)
    assert (
        first.total_variation_vs_II.tolist()
        == in_memory.total_variation_vs[..., 1].values.ravel().tolist()
    )

    project.run()
    assert project.summary().mine.tolist() == [7] * 4
    assert "Nothing to be done" in project.with_measure("return 7  # Lucky.", SOLVED, **keys).run()
    assert "Removed 1 file" in project.moran("clean", "sweep.yaml")
    assert solves(project) == before

    (project.path / "own.py").unlink()
    shutil.rmtree(project.results / "inputs")
    results = mp.open_results(project.results)
    assert mp.plot.line(results, measure="mine", x="epsilon", hue="scheme").get_ylabel() == "Mine"
    assert "4 rows" in project.moran("export", "sweep.yaml")


@pytest.mark.parametrize("joint", [True, False])
def test_several_numbers_of_alleles(project, joint):
    grid = {"scheme": ["I", "III"], "n": 6, "alleles": [2, 3, 4], "alpha_total": 2, "epsilon": 0.5}
    laws = {"kind": "distribution", "hue": "allele", "col": "alleles", "at": {"scheme": "I"}}
    project.configure(grid, joint=joint, advantage="linear", figures={"laws": laws}).run(
        figures=True
    )
    results = mp.open_results(project.results)
    assert results.dataset.mean_count.dims[:3] == ("scheme", "n", "alleles")
    assert (
        np.isnan(results.dataset.peaks.sel(alleles=3)).values.ravel().tolist() == [0, 0, 0, 1] * 2
    )
    law = mp.stationary(mp.Model("I", 6, alpha=2 / 3, fitness=[1.5, 1.25, 1]))
    np.testing.assert_allclose(
        results.law(scheme="I", alleles=3).marginal(2), law.marginal(2), 1e-12
    )
    assert (
        results.law(**results.law(scheme="I", fitness=[1.5, 1]).model.parameters).model.alleles == 2
    )
    assert (
        results.law(**(three := results.law(scheme="I", alleles=3).model).parameters).model == three
    )
    drawn = pd.read_csv(project.results / "figures/laws.csv").query("alleles == 3 and allele == 2")
    np.testing.assert_allclose(drawn.query("curve == 'exact'").probability, law.marginal(2), 1e-12)
    files = pd.read_parquet(project.results / ("points_3" if joint else "marginals"))
    assert list(files)[1:-2] == (["k_1", "k_2", "k_3"] if joint else ["allele", "count"])
    one = results.distribution(scheme="I", alleles=3)
    pd.testing.assert_frame_equal(one, files[files.point == one.point[0]].reset_index(drop=True))
    assert "is sound" in project.moran("verify", "sweep.yaml")

    before = solves(project)
    project.configure(grid | {"alleles": [2, 3]}, joint=joint, advantage="linear").run()
    project.moran("clean", "sweep.yaml")
    assert solves(project).items() < before.items()
    assert len(solves(project)) == (4 if joint else 5)
    fewer = results.dataset.sel(alleles=[2, 3], allele=[1, 2, 3], other_allele=[1, 2, 3])
    xr.testing.assert_equal(mp.open_results(project.results).dataset, fewer)


def test_inputs_repeat_the_sweep_byte_for_byte(project, tmp_path):
    project.write("data/t.csv", "n,alpha,epsilon_death,site\n9,2,0.1,été\n9,1,0.3,=1+1\n9,1,1,中\n")
    (tmp_path / "far.mplstyle").write_text("font.family: DejaVu Serif\nfont.size: 8")
    figure = {"kind": "line", "measure": "mine", "x": "site", "formats": ["svg", "pdf"]}
    defaults = {"width": 85, "style": "../far.mplstyle"}
    project.with_measure(
        "", None, points="data/t.csv", figures={"f": figure}, figure_defaults=defaults
    )
    output = project.run("--config", "reference=I", figures=True)
    assert "Note: figure `f`: its font lacks 中; under `style`" in output
    assert ">été</text>" in (project.results / "figures/f.svg").read_text(encoding="utf-8")

    again = Project(shutil.copytree(project.results / "inputs", tmp_path / "elsewhere" / "copy"))
    again.moran("run", "config.yaml")
    names = [*project.versions("figures/*"), *project.versions("*.nc"), "summary.parquet"]
    assert len(names) == 9 + 4 + 1
    for name in names:
        assert (again.results / name).read_bytes() == (project.results / name).read_bytes(), name
    record = json.loads((project.results / "provenance.json").read_text())
    assert record["command"] == "moran run sweep.yaml --config reference=I"
    assert record["versions"]["numpy"] == np.__version__

    project.moran("export", "results/sweep")
    exported = pd.read_csv(project.results / "summary.csv", engine="pyarrow")
    assert exported.site.tolist() == ["été", "'=1+1", "中"]
    numbers = project.summary().select_dtypes("number")
    pd.testing.assert_frame_equal(
        exported[numbers.columns], numbers, check_exact=True, check_dtype=False
    )
    assert numbers.fitness_death_1.tolist() == [1.1, 1.3, 2]
    assert numbers[["fitness_1", "epsilon", "n_epsilon"]].isna().all(axis=None)
