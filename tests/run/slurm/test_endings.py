"""Every ending of a job ends. `test_cluster.py` has the real SLURM end some, which is slow."""

import os
import subprocess
import time

import pytest

from moran_pipeline.run.endings import Cause, Ending, explain_ending
from moran_pipeline.run.job_files import JobFiles
from moran_pipeline.run.retries import Retries
from moran_pipeline.run.slurm.commands import install_commands
from moran_pipeline.run.slurm.states import SlurmJobs

CANCELLED = "slurmstepd: error: *** STEP 1.0 ON node CANCELLED AT 2026-12-25T09:17:54"
SACCT = ["sacct", "-X", "--parsable2", "--noheader", "--format=JobIdRaw,State", "--name", "run"]
# The states on which the plugin's `check_active_jobs` reports a job's failure.
FAILURES = ("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "OUT_OF_MEMORY", "TIMEOUT", "ERROR")


def message_of(state):
    return f"SLURM-job '1' failed, SLURM status is: '{state}'."


class StandIn:
    """SLURM's commands, with the answers that a test gives them. Without one, a command fails.

    The answer `squeue_far` is that of the cluster `far`.
    """

    def __init__(self, folder):
        self.folder = folder
        self.jobs = SlurmJobs(folder / "slurm")
        self.jobs.path.mkdir()
        bodies = dict.fromkeys(("sacct", "sbatch"), 'cat "$0.answer"')
        bodies["squeue"] = 'case $1 in --clusters=*) on=_${1#*=} ;; esac; cat "$0$on.answer"'
        bodies["scancel"] = 'echo "$@" >> "$0.log"'
        for program, body in bodies.items():
            (folder / program).write_text(f"#!/bin/sh\n{body}\n")
            (folder / program).chmod(0o755)

    def answer(self, **answers):
        for program, text in answers.items():
            (self.folder / f"{program}.answer").write_text(text)
        return self.jobs.states(SACCT)

    def cancelled(self):
        log = self.folder / "scancel.log"
        return log.read_text().splitlines() if log.exists() else []


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return StandIn(tmp_path)


@pytest.mark.parametrize(
    "state",
    [
        *("CANCELLED by 1000", "CANCELLED+", "PREEMPTED", "NODE_FAIL", "LAUNCH_FAILED"),
        *(
            "SPECIAL_EXIT",
            "REQUEUE_HOLD",
            "RESV_DEL_HOLD",
            "RECONFIG_FAIL",
            "?",
            "NOT_YET_INVENTED",
        ),
        *FAILURES[:-1],
    ],
)
def test_every_ending_is_one_that_the_plugin_knows(slurm, state):
    slurm.answer(sacct=f"1|{state}\n", squeue="")
    told = slurm.answer()["1"]
    assert told in FAILURES
    reason = explain_ending("batch", message_of(told), [], slurm.jobs).reason
    assert reason.startswith(f"SLURM ended the job as {state.split()[0].strip('+')}")


@pytest.mark.parametrize(
    ("accounts", "queue", "expected"),
    [
        ("1|PREEMPTED", "1|PENDING|BeginTime", "PENDING"),
        ("1|NODE_FAIL", "1|REQUEUED|None", "REQUEUED"),
        ("1|PENDING", "1|PENDING|QOSMaxJobsPerUserLimit", "PENDING"),
        ("1|PENDING", "1|PENDING|JobHeldUser", "PENDING"),
        ("1|PENDING", "1|PENDING|PartitionTimeLimit|short,long", "PENDING"),
        ("1|PENDING", "1|PENDING|QOSMaxWallDurationPerJobLimit|main|short,long", "PENDING"),
        ("1|RUNNING", "1|REVOKED|None", "REVOKED"),
        ("1|REVOKED\n1|COMPLETED", "1|REVOKED|None", "COMPLETED"),
        ("1|SUSPENDED", "1|SUSPENDED|None", "SUSPENDED"),
        ("1|RUNNING\n1|REVOKED", "", "RUNNING"),
        ("1|RUNNING", "1|COMPLETED|None", "COMPLETED"),
        ("1|OUT_OF_MEMORY", "1|FAILED|NonZeroExitCode", "OUT_OF_MEMORY"),
        ("", "1|TIMEOUT|TimeLimit", "TIMEOUT"),
    ],
)
def test_job_that_goes_on_or_has_ended_plainly_is_left_alone(slurm, accounts, queue, expected):
    assert slurm.answer(sacct=accounts, squeue=queue) == {"1": expected}
    assert slurm.cancelled() == []


@pytest.mark.parametrize(
    "reason",
    [
        *("InvalidAccount", "InvalidQOS", "PartitionConfig", "PartitionNodeLimit"),
        *("QOSMaxMemoryPerUser", "AssocGrpCPUMinutesLimit", "ReqNodeNotAvail, Reserved"),
    ],
)
def test_job_that_may_yet_start_waits_with_its_reason(slurm, reason):
    queue = f"1|PENDING|{reason}|main|normal\n2|PENDING|None|main|normal"
    assert slurm.answer(squeue=queue) == {"1": "PENDING", "2": "PENDING"}
    assert slurm.jobs.reasons_to_wait() == reason
    slurm.answer(squeue="1|RUNNING|None\n2|FAILED|NonZeroExitCode")
    assert slurm.jobs.reasons_to_wait() == ""
    assert slurm.cancelled() == []


def test_job_in_a_federation_may_start_on_another_cluster(slurm):
    assert slurm.answer(squeue="67108870|PENDING|PartitionTimeLimit") == {"67108870": "PENDING"}


def test_job_that_may_have_been_requeued_is_left_alone_while_the_queue_is_down(slurm):
    assert slurm.answer(sacct="1|PREEMPTED\n2|COMPLETED") == {"2": "COMPLETED"}
    assert slurm.jobs.reasons_to_wait() == "squeue does not answer"
    assert slurm.cancelled() == []


@pytest.mark.parametrize(
    "submitted", ["1;far\n", "Welcome\nSubmitted batch job 1 on cluster far\n"]
)
def test_job_is_sought_and_cancelled_on_its_own_cluster(slurm, submitted):
    slurm.answer(sbatch=submitted)
    install_commands(slurm.jobs)
    assert subprocess.check_output(["sbatch", "job.sh"], text=True) == submitted
    slurm.answer(squeue="2|RUNNING|None", squeue_far="1|PENDING|PartitionTimeLimit|short")
    assert slurm.cancelled() == ["--clusters=far --name=run 1"]
    # The plugin's command after Ctrl-C.
    subprocess.run(["scancel", "1", "2", "1_3", "--clusters=all"], check=True)
    assert slurm.cancelled()[1:] == ["--clusters=far 1 1_3", "2"]


def test_job_is_not_lost_while_its_own_cluster_is_down(slurm, monkeypatch):
    slurm.jobs.note_cluster("1", "far")
    assert slurm.answer(squeue="", squeue_far="1|RUNNING|None") == {"1": "RUNNING"}
    later = time.time() + 600
    monkeypatch.setattr(time, "time", lambda: later)
    (slurm.folder / "squeue_far.answer").unlink()
    assert slurm.answer() == {}
    assert slurm.answer(squeue_far="") == {"1": "UNKNOWN"}


def test_refusal_of_sbatch_reaches_the_plugin(slurm):
    install_commands(slurm.jobs)
    answer = subprocess.run(["sbatch", "job.sh"], capture_output=True, text=True)
    assert answer.returncode == 1
    assert "sbatch.answer" in answer.stderr


@pytest.mark.parametrize(
    "reason",
    ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "launch failed requeued held"],
)
def test_job_that_can_never_start_is_cancelled(slurm, reason):
    assert slurm.answer(sacct="1|PENDING", squeue=f"1|PENDING|{reason}|short") == {"1": "ERROR"}
    assert slurm.cancelled() == ["--name=run 1"]
    ending = explain_ending("batch", message_of("ERROR"), [], slurm.jobs)
    assert reason in ending.reason
    assert ending.cause is Cause.REFUSAL


@pytest.mark.parametrize("accounts", ["", "1|RUNNING"])
def test_job_that_slurm_loses_is_given_up_but_not_while_slurm_is_down(slurm, monkeypatch, accounts):
    slurm.answer(sacct="1|RUNNING", squeue="1|RUNNING|None")
    assert slurm.answer(sacct=accounts, squeue="").get("1") != "UNKNOWN"
    later = time.time() + 600
    monkeypatch.setattr(time, "time", lambda: later)
    assert slurm.answer() == {"1": "UNKNOWN"}
    (slurm.folder / "squeue.answer").unlink()
    assert slurm.answer().get("1") != "UNKNOWN"
    (slurm.folder / "sacct.answer").unlink()
    assert slurm.answer() is None


def test_only_the_question_for_states_is_answered_anew(slurm):
    slurm.answer(sacct="1|CANCELLED by 1000\n")
    install_commands(slurm.jobs)
    assert subprocess.check_output(SACCT) == b"1|CANCELLED\n"
    assert subprocess.check_output(["sacct", "-j", "1"]) == b"1|CANCELLED by 1000\n"


@pytest.mark.parametrize("rule", ["batch", "heavy_figure"])
@pytest.mark.parametrize(
    ("state", "log", "advice"),
    [
        ("TIMEOUT", f"{CANCELLED} DUE TO TIME LIMIT ***", "runtime"),
        ("FAILED", f"{CANCELLED} DUE TO TIME LIMIT ***", "runtime"),
        ("TIMEOUT", "", "runtime"),
        ("CANCELLED", "slurmstepd: error: Exceeded job memory limit", "mem_mb"),
        ("OUT_OF_MEMORY", "", "mem_mb"),
        ("CANCELLED", f"{CANCELLED} ***", None),
        ("PREEMPTED", f"{CANCELLED} DUE TO PREEMPTION ***", None),
        ("NODE_FAIL", "", None),
        ("BOOT_FAIL", "", None),
    ],
)
def test_only_a_job_at_its_limit_is_blamed_on_its_points(slurm, rule, state, log, advice):
    (slurm.folder / "job.log").write_text(log)
    reason, cause = explain_ending(rule, message_of(state), [slurm.folder / "job.log"], slurm.jobs)
    assert reason.startswith(f"SLURM ended the job as {state}")
    assert cause is (Cause.ITSELF if advice else Cause.INTERRUPTION)
    assert f" {rule}:{advice}" in reason if advice else "raise" not in reason


def test_lost_job_has_a_reason_of_one_line(slurm):
    message = "MissingOutputException in rule batch:\nJob 3 completed successfully, but some…"
    reason = explain_ending("batch", message, [], slurm.jobs).reason
    assert reason == "the job ended without writing its results"


TIMEOUT = Ending("time")
PREEMPTED = Ending("preempted", Cause.INTERRUPTION)
REFUSED = Ending("refused", Cause.REFUSAL)


@pytest.mark.parametrize(
    ("endings", "growth", "cell", "run"),
    [
        ([TIMEOUT, TIMEOUT], 4, None, None),
        ([TIMEOUT, TIMEOUT, TIMEOUT], 8, "time", "time"),
        ([TIMEOUT, REFUSED], 1, "time", None),
        ([TIMEOUT, TIMEOUT, REFUSED], 1, "time", "time"),
        ([PREEMPTED, PREEMPTED, PREEMPTED], 1, None, "preempted"),
        ([PREEMPTED, REFUSED, REFUSED], 1, None, "refused"),
    ],
)
def test_endings_lead_to_a_retry_a_failed_cell_or_a_failed_run(
    tmp_path, endings, growth, cell, run
):
    files = JobFiles(tmp_path)
    files.create()
    retries = Retries(files, most_tries=3, tries_at_a_cell=3)
    for ending in endings:
        if ending is not REFUSED:
            (tmp_path / "work" / "ab").write_text("0 0 mine\n")
        retries.job_failed("batch-ab", ending)
    assert retries.growth("batch-ab") == growth
    assert [kill.reason for kill in files.kills("ab") if kill.is_final] == ([cell] if cell else [])
    assert files.failures().get("batch-ab") == run
