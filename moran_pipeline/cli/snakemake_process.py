"""Snakemake as a child process, which never outlives `moran`."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import IO

import psutil

from moran_pipeline.run.processes import die_with_parent
from moran_pipeline.run.run import RUN_VARIABLE, Run
from moran_pipeline.run.shipped import SCRIPTS, SLURM_SCRIPT

_SECONDS_BETWEEN_LOOKS = 0.1
# Enough for Snakemake to cancel its jobs on a cluster.
_SECONDS_TO_STOP = 60


def call_snakemake(
    run: Run,
    options: Sequence[str],
    *,
    log: IO[str] | None = None,
    lock: int | None = None,
    watch: Callable[[], None] = lambda: None,
) -> int:
    """Run Snakemake on a saved plan, call `watch` while it runs, and return its exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "moran_pipeline.cli.snakemake_main", *options],
        env=os.environ | {RUN_VARIABLE: str(run.scratch.path)},
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        pass_fds=() if lock is None else (lock,),
        # This works only on Linux. Elsewhere Snakemake outlives us, and so keeps the lock.
        preexec_fn=partial(die_with_parent, os.getpid()),
    )
    try:
        while True:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_SECONDS_BETWEEN_LOOKS)
            watch()
    finally:
        if process.poll() is None:
            _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Stop Snakemake, and give it time to clean up.

    Ctrl-C reaches it directly, but a signal that was sent to `moran` must be passed on.
    """
    family = []
    try:
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
            return
        with suppress(psutil.NoSuchProcess):
            family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        for member in family:
            with suppress(psutil.NoSuchProcess):
                # Jobs have nothing to tidy, and one inside the solver would not notice Ctrl-C.
                # SLURM's commands must finish, as they may be cancelling the cluster's jobs.
                command = " ".join(member.cmdline())
                if str(SCRIPTS) in command and str(SLURM_SCRIPT) not in command:
                    member.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_STOP)
    finally:
        process.kill()
        process.wait()
