"""Explaining why a job died, from what the operating system or SLURM says of it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from signal import Signals
from typing import NamedTuple

from moran_pipeline.run.slurm.states import SlurmJobs

_SIGNAL = re.compile(r"died with <Signals\.(SIG\w+)")
_STATUS = re.compile(r"SLURM-job '(\w+)'.*SLURM status is: '(\w+)")
_REFUSAL = re.compile(r"sbatch failed|submission failed")
# What SLURM writes into a job's own output.
_REMARK = re.compile(r"error: [* ]*(.*(?:oom.kill|memory limit|TIME LIMIT).*?)[* .]*$", re.M | re.I)
_PLUGIN_ADVICE = re.compile(r"\s*(sbatch call:|For further error details|Detailed failure).*", re.S)
_NO_OUTPUT = re.compile(r"MissingOutputException|output files are missing")
_OUT_OF_TIME = re.compile("TIMEOUT|TIME LIMIT")
_OUT_OF_MEMORY = re.compile("memory|oom", re.I)


class Cause(Enum):
    """What ended a job: its own work, an interruption from outside, or a refusal to start it."""

    ITSELF = auto()
    INTERRUPTION = auto()
    REFUSAL = auto()


class Ending(NamedTuple):
    """A job's end in one sentence, and its kind."""

    reason: str
    cause: Cause = Cause.ITSELF


def describe_exit(status: int) -> str:
    """Say how a process ended, given its status, which is negative for a signal."""
    if status >= 0:
        return f"the computation ended its own process, with status {status}"
    if status == -Signals.SIGKILL:
        return "the job was killed by SIGKILL, most likely for lack of memory"
    return f"the job was killed by {Signals(-status).name}"


def explain_ending(rule: str, message: str, logs: Iterable[Path], slurm: SlurmJobs) -> Ending:
    """Return why a job of a rule ended, given all that Snakemake said of it, and its logs."""
    text = message
    for log in logs:
        with suppress(OSError):
            text += "\n" + log.read_text(errors="replace")[-20_000:]
    status = _STATUS.search(text)
    remark = _REMARK.search(text)
    signal = _SIGNAL.search(text)
    if status and (remark or not signal or status[2] != "FAILED"):
        state = slurm.true_ending(status[1]) or status[2]
        return _slurm_ending(rule, state, remark[1] if remark else "")
    if signal:
        return Ending(describe_exit(-Signals[signal[1]]))
    if _NO_OUTPUT.search(message):
        return Ending("the job ended without writing its results")
    reason = " ".join(_PLUGIN_ADVICE.sub("", message).split())
    return Ending(reason, Cause.REFUSAL if _REFUSAL.search(message) else Cause.ITSELF)


def _slurm_ending(rule: str, state: str, remark: str) -> Ending:
    if state.startswith("PENDING"):
        reason = f"SLURM would leave the job {state} for ever; change its partition or resources"
        return Ending(reason, Cause.REFUSAL)
    said = f"{state}: {remark}" if remark else state
    reason = f"SLURM ended the job as {said}"
    # SLURM also calls a job cancelled when it ends it at a limit.
    if _OUT_OF_TIME.search(said):
        return Ending(f"{reason}; raise `--set-resources {rule}:runtime=MINUTES`")
    if _OUT_OF_MEMORY.search(said):
        return Ending(f"{reason}; raise `--set-resources {rule}:mem_mb=MB`")
    return Ending(reason, Cause.ITSELF if state == "FAILED" else Cause.INTERRUPTION)
