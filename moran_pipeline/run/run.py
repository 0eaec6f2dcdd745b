"""One run of a plan: its frozen copy of the plan, its temporary files and its jobs' reports.

All of these lie in a scratch folder of the run's own, and a new run removes its predecessors'.
So jobs that outlive a killed run can no longer put a file under a final name.
"""

import pickle
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from moran_pipeline.run.plan import Plan
from moran_pipeline.run.readiness import check_identity, record_identity
from moran_pipeline.run.stale import remove_stale
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.lock import locked

# Tells the Snakefile, wherever it is parsed again, which run it belongs to.
RUN_VARIABLE = "MORAN_RUN"


@dataclass(frozen=True)
class Run:
    """A plan, and the scratch folder through which its jobs work."""

    plan: Plan
    scratch: Path

    @classmethod
    def freeze(cls, plan: Plan, scratch: Path) -> Self:
        """Store the plan, so that jobs follow it even if the configuration is edited meanwhile."""
        for part in ("progress", "failures"):
            (scratch / part).mkdir(parents=True)
        (scratch / "plan.pickle").write_bytes(pickle.dumps(plan))
        return cls(plan, scratch)

    @classmethod
    def join(cls, scratch: str | Path) -> Self:
        """Return the run that another process began."""
        return cls(pickle.loads(Path(scratch, "plan.pickle").read_bytes()), Path(scratch))

    def prepare_folder(self) -> None:
        """Make the folder this plan's. Called once Snakemake has accepted its options."""
        record_identity(self.plan.sweep, self.temporary(".json"))
        remove_stale(self.plan)

    def temporary(self, suffix: str) -> Path:
        """Return a new name for a file that is not yet whole."""
        return self.scratch / f".{uuid.uuid4().hex}{suffix}"

    @contextmanager
    def publishing(self, target: Path) -> Iterator[Path]:
        """Yield a temporary path, and give the file its final name once it is written."""
        temporary, record = self.temporary(target.suffix), self.temporary(".crc")
        try:
            yield temporary
            record.write_text(file_checksum(temporary))
            for source, final in ((record, self.plan.folder.checksum(target)), (temporary, target)):
                final.parent.mkdir(parents=True, exist_ok=True)
                source.replace(final)
        finally:
            temporary.unlink(missing_ok=True)

    def report_progress(self, batch: str, points: int) -> None:
        """Say how many of a batch's points are done."""
        temporary = self.temporary(".count")
        temporary.write_text(str(points))
        temporary.replace(self.scratch / "progress" / batch)

    def progress(self) -> dict[str, int]:
        """Return the points done in each batch that this run has started."""
        return {file.name: int(file.read_text()) for file in (self.scratch / "progress").iterdir()}

    def report_failure(self, job: str, message: str | None) -> None:
        """Say why a job failed, or with None take that back when it is tried again."""
        # The disk may be full, or the run gone; the job's log and exit status remain.
        with suppress(OSError):
            if message is None:
                (self.scratch / "failures" / job).unlink()
            else:
                (self.scratch / "failures" / job).write_text(message, encoding="utf-8")

    def failures(self) -> list[str]:
        """Return what failed jobs have reported."""
        files = sorted((self.scratch / "failures").iterdir())
        return list(filter(None, (file.read_text(encoding="utf-8") for file in files)))


@contextmanager
def begin_run(plan: Plan) -> Iterator[tuple[Run, int]]:
    """Lock the folder, take it over from any dead run, and yield the run and the lock."""
    folder = plan.folder
    with locked(folder) as lock:
        check_identity(plan.sweep)
        remove_scratch(folder)
        try:
            yield Run.freeze(plan, folder.runs / uuid.uuid4().hex), lock
        finally:
            remove_scratch(folder)


def remove_scratch(folder: Folder) -> None:
    """Remove the scratch folders. Renaming them first stops jobs that are still writing there."""
    for scratch in list(folder.runs.glob("*")):
        shutil.rmtree(scratch.rename(folder.runs / f"ended-{uuid.uuid4().hex}"), ignore_errors=True)


def file_checksum(path: Path) -> str:
    """Return the CRC-32 of a file."""
    crc = 0
    with path.open("rb") as file:
        while data := file.read(2**20):
            crc = zlib.crc32(data, crc)
    return f"{crc:08x}"
