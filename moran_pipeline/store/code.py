"""Digests of the code that results depend on, so that no change of code leaves a stale number.

A result depends on the modules that write it and on all that they import. Those are found from
the import statements, so there is no list to keep. Only their syntax counts: comments, docstrings
and layout change nothing, and nor does the version of Python.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import platformdirs

from moran_pipeline.syntax import digest, read_syntax

_PACKAGE = Path(__file__).parents[1]
# The modules that write each kind of result.
WRITERS = {
    "laws": ("store.point_files",),
    "measures": ("run.batch_job",),
    "own measures": ("api.law", "api.marginals", "api.trajectory", "api.transient", "theory"),
    "tables": ("store.tables",),
    "figures": ("figures.drawing.figure", "store.stored", "store.csv_files"),
}


@dataclass(frozen=True)
class Code:
    """A digest for each kind of result, and one of the bytes of each module behind the measures."""

    digests: Mapping[str, str]
    sources: Mapping[str, str]

    @classmethod
    def read(cls) -> Self:
        """Return the digests of the source as it is now.

        Parsing it takes half a second, so the user's cache keeps the result for these bytes.
        """
        whole = digest(*(file.read_bytes() for file in sorted(_PACKAGE.rglob("*.py"))))
        kept = platformdirs.user_cache_path("moran-pipeline") / f"code-{whole}.json"
        with suppress(OSError, ValueError, TypeError):
            return cls(**json.loads(kept.read_text()))
        read = cache(_read_module)
        used = {kind: dependencies(writers, read) for kind, writers in WRITERS.items()}
        code = cls(
            {kind: digest([(name, read(name)[0]) for name in used[kind]]) for kind in used},
            {name: digest(_source(name)) for name in used["measures"]},
        )
        # A file that is cut short is no JSON, and is written again.
        with suppress(OSError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(vars(code)))
        return code

    def is_unchanged(self) -> bool:
        """Whether measures would still come from this code. Comparing bytes first saves parsing."""
        same = all(digest(_source(name)) == known for name, known in self.sources.items())
        return same or self.read().digests["measures"] == self.digests["measures"]


def _read_module(name: str) -> tuple[str, set[str]]:
    return read_syntax(_source(name))


def dependencies(
    modules: Iterable[str], read: Callable[[str], tuple[str, set[str]]] = _read_module
) -> list[str]:
    """Return some modules with all that they import, inside functions too, and their packages."""
    found: set[str] = set()
    seen, waiting = {""}, set(modules)
    while waiting := waiting - seen:
        seen.add(name := waiting.pop())
        waiting.add(name.rpartition(".")[0])
        # On a file system that ignores case, the class `model.Model` would pass for a module.
        if name.islower() and _path(name).is_file():
            found.add(name)
            waiting |= read(name)[1]
    return sorted(found)


def _path(module: str) -> Path:
    path = _PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _source(module: str) -> bytes:
    return _path(module).read_bytes() if _path(module).is_file() else b""
