"""Copies of the files that a configuration names, so that a results folder can be run again."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePath
from typing import Any

import yaml

from moran_pipeline.text import read_bytes, user_path
from moran_pipeline.user_code.data_files import DataFile
from moran_pipeline.user_code.source_file import SourceFile

CONFIG = "config.yaml"
# A copy goes in this folder if its own path is taken, or leads outside `inputs/`.
_OTHER = "other/"


class Inputs:
    """The contents of the folder `inputs/`, by path. A user's paths are relative to `base`."""

    def __init__(self, base: Path) -> None:
        self.base = base
        self.files: dict[str, bytes] = {}
        # The files that a user's code reads, which may be too large to hold.
        self.data: dict[str, DataFile] = {}
        self.originals: set[Path] = set()
        # The digest of the file under each name. The configuration's name is reserved.
        self._digests = {CONFIG: ""}

    def locate(self, written: str) -> Path:
        """Return the path of a file that the configuration names."""
        return self.base / user_path(written)

    def add(self, written: str) -> str:
        """Add a copy of a file, and return the copy's path within `inputs/`."""
        original = self.locate(written)
        data = read_bytes(original)
        name = self._place(_folder_of_copy(written), {original.name: _digest(data)})[original.name]
        self.files[name] = data
        self.originals.add(original.resolve())
        return name

    def source(self, written: str) -> SourceFile:
        """Execute a Python file of measures, and add it."""
        return self.add_code(written, SourceFile.read(self.locate(written)))

    def add_code(self, written: str, file: SourceFile) -> SourceFile:
        """Add a Python file, the modules that it imports and its data. It gets its copy's name."""
        beside = {}
        for data in file.data.files:
            self.originals.add(Path(data.location).resolve())
            if data.path.is_absolute():
                beside[os.path.relpath(data.path, file.folder)] = data
            else:
                path = str(data.path)
                self.data[self._place(PurePath(), {path: data.digest})[path]] = data

        code = {file.location.name: file.source, **dict(file.modules)}
        digests = {path: _digest(source) for path, source in code.items()}
        digests |= {path: data.digest for path, data in beside.items()}
        folder = _folder_of_copy(written)
        # Code that reads `../data/cut.txt` needs as many folders above its copy.
        lost = [data.path for path, data in beside.items() if _leads_outside(folder / path)]
        if any(not _leads_outside(os.path.relpath(path)) for path in lost):
            folder = _folder_of_copy(os.path.relpath(file.location))
        names = self._place(folder, digests)
        for path, source in code.items():
            self.files[names[path]] = source
            self.originals.add((file.folder / path).resolve())
        self.data |= {names[path]: data for path, data in beside.items()}
        return replace(file, name=names[file.location.name])

    def _place(self, folder: PurePath, digests: Mapping[str, str]) -> dict[str, str]:
        """Choose free paths for the copies of some files, and keep their relative positions."""
        for depth in count():
            names = {path: _OTHER * depth + _inside(folder / path) for path in digests}
            taken = {names[path]: digest for path, digest in digests.items()}
            if all(self._digests.get(name, taken[name]) == taken[name] for name in taken):
                break
        self._digests |= taken
        return names

    def with_config(self, config: Mapping[str, Any]) -> dict[str, bytes]:
        """Return the files, with a configuration that names their copies."""
        text = yaml.dump(
            config, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        return {CONFIG: text.encode(), **self.files}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _leads_outside(path: str | PurePath) -> bool:
    return os.path.isabs(path) or ".." in PurePath(os.path.normpath(path)).parts


def _folder_of_copy(written: str) -> PurePath:
    path = os.path.normpath(os.path.expanduser(written))
    return PurePath() if _leads_outside(path) else PurePath(path).parent


def _inside(path: PurePath) -> str:
    """Return a relative path with any leading `..` replaced, so that it stays in `inputs/`."""
    name = os.path.normpath(path)
    return re.sub(r"^(\.\./)+", _OTHER, name)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True
