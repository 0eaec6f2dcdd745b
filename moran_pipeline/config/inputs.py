"""The files that a configuration names, kept so that a results folder can repeat its sweep."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import yaml

from moran_pipeline.errors import InputError
from moran_pipeline.measures.own import SourceFile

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

    def add(self, written: str) -> str:
        """Keep a file, and return the path of its copy: as written, if that stays inside."""
        original = self.locate(written)
        try:
            data = original.read_bytes()
        except OSError as error:
            raise InputError(f"{original}: cannot be read: {error.strerror}") from None
        self.originals.add(original.resolve())
        path = PurePath(os.path.normpath(os.path.expanduser(written)))
        leads_outside = path.is_absolute() or ".." in path.parts
        name = path.name if leads_outside else path.as_posix()
        # The name may be taken, by the configuration or by a file with other contents.
        while name == CONFIG or self.files.get(name, data) != data:
            name = f"other/{name}"
        self.files[name] = data
        return name

    def source(self, written: str) -> SourceFile:
        """Keep a file of measures, and return it."""
        name = self.add(written)
        return SourceFile(name, str(self.locate(written).absolute()), self.files[name])

    def with_config(self, config: Mapping[str, Any]) -> dict[str, bytes]:
        """Return the files, with a configuration that names their copies."""
        text = yaml.dump(
            config, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        return {CONFIG: text.encode(), **self.files}


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True
