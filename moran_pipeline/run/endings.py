"""Why a job ended without saying so itself, in the words of the system or of SLURM."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from signal import Signals
from typing import NamedTuple

_SIGNAL = re.compile(r"died with <Signals\.(SIG\w+)")
_STATUS = re.compile(r"SLURM status is: '(\w+)")
# What SLURM writes into a job's own output.
_REMARK = re.compile(r"error: [* ]*(.*(?:oom.kill|memory limit|TIME LIMIT).*?)[* .]*$", re.M | re.I)
_PLUGIN_ADVICE = re.compile(r"\s*(sbatch call:|For further error details|Detailed failure).*", re.S)
_INTERRUPTIONS = ("CANCELLED", "DEADLINE", "NODE_FAIL", "PREEMPTED")


class Ending(NamedTuple):
    """A job's end in one sentence. An interruption from outside says nothing about its points."""

    reason: str
    is_interruption: bool = False


def describe_exit(status: int) -> str:
    """Say how a process ended, given its status, which is negative for a signal."""
    if status >= 0:
        return f"the job ended with status {status}"
    if status == -Signals.SIGKILL:
        return "the job was killed by SIGKILL, most likely for lack of memory"
    return f"the job was killed by {Signals(-status).name}"


def explain_ending(message: str, logs: Iterable[Path]) -> Ending:
    """Return why a job ended, given all that Snakemake said of it, and its logs."""
    text = message
    for log in logs:
        with suppress(OSError):
            text += "\n" + log.read_text(errors="replace")[-20_000:]
    status, remark, signal = (pattern.search(text) for pattern in (_STATUS, _REMARK, _SIGNAL))
    if status and (remark or not signal or status[1] != "FAILED"):
        said = ": ".join(found[1] for found in (status, remark) if found)
        reason = f"SLURM ended the job as {said}"
        # SLURM also calls a job cancelled when it ends it at a limit.
        if re.search("TIMEOUT|TIME LIMIT", said):
            return Ending(f"{reason}; raise `--set-resources batch:runtime=MINUTES`")
        if re.search("memory|oom", said, re.I):
            return Ending(f"{reason}; raise `--set-resources batch:mem_mb=MB`")
        return Ending(reason, status[1] in _INTERRUPTIONS)
    if signal:
        return Ending(describe_exit(-Signals[signal[1]]))
    return Ending(" ".join(_PLUGIN_ADVICE.sub("", message).split()))
