"""One run of a plan: the frozen copy that its jobs follow, and their reports."""

import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from moran_pipeline.errors import ComputationError
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.contents import Status
from moran_pipeline.store.writing import Scratch, locked, remove_scratch

# Tells the Snakefile, wherever it is parsed again, which run it belongs to.
RUN_VARIABLE = "MORAN_RUN"


@dataclass(frozen=True)
class Run:
    """A plan, the work that its folder lacked at the start, and the scratch folder of its jobs."""

    plan: Plan
    status: Status
    scratch: Scratch

    def freeze(self) -> None:
        """Store the run, so that jobs follow it even if the configuration is edited meanwhile."""
        for part in ("progress", "failures"):
            (self.scratch.path / part).mkdir(parents=True)
        (self.scratch.path / "run.pickle").write_bytes(pickle.dumps(self))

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

    def report_progress(self, batch: str, points: int) -> None:
        """Say how many of a batch's points are done."""
        temporary = self.scratch.temporary(".count")
        temporary.write_text(str(points))
        temporary.replace(self.scratch.path / "progress" / batch)

    def progress(self) -> dict[str, int]:
        """Return the points done in each batch that this run has started."""
        files = (self.scratch.path / "progress").iterdir()
        return {file.name: int(file.read_text()) for file in files}

    def report_failure(self, job: str, message: str | None) -> None:
        """Say why a job failed, or with None take that back when it is tried again."""
        # The disk may be full, or the run gone; the job's log and exit status remain.
        with suppress(OSError):
            if message is None:
                (self.scratch.path / "failures" / job).unlink()
            else:
                (self.scratch.path / "failures" / job).write_text(message, encoding="utf-8")

    def failures(self) -> list[str]:
        """Return what failed jobs have reported."""
        files = sorted((self.scratch.path / "failures").iterdir())
        return list(filter(None, (file.read_text(encoding="utf-8") for file in files)))


def run_job(work: Callable[..., None]) -> None:
    """Call `work(run, *targets)`, given the command line SCRATCH LOG [TARGET]."""
    scratch, log, *targets = sys.argv[1:]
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
        cause = (
            error if isinstance(error, ComputationError) else f"{job} failed: {error_text(error)}"
        )
        message = f"{cause}\nThe log is {log}"
        run.report_failure(job, message)
        print(message, file=sys.__stderr__)
        sys.exit(1)
    finally:
        sys.stderr = sys.__stderr__


def error_text(error: Exception) -> str:
    """Return an error's message, with its type unless it was written for users."""
    if isinstance(error, ComputationError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"
