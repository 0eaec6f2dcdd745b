"""Where each file of a results folder lies."""

import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

# From this many states, a point file is compressed.
LARGE_FILE_STATES = 10_000
# The folders of joint laws, of marginals, and of the solves behind marginals and references.
POINTS = "points"
MARGINALS = "marginals"
SOLVES = "solves"
_POINT_FILE = re.compile(
    rf"({POINTS}(_[0-9]+)?|{MARGINALS}|{SOLVES})/(..)/\3[0-9a-f]{{14}}\.parquet"
)
_BATCH_ID = re.compile(r"[0-9a-f]{8}-[0-9a-f]{16}(-draft)?")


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
        self.points = path / POINTS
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
        self.checksums = self.state / "checksums"
        # Temporary files, with a subfolder for the present run.
        self.runs = self.state / "runs"
        self.lock = self.state / "lock"
        # The folder's format and number of alleles.
        self.identity = self.state / "folder.json"

    def batch(self, batch: str) -> Path:
        """Return the path of a batch's summary."""
        return self.batches / f"{batch}.parquet"

    def dataset(self, group: str) -> Path:
        """Return the path of the dataset of a group of measures."""
        return self.path / f"{group}.nc"

    def figure(self, name: str, formats: Iterable[str]) -> list[Path]:
        """Return the paths of a figure, one for each format, and then that of its numbers."""
        return [self.path / "figures" / f"{name}.{suffix}" for suffix in (*formats, "csv")]

    def stamp(self, kind: str, digits: str, figure: str | None = None) -> Path:
        """Return the path of a stamp."""
        return self.stamps / "-".join(filter(None, [kind, digits, figure]))

    def stored_stamps(self) -> list[Stamp]:
        """Return the stamps that are there. A file of another name is a user's."""
        matches = {file: _STAMP.fullmatch(file.name) for file in self.stamps.glob("*")}
        return [Stamp(file, *match.groups()) for file, match in matches.items() if match]

    def checksum(self, file: Path) -> Path:
        """Return where the checksum of a summary, dataset or figure is kept."""
        return self.checksums / f"{file.relative_to(self.path)}.crc"

    def written_files(self) -> set[Path]:
        """Return the files that have checksums, and so are known to be ours."""
        records = self.checksums.rglob("*.crc")
        return {self.path / file.relative_to(self.checksums).with_suffix("") for file in records}

    def point_files(self) -> Iterator[str]:
        """Yield the paths of the stored laws. A file of another name is a user's."""
        for file in self.path.glob("*/??/*.parquet"):
            path = file.relative_to(self.path).as_posix()
            if _POINT_FILE.fullmatch(path) and file.is_file():
                yield path

    def stored_batches(self) -> list[str]:
        """Return the batches that have a summary. A file of another name is a user's."""
        names = (file.stem for file in self.batches.glob("*.parquet"))
        return sorted(filter(_BATCH_ID.fullmatch, names))

    def damage_to(self, file: Path) -> str | None:
        """Return how a summary, dataset or figure differs from what was written, if it does."""
        if not file.is_file():
            return "it is missing"
        if not self.checksum(file).exists():
            return "its checksum is lost"
        is_same = self.checksum(file).read_bytes() == file_checksum(file).encode()
        return None if is_same else "it does not match its checksum"

    def move(self, file: Path, target: Path) -> None:
        """Move a file with its checksum. If it has none, an empty one marks it as ours."""
        for path in (target, self.checksum(target), self.checksum(file)):
            path.parent.mkdir(parents=True, exist_ok=True)
        self.checksum(file).touch()
        self.checksum(file).replace(self.checksum(target))
        file.replace(target)

    def remove(self, *files: Path) -> None:
        """Remove files with their checksums."""
        for file in files:
            file.unlink(missing_ok=True)
            self.checksum(file).unlink(missing_ok=True)


def file_checksum(path: Path) -> str:
    """Return the CRC-32 of a file."""
    crc = 0
    with path.open("rb") as file:
        while data := file.read(2**20):
            crc = zlib.crc32(data, crc)
    return f"{crc:08x}"
