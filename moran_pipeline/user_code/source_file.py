"""Running a user's code as ordinary Python, from the text that it had when a run began.

numba and the workers of a process pool look for code on disk. So each process that runs a user's
file writes it to a temporary folder, with the modules that it imports from beside it.
The folder is new each time, since numba's cache would not notice a change in another module.
"""

import os
import re
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any, Self

from moran_pipeline.errors import ComputationError, InputError, error_line
from moran_pipeline.syntax import digest, syntax_digest
from moran_pipeline.text import read_bytes, user_path
from moran_pipeline.user_code.calls import explain, last_line
from moran_pipeline.user_code.data_files import DataSearch, WatchedData
from moran_pipeline.user_code.data_names import names_in
from moran_pipeline.user_code.imports import modules_in
from moran_pipeline.user_code.reads import USER_MARK, FileReads

# The attribute in which a decorator leaves the patterns of the data that a function reads.
DATA_MARK = "_moran_data"
# As in `HERE.parent`, but not `Path(__file__).parent`.
_FOLDER_ABOVE = re.compile(rb"\w\.parent\b|\.parents\[|dirname.*dirname")

# What Python imports in a module's place. The code is that of the copy, but `__file__` is the
# user's own file, so that data beside it is found.
_STAND_IN = """\
__file__ = {original!a}
{mark} = True
if __spec__ and __spec__.submodule_search_locations:
    __loader__.path = __file__
    __path__.append({folder!a})
exec(compile({source!r}, {copy!a}, "exec"))
"""


@dataclass(frozen=True)
class SourceFile:
    """A file of a user's code, under the `name` that messages give it.

    `modules` has the path and the text of each file that it imports from beside it.
    """

    name: str
    location: Path
    source: bytes
    modules: tuple[tuple[str, bytes], ...]
    data: WatchedData = field(default_factory=WatchedData)

    @classmethod
    def unexecuted(cls, path: str | Path) -> Self:
        """Return a file as it is now, with its modules but without its data."""
        location = user_path(path)
        names = modules_in(location.parent, [location])
        modules = tuple((name, read_bytes(location.parent / name)) for name in names)
        return cls(str(path), location.absolute(), read_bytes(location), modules)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Return a file as it is now, with its modules and its data. This executes it."""
        file = cls.unexecuted(path)
        loaded = _loaded.get(file.code)
        # What was executed earlier may hold on to data that has since been edited.
        if not loaded or loaded.find_data() != loaded.data:
            loaded = LoadedFile(file)
            loaded.data = loaded.find_data()
            _loaded[file.code] = loaded
        return replace(file, data=loaded.data)

    @property
    def folder(self) -> Path:
        """The folder that it is in."""
        return Path(os.path.normpath(self.location.parent))

    @property
    def code(self) -> Hashable:
        """What identifies the file, apart from its data."""
        return self.location, self.source, self.modules

    @property
    def version(self) -> str:
        """A digest that changes with the code and its data, but not with its comments."""
        versions = {}
        for path, source in [("", self.source), *self.modules]:
            # A module that does not parse cannot have been imported.
            with suppress(SyntaxError, ValueError):
                versions[path] = syntax_digest(source)
        data = {}
        for file in self.data.files:
            # Moving the code together with its data changes nothing.
            is_beside = file.path.is_absolute()
            path = os.path.relpath(file.path, self.folder) if is_beside else f"./{file.path}"
            data[path] = file.digest
        return digest(versions, data)

    def as_written(self, message: str, copies: Path) -> str:
        """Return a message with the user's paths in place of those in a folder of copies."""
        folder = self.name.removesuffix(self.location.name)
        return message.replace(f"{copies}{os.sep}", folder)


class LoadedFile:
    """A file that has been executed as `module`. `data` is its data as it was at that time."""

    def __init__(self, file: SourceFile) -> None:
        self._file = file
        self.data = file.data
        self._reads = FileReads(file.folder)
        self._refusal: str | None = None
        temporary = tempfile.mkdtemp(prefix="moran-")
        weakref.finalize(self, shutil.rmtree, temporary, ignore_errors=True)
        self._reads.written.add(temporary)
        self.copies = Path(temporary, "copies")
        self._stand_ins = Path(temporary, "modules")
        self._names = {PurePosixPath(path).parts[0].removesuffix(".py") for path, _ in file.modules}
        self._imported: dict[str, ModuleType] = {}
        self._moved_to: str | None = None
        for path, source in file.modules:
            self._make_importable(path, self._copy(path, source))

        # The file's own name may be that of another module, or no valid name at all.
        name = f"moran_measures_{digest(repr(file.code))}"
        self.module = ModuleType(name)
        sys.modules[name] = self.module
        stand_in = self._copy(file.location.name, file.source)
        self._execute(stand_in)
        self._reads_of_import = deepcopy(self._reads)
        # Only now, or each worker of a pool that starts on import would start another pool.
        self._make_importable(f"{name}.py", stand_in)

    @property
    def functions(self) -> list[str]:
        """The names of the functions that the file itself defines."""
        names = vars(self.module)
        own = self.module.__name__
        return [name for name in names if getattr(names[name], "__module__", "") == own]

    def as_used(self) -> SourceFile:
        """Return the file, with all that its functions have read so far among its data."""
        return replace(self._file, data=self._data_after(self._reads))

    def find_data(self) -> WatchedData:
        """Return the file's data as it is now."""
        return self._data_after(self._reads_of_import)

    def _data_after(self, reads: FileReads) -> WatchedData:
        file = self._file
        sources = {file.folder / path: source for path, source in file.modules}
        sources[file.folder / file.location.name] = file.source
        search = DataSearch(file.folder, reads)
        for value in vars(self.module).values():
            for pattern in getattr(value, "__dict__", {}).get(DATA_MARK, ()):
                search.add_declared(pattern)
        # Each job imports these from where they are, so they are data.
        others = {path: read_bytes(path) for path in self._modules_on_path(sources)}
        code = others | sources
        names = names_in(code.values(), [self.module, *self._imported.values()])
        folders = {path.parent for path in code} | {Path(self._moved_to or file.folder)}
        if any(map(_FOLDER_ABOVE.search, code.values())):
            folders.add(file.folder.parent)
        search.add_named(names.union(map(str, others)), folders)
        return search.data(sources)

    def _modules_on_path(self, files: Collection[Path]) -> Iterator[Path]:
        """Yield the modules that some files import from `sys.path`, apart from libraries."""
        for entry in sys.path:
            folder = Path(os.path.abspath(entry))
            if not self._reads.is_of_library(folder):
                yield from (folder / path for path in modules_in(folder, files))

    @contextmanager
    def running(self) -> Iterator[None]:
        """Surround calls of the file's functions, in the working folder that its import left."""
        with keeping_folder(), self._reads.recording(), self._importing():
            if self._moved_to:
                os.chdir(self._moved_to)
            yield

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Do the same, and fail if they read data that is unwatched."""
        with self.running():
            yield
        # Later calls are refused too, since the code may have cached what it read.
        self._refusal = self._refusal or self.data.refusal(self._reads, self._file.folder)
        if self._refusal:
            raise ComputationError(f"{self._file.location.name}: {self._refusal}")

    @contextmanager
    def _importing(self) -> Iterator[None]:
        """Let the file import its own modules, in place of any others of the same names."""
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

    def explain(
        self, function: Callable[..., Any], error: BaseException, file: SourceFile | None = None
    ) -> str:
        """Return the message for an error in one of its functions, under the name of a `file`."""
        message = explain(function, error, self._locate(error))
        return (file or self._file).as_written(message, self.copies)

    def _locate(self, error: BaseException) -> str | None:
        """Return the last line of the file or its modules that an error passed through, if any."""
        return last_line(error, f"{self.copies}{os.sep}")

    def _copy(self, path: str, source: bytes) -> str:
        """Write a file's copy, and return the code that stands in for it."""
        copy = self.copies / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source)
        original = self._file.location.parent / path
        return _STAND_IN.format(
            original=str(original),
            mark=USER_MARK,
            folder=str(original.parent),
            source=source,
            copy=str(copy),
        )

    def _make_importable(self, path: str, stand_in: str) -> None:
        target = self._stand_ins / path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(stand_in, encoding="ascii")

    def _execute(self, stand_in: str) -> None:
        try:
            with keeping_folder() as start, self._reads.recording(), self._importing():
                exec(stand_in, vars(self.module))
                if _working_folder() != start:
                    self._moved_to = _working_folder()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            message = f"{self._locate(error) or self._file.name}: {error_line(error)}"
            if isinstance(error, SyntaxError) and str(self.copies) in str(error.filename):
                message = f"{error.filename}:{error.lineno or 1}: {error.msg}"
            raise InputError(self._file.as_written(message, self.copies)) from None

    def _take_modules(self) -> dict[str, ModuleType]:
        """Remove and return the imported modules that have the names of the file's own."""
        if not self._names:
            return {}
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
        return {name: sys.modules.pop(name) for name in names}


_loaded: dict[Hashable, LoadedFile] = {}


def load(file: SourceFile) -> LoadedFile:
    """Execute a file, unless this process has done so with the same data."""
    if file.code not in _loaded or _loaded[file.code].data != file.data:
        _loaded[file.code] = LoadedFile(file)
    return _loaded[file.code]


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
