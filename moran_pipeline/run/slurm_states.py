"""The states of a run's SLURM jobs, in words on which Snakemake's plugin for SLURM acts.

The plugin takes any state that it does not know for a job that is under way. So it would wait for
ever on `CANCELLED by 1000`, on a preempted job that is not requeued, and on one that asks for more
than its partition allows. It has no option for that, so its `sacct` and `squeue` lead here.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# From `job_state_string` in SLURM's source. Any other state is an ending, so that one which a later
# SLURM adds can cost a retry, but not a wait for ever.
_UNDER_WAY = (
    *("PENDING", "CONFIGURING", "POWER_UP_NODE", "RUNNING", "RESIZING", "SIGNALING", "UPDATE_DB"),
    *("SUSPENDED", "STOPPED", "REQUEUED", "REQUEUE_FED", "EXPEDITING", "COMPLETING", "STAGE_OUT"),
)
# The endings that the plugin knows, and after which SLURM requeues no job.
_FINAL = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE")
# The reasons for which a job stays pending whatever other jobs do. A person's hold is not one.
_NEVER_STARTS = re.compile(
    r"Partition(TimeLimit|Config)|MaxMemPerLimit|BadConstraints|DependencyNeverSatisfied"
    r"|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    r"|JobHoldMaxRequeue|.*requeued.held"
)
_STATE_FORMATS = ("--format=JobIdRaw,State", "--format=%i|%T")
_QUEUE = ("squeue", "--format=%i|%T|%r|%P", "--states=all", "--noheader")
# The plugin waits a minute for both answers.
_SECONDS_FOR_AN_ANSWER = 25
_SECONDS_UNTIL_LOST = 60


class Listing(NamedTuple):
    """What `sacct` or `squeue` says of a job."""

    state: str
    reason: str = ""
    partitions: str = ""

    @property
    def never_starts(self) -> bool:
        """Whether it would wait for ever. Of several partitions, the reason speaks of just one."""
        if self.state != "PENDING" or "," in self.partitions:
            return False
        return bool(_NEVER_STARTS.fullmatch(self.reason))


class SlurmJobs:
    """What is known of a run's jobs, in a folder that also holds the plugin's two commands."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def install_commands(self, script: Path) -> None:
        """Put commands that run `script` before the real ones on this process's PATH."""
        self.path.mkdir(exist_ok=True)
        for program in filter(shutil.which, ("sacct", "squeue")):
            command = shlex.join([sys.executable, str(script), str(self.path), program])
            search = shlex.quote(os.environ["PATH"])
            file = self.path / program
            file.write_bytes(os.fsencode(f'#!/bin/sh\nPATH={search} exec {command} "$@"\n'))
            file.chmod(0o755)
        os.environ["PATH"] = f"{self.path}{os.pathsep}{os.environ['PATH']}"

    def true_ending(self, job: str) -> str | None:
        """Return how a job ended, if the plugin was only told `ERROR`."""
        with suppress(OSError):
            return (self.path / f"ended-{job}").read_text()
        return None

    def states(self, command: Sequence[str]) -> dict[str, str] | None:
        """Return each job's state, given the plugin's command, or None if SLURM does not answer."""
        name = command[command.index("--name") + 1]
        queue = _ask([*_QUEUE, "--name", name])
        accounts = _ask(command) if command[0] == "sacct" else None
        if queue is None and accounts is None:
            return None
        lost = self._lost_jobs({"sacct": accounts, "squeue": queue})
        queue, accounts = queue or {}, accounts or {}
        listings = accounts | queue
        for job in accounts.keys() & queue.keys():
            listings[job] = _best_listing(accounts[job], queue[job])
        states = {job: self._state(job, listing) for job, listing in listings.items()}
        for job in lost:
            # The plugin then goes by the job's files.
            if states.get(job, "RUNNING") in _UNDER_WAY:
                states[job] = "UNKNOWN"
        return states

    def _state(self, job: str, listing: Listing) -> str:
        state = listing.state
        if self.true_ending(job):
            return "ERROR"
        if listing.never_starts:
            return self._end(job, f"PENDING ({listing.reason})")
        if state in _UNDER_WAY or state in _FINAL:
            return state
        # The plugin avoids a failed node from then on. But it may also wait for a requeue.
        failed_node = self.path / f"failed-node-{job}"
        if state == "NODE_FAIL" and not failed_node.exists():
            failed_node.touch()
            return state
        return self._end(job, state)

    def _end(self, job: str, ending: str) -> str:
        """Make sure that a job does not start after all, beside its retry."""
        _ask(["scancel", job])
        (self.path / f"ended-{job}").write_text(ending)
        return "ERROR"

    def _lost_jobs(self, answers: dict[str, dict[str, Listing] | None]) -> list[str]:
        """Return the jobs that a command once listed, and has now left out for some time."""
        file = self.path / "sightings.json"
        sightings = json.loads(file.read_text()) if file.exists() else {}
        now = time.time()
        for program, listings in answers.items():
            for job in listings or ():
                # Accounts may call a job running that the queue has lost.
                if program == "squeue" or sightings.get(job, ["sacct"])[0] == "sacct":
                    sightings[job] = program, now
        draft = file.with_suffix(".part")
        draft.write_text(json.dumps(sightings))
        draft.replace(file)
        return [
            job
            for job, (program, seen) in sightings.items()
            if answers[program] is not None and now - seen > _SECONDS_UNTIL_LOST
        ]


def _best_listing(accounted: Listing, queued: Listing) -> Listing:
    """Accounts tell endings apart best. The queue is more up to date, as after a requeue."""
    is_under_way = accounted.state in _UNDER_WAY or queued.state in _UNDER_WAY
    return queued if is_under_way and accounted.state not in _FINAL else accounted


def _ask(command: Sequence[str]) -> dict[str, Listing] | None:
    """Return the jobs that a command lists, or None if it fails."""
    try:
        answer = subprocess.run(
            command, capture_output=True, check=True, timeout=_SECONDS_FOR_AN_ANSWER
        )
    except (OSError, subprocess.SubprocessError):
        return None
    listings = {}
    for line in answer.stdout.decode(errors="replace").splitlines():
        if "|" not in line:
            continue
        job, written, *details = map(str.strip, line.split("|"))
        # As in `CANCELLED by 1000`, or `CANCELLED+` where that is cut short.
        state = re.split("[ +]", written)[0]
        # In a federation, the clusters that did not get a job list it as revoked.
        if state and (state != "REVOKED" or job not in listings):
            listings[job] = Listing(state, *details[:2])
    return listings


def answer_plugin() -> int:
    """Stand in for a command, given the command line FOLDER PROGRAM ARGUMENTS."""
    folder, *command = sys.argv[1:]
    if "--name" not in command or set(command).isdisjoint(_STATE_FORMATS):
        os.execvp(command[0], command)
    states = SlurmJobs(Path(folder)).states(command)
    if states is None:
        print("neither sacct nor squeue answers", file=sys.stderr)
        return 1
    for job, state in states.items():
        print(f"{job}|{state}")
    return 0
