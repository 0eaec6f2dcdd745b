"""Compiling with numba, once for each user and version of the source.

Importing this file imports numba, which takes most of a second. So import a file that uses it
inside the function that needs it.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_VERSIONS: dict[str, str] = {}


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. Division by zero gives inf or NaN, as in NumPy.

    The machine code is kept under NUMBA_CACHE_DIR, or else in the user's cache folder. If that
    cannot be written or read, each process compiles for itself.
    """
    folder = _cache_folder(_version(function))
    # numba reads this setting while it decorates. Other users of numba keep their own.
    setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(cache=bool(folder), nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
        dispatcher = decorate(function)
        # With a full disk or a damaged file, numba then compiles as if it had no cache.
        dispatcher._cache._guard_against_spurious_io_errors = lambda: suppress(Exception)
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = setting


def subroutine(function: Function, *, any_order: bool = False) -> Function:
    """Let compiled functions call `function`. With no entry from Python, it compiles faster."""
    _version(function)
    liberties = {"fastmath": {"contract", "reassoc", "nsz"}} if any_order else {}
    return cast(Function, register_jitable(**_OPTIONS | liberties)(function))


def summation(function: Function) -> Function:
    """Make a subroutine whose sums may be reordered, which lets them use vector instructions."""
    return subroutine(function, any_order=True)


def _version(function: Callable[..., Any]) -> str:
    """Return a digest of all that goes into a function's machine code.

    numba watches only the function's own file, though it builds in what that file imports: other
    compiled functions, and constants.
    """
    if function.__module__ not in _VERSIONS:
        digest = hashlib.blake2b(digest_size=8)
        for source in (__file__, inspect.getfile(function)):
            digest.update(Path(source).read_bytes())
        for name, value in function.__globals__.items():
            if isinstance(value, int | float):
                digest.update(f"{name}={value}".encode())
            elif callable(value):
                digest.update(_VERSIONS.get(getattr(value, "__module__", ""), "").encode())
        _VERSIONS[function.__module__] = digest.hexdigest()
    return _VERSIONS[function.__module__]


def _cache_folder(version: str) -> str:
    """Return a folder that can be written, or "". Left alone, numba would use the installation."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("moran-pipeline")
    folder = Path(root, f"compiled-{version}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)
