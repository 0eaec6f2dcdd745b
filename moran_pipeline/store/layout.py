"""Where each file of a results folder lies."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

# From this many states, a point file is compressed.
LARGE_FILE_STATES = 10_000
# The folders of joint laws, of marginals, of solved laws that are no points, and of estimates.
# The last name is followed by the simulation's updates, seed and replicates.
POINTS = "points"
MARGINALS = "marginals"
SOLVES = "solves"
ESTIMATES = "estimates"
_POINT_FILE = re.compile(
    rf"({POINTS}(_[0-9]+)?|{MARGINALS}|{SOLVES}|{ESTIMATES}(_[0-9]+){{3}})"
    r"/(..)/\4[0-9a-f]{14}\.parquet"
)
_BATCH_ID = re.compile(r"[0-9a-f]{8}-[0-9a-f]{16}(-draft)?")
_SCRATCH = re.compile(r"(ended-)?[0-9a-f]{32}")
_STAMP = re.compile(r"(tables|figure|repair)-([0-9a-f]+)(?:-(.+))?")


class Stamp(NamedTuple):
    """An empty file, whose name gives a kind of product, a digest, and the name of any figure."""

    file: Path
    kind: str
    digits: str
    figure: str | None


def point_path(point: str, subfolder: str) -> str:
    """Return the path of a point's file, relative to the results folder."""
    return f"{subfolder}/{point[:2]}/{point}.parquet"


def draft_of(batch: str) -> str:
    """Return the id under which a batch's cells are kept while it is unfinished."""
    return f"{batch}-draft"


class Folder:
    """The results of one sweep, in `<outdir>/<name>`. They open without anything under `state`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary = path / "summary.parquet"
        self.export = path / "summary.csv"
        self.failures = path / "failures.csv"
        # Tables and figures that are out of date, until new ones replace them.
        self.previous = path / "previous"
        # Edited or damaged files whose names a run needed. Nothing is removed from here.
        self.kept = path / "kept"
        self.points = path / POINTS
        # What a user's functions returned as payoffs, as an advantage or as a mutation matrix.
        self.computed = path / "computed"
        self.inputs = path / "inputs"
        self.provenance = path / "provenance.json"
        self.batches = path / "batches"
        self.logs = path / "logs"
        self.engine_log = self.logs / "snakemake.log"
        self.state = path / ".state"
        # Empty files, whose names say what the tables and figures were made from.
        self.stamps = self.state / "stamps"
        # Empty files, whose names say which older solves balance under the present code.
        self.balanced = self.state / "balanced"
        # Why estimates were declined. The same code and keys would only decline them again.
        self.declined = self.state / "declined"
        self.checksums = self.state / "checksums"
        self.exports = self.state / "exports"
        # Temporary files, with a subfolder for the present run.
        self.runs = self.state / "runs"
        self.lock = self.state / "lock"
        # The folder's format and number of alleles.
        self.record = self.state / "folder.json"

    def batch(self, batch: str) -> Path:
        """Return the path of a batch's summary."""
        return self.batches / f"{batch}.parquet"

    def log(self, job: str) -> Path:
        """Return the path of a job's log."""
        return self.logs / f"{job}.log"

    def dataset(self, group: str) -> Path:
        """Return the path of the dataset of a group of measures."""
        return self.path / f"{group}.nc"

    def figure(self, name: str, formats: Iterable[str]) -> list[Path]:
        """Return the paths of a figure, one for each format, and then that of its numbers."""
        return [self.path / "figures" / f"{name}.{suffix}" for suffix in (*formats, "csv")]

    def in_previous(self, file: Path) -> Path:
        """Return where a table or figure waits until it is replaced."""
        return self.previous / file.relative_to(self.path)

    def stamp(self, kind: str, digits: str, figure: str | None = None) -> Path:
        """Return the path of a stamp."""
        return self.stamps / "-".join(filter(None, [kind, digits, figure]))

    def stored_stamps(self) -> list[Stamp]:
        """Return the stamps that are there. A file of another name is a user's."""
        matches = {file: _STAMP.fullmatch(file.name) for file in self.stamps.glob("*")}
        return [Stamp(file, *match.groups()) for file, match in matches.items() if match]

    def checksum(self, file: Path) -> Path:
        """Return where the checksum is kept of any file of ours but a point's."""
        return self.checksums / f"{file.relative_to(self.path)}.crc"

    def written_files(self) -> set[Path]:
        """Return the files that have checksums. We wrote them, but they may have changed."""
        records = self.checksums.rglob("*.crc")
        return {self.path / file.relative_to(self.checksums).with_suffix("") for file in records}

    def point_files(self) -> Iterator[str]:
        """Yield the paths of the stored laws. A file of another name is a user's."""
        for file in self.path.glob("*/??/*.parquet"):
            if self.is_point_file(file) and file.is_file():
                yield file.relative_to(self.path).as_posix()

    def is_point_file(self, file: Path) -> bool:
        """Whether a path in this folder is that of a stored law."""
        return bool(_POINT_FILE.fullmatch(file.relative_to(self.path).as_posix()))

    def scratch_folders(self) -> list[Path]:
        """Return the runs' folders of temporary files. One of another name is a user's."""
        return [path for path in self.runs.glob("*") if _SCRATCH.fullmatch(path.name)]

    def stored_batches(self) -> list[str]:
        """Return the batches that have a summary. A file of another name is a user's."""
        names = (file.stem for file in self.batches.glob("*.parquet"))
        return sorted(filter(_BATCH_ID.fullmatch, names))
