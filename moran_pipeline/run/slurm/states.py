"""Translating the states of SLURM jobs into those that Snakemake's plugin for SLURM knows.

The plugin takes any state that it does not know for a job that is under way. So it would wait for
ever on `CANCELLED by 1000`, on a preempted job that is not requeued, and on one that asks for more
than its partition allows. It has no option for that, so its `sacct` and `squeue` lead here.
"""

import json
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from moran_pipeline.run.slurm.queries import (
    Listing,
    Listings,
    cancel,
    list_jobs,
    queue_command,
    submitted_id,
)

# From `job_state_string` in SLURM's source. Any other state is an ending, so that one which a later
# SLURM adds can cost a retry, but not a wait for ever.
_UNDER_WAY = (
    *("PENDING", "CONFIGURING", "POWER_UP_NODE", "RUNNING", "RESIZING", "SIGNALING", "UPDATE_DB"),
    *("SUSPENDED", "STOPPED", "REQUEUED", "REQUEUE_FED", "EXPEDITING", "COMPLETING", "STAGE_OUT"),
    "REVOKED",  # Another cluster of a federation has the job.
)
# The endings that the plugin knows, and after which SLURM requeues no job.
_FINAL = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE")
_SECONDS_UNTIL_LOST = 60
# The key of `sacct`'s answer, among those of each cluster's `squeue`.
_ACCOUNTS = "(accounts)"
_NO_ANSWER = "squeue does not answer"


class SlurmJobs:
    """What is known of a run's jobs, in a folder that also holds the plugin's commands."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def note_cluster(self, job: str, cluster: str) -> None:
        """Remember that a job was sent to a cluster by name."""
        self._write(f"cluster-{job}", cluster)

    def cluster_of(self, job: str) -> str:
        """Return the name of a job's cluster, which is empty for the default one."""
        return self._read(f"cluster-{submitted_id(job)}")

    def clusters(self) -> set[str]:
        """Return the clusters to which jobs were sent by name."""
        return {file.read_text() for file in self.path.glob("cluster-*")}

    def true_ending(self, job: str) -> str:
        """Return how a job ended, if the plugin was only told `ERROR`."""
        return self._read(f"ended-{job}")

    def reasons_to_wait(self) -> str:
        """Return why jobs were waiting when SLURM was last asked, if any were."""
        return self._read("waiting")

    def states(self, command: Sequence[str]) -> dict[str, str] | None:
        """Return each job's state, given the plugin's command, or None if SLURM does not answer."""
        name = command[command.index("--name") + 1]
        answers = self._ask(name, command)
        if not answers:
            self._write("waiting", _NO_ANSWER)
            return None
        listings = _merged(answers)
        states = {}
        for job, listing in listings.items():
            # Only its queue can tell whether SLURM has requeued a job.
            if listing.state in _FINAL or self.cluster_of(job) in answers:
                states[job] = self._state(listing, name)
        waiting = [listings[job] for job, state in states.items() if state == "PENDING"]
        has_all_queues = answers.keys() >= (self.clusters() or {""})
        self._write("waiting", _reasons(waiting) if has_all_queues else _NO_ANSWER)
        for job in self._lost_jobs(answers):
            # The plugin then goes by the job's files.
            if states.get(job, "RUNNING") in _UNDER_WAY:
                states[job] = "UNKNOWN"
        return states

    def _ask(self, name: str, command: Sequence[str]) -> dict[str, Listings]:
        """Return the answers of the queues and the accounts, without those that fail."""
        questions: dict[str, Sequence[str]] = {
            cluster: queue_command(name, cluster) for cluster in ["", *self.clusters()]
        }
        if command[0] == "sacct":
            questions[_ACCOUNTS] = command
        # All at once, so that those that hang leave time for the others.
        with ThreadPoolExecutor(len(questions)) as threads:
            answers = zip(questions, threads.map(list_jobs, questions.values()), strict=True)
        return {source: listings for source, listings in answers if listings is not None}

    def _state(self, listing: Listing, name: str) -> str:
        job, state = listing.job, listing.state
        if self.true_ending(job):
            return "ERROR"
        if listing.never_starts:
            return self._end(job, name, f"PENDING ({listing.reason})")
        if state in _UNDER_WAY or state in _FINAL:
            return state
        # The plugin avoids a failed node from then on. But it may also wait for a requeue.
        failed_node = self.path / f"failed-node-{job}"
        if state == "NODE_FAIL" and not failed_node.exists():
            failed_node.touch()
            return state
        return self._end(job, name, state)

    def _end(self, job: str, name: str, ending: str) -> str:
        """Make sure that a job does not start after all, beside its retry."""
        cancel(self.cluster_of(job), f"--name={name}", job)
        self._write(f"ended-{job}", ending)
        return "ERROR"

    def _lost_jobs(self, answers: dict[str, Listings]) -> list[str]:
        """Return the jobs that a source once listed, and has now left out for some time."""
        sightings = json.loads(self._read("sightings.json") or "{}")
        now = time.time()
        for source, listings in answers.items():
            for job in listings:
                # Accounts may call a job running that the queue has lost.
                if source != _ACCOUNTS or sightings.get(job, [_ACCOUNTS])[0] == _ACCOUNTS:
                    sightings[job] = source, now
        self._write("sightings.json", json.dumps(sightings))
        return [
            job
            for job, (source, seen) in sightings.items()
            if source in answers and now - seen > _SECONDS_UNTIL_LOST
        ]

    def _read(self, name: str) -> str:
        with suppress(OSError):
            return (self.path / name).read_text()
        return ""

    def _write(self, name: str, text: str) -> None:
        """Replace a file, so that no other process reads a part of it."""
        draft = self.path / f".{name}"
        draft.write_text(text)
        draft.replace(self.path / name)


def _merged(answers: dict[str, Listings]) -> Listings:
    """Return one listing for each job."""
    accounts = answers.get(_ACCOUNTS, {})
    queued: Listings = {}
    for source in answers.keys() - {_ACCOUNTS}:
        queued |= answers[source]
    listings = accounts | queued
    for job in accounts.keys() & queued.keys():
        listings[job] = _best_listing(accounts[job], queued[job])
    return listings


def _best_listing(accounted: Listing, queued: Listing) -> Listing:
    """Prefer `sacct` for how a job ended, and `squeue`, which is more up to date, until then."""
    is_under_way = accounted.state in _UNDER_WAY or queued.state in _UNDER_WAY
    return queued if is_under_way and accounted.state not in _FINAL else accounted


def _reasons(waiting: Iterable[Listing]) -> str:
    # `None` is the reason of a job that the scheduler has not yet looked at.
    reasons = {listing.reason for listing in waiting} - {"", "None"}
    return "; ".join(sorted(reasons))
