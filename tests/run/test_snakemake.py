"""The workflow without `moran`: plain Snakemake, and as a module of another workflow."""

import re
import sys
from itertools import accumulate

import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.run.snakemake_options import read_parsing
from tests.support.project import CHECKOUT, Project, copy_checkout


def test_configfile_replaces_the_default_and_is_read_by_our_parser(project):
    (project.path / "other.yaml").write_text("grid: {scheme: II, N: 010, u: 1e-2, fitness: [2, 1]}")
    overrides = ["name=007", "grid={n: [010, 20]}"]
    target = "results/007/summary.parquet"
    project.snakemake(target, "--configfile", "other.yaml", "--config", *overrides)
    assert [folder.name for folder in (project.path / "results").iterdir()] == ["007"]
    summary = pd.read_parquet(project.path / target)
    assert summary[["scheme", "n", "u", "fitness"]].values.tolist() == [
        ["II", 10, 0.01, "2, 1"],
        ["II", 20, 0.01, "2, 1"],
    ]
    assert summary.epsilon.isna().all()
    assert "relaxation_time" not in summary


def test_bad_file_is_refused_before_any_job(project):
    (project.path / "bad.yaml").write_text("grid:\n  n: 10\n  n: 20\n  scheme: I\n  epsilom: 0\n")
    output = project.snakemake("--configfile", "bad.yaml", status=2)
    assert "on line 2 and on line 3" in output
    assert "bad.yaml:5: grid.epsilom: unknown key; did you mean `epsilon`" in output
    assert not (project.path / "results").exists()


@pytest.mark.slow
def test_dry_run_writes_no_results(project):
    assert "rule batch" in project.snakemake("--dry-run", "--configfile", "sweep.yaml")
    assert "rule batch" in project.run_in_shell("-n")
    assert not (project.path / "results").exists()


@pytest.mark.slow
def test_dry_run_shows_the_repair_of_a_lost_point_file(finished):
    next(finished.results.glob("points/*/*")).unlink()
    before = finished.versions("**/*")
    assert "rule batch" in finished.run_in_shell("-n")
    assert finished.versions("**/*") == before


@pytest.mark.slow
def test_another_workflow_uses_two_sweeps_as_modules(project):
    modules = "".join(
        f"module {name}:\n"
        f"    snakefile: {str(CHECKOUT / 'Snakefile')!r}\n"
        f"    config: dict(name={name!r}, grid=dict(scheme={name!r}, n=100, α=2, ε=0.1))\n"
        f"use rule * from {name} as {name}_*\n"
        for name in ("death", "combined")
    )
    (project.path / "Snakefile").write_text(
        'rule all:\n    input: expand("results/{name}/summary.parquet", name=["death", "combined"])'
        + f"\n{modules}"
    )
    project.snakemake(snakefile="Snakefile")
    for name, mean in (("death", 82.55238586), ("combined", 93.30394164)):
        summary = pd.read_parquet(project.path / "results" / name / "summary.parquet")
        assert summary.mean_count_1.item() == pytest.approx(mean, abs=5e-9)
    assert "Nothing to be done" in project.snakemake(snakefile="Snakefile")


@pytest.mark.slow
def test_checkout_and_names_with_awkward_characters(tmp_path, small):
    folder = copy_checkout(tmp_path / "my café {x} $HOME")
    figure = {"kind": "distribution", "hue": "scheme", "at": {"epsilon": 0.1}, "title": "$x_$ {y}"}
    outdir = "$(touch x); 'a' \"b\""
    project = Project(folder, {"PYTHONPATH": str(folder)})
    project.configure(outdir=outdir, figures={"(a) b": figure})

    project.call([sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", "sweep.yaml"])
    assert "Nothing to be done" in project.run_in_shell(figures=True)
    project.run_in_shell("--report", "a report.html", figures=True)
    assert (folder / "a report.html").exists()
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert (folder / outdir / "sweep" / "figures" / "(a) b.pdf").exists()
    assert not (folder / "x").exists()
    found = pd.read_parquet((folder / outdir / "sweep" / "summary.parquet").open("rb"))
    pd.testing.assert_frame_equal(found, small.summary())


@pytest.mark.slow
@pytest.mark.parametrize(("megabytes", "together"), [(2000, False), (4000, True)])
def test_heavy_jobs_run_together_only_if_they_fit(project, megabytes, together):
    grid = {"scheme": ["I", "III"], "n": 10**7, "alpha": 2, "n_epsilon": [5, 6]}
    project.configure(grid, keep_points=False)
    project.run_in_shell("--cores", "2", "--resources", f"mem_mb={megabytes}")
    log = project.results.joinpath("logs", "snakemake.log").read_text()
    steps = [
        1 if start else -1
        for start in re.findall(r"^(localrule batch:)|\(Rule: batch\)", log, re.M)
    ]
    assert max(accumulate(steps)) == (2 if together else 1)


MODULE = f"""
module moran:
    snakefile: {str(CHECKOUT / "Snakefile")!r}
    config: dict(name="sweep", grid=dict(scheme="III", n=N, alpha=2, epsilon=0.1))
use rule * from moran as moran_*
"""


@pytest.mark.slow
def test_bad_input_in_a_module_is_an_error_that_its_parent_can_catch(project):
    (project.path / "Snakefile").write_text(f"N = 1\n{MODULE}")
    assert "grid.n: a whole number" in project.snakemake(snakefile="Snakefile", status=1)
    program = """
from pathlib import Path
from snakemake.api import ResourceSettings, SnakemakeApi
import moran_pipeline as mp
try:
    with SnakemakeApi() as api:
        api.workflow(ResourceSettings(cores=1), snakefile=Path("Snakefile")).dag().printdag()
except mp.InputError as error:
    print("caught", error)
"""
    assert "caught the module's config: grid.n" in project.call([sys.executable, "-c", program])


@pytest.mark.slow
def test_module_runs_only_when_wanted_even_behind_a_checkpoint(project):
    (project.path / "Snakefile").write_text(
        """N = 100
rule all:
    input: lambda _: checkpoints.choose.get().output[0] and "results/sweep/summary.parquet"
checkpoint choose:
    output: touch("chosen")
rule other:
    output: touch("other")
"""
        + MODULE
    )
    project.snakemake("other", snakefile="Snakefile")
    assert not project.results.exists()
    project.snakemake(snakefile="Snakefile")
    assert project.summary().mean_count_1.item() == pytest.approx(82.55238586, abs=5e-9)
    assert not any((project.results / ".state" / "runs").iterdir())


def test_modules_prefix_is_refused_at_once(project):
    module = MODULE.replace("    config:", '    prefix: "elsewhere"\n    config:')
    project.write("Snakefile", f"N = 10\n{module}")
    assert "set `outdir` in its config" in project.snakemake(snakefile="Snakefile", status=1)


@pytest.mark.slow
def test_module_replaces_a_stale_file_and_frees_its_folder_for_a_program(finished):
    """Snakemake has looked into the folder for the notes before it comes to the summary."""
    finished.write("results/sweep/notes.txt", "mine")
    targets = 'expand("results/sweep/{name}", name=["notes.txt", "summary.parquet"])'
    finished.write("Snakefile", f"N = 100\nrule all:\n    input: {targets}\n{MODULE}")
    program = """
from pathlib import Path
from snakemake.api import ResourceSettings, SnakemakeApi
with SnakemakeApi() as api:
    api.workflow(ResourceSettings(cores=1), snakefile=Path("Snakefile")).dag().execute_workflow()
assert Path("results/sweep/.state/lock").read_text() == ""
"""
    finished.call([sys.executable, "-c", program])
    assert finished.summary().mean_count_1.item() == pytest.approx(82.55238586, abs=5e-9)


def test_snakemake_that_hides_its_options_is_a_clear_error():
    with pytest.raises(mp.InputError, match=r"this version of Snakemake.*upgrade moran-pipeline"):
        read_parsing(object())
