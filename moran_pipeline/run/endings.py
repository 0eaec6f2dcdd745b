"""Why a job ended without saying so itself, in the words of the system or of SLURM."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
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


def explain_ending(message: str, logs: Iterable[str]) -> Ending:
    """Return why a job ended, given all that Snakemake said of it, and its logs."""
    text = message
    for log in logs:
        with suppress(OSError):
            text += "\n" + Path(log).read_text(errors="replace")[-20_000:]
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
        likely = ", most likely for lack of memory" if signal[1] == "SIGKILL" else ""
        return Ending(f"the job was killed by {signal[1]}{likely}")
    return Ending(" ".join(_PLUGIN_ADVICE.sub("", message).split()))
