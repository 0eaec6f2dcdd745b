"""Decorators that compile functions with numba, and cache the machine code between runs.

The cache has a folder for each kind of processor and version of the source. Importing this file
imports numba, which takes most of a second. So a module that uses it should itself be imported only
inside the function that needs it.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs

from moran_pipeline.syntax import digest

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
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
        decorate = numba.njit(cache=bool(folder), nogil=True, **_OPTIONS)
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = setting
    # This makes numba compile afresh if the disk is full or a cached file is damaged. It has no
    # public setting for that. A version of numba without these names raises the error instead.
    with suppress(AttributeError):
        dispatcher._cache._guard_against_spurious_io_errors = lambda: suppress(Exception)
    return cast(Function, dispatcher)


def subroutine(function: Function, *, any_order: bool = False) -> Function:
    """Compile `function` for calls from compiled code only, which is faster to compile.

    It has no entry for Python, so a call from there crashes. Use its `py_func` instead.
    """
    _version(function)
    liberties = {"fastmath": {"contract", "reassoc", "nsz"}} if any_order else {}
    decorate = numba.njit(no_cpython_wrapper=True, **_OPTIONS | liberties)
    return cast(Function, decorate(function))


def summation(function: Function) -> Function:
    """Make a subroutine whose sums may be reordered, which lets them use vector instructions."""
    return subroutine(function, any_order=True)


def _version(function: Callable[..., Any]) -> str:
    """Return a digest of everything that goes into a function's machine code.

    numba's cache watches only the function's own file. But the machine code also includes the
    compiled functions and the constants that this file imports.
    """
    if function.__module__ not in _VERSIONS:
        hasher = hashlib.blake2b(digest_size=8)
        for source in (__file__, inspect.getfile(function)):
            hasher.update(Path(source).read_bytes())
        for name, value in function.__globals__.items():
            if isinstance(value, int | float):
                hasher.update(f"{name}={value}".encode())
            elif callable(value):
                hasher.update(_VERSIONS.get(getattr(value, "__module__", ""), "").encode())
        _VERSIONS[function.__module__] = hasher.hexdigest()
    return _VERSIONS[function.__module__]


@cache
def _target() -> str:
    """Name the processor that numba compiles for, with a digest of its features and of numba.

    numba numbers the files of a folder without a lock. Two kinds of machine that compile at once
    could take the same number, and one would load the other's instructions from then on.
    """
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = ""
    # LLVM cannot list the features on every system.
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    chosen = [numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)]
    return f"{name}-{digest(llvm.get_process_triple(), features, chosen, numba.__version__)}"


def _cache_folder(version: str) -> str:
    """Return a folder that can be written, or "". numba's default is inside the package."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("moran-pipeline")
    folder = Path(root, f"compiled-{version}-{_target()}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)
