"""One run of a plan: the frozen copy that its jobs follow, and their reports."""

import ctypes
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, cast

from moran_pipeline.errors import ComputationError, error_text, naming
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.contents import Status
from moran_pipeline.store.writing import Scratch, locked, remove_scratch

# Tells the Snakefile, wherever it is parsed again, which run it belongs to.
RUN_VARIABLE = "MORAN_RUN"
_PR_SET_PDEATHSIG = 1


class Intent(NamedTuple):
    """What some options ask of Snakemake, profiles included. `memory` is in bytes."""

    only_describes: bool = False
    sets_cores: bool = False
    on_cluster: bool = False
    memory: float | None = None


class Work(NamedTuple):
    """What a job is at: a step, for the rows of its batch from `first` to `last`."""

    first: int
    last: int
    step: str


@dataclass(frozen=True)
class Run:
    """A plan, the work that its folder lacked at the start, and the scratch folder of its jobs."""

    plan: Plan
    status: Status
    scratch: Scratch
    command: Sequence[str] = field(default_factory=lambda: sys.argv.copy())

    def freeze(self) -> None:
        """Store the run, so that jobs follow it even if the configuration is edited meanwhile."""
        for part in ("progress", "notices", "failures", "work", "kills"):
            (self.scratch.path / part).mkdir(parents=True)
        with naming(frozen := self.scratch.path / "run.pickle"):
            frozen.write_bytes(pickle.dumps(self))

    @staticmethod
    def join(scratch: str) -> "Run":
        """Return the run that another process began."""
        return cast(Run, pickle.loads(Path(scratch, "run.pickle").read_bytes()))

    @contextmanager
    def under_way(self) -> Iterator[int]:
        """Lock the folder, clear away any dead run, freeze this one, and yield the lock."""
        from moran_pipeline.store.status import check_identity

        with locked(self.plan.folder) as lock:
            check_identity(self.plan.sweep)
            remove_scratch(self.plan.folder)
            try:
                self.freeze()
                yield lock
            finally:
                remove_scratch(self.plan.folder)

    def report_progress(self, batch: str, points: float) -> None:
        """Say how many of a batch's points are done, with a share of a long solve."""
        with naming(temporary := self.scratch.temporary()):
            temporary.write_text(str(points))
        temporary.replace(self.scratch.path / "progress" / batch)

    def progress(self) -> dict[str, float]:
        """Return the points done in each batch that has started, as far as that can be read."""
        counts = {}
        with suppress(OSError):
            for file in (self.scratch.path / "progress").iterdir():
                # On NFS, a file that a node has just replaced is stale or empty.
                with suppress(OSError, ValueError):
                    counts[file.name] = float(file.read_text())
        return {batch: counts[batch] for batch in counts.keys() & self.plan.batches.keys()}

    @contextmanager
    def recording_work(self, batch: str) -> Iterator[Callable[[Work], None]]:
        """Yield a function that records what a job is at. Only a kill leaves the record behind."""
        path = self.scratch.path / "work" / batch

        def record(work: Work) -> None:
            os.pwrite(file.fileno(), f"{work.first} {work.last} {work.step}\n".encode(), 0)

        with path.open("wb") as file:
            try:
                yield record
            finally:
                path.unlink(missing_ok=True)

    def take_work(self, batch: str) -> Work | None:
        """Return what a job that was killed was at, and forget it."""
        with suppress(OSError, ValueError):
            path = self.scratch.path / "work" / batch
            first, last, step = path.read_text(encoding="utf-8").split("\n")[0].split(" ")
            path.unlink()
            return Work(int(first), int(last), step)
        return None

    def report_kill(self, batch: str, work: Work, reason: str) -> None:
        """Tell a batch's next job what to avoid."""
        kills = [*self.kills(batch), (work, reason)]
        (self.scratch.path / "kills" / batch).write_bytes(pickle.dumps(kills))

    def kills(self, batch: str) -> list[tuple[Work, str]]:
        """Return where the jobs of a batch were killed in this run, and how."""
        path = self.scratch.path / "kills" / batch
        return list(pickle.loads(path.read_bytes())) if path.exists() else []

    def report_notices(self, job: str, notices: Sequence[str]) -> None:
        """Leave remarks for the user, who sees no job's output."""
        if notices:
            (self.scratch.path / "notices" / job).write_text("\n".join(notices), encoding="utf-8")

    def notices(self) -> list[str]:
        """Return the jobs' remarks, as lines to print."""
        files = sorted((self.scratch.path / "notices").iterdir())
        return [f"Note: {line}" for file in files for line in file.read_text("utf-8").splitlines()]

    def report_failure(self, job: str, message: str | None) -> None:
        """Say why a job failed, or with None take that back when it is tried again."""
        # The disk may be full, or the run gone; the job's log and exit status remain.
        with suppress(OSError):
            if message is None:
                (self.scratch.path / "failures" / job).unlink()
            else:
                (self.scratch.path / "failures" / job).write_text(message, encoding="utf-8")

    def failures(self) -> dict[str, str]:
        """Return what has been reported of the jobs that failed."""
        files = sorted((self.scratch.path / "failures").iterdir())
        return {file.name: text for file in files if (text := file.read_text(encoding="utf-8"))}


def die_with_parent(parent: int) -> None:
    """Have Linux kill this process when its parent ends, however that comes about."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)


def run_job(work: Callable[..., None]) -> None:
    """Call `work(run, *targets)`, given the command line PARENT SCRATCH LOG [TARGET]."""
    parent, scratch, log, *targets = sys.argv[1:]
    die_with_parent(int(parent))
    job, run = Path(log).stem, Run.join(scratch)
    run.report_failure(job, None)
    try:
        with Path(log).open("w", encoding="utf-8") as sys.stderr:
            try:
                work(run, *targets)
            except Exception:
                traceback.print_exc()
                raise
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        cause = error_text(error)
        cause = cause if isinstance(error, ComputationError) else f"{job} failed: {cause}"
        message = f"{cause}\nThe log is {log}"
        run.report_failure(job, message)
        print(message, file=sys.__stderr__)
        sys.exit(1)
    finally:
        sys.stderr = sys.__stderr__
