"""A failure stays in its cell, and nothing that a user had is lost."""

import io
import os
import signal
import time
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.run import Run
from tests.support.project import SMALL_GRID, assert_same_results, make_missing_files

LAWS = {"laws": {"kind": "distribution", "hue": "scheme", "at": {"epsilon": 0.1}}}
COUNTED = 'with open("calls", "a") as file: file.write("x")\n'


def listed(project):
    """Return the failures, once every reader has told the same story of them."""
    with pytest.warns(UserWarning, match="1 cell could not be computed"):
        (failure,) = mp.open_results(project.results).failures.itertuples()
    assert (failure.scheme, failure.epsilon) == ("I", 0.1)
    assert pd.read_csv(project.results / "failures.csv").point.tolist() == [failure.point]
    assert xr.load_dataset(project.results / "moments.nc").attrs["failures"] == 1
    for command, status in (("plan", 0), ("verify", 1)):
        assert failure.reason in project.moran(command, "sweep.yaml", status=status)
    return failure


def test_failed_measure_costs_no_other_cell_and_alone_is_tried_again(project, small, monkeypatch):
    project.with_measure(COUNTED + 'if chosen and "MENDED" not in os.environ: 1 / 0')
    assert "own.py:8: ZeroDivisionError" in project.run(figures=True, status=1)
    assert listed(project).measure == "mine"
    summary = project.summary()
    assert summary.mine.isna().tolist() == [False, True, False, False]
    pd.testing.assert_frame_equal(summary.drop(columns="mine"), small.summary())
    assert (project.results / "figures/summary_moments.png").exists()

    monkeypatch.setenv("MENDED", "")
    project.write("calls", "").run()
    assert (project.path / "calls").read_text() == "x"
    assert project.summary().mine.tolist() == small.summary().absent_1.tolist()
    assert not (project.results / "failures.csv").exists()
    assert mp.open_results(project.results).failures.empty


@pytest.mark.slow
def test_failed_law_leaves_the_others_drawn(project, small):
    blocked = project.results / small.summary().path[1]
    blocked.mkdir(parents=True)
    project.configure(figures=LAWS).snakemake("--configfile", "sweep.yaml", status=1)
    assert listed(project).measure == ""
    assert np.isnan(project.summary().peaks_1).tolist() == [False, True, False, False]
    assert set(pd.read_csv(project.results / "figures/laws.csv").scheme) == {"III"}
    blocked.rmdir()
    project.run()
    assert_same_results(project, small)


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["os.getpid()", "os.getppid()"], ids=["child", "whole job"])
def test_killed_job_goes_on_without_the_cell(project, victim):
    project.with_measure(f"if chosen: os.kill({victim}, 9); time.sleep(60)").run_in_shell(status=1)
    assert listed(project).reason == "the job was killed by SIGKILL, most likely for lack of memory"
    assert project.summary().mine.isna().tolist() == [False, True, False, False]


def run_after_kills(project, *works):
    """Run a sweep's one batch as if its job had been killed at each of these in turn."""
    with chdir(project.path):
        run = Run.of(make_plan(load_sweep(Path("sweep.yaml")), draws_figures=False))
        (batch,) = run.plan.batches
        with run.under_way():
            for work in works:
                (run.scratch.path / "work" / batch).write_text(work)
                assert run.job_files.report_kill(batch, "killed", is_final=True)
            make_missing_files(run, [], log=io.StringIO())
    with pytest.warns(UserWarning, match="could not be computed"):
        return mp.open_results(project.results).failures


def test_kill_at_a_reference_fails_all_measures_against_it_at_that_point(project):
    project.configure(reference=["II", "III"])
    failures = run_after_kills(project, "0 3 mean_count", "1 1 mean_shift_vs_II")
    assert failures.point.nunique() == 1
    assert failures.measure.str.endswith("_vs_II").tolist() == [True] * 6


def test_measure_that_has_killed_the_job_at_eight_points_is_given_up(project):
    project.configure(SMALL_GRID | {"n": [10, 11, 12]})
    failures = run_after_kills(project, *(f"{row} {row} entropy" for row in range(8)))
    given_up = "not tried, as the job was killed at 8 other points"
    assert failures.reason.tolist() == ["killed"] * 8 + [given_up] * 4
    assert project.summary().mean_count_1.notna().all()


@pytest.mark.slow
def test_earlier_tables_wait_until_they_are_replaced_and_jobs_end_with_their_run(finished):
    mine = ["batches/mine.parquet", ".state/stamps/.DS_Store", ".state/runs/.DS_Store", "points/x"]
    for name in mine:
        finished.write(f"results/sweep/{name}", "mine")
    before = (finished.results / "summary.parquet").read_bytes()
    waits = """
if not os.path.exists("pid"):
    pathlib.Path("pid").write_text(str(os.getpid()))
    time.sleep(600)"""
    process = finished.with_measure(waits, SMALL_GRID | {"n": 11}).start_run()
    while not ((pid := finished.path / "pid").exists() and pid.read_text()):
        assert process.poll() is None
        time.sleep(0.05)
    job = psutil.Process(int(pid.read_text()))
    os.kill(process.pid, signal.SIGKILL)
    process.communicate(timeout=60)
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while job.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)

    assert (finished.results / "previous/summary.parquet").read_bytes() == before
    assert "Earlier results wait in" in finished.moran("plan", "sweep.yaml")
    finished.run()
    assert not (finished.results / "previous").exists()
    assert len(list(finished.results.rglob("summary.parquet"))) == 1
    assert [(finished.results / name).read_text() for name in mine] == ["mine"] * len(mine)
