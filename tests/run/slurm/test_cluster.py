"""Sweeps through a real SLURM, against the same sweeps on this machine."""

import re
import signal
import sys
import tempfile
import threading
from pathlib import Path

import pytest

from tests.support.project import BUSY_GRID, CHECKOUT, MORAN, Project, assert_same_results
from tests.support.slurm import PLUGIN_OPTIONS, one_node_cluster

pytestmark = pytest.mark.cluster
ON_SLURM = ["--profile", "slurm", *PLUGIN_OPTIONS]
GAME_AND_MATRIX = {
    "payoff": [[0, -1, "w"], ["w", 0, -1], [-1, "w", 0]],
    "mutation_matrix": [[0, 1, "kappa"], [1, 0, 1], ["kappa", 1, 0]],
    "formulas": {"u": "theta / n"},
}


@pytest.fixture(scope="module")
def cluster():
    # munged wants a short path, whose every folder all users may enter.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        with one_node_cluster(Path(folder)) as environment:
            yield environment


def submitted(project):
    """Return the memory and minutes of each job that SLURM got from this folder, in order."""
    records = project.call(["scontrol", "--oneliner", "show", "jobs"]).splitlines()
    pattern = re.compile(r"TimeLimit=00:(\d+):00 .*TRES=cpu=\d+,mem=(\d+)M")
    found = (pattern.search(line) for line in records if f"WorkDir={project.path} " in line)
    return [(int(job[2]), int(job[1])) for job in found]


def wait_for_line(process, text):
    """Read a run's output up to some text. A run that does not print it is ended in time."""
    watchdog = threading.Timer(120, process.terminate)
    watchdog.start()
    is_found = any(text in line for line in process.stdout)
    watchdog.cancel()
    assert is_found


def test_cluster_equals_local_despite_an_edit_and_each_continues_the_other(
    cluster, tmp_path, undisturbed
):
    project = Project(tmp_path / "on a cluster", cluster).configure(BUSY_GRID)
    process = project.start([*MORAN, "run", "sweep.yaml", "--no-figures", *ON_SLURM, "--jobs=1"])
    project.wait_for_points(process)
    (project.path / "sweep.yaml").write_text("grid: [")
    output, _ = process.communicate(timeout=900)
    assert process.returncode == 0, output
    assert_same_results(project, undisturbed)
    jobs = len(submitted(project))
    assert jobs == len(list(undisturbed.results.glob("batches/*"))) > 1

    assert "Nothing to be done" in project.configure(BUSY_GRID).run()
    next(project.results.glob("points/*/*")).unlink()
    project.run_in_shell(*ON_SLURM)
    assert len(submitted(project)) == jobs + 1
    assert_same_results(project, undisturbed)


def test_plain_snakemake_solves_and_estimates_a_game_with_a_matrix(cluster, tmp_path):
    grid = {"scheme": "I", "n": [5, 5000], "u": 0.1, "beta": 1, "w": 2, "kappa": 2}
    simulation = {"updates": 1e7, "replicates": 4}
    keys = GAME_AND_MATRIX | {"formulas": {}, "joint": False, "simulation": simulation}
    local = Project(tmp_path / "local").configure(grid, **keys)
    local.run()
    assert local.summary().method.tolist() == ["elimination", "simulation"]
    project = Project(tmp_path / "cluster", cluster).configure(grid, **keys)
    targets = [f"results/sweep/{name}" for name in ("summary.parquet", "moments.nc")]
    options = ["--profile", CHECKOUT / "profiles" / "slurm", *PLUGIN_OPTIONS]
    options.append("--slurm-status-command=squeue")
    snakemake = [sys.executable, "-m", "snakemake", "-s", CHECKOUT / "Snakefile"]
    project.call([*snakemake, *targets, *options, "--configfile", "sweep.yaml"])
    assert len(submitted(project)) == 1
    assert_same_results(project, local)
    assert len(project.versions("solves/*/*")) == 2


@pytest.mark.soak
def test_neutral_law_that_batches_share_is_a_job_before_them(cluster, tmp_path):
    grid = {"scheme": ["I", "II"], "n": 750, "theta": 1, "beta": 0.01, "w": [1, 2, 3], "kappa": 2}
    local = Project(tmp_path / "local").configure(grid, **GAME_AND_MATRIX)
    local.run_in_shell("--cores=2")
    assert "neutral" in local.jobs_run()
    project = Project(tmp_path / "cluster", cluster).configure(grid, **GAME_AND_MATRIX)
    project.run_in_shell(*ON_SLURM)
    assert len(submitted(project)) - 1 == len(project.versions("batches/*")) > 1
    assert_same_results(project, local)


@pytest.mark.soak
def test_jobs_get_the_payoffs_of_a_function_without_running_it(cluster, tmp_path):
    code = """\
        import os
        assert "SLURM_JOB_ID" not in os.environ

        def goods(group, r):
            return [r * group[0] / 5 - 1, r * group[0] / 5, 0.5]
    """
    grid = {"scheme": ["I", "III"], "n": 30, "players": 5, "u": 0.01, "beta": 1, "r": [2, 3]}
    keys = {"payoff": "games.py:goods", "alleles": 3, "measures": "payoffs"}
    local = Project(tmp_path / "local").write("games.py", code).configure(grid, **keys)
    local.run()
    project = Project(tmp_path / "cluster", cluster).write("games.py", code).configure(grid, **keys)
    project.run_in_shell(*ON_SLURM)
    assert len(submitted(project)) == 1
    assert_same_results(project, local)


def test_job_that_is_killed_for_memory_is_retried_with_more_and_then_loses_one_cell(
    cluster, tmp_path
):
    grid = {"scheme": ["I", "III"], "n": 10, "alpha": 2, "epsilon": 0.1}
    project = Project(tmp_path, cluster)
    project.with_measure("if chosen: held = b'x' * 2**31; time.sleep(100)", grid)
    output = project.run_in_shell(*ON_SLURM, "--retries=1", status=1)
    assert re.search("mine at scheme=I.*SLURM ended the job.*memory limit.*batch:mem_mb", output)
    assert project.summary().mine.isna().tolist() == [True, False]
    first, second, *_ = submitted(project)
    assert first[0] >= 650
    assert second == pytest.approx([2 * amount for amount in first], abs=1)


@pytest.mark.parametrize("state", ["CANCELLED", pytest.param("PREEMPTED", marks=pytest.mark.soak)])
def test_job_that_is_ended_from_outside_fails_the_run(cluster, tmp_path, state):
    project = Project(tmp_path, cluster | {"SUBSTITUTION": f"s/CANCELLED/{state}/"})
    cancel = f"SLURM_CONF={cluster['SLURM_CONF']} scancel $SLURM_JOB_ID"
    project.with_measure(f"if chosen: os.system({cancel!r}); time.sleep(100)")
    output = project.run_in_shell(*ON_SLURM, "--retries=0", status=1)
    assert f"SLURM ended the job as {state}" in output
    assert not (project.results / "summary.parquet").exists()


def test_time_out_whose_retry_is_past_the_partitions_limit_loses_one_cell(cluster, tmp_path):
    """The job ends itself, and `sacct` calls that a time-out. The real one is in the soak."""
    grid = {"scheme": ["I", "III"], "n": 10, "alpha": 2, "epsilon": 0.1}
    project = Project(tmp_path, cluster | {"SUBSTITUTION": "s/FAILED/TIMEOUT/"})
    project.with_measure("if chosen: os.kill(os.getpid(), 9)", grid)
    options = ["--default-resources", "slurm_partition=short"]
    output = project.run_in_shell(*ON_SLURM, *options, status=1)
    assert re.search("mine at scheme=I.*TIMEOUT.*batch:runtime", output)
    assert project.summary().mine.isna().tolist() == [True, False]
    assert [minutes for _, minutes in submitted(project)[:3]] == [6, 11, 6]


def test_job_in_a_hidden_partition_waits_with_its_reason_until_the_limit_is_lifted(
    cluster, tmp_path
):
    project = Project(tmp_path, cluster | {"SQUEUE_PARTITION": "main"}).configure()
    options = [*ON_SLURM, "--default-resources", "slurm_partition=hidden"]
    process = project.start([*MORAN, "run", "sweep.yaml", "--no-figures", *options])
    try:
        wait_for_line(process, "Waiting for SLURM: PartitionNodeLimit")
        assert Project(tmp_path, cluster).call(["squeue", "--noheader"]) == ""
        project.call(["scontrol", "update", "PartitionName=hidden", "MaxNodes=1"])
        assert process.wait(150) == 0, process.stdout.read()
    finally:
        process.terminate()
    assert len(submitted(project)) == 1
    assert len(project.summary()) == 4


def test_interrupted_run_cancels_its_waiting_job(cluster, tmp_path):
    project = Project(tmp_path, cluster).configure()
    options = [*ON_SLURM, "--verbose", "--default-resources", "slurm_extra='--hold'"]
    process = project.start(
        [*MORAN, "run", "sweep.yaml", "--no-figures", *options],
        # Tests that run in the background would pass on their deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for_line(process, "Waiting for SLURM: JobHeld")
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in process.communicate(timeout=300)[0]
    jobs = project.call(["squeue", "--noheader", "--states=all", "--format=%Z %T"])
    assert f"{project.path} CANCELLED" in jobs


def test_refused_submission_gives_slurms_reason(cluster, tmp_path):
    project = Project(tmp_path, cluster).configure()
    options = ["--retries=0", "--default-resources", "slurm_partition=absent"]
    assert "invalid partition" in project.run_in_shell(*ON_SLURM, *options, status=1).lower()


def test_heavy_figure_is_submitted(cluster, finished):
    """It is estimated at just over 30 s."""
    laws = {"kind": "distribution", "at": {"scheme": "I", "epsilon": 0}, "overlay": "simulation"}
    project = Project(finished.path, cluster).configure(
        figures={"f": laws | {"updates": 35 * 10**7}}
    )
    project.run_in_shell("results/sweep/figures/f.png", *ON_SLURM, figures=True)
    assert len(submitted(project)) == 1
    assert (project.results / "figures/f.csv").exists()


@pytest.mark.soak
def test_job_that_runs_out_of_time_loses_one_cell(cluster, tmp_path):
    grid = {"scheme": ["I", "III"], "n": 10, "alpha": 2, "epsilon": 0.1}
    project = Project(tmp_path, cluster).with_measure("if chosen: time.sleep(900)", grid)
    output = project.run_in_shell(
        *ON_SLURM, "--retries=0", "--set-resources", "batch:runtime=1", status=1
    )
    assert re.search("mine at scheme=I.*TIMEOUT.*batch:runtime", output)
    assert project.summary().mine.isna().tolist() == [True, False]
