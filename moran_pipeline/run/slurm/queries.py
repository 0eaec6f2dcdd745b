"""Asking SLURM about jobs, and cancelling them, on the cluster where they are.

A cluster is given by its name, which is empty for the one that SLURM's commands reach by default.
"""

import os
import re
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

# The reasons of a job that breaks a limit by itself, whatever other jobs do, or that SLURM has put
# on hold. `InvalidAccount` is not one: SLURM 23.11 without accounting gives it to ordinary jobs.
_NEVER_STARTS = re.compile(
    r"PartitionTimeLimit|MaxMemPerLimit|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
    r"|(Account|QOS)NotAllowed|BadConstraints|DependencyNeverSatisfied"
    r"|JobHoldMaxRequeue|.*requeued.held"
)
# The bits of a job's id above these 26 name its origin in a federation of clusters.
_FIRST_FEDERATED_ID = 2**26
# The plugin waits a minute for all that we ask and cancel.
_SECONDS_FOR_AN_ANSWER = 25


class Listing(NamedTuple):
    """What `sacct` or `squeue` says of a job."""

    job: str
    state: str
    reason: str = ""
    partitions: str = ""
    qos: str = ""

    @property
    def never_starts(self) -> bool:
        """Whether it would wait for ever."""
        if self.state != "PENDING" or not _NEVER_STARTS.fullmatch(self.reason):
            return False
        # Of several partitions, QOS or clusters, the reason speaks of just one.
        is_federated = int(submitted_id(self.job)) >= _FIRST_FEDERATED_ID
        return not (is_federated or "," in self.partitions or "," in self.qos)


Listings = dict[str, Listing]


def submitted_id(job: str) -> str:
    """Return the id that `sbatch` gave to a job, or to the array of a task such as `12_3`."""
    return re.split("[_+]", job)[0]


def queue_command(name: str, cluster: str) -> list[str]:
    """Return the command that lists the jobs of a name, also those in hidden partitions."""
    options = ["--all", "--states=all", "--noheader", "--format=%i|%T|%r|%P|%q"]
    return ["squeue", *_on(cluster), *options, "--name", name]


def list_jobs(command: Sequence[str]) -> Listings | None:
    """Return the jobs that a command lists, or None if it fails."""
    answer = _call(command)
    if answer is None:
        return None
    listings = {}
    for line in answer.splitlines():
        if "|" not in line:
            continue
        job, written, *details = map(str.strip, line.split("|"))
        # As in `CANCELLED by 1000`, or `CANCELLED+` where that is cut short.
        state = re.split("[ +]", written)[0]
        # In a federation, the clusters that did not get a job list it as revoked.
        if state and (state != "REVOKED" or job not in listings):
            listings[job] = Listing(job, state, *details[:3])
    return listings


def cancel(cluster: str, *arguments: str) -> bool:
    """Call `scancel` for a cluster, and return whether it succeeded."""
    return _call(["scancel", *_on(cluster), *arguments]) is not None


def _on(cluster: str) -> list[str]:
    # This option needs an accounting database, so a lone cluster must do without it.
    return [f"--clusters={cluster}"] if cluster else []


def _call(command: Sequence[str]) -> str | None:
    # A user's defaults, such as SQUEUE_PARTITION, would hide jobs.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SQUEUE_", "SCANCEL_"))
    }
    try:
        answer = subprocess.run(
            command,
            env=environment,
            capture_output=True,
            check=True,
            timeout=_SECONDS_FOR_AN_ANSWER,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return answer.stdout.decode(errors="replace")
