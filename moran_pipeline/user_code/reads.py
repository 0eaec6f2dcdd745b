"""Recording which files a user's code reads, through Python's audit hook.

The hook does not see what a library opens in C, or what another process opens.
"""

import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

# A global of each module of a user's code, by which its frames are known.
USER_MARK = "__moran_user_code__"

_EVENTS = frozenset(
    {"open", "sqlite3.connect", "os.listdir", "os.scandir", "os.mkdir", "os.rename"}
)
# What these modules read is no data, even if a user's code calls them.
_OWN_READERS = ("moran_pipeline", "linecache", "importlib.metadata", "importlib_metadata")
_SYSTEM = (
    *("/dev", "/proc", "/sys", "/etc", "/var/cache", "/var/db"),
    *("/System", "/Library", "~/Library/Caches", "~/Library/Fonts", "~/Library/Preferences"),
)
_PREFIXES = ("/", "/usr", "/usr/local", sys.prefix, sys.base_prefix)
_CACHE_VARIABLES = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR")
_INSTALLED = ("site-packages", "dist-packages", "__pycache__")

_recording: list["FileReads"] = []


class FileReads:
    """What the code in a `folder` has done with files, by their absolute paths.

    These are the `files` that it has tried to read, the folders that it has `listed`, and what it
    has `written`. Reading a file that it wrote itself does not count.
    """

    def __init__(self, folder: Path) -> None:
        self.files: set[str] = set()
        self.listed: set[str] = set()
        self.written: set[str] = set()
        self._users_folders = {folder, Path(os.path.abspath(""))}
        self._library_folders = _library_folders()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record what this process opens meanwhile."""
        _add_hook()
        _recording.append(self)
        try:
            yield
        finally:
            _recording.remove(self)

    def is_of_library(self, path: Path) -> bool:
        """Whether a path belongs to the system or to an installed library."""
        path = Path(os.path.abspath(path))
        for place in (path, *path.parents):
            if place in self._users_folders:
                return False
            is_settings = place.name.startswith(".") and place.parent == Path.home()
            if is_settings or place.name in _INSTALLED or place in self._library_folders:
                return True
        return False

    def note(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Record one of the audit hook's events."""
        given = arguments[1 if event == "os.rename" else 0] or ""
        if isinstance(given, int):
            return
        path = os.path.abspath(os.fsdecode(given))
        if _is_writing(event, arguments, path):
            self.written.add(path)
        elif event in ("os.listdir", "os.scandir"):
            if not _is_importing():
                self._add(self.listed, path)
        elif event == "open":
            self._add(self.files, _source_of(path) if _is_importing() else path)
        elif event == "sqlite3.connect" and os.path.isfile(path):
            self._add(self.files, path)

    def _add(self, paths: set[str], path: str) -> None:
        if path in paths or not _is_called_by_user():
            return
        place = Path(path)
        is_own = not self.written.isdisjoint(map(str, (place, *place.parents)))
        if not (is_own or self.is_of_library(place)):
            paths.add(path)


@cache
def _add_hook() -> None:
    """Add the hook, once. Python cannot remove one."""
    sys.addaudithook(_hook)


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and _recording:
        # A path that is no path is for the call itself to refuse.
        with suppress(OSError, TypeError, ValueError):
            _recording[-1].note(event, arguments)


def _is_writing(event: str, arguments: tuple[Any, ...], path: str) -> bool:
    if event == "open":
        flags = arguments[2]
        is_new = flags & os.O_CREAT and not os.path.exists(path)
        # A temporary file without a name is opened as its folder.
        return bool(is_new or flags & (os.O_WRONLY | os.O_TRUNC)) and not os.path.isdir(path)
    return event == "os.rename" or (event == "os.mkdir" and not os.path.exists(path))


def _callers() -> Iterator[dict[str, Any]]:
    """Yield the globals of the frames that led to the hook, innermost first."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals is not globals():
            yield frame.f_globals


def _is_importing() -> bool:
    """Whether Python itself is looking for a module, or reading one."""
    return next(_callers(), {}).get("__name__") == "importlib._bootstrap_external"


def _is_called_by_user() -> bool:
    for names in _callers():
        if USER_MARK in names:
            return True
        if str(names.get("__name__")).startswith(_OWN_READERS):
            return False
    # A thread of a pool may run nothing but a library's function.
    return True


def _source_of(path: str) -> str:
    """Return the source of a module, given that or its compiled file."""
    return source_from_cache(path) if "__pycache__" in path else path


@cache
def _library_folders() -> set[Path]:
    folders = [*_SYSTEM, sysconfig.get_path("stdlib"), str(Path(__file__).parents[2])]
    for prefix in _PREFIXES:
        folders += [os.path.join(prefix, part) for part in ("bin", "etc", "lib", "lib64", "share")]
    folders += filter(None, map(os.environ.get, _CACHE_VARIABLES))
    # Packages can be installed anywhere, as they often are on a cluster.
    folders += [folder for folder in sys.path if any(Path(folder).glob("*.dist-info"))]
    return {Path(folder).expanduser() for folder in folders}
