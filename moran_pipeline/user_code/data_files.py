"""The data of a user's code: the files that it reads, whose edits outdate its results.

They must be known before anything is computed. So they are the files that the code reads as it is
imported, those that its text names, and those that the user declares. Any other read is refused.
"""

import glob
import hashlib
import os
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import NamedTuple, Self

from moran_pipeline.errors import InputError
from moran_pipeline.user_code.reads import FileReads

# The most parts of a path, such as `HERE / "tables" / "cut.txt"`, that are put together.
_MOST_PARTS = 4


class DataFile(NamedTuple):
    """A file as it was found. Its `path` is relative if it is reached from the working folder."""

    path: Path
    location: str
    size_and_date: tuple[int, int] | None
    digest: str

    @classmethod
    def at(cls, path: Path) -> Self:
        """Return a file as it is now."""
        return cls(path, os.path.abspath(path), _size_and_date(path), file_digest(path))

    @property
    def has_changed(self) -> bool:
        """Whether it has been written to or removed since."""
        return _size_and_date(self.location) != self.size_and_date


class WatchedData(NamedTuple):
    """The `files` that are watched, and what else the code may touch without making a result stale.

    It may list the `folders`, and try to open a missing file that fits one of the `patterns`,
    because the next search would find a new file there. It may also read its `own` files: its
    modules, and those that it wrote as it was imported.
    """

    files: tuple[DataFile, ...] = ()
    folders: frozenset[str] = frozenset()
    patterns: frozenset[str] = frozenset()
    own: frozenset[str] = frozenset()

    def refusal(self, reads: FileReads, folder: Path) -> str | None:
        """Return why the code in a folder could give a stale result, after these reads."""
        for file in self.files:
            if file.has_changed and file.location not in reads.written:
                return f"{_shown(file.location, folder)} changed during the run; run it again"
        others = reads.files - self.own - {file.location for file in self.files}
        unwatched = [path for path in others if not self._allows(path)]
        unwatched += [os.path.join(path, "*") for path in reads.listed - self.folders]
        if not unwatched:
            return None
        name = _shown(min(unwatched), folder)
        return (
            f"it reads {name}, where an edit would go unnoticed; "
            f'declare that, as in @mp.measure(data="{name}")'
        )

    def _allows(self, path: str) -> bool:
        if not os.path.exists(path):
            return any(fnmatchcase(path, pattern) for pattern in self.patterns)
        if not os.path.isfile(path):
            return True
        # A link can give a file a second path.
        return any(os.path.samefile(path, file.location) for file in self.files)


class DataSearch:
    """The search for the data of the code in a `folder`, whose import made these `reads`."""

    def __init__(self, folder: Path, reads: FileReads) -> None:
        self._folder = folder
        self._reads = reads
        self._paths: set[Path] = set()
        self._folders = set(reads.listed)
        self._patterns = set(map(glob.escape, reads.files))

    def add_declared(self, pattern: str) -> None:
        """Add the files that match a user's pattern, and all that is in the folders that do."""
        starts = (self._folder, Path())
        found = self._matches(starts, [pattern, f"{pattern}/**"])
        if not found:
            raise InputError(f"data: no file matches `{pattern}`")
        if "*" in pattern:
            found |= self._matches(starts, [os.path.join(os.path.dirname(pattern), "")])
        self._paths |= found
        self._folders.update(os.path.abspath(path) for path in found if path.is_dir())

    def add_named(self, names: Collection[str], folders: Iterable[Path]) -> None:
        """Add the files of some names, in these folders and in any folder that has such a name."""
        starts = {Path(), *folders}
        for _ in range(_MOST_PARTS):
            found = self._matches(starts, names) - self._paths
            found = {path for path in found if not self._reads.is_of_library(path)}
            self._paths |= found
            starts = set(filter(os.path.isdir, found))

    def data(self, modules: Collection[Path]) -> WatchedData:
        """Return what has been found, apart from the code's own `modules`."""
        own = {*map(os.path.abspath, modules), *self._reads.written}
        named = set(map(os.path.realpath, self._paths))
        unnamed = [path for path in self._reads.files if os.path.realpath(path) not in named]
        real_own = set(map(os.path.realpath, own))
        files = [
            DataFile.at(path)
            for path in sorted(self._paths.union(map(self._as_reached, unnamed)))
            if os.path.isfile(path) and os.access(path, os.R_OK)
            if os.path.realpath(path) not in real_own
        ]
        return WatchedData(tuple(files), *map(frozenset, (self._folders, self._patterns, own)))

    def _matches(self, starts: Iterable[Path], names: Iterable[str]) -> set[Path]:
        """Return the paths that names lead to from some folders. Only `*` is a wildcard."""
        found = set()
        for start, name in product(starts, names):
            pattern = glob.escape(os.path.join(start, os.path.expanduser(name))).replace("[*]", "*")
            self._patterns.add(os.path.abspath(pattern))
            for match in filter(os.path.exists, glob.glob(pattern, recursive=True)):
                path = Path(os.path.normpath(match))
                if "**" not in name or not _is_result(path, start):
                    found.add(path)
        return found

    def _as_reached(self, location: str) -> Path:
        """Return the likely path by which the code reached a file."""
        path = Path(location)
        working = os.path.abspath("")
        if path.is_relative_to(working) and not path.is_relative_to(self._folder):
            return path.relative_to(working)
        return path


def file_digest(path: Path) -> str:
    """Return a digest of a file's bytes, without holding them all."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _size_and_date(path: str | Path) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _is_result(path: Path, start: Path) -> bool:
    """Whether a path leads into a results folder, which each run would change again."""
    below = [folder for folder in path.parents if start in folder.parents]
    return any((folder / "provenance.json").exists() for folder in below)


def _shown(path: str, folder: Path) -> str:
    for start in (folder, os.path.abspath("")):
        if Path(path).is_relative_to(start):
            return os.path.relpath(path, start)
    return path
