"""The commands other than `run`, and what `run` shows."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

import moran_pipeline as mp
from tests.support.project import MORAN, SMALL_GRID, assert_same_results, flip_bit

FIGURE_1 = ["--scheme", "I", "--n", "100", "--alpha", "2", "--epsilon", "0.1"]


def test_version(project):
    assert project.shell("--version") == f"moran-pipeline {mp.__version__}\n"


@pytest.mark.parametrize("command", ["run", "plan", "point", "init", "verify", "clean"])
def test_help_has_an_example(project, command):
    assert f"moran {command} " in project.moran(command, "--help").split("Example")[1]


def test_help_loads_no_numerical_library(project):
    output = project.call([sys.executable, "-X", "importtime", *MORAN[1:], "--help"])
    assert "typer" in output
    assert [name for name in ("numpy", "pydantic", "snakemake") if f"| {name}\n" in output] == []


def test_point(project):
    assert "mean_count_1       81.66614138\n" in project.moran("point", *FIGURE_1)
    arguments = "--scheme neutral --n 6 --alpha 1,2,3 --measures diffusion_mean_frequency --json"
    values = json.loads(project.moran("point", *arguments.split()))
    assert [values[f"mean_count_{i}"] for i in (1, 2, 3)] == pytest.approx([1, 2, 3])
    assert values["diffusion_mean_frequency_1"] is None
    assert "write `0.1`" in project.moran("point", *FIGURE_1[:-1], "0,1", status=2)


@pytest.mark.parametrize("option", [["--n-epsilon", "10"], ["--n_epsilon=10"]])
def test_point_takes_an_option_spelt_like_its_key(project, option):
    assert "mean_count_1       81.66614138\n" in project.moran("point", *FIGURE_1[:-2], *option)


def test_init_gives_a_valid_file_and_never_overwrites(project):
    mine = (project.path / "sweep.yaml").read_bytes()
    assert "already exists" in project.moran("init", status=2)
    assert (project.path / "sweep.yaml").read_bytes() == mine
    project.moran("init", "new/one.yaml")
    assert "0 done, 99 to do" in project.moran("plan", "new/one.yaml")
    assert sorted(file.name for file in project.path.iterdir()) == ["new", "sweep.yaml"]


def test_plan_counts_the_points_that_have_files(finished):
    before = finished.versions("**/*")
    assert "4 done, 0 to do" in finished.moran("plan", "sweep.yaml")
    finished.configure(SMALL_GRID | {"n": [10, 11, 12]})
    assert "4 done, 8 to do" in finished.moran("plan", "sweep.yaml")
    assert finished.versions("**/*") == before


def test_verify_names_flipped_bits_and_repairs_them(finished, small):
    assert "is sound" in finished.moran("verify", "sweep.yaml")
    damaged = [min(finished.versions()), "moments.nc", *finished.versions("batches/*")]
    for name in damaged:
        flip_bit(finished.results / name, 300)
    output = finished.moran("verify", "sweep.yaml", status=1)
    assert [name for name in damaged if name in output] == damaged
    assert "3 files damaged" in output
    finished.moran("verify", "sweep.yaml", "--repair")
    assert "is sound" in finished.moran("verify", "sweep.yaml")
    assert_same_results(finished, small)


def test_clean_removes_nothing_else(finished):
    notes = [finished.results / name for name in ("notes.txt", "batches/mine.parquet")]
    for note in notes:
        note.touch()
    kept = finished.summary().query("epsilon == 0").path
    finished.configure(SMALL_GRID | {"epsilon": 0})
    assert "Removed 3 files" in finished.moran("clean", "sweep.yaml")
    assert finished.versions().keys() == set(kept)
    assert all(file.exists() for file in (*notes, finished.results / "summary.parquet"))


@pytest.mark.slow
def test_run_shows_a_bar_in_a_terminal_and_lines_elsewhere(project):
    screen, terminal = pty.openpty()
    environment = project.environment | {"TERM": "xterm"}
    command = [*MORAN, "run", "--no-figures", "--cores", "1", "sweep.yaml"]
    with subprocess.Popen(command, cwd=project.path, env=environment, stdout=terminal) as process:
        os.close(terminal)
        shown = b""
        # On Linux, a terminal's end is an error.
        with open(screen, "rb", buffering=0) as reader, suppress(OSError):
            while more := reader.read(4096):
                shown += more
    assert process.returncode == 0
    assert "━" in shown.decode()
    assert "0/4 points, about" in shown.decode()

    lines = project.run_in_shell("--config", "name=plain").splitlines()
    assert lines[:2] == ["plain: 4 points in results/plain", "4/4 points, finishing"]
    assert lines[-1] == "  results/plain/divergence.nc"
    assert "Building DAG" in project.run_in_shell("--verbose")


def test_plan_says_why_work_is_to_be_done_again(finished):
    def why(*options):
        lines = finished.moran("plan", "sweep.yaml", *options).splitlines()
        return [line.split(maxsplit=1)[1] for line in lines if line.startswith("  why")]

    assert why() == []
    assert why("--config", "grid.n=11") == ["the configuration has changed (points, tables)"]
    (finished.results / "moments.nc").unlink()
    assert why() == ["a file is missing or damaged (tables)"]


def test_point_takes_stages_references_and_marginals(project):
    arguments = "--n 100 --alpha-total 2 --alleles 20 --advantage linear --epsilon-death 0.1 --json"
    assert "`--no-joint`" in project.moran("point", *arguments.split(), status=2)
    values = json.loads(
        project.moran("point", *arguments.split(), "--no-joint", "--reference", "neutral")
    )
    assert (values["scheme"], values["method"]) == ("combined", "series")
    assert values["mean_shift_vs_neutral_1"] == pytest.approx(values["mean_count_1"] - 5)


def test_export_overwrites_no_result_and_does_not_outlive_its_summary(finished):
    finished.moran("export", "sweep.yaml")
    ours = finished.moran("export", "sweep.yaml", "-o", "results/sweep/failures.csv", status=2)
    assert "is one of the results" in ours
    finished.configure(SMALL_GRID | {"n": 11}).run()
    assert [file.parent.name for file in finished.results.rglob("summary.csv")] == ["previous"]
