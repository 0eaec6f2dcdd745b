"""Runs that are interrupted, doubled, or starved of disk."""

import json
import os
import random
import resource
import shutil
import signal
import time
from itertools import product

import psutil
import pytest

from tests.support.project import BUSY_GRID, MORAN, SMALL_GRID, Project, assert_same_results
from tests.support.series import few_in_ci


def assert_no_half_written_file(project, undisturbed):
    for name in project.versions():
        assert (project.results / name).read_bytes() == (undisturbed.results / name).read_bytes()
    for table in (project.results / "summary.parquet", *project.results.glob("batches/*")):
        if table.exists():
            expected = undisturbed.results / table.relative_to(project.results)
            assert table.read_bytes() == expected.read_bytes()


def test_refusals_leave_earlier_results_untouched(finished):
    before = finished.versions("**/*.[pn]*")
    assert "choose another `name`" in finished.configure(alleles=3).run(status=2)
    assert "sweep.yaml:8: grid.alpha" in finished.configure(SMALL_GRID | {"alpha": 0}).run(status=2)
    finished.configure(SMALL_GRID | {"n": 10**7})
    assert "the limit (mem_mb) is 500 MB" in finished.run("--resources", "mem_mb=500", status=2)
    assert "--coers" in finished.run("--coers", "2", status=2)
    assert "is a file" in finished.configure(outdir="sweep.yaml").run(status=2)
    huge = SMALL_GRID | {"n": 10**7, "epsilon": {"start": 0, "stop": 1, "num": 10**6}}
    assert "keep_points: false" in finished.configure(huge).run(status=2)
    assert finished.versions("**/*.[pn]*") == before


def test_lock_from_another_host_is_never_broken(finished):
    lock = finished.results / ".state" / "lock"
    lock.write_text(json.dumps({"host": "elsewhere", "pid": 1, "started": 0}))
    for _ in range(2):
        assert "process 1 on elsewhere" in finished.run(status=2)
    finished.run("--unlock")
    assert "Nothing to be done" in finished.run()


@pytest.mark.slow
def test_second_run_is_refused_and_edits_do_not_reach_the_first(project, undisturbed):
    first = project.configure(BUSY_GRID).start_run()
    project.wait_for_points(first)
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        assert "in progress" in project.run(status=2)
        assert "in progress" in project.snakemake("--configfile", "sweep.yaml", status=2)
        assert "in progress" in project.moran("clean", "sweep.yaml", status=2)
        assert "in progress" in project.run("--unlock", status=2)
        (project.path / "sweep.yaml").write_text("grid: [")
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    output, _ = first.communicate(timeout=300)
    assert first.returncode == 0, output
    assert_same_results(project, undisturbed)


@pytest.mark.parametrize(
    ("send", "stop"),
    few_in_ci(
        product([os.killpg, os.kill], [signal.SIGINT, signal.SIGTERM, signal.SIGKILL]),
        chosen={0, 4, 5},
    ),
)
def test_same_command_finishes_after_a_signal(project, undisturbed, send, stop):
    process = project.configure(BUSY_GRID).start_run()
    project.wait_for_points(process)
    family = psutil.Process(process.pid).children(recursive=True)
    send(process.pid, stop)
    output, _ = process.communicate(timeout=120)
    if stop != signal.SIGKILL:
        assert (process.returncode, "Traceback" in output) == (130, False), output
        assert psutil.wait_procs(family, timeout=10)[1] == []
    assert_no_half_written_file(project, undisturbed)
    project.run()
    assert_same_results(project, undisturbed)
    assert not any((project.results / ".state" / "runs").iterdir())


@pytest.mark.parametrize("kills", few_in_ci([[2], [40]], chosen={0}))
def test_kills_at_random_moments(tmp_path, kills):
    grid = BUSY_GRID | {"epsilon": {"start": 0, "stop": 0.99, "num": 400}}
    undisturbed = Project(tmp_path / "undisturbed").configure(grid)
    began = time.monotonic()
    undisturbed.run()
    duration, moments = time.monotonic() - began, random.Random(1)
    for kill in range(kills):
        project = Project(tmp_path / "killed").configure(grid)
        process = project.start_run()
        # One moment in each equal part of the run, so that every stage is hit.
        time.sleep(duration * (kill + moments.random()) / kills)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        assert_no_half_written_file(project, undisturbed)
        project.run()
        assert_same_results(project, undisturbed)
        shutil.rmtree(project.path)


@pytest.mark.slow
def test_same_command_finishes_after_writes_have_failed(project, undisturbed):
    """A limit on file sizes makes writes fail part-way, as a full disk does, and needs no root."""

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    project.configure(BUSY_GRID)
    output = project.call([*MORAN, "run", "sweep.yaml", "--no-figures"], 1, preexec_fn=limit_files)
    assert "File too large" in output
    assert_no_half_written_file(project, undisturbed)
    project.run()
    assert_same_results(project, undisturbed)
