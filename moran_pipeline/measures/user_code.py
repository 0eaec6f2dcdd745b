"""Running a user's code as ordinary Python, from the text that it had when a run began.

numba and the workers of a process pool look for code on disk. So each process that runs a file of
measures writes it to a temporary folder, with the modules that it imports from beside it.
The folder is new each time, since numba's cache would not notice a change in another module.
"""

import os
import shutil
import sys
import tempfile
import traceback
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Self

from moran_pipeline.errors import InputError, error_line
from moran_pipeline.measures.imports import modules_beside
from moran_pipeline.syntax import digest, syntax_digest
from moran_pipeline.text import read_bytes

# What Python imports in a module's place. The code is that of the copy, but `__file__` is the
# user's own file, so that data beside it is found.
_STAND_IN = """\
__file__ = {original!a}
if __spec__ and __spec__.submodule_search_locations:
    __loader__.path = __file__
    __path__.append({folder!a})
exec(compile({source!r}, {copy!a}, "exec"))
"""


@dataclass(frozen=True)
class SourceFile:
    """A file of measures, under the `name` that messages give it.

    `modules` are the files that it imports from beside it: each one's path, and its text.
    """

    name: str
    location: Path
    source: bytes
    modules: tuple[tuple[str, bytes], ...]

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Return a file as it is now, with its modules."""
        file = Path(os.path.expanduser(path))
        modules = tuple((name, read_bytes(file.parent / name)) for name in modules_beside(file))
        return cls(str(path), file.absolute(), read_bytes(file), modules)

    @property
    def version(self) -> str:
        """A digest that changes with the code, but not with its comments."""
        versions = {}
        for path, source in [("", self.source), *self.modules]:
            # A module that does not parse cannot have been imported.
            with suppress(SyntaxError, ValueError):
                versions[path] = syntax_digest(source)
        return digest(versions)


class LoadedFile:
    """A file of measures that has been executed, as `module`."""

    def __init__(self, file: SourceFile) -> None:
        self._file = file
        temporary = tempfile.mkdtemp(prefix="moran-")
        weakref.finalize(self, shutil.rmtree, temporary, ignore_errors=True)
        self._copies = Path(temporary, "copies")
        self._stand_ins = Path(temporary, "modules")
        self._names = {PurePosixPath(path).parts[0].removesuffix(".py") for path, _ in file.modules}
        self._imported: dict[str, ModuleType] = {}
        self._moved_to: str | None = None
        for path, source in file.modules:
            self._make_importable(path, self._copy(path, source))

        # The file's own name may be that of another module, or no valid name at all.
        name = f"moran_measures_{digest(repr(file))}"
        self.module = ModuleType(name)
        sys.modules[name] = self.module
        stand_in = self._copy(file.location.name, file.source)
        self._execute(stand_in)
        # Not before now, or a pool at the top of the file would have each worker start another.
        self._make_importable(f"{name}.py", stand_in)

    @contextmanager
    def importing(self) -> Iterator[None]:
        """Give the file its own modules meanwhile, in place of any others of the same names."""
        others = self._take_modules()
        sys.modules.update(self._imported)
        # A pool's workers inherit the path. The finder wins even if the file changes that.
        sys.path.insert(0, str(self._stand_ins))
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            with suppress(ValueError):
                sys.path.remove(str(self._stand_ins))
            self._imported = self._take_modules()
            sys.modules.update(others)

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Find one of the file's modules for Python's `import`."""
        if name not in self._names:
            return None
        return PathFinder.find_spec(name, [str(self._stand_ins)])

    def call(self, name: str, argument: object) -> object:
        """Call one of the file's functions, in any folder to which the top of the file moved."""
        if self._moved_to:
            os.chdir(self._moved_to)
        return getattr(self.module, name)(argument)

    def as_written(self, message: str) -> str:
        """Return a message with the user's paths in place of those of the copies."""
        folder = self._file.name.removesuffix(self._file.location.name)
        return message.replace(f"{self._copies}{os.sep}", folder)

    def locate(self, error: BaseException) -> str | None:
        """Return the last line of the file or its modules that an error passed through, if any."""
        return last_line(error, f"{self._copies}{os.sep}")

    def _copy(self, path: str, source: bytes) -> str:
        """Write a file's copy, and return the code that stands in for it."""
        copy = self._copies / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source)
        original = self._file.location.parent / path
        return _STAND_IN.format(
            original=str(original), folder=str(original.parent), source=source, copy=str(copy)
        )

    def _make_importable(self, path: str, stand_in: str) -> None:
        target = self._stand_ins / path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(stand_in, encoding="ascii")

    def _execute(self, stand_in: str) -> None:
        try:
            with keeping_folder() as start, self.importing():
                exec(stand_in, vars(self.module))
                if _working_folder() != start:
                    self._moved_to = _working_folder()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            message = f"{self.locate(error) or self._file.name}: {error_line(error)}"
            if isinstance(error, SyntaxError) and str(self._copies) in str(error.filename):
                message = f"{error.filename}:{error.lineno or 1}: {error.msg}"
            raise InputError(self.as_written(message)) from None

    def _take_modules(self) -> dict[str, ModuleType]:
        """Remove and return the imported modules that have the names of the file's own."""
        if not self._names:
            return {}
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
        return {name: sys.modules.pop(name) for name in names}


@cache
def load(file: SourceFile) -> LoadedFile:
    """Execute a file, once in each process."""
    return LoadedFile(file)


@contextmanager
def keeping_folder() -> Iterator[str | None]:
    """Yield the working folder, and go back to it afterwards, as our own paths start there."""
    start = _working_folder()
    try:
        yield start
    finally:
        if start and _working_folder() != start:
            os.chdir(start)


def _working_folder() -> str | None:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return None


def last_line(error: BaseException, start: str) -> str | None:
    """Return `file:line` where an error last passed through a file whose path has this `start`."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename.startswith(start):
            return f"{frame.filename}:{frame.lineno}"
    return None
