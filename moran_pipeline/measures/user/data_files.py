"""The data of a user's code: the files that it reads, whose edits outdate its results.

They must be known before anything is computed. So they are the files that the top of the code
reads, those that its text names, and those that the user declares. Any other read is refused.
"""

import glob
import hashlib
import os
import re
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple, Self

from moran_pipeline.errors import InputError
from moran_pipeline.measures.user.data_names import PathNames
from moran_pipeline.measures.user.reads import FileReads

# How many folders, each named by a text of its own, may lie on the way to a file.
_DEPTH = 4
# A pattern with less than this would take every file.
_TELLING = re.compile(r"\w[\w/]|\.\w")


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

    It may list the `folders`, and look in vain for what fits the `patterns`, as a new file there
    would be found. It may read its `own` files: its modules, and those that the top of it wrote.
    """

    files: tuple[DataFile, ...] = ()
    folders: frozenset[str] = frozenset()
    patterns: frozenset[str] = frozenset()
    own: frozenset[str] = frozenset()

    def refusal(self, reads: FileReads, folder: Path) -> str | None:
        """Return why the results of the code in a folder may not follow from these files."""
        for file in self.files:
            if file.has_changed and file.location not in reads.written:
                return f"{_shown(file.location, folder)} changed during the run; run it again"
        watched = {file.location for file in self.files}
        for path in sorted(reads.files - watched - self.own):
            if not self._allows(path):
                return _unwatched(_shown(path, folder))
        for path in sorted(reads.listed - self.folders):
            return _unwatched(_shown(os.path.join(path, "*"), folder))
        return None

    def _allows(self, path: str) -> bool:
        if not os.path.exists(path):
            return any(fnmatchcase(path, pattern) for pattern in self.patterns)
        if not os.path.isfile(path):
            return True
        # A link, or the working folder, can give a file a second path.
        return any(os.path.samefile(path, file.location) for file in self.files)


class DataSearch:
    """The search for the data of the code in a `folder`, after its top has made these `reads`."""

    def __init__(self, folder: Path, reads: FileReads) -> None:
        self._folder = folder
        self._reads = reads
        self._paths: set[Path] = set()
        self._folders = set(reads.listed)
        self._patterns = set(map(glob.escape, reads.files))

    def add_declared(self, pattern: str) -> None:
        """Take the files that match a user's pattern, and all that is in the folders that do."""
        starts = (self._folder, Path())
        matches = [path for start in starts for path in self._matches(start, pattern)]
        if not matches:
            raise InputError(f"data: no file matches `{pattern}`")
        for path in matches:
            self._paths.update(self._matches(path, "**") if path.is_dir() else [path])

    def add_named(self, names: PathNames, folders: Iterable[Path]) -> None:
        """Take the files that the code's texts lead to, from these folders or the working one."""
        # In `f"{folder}/cut.txt"`, the folder is any of those that are searched.
        texts = {*names.texts, *(text.removeprefix("*/") for text in names.texts)}
        texts -= {"", *names.writes}
        texts = {text for text in texts if "*" not in text or _TELLING.search(text)}
        starts = {Path(), *folders, *(self._folder.parents[:2] if names.climbs else ())}
        searched: set[Path] = set()
        for _ in range(_DEPTH):
            searched |= starts
            found = {
                path
                for start in starts
                for text in texts
                if not self._is_too_wide(start, text)
                for path in self._matches(start, text)
                if not _is_output(path, text, names.writes)
                if not self._reads.is_of_library(Path(os.path.abspath(path)))
            }
            self._paths |= found
            starts = set(filter(os.path.isdir, found)) - searched

    def data(self, modules: Collection[Path]) -> WatchedData:
        """Return what has been found, apart from the code's own `modules`."""
        own = {*map(os.path.abspath, modules), *self._reads.written}
        named = set(map(os.path.realpath, self._paths))
        paths = self._paths | {
            self._as_reached(Path(path))
            for path in self._reads.files
            if os.path.realpath(path) not in named
        }
        real_own = set(map(os.path.realpath, own))
        files = [
            DataFile.at(path)
            for path in sorted(paths)
            if os.path.isfile(path) and os.access(path, os.R_OK)
            if os.path.realpath(path) not in real_own
        ]
        return WatchedData(tuple(files), *map(frozenset, (self._folders, self._patterns, own)))

    def _matches(self, start: Path, pattern: str) -> Iterator[Path]:
        pattern = os.path.expanduser(pattern)
        self._patterns.add(os.path.abspath(start / pattern).replace("[", "[[]"))
        if os.path.exists(start / pattern):
            yield Path(os.path.normpath(start / pattern))
        elif re.fullmatch(r"[^\0\n]*[*?][^\0\n]*", pattern):
            for parent in _glob(start, os.path.join(os.path.dirname(pattern) or ".", "")):
                self._folders.add(os.path.abspath(parent))
            for path in _glob(start, pattern):
                if "**" not in pattern or not _is_result(path, start):
                    yield path
            if pattern.endswith("**"):
                self._folders.update(map(os.path.abspath, _glob(start, f"{pattern}/")))

    def _is_too_wide(self, start: Path, text: str) -> bool:
        """Whether a text such as `*.csv` would take what merely lies above the user's project."""
        if "*" not in text.partition("/")[0] or start == Path():
            return False
        return Path(os.path.abspath(start)) in self._folder.parents

    def _as_reached(self, path: Path) -> Path:
        """Return the likely path by which the code reached a file."""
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


def _glob(start: Path, pattern: str) -> list[Path]:
    found = glob.glob(pattern, root_dir=start, recursive=True)
    return [Path(os.path.normpath(start / path)) for path in found]


def _is_output(path: Path, text: str, writes: Collection[str]) -> bool:
    """Whether the code writes to a path, by a name that fits it better than the `text` does."""
    return any(
        path.match(name) and not fnmatchcase(text, name) for name in writes if Path(name).name
    )


def _is_result(path: Path, start: Path) -> bool:
    """Whether a path leads into results, where each run would find the last one's copies."""
    below = [folder for folder in path.parents if start in folder.parents]
    return any((folder / "provenance.json").exists() for folder in below)


def _shown(path: str, folder: Path) -> str:
    for start in (folder, os.path.abspath("")):
        if Path(path).is_relative_to(start):
            return os.path.relpath(path, start)
    return path


def _unwatched(name: str) -> str:
    return (
        f"it reads {name}, where an edit would go unnoticed; "
        f'declare that, as in @mp.measure(data="{name}")'
    )
