"""SLURM's commands as Snakemake's plugin for SLURM gets them, in place of the real ones.

`sacct` and `squeue` reword the states of jobs. `sbatch` notes which cluster took a job, so that
`scancel` ends it there. The plugin would cancel its id on every cluster, where other jobs have it.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from moran_pipeline.run.shipped import SLURM_SCRIPT
from moran_pipeline.run.slurm.queries import cancel
from moran_pipeline.run.slurm.states import SlurmJobs

_PROGRAMS = ("sacct", "squeue", "sbatch", "scancel")
_STATE_FORMATS = {"--format=JobIdRaw,State", "--format=%i|%T"}
# What `sbatch` prints if it was given a cluster, with `--parsable` and without.
_SUBMITTED = re.compile(rb"^(?:Submitted batch job )?(\d+)(?:; ?| on cluster )(\S+)\s*$", re.M)
_JOB_ID = re.compile(r"\d+(_\d+)?")


def install_commands(jobs: SlurmJobs) -> None:
    """Put our commands before the real ones on this process's PATH."""
    jobs.path.mkdir(exist_ok=True)
    for program in filter(shutil.which, _PROGRAMS):
        command = shlex.join([sys.executable, str(SLURM_SCRIPT), str(jobs.path), program])
        search = shlex.quote(os.environ["PATH"])
        file = jobs.path / program
        file.write_bytes(os.fsencode(f'#!/bin/sh\nPATH={search} exec {command} "$@"\n'))
        file.chmod(0o755)
    os.environ["PATH"] = f"{jobs.path}{os.pathsep}{os.environ['PATH']}"


def answer_plugin() -> int:
    """Stand in for a command, given the command line FOLDER PROGRAM ARGUMENTS."""
    folder, program, *arguments = sys.argv[1:]
    jobs = SlurmJobs(Path(folder))
    command = [program, *arguments]
    if program == "sbatch":
        return _submit(jobs, command)
    ids = [word for word in arguments if word != "--clusters=all"]
    if program == "scancel" and jobs.clusters() and all(map(_JOB_ID.fullmatch, ids)):
        return _cancel(jobs, ids)
    if "--name" not in arguments or _STATE_FORMATS.isdisjoint(arguments):
        os.execvp(program, command)
    return _print_states(jobs, command)


def _submit(jobs: SlurmJobs, command: list[str]) -> int:
    answer = subprocess.run(command, stdout=subprocess.PIPE)
    sys.stdout.buffer.write(answer.stdout)
    if submitted := _SUBMITTED.search(answer.stdout):
        jobs.note_cluster(submitted[1].decode(), submitted[2].decode())
    return answer.returncode


def _cancel(jobs: SlurmJobs, ids: list[str]) -> int:
    by_cluster = defaultdict(list)
    for job in ids:
        by_cluster[jobs.cluster_of(job)].append(job)
    status = 0
    for cluster, its_jobs in by_cluster.items():
        if not cancel(cluster, *its_jobs):
            print(f"{cluster or 'SLURM'} did not cancel {', '.join(its_jobs)}", file=sys.stderr)
            status = 1
    return status


def _print_states(jobs: SlurmJobs, command: list[str]) -> int:
    states = jobs.states(command)
    if states is None:
        print("neither sacct nor squeue answers", file=sys.stderr)
        return 1
    for job, state in states.items():
        print(f"{job}|{state}")
    return 0
