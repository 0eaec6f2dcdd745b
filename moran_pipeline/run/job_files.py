"""The small files through which the jobs of a run, and those who watch them, speak to each other.

This imports none of the numerics, so that watching a job costs next to nothing.
"""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from moran_pipeline.errors import naming


class Work(NamedTuple):
    """What a job is computing: a column, for the rows of its batch from `first` to `last`.

    `law` is the id of the law that it is solving for that column, if any.
    """

    first: int
    last: int
    column: str
    law: str = ""


class Kill(NamedTuple):
    """A job's end at some work. Unless it `is_final`, that work is tried again."""

    work: Work
    reason: str
    is_final: bool


@dataclass(frozen=True)
class JobFiles:
    """These files, in a run's scratch folder."""

    path: Path

    def create(self) -> None:
        """Make the folders."""
        for kind in ("progress", "notices", "failures", "work", "kills", "neutral"):
            (self.path / kind).mkdir(parents=True)

    def report_progress(self, batch: str, points: float) -> None:
        """Say how many of a batch's points are done, with a share of a long solve."""
        temporary = self.path / f".progress-{batch}"
        _write_whole(self.path / "progress" / batch, str(points), temporary)

    def progress(self) -> dict[str, float]:
        """Return the points done in each batch that has started, as far as that can be read."""
        counts = {}
        with suppress(OSError):
            for file in (self.path / "progress").glob("[0-9a-f]*"):
                # On NFS, a file that a node has just replaced is stale or empty.
                with suppress(OSError, ValueError):
                    counts[file.name] = float(file.read_text())
        return counts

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

    def report_neutral(self, law: str, failure: str) -> None:
        """Let the batches that wait for a neutral law begin."""
        _write_whole(self.neutral_outcome(law), json.dumps(failure), self.path / f".neutral-{law}")

    def failed_neutral_laws(self) -> dict[str, str]:
        """Return the neutral laws that their own jobs could not solve, with the reasons."""
        files = (self.path / "neutral").glob("[0-9a-f]*")
        failures = {file.name: json.loads(file.read_text()) for file in files}
        return {law: reason for law, reason in failures.items() if reason}

    def report_environment(self, job: str, environment: Mapping[str, Any]) -> None:
        """Say what a job has installed."""
        temporary = self.path / f".environment-{job}"
        _write_whole(self.path / "environment", json.dumps(environment), temporary)

    def environment(self) -> dict[str, Any] | None:
        """Return what the jobs have installed, if any has said so."""
        file = self.path / "environment"
        return json.loads(file.read_text()) if file.exists() else None

    def report_notices(self, job: str, notices: Sequence[str]) -> None:
        """Leave remarks for the user, who sees no job's output."""
        if notices:
            (self.path / "notices" / job).write_text("\n".join(notices), encoding="utf-8")

    def notices(self) -> list[str]:
        """Return the jobs' remarks, as lines to print."""
        files = sorted((self.path / "notices").iterdir())
        return [f"Note: {line}" for file in files for line in file.read_text("utf-8").splitlines()]

    def report_failure(self, job: str, message: str) -> None:
        """Say why a job failed."""
        # The disk may be full, or the run gone; the job's log and exit status remain.
        with suppress(OSError):
            (self.path / "failures" / job).write_text(message, encoding="utf-8")

    def forget_failure(self, job: str) -> None:
        """Take back a job's failure, when it is tried again."""
        with suppress(OSError):
            (self.path / "failures" / job).unlink()

    def failures(self) -> dict[str, str]:
        """Return what has been reported of the jobs that failed."""
        files = sorted((self.path / "failures").iterdir())
        messages = {file.name: file.read_text(encoding="utf-8") for file in files}
        return {job: message for job, message in messages.items() if message}


def _write_whole(target: Path, text: str, temporary: Path) -> None:
    """Write by way of a temporary file, so that no reader sees a part."""
    with naming(temporary):
        temporary.write_text(text)
    temporary.replace(target)
