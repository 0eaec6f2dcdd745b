"""The files that a configuration names, kept so that a results folder can repeat its sweep."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import yaml

from moran_pipeline.measures.user_code import SourceFile
from moran_pipeline.text import read_bytes

CONFIG = "config.yaml"


class Inputs:
    """Files by their paths within a folder of copies. Paths that users write start at `base`."""

    def __init__(self, base: Path) -> None:
        self.base = base
        self.files: dict[str, bytes] = {}
        self.originals: set[Path] = set()

    def locate(self, written: str) -> Path:
        """Return the path of a file that the configuration names."""
        return self.base / os.path.expanduser(written)

    def add(self, written: str, modules: Iterable[tuple[str, bytes]] = ()) -> str:
        """Keep a file, and return the path of its copy: as written, if that stays inside.

        Any `modules`, given by their paths from its folder and their text, are kept beside it.
        """
        original = self.locate(written)
        group = {original.name: read_bytes(original), **dict(modules)}
        path = PurePath(os.path.normpath(os.path.expanduser(written)))
        leads_outside = path.is_absolute() or ".." in path.parts
        folder = PurePath() if leads_outside else path.parent
        while any(self._is_taken(folder / name, data) for name, data in group.items()):
            folder = "other" / folder
        for name, data in group.items():
            self.files[(folder / name).as_posix()] = data
            self.originals.add((original.parent / name).resolve())
        return (folder / original.name).as_posix()

    def source(self, written: str) -> SourceFile:
        """Keep a file of measures with the modules that it imports, and return it."""
        file = SourceFile.read(self.locate(written))
        return replace(file, name=self.add(written, file.modules))

    def _is_taken(self, path: PurePath, data: bytes) -> bool:
        """Whether a path is the configuration's, or that of a file with other contents."""
        name = path.as_posix()
        return name == CONFIG or self.files.get(name, data) != data

    def with_config(self, config: Mapping[str, Any]) -> dict[str, bytes]:
        """Return the files, with a configuration that names their copies."""
        text = yaml.dump(
            config, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        return {CONFIG: text.encode(), **self.files}


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True
