"""The small files in which the jobs of a run report to each other and to the main process.

This imports none of the numerics, so that watching a job costs next to nothing.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from moran_pipeline.errors import naming

# What a job reports: the points that it has done, remarks for the user, why it failed, why the
# neutral law that it solved failed, and what it has installed.
Kind = Literal["progress", "notices", "failures", "neutral", "environment"]


class Work(NamedTuple):
    """What a job is computing: a column, for the rows of its batch from `first` to `last`.

    `law` is the id of the law that it is solving for that column, if any.
    """

    first: int
    last: int
    column: str
    law: str = ""


class Kill(NamedTuple):
    """The work at which a job was killed, and why. Unless it `is_final`, it is tried again."""

    work: Work
    reason: str
    is_final: bool


@dataclass(frozen=True)
class JobFiles:
    """The reports of a run's jobs, in its scratch folder."""

    path: Path

    def create(self) -> None:
        """Make the folders."""
        for kind in (*get_args(Kind), "work", "kills"):
            (self.path / kind).mkdir(parents=True)

    def report(self, kind: Kind, job: str, value: Any) -> None:
        """Replace a job's report of one kind. No reader sees a part of it."""
        draft = self.path / f".{kind}-{job}"
        with naming(draft):
            draft.write_text(json.dumps(value))
        draft.replace(self.path / kind / job)

    def reports(self, kind: Kind) -> dict[str, Any]:
        """Return the reports of one kind by job. An empty text counts as none."""
        found = {}
        # On NFS, a file that a node has just replaced is stale or empty, and lingers as `.nfs…`.
        with suppress(OSError):
            for file in sorted((self.path / kind).glob("[!.]*")):
                with suppress(OSError, ValueError):
                    found[file.name] = json.loads(file.read_text())
        return {job: value for job, value in found.items() if value != ""}

    def report_failure(self, job: str, message: str) -> None:
        """Say why a job failed. An empty message takes that back, when it is tried again."""
        # The disk may be full, or the run gone; the job's log and exit status remain.
        with suppress(OSError):
            self.report("failures", job, message)

    def failures(self) -> dict[str, str]:
        """Return what has been reported of the jobs that failed."""
        return self.reports("failures")

    def notices(self) -> list[str]:
        """Return the jobs' remarks for the user, who sees no job's output."""
        return [line for lines in self.reports("notices").values() for line in lines]

    @contextmanager
    def recording_work(self, batch: str) -> Iterator[Callable[[Work], None]]:
        """Yield a function that records a job's work. Only a kill leaves the record behind."""
        path = self.path / "work" / batch

        def record(work: Work) -> None:
            os.pwrite(
                file.fileno(), f"{work.first} {work.last} {work.column} {work.law}\n".encode(), 0
            )

        with path.open("wb") as file:
            try:
                yield record
            finally:
                path.unlink(missing_ok=True)

    def report_kill(self, batch: str, reason: str, *, is_final: bool) -> bool:
        """Tell a batch's next job where the last was killed. Return whether it was at any work."""
        record = self.path / "work" / batch
        try:
            first, last, *task = record.read_text(encoding="utf-8").split("\n")[0].split(" ")
        except (OSError, ValueError):
            return False
        record.unlink()
        self._add_kill(batch, Kill(Work(int(first), int(last), *task), reason, is_final))
        return True

    def make_kill_final(self, batch: str, reason: str) -> None:
        """Give up the work at which a batch was last killed for this reason, if there is any."""
        kills = [kill for kill in self.kills(batch) if kill.reason == reason]
        if kills and not kills[-1].is_final:
            self._add_kill(batch, kills[-1]._replace(is_final=True))

    def _add_kill(self, batch: str, kill: Kill) -> None:
        with (self.path / "kills" / batch).open("a", encoding="utf-8") as kills:
            print(json.dumps(kill), file=kills)

    def kills(self, batch: str) -> list[Kill]:
        """Return where the jobs of a batch were killed in this run, and how."""
        path = self.path / "kills" / batch
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        records = map(json.loads, lines)
        return [Kill(Work(*work), reason, is_final) for work, reason, is_final in records]

    def neutral_outcome(self, law: str) -> Path:
        """Return the output of a neutral law's job. It holds the reason of any failure."""
        return self.path / "neutral" / law
