"""Why a job ended without saying so itself, in the words of the system or of SLURM."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_SIGNAL = re.compile(r"died with <Signals\.(SIG\w+)")
_STATUS = re.compile(r"SLURM status is: '(\w+)")
# What SLURM writes into a job's own output.
_REMARK = re.compile(r"error: [* ]*(.*(?:oom.kill|memory limit|TIME LIMIT).*?)[* .]*$", re.M | re.I)
_PLUGIN_ADVICE = re.compile(r"\s*(sbatch call:|For further error details|Detailed failure).*", re.S)
_MORE_MEMORY = "raise `--set-resources batch:mem_mb=MB`"


def explain_ending(message: str, logs: Iterable[str]) -> str:
    """Return one sentence, given all that Snakemake said of a job, and the job's logs."""
    text = message
    for log in logs:
        with suppress(OSError):
            text += "\n" + Path(log).read_text(errors="replace")[-20_000:]
    status, remark, signal = (pattern.search(text) for pattern in (_STATUS, _REMARK, _SIGNAL))
    if status and (remark or not signal or status[1] != "FAILED"):
        said = ": ".join(found[1] for found in (status, remark) if found)
        if re.search("TIMEOUT|TIME LIMIT", said):
            return f"SLURM ended the job as {said}; raise `--set-resources batch:runtime=MINUTES`"
        advice = f"; {_MORE_MEMORY}" if re.search("memory|oom", said, re.I) else ""
        return f"SLURM ended the job as {said}{advice}"
    if signal:
        likely = ", most likely for lack of memory" if signal[1] == "SIGKILL" else ""
        return f"the job was killed by {signal[1]}{likely}"
    return " ".join(_PLUGIN_ADVICE.sub("", message).split())
