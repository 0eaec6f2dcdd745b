"""Ending a process with its parent, and restarting a local batch that was killed."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from moran_pipeline.run.endings import describe_exit
from moran_pipeline.run.job_files import JobFiles

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def die_with_parent(parent: int) -> None:
    """Have Linux kill this process when its parent ends, however that comes about."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)


def watch_batch(script: Path) -> int:
    """Run a batch's script until it ends by itself, and return its status.

    The command line is that of `run_job`. Each time the script is killed at some cell, as for lack
    of memory, it starts again without that cell.
    """
    parent, scratch, log, batch = sys.argv[1:]
    die_with_parent(int(parent))
    _adopt_orphans()
    command = [sys.executable, "-P", str(script), str(os.getpid()), scratch, log, batch]
    files = JobFiles(Path(scratch))
    try:
        while True:
            status = subprocess.call(command)
            reason = describe_exit(status)
            if not files.report_kill(batch, reason, is_final=True):
                break
            _end_orphans()
    except KeyboardInterrupt:
        return 130
    if status < 0:
        files.report_failure(Path(log).stem, reason)
    return 1 if status < 0 else status


def _adopt_orphans() -> None:
    """Have Linux make this process the parent of any descendant that loses its own."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)


def _end_orphans() -> None:
    """End what a killed script left behind. The workers of a pool would wait for it for ever."""
    # Imported here, as few jobs are killed.
    import psutil

    for orphan in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            orphan.kill()
