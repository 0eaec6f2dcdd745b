"""Digests of the code that results depend on, so that no change of code leaves a stale number.

A digest covers every layer of the package but those that it leaves out by name, so a new layer or
module counts by default. Only syntax counts. Comments, docstrings and layout change nothing, and
nor does the version of Python.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import platformdirs

from moran_pipeline.syntax import digest, syntax_digest

_PACKAGE = Path(__file__).parents[1]
_COMMAND_LINE = ("__main__", "cli")
# What these read from a configuration is itself part of a batch's id.
_INPUT_AND_DRAWING = (*_COMMAND_LINE, "config", "notation", "figures", "plot")


class CodeDigests(NamedTuple):
    """The digests of the code behind point files, behind our measures, and of all the rest.

    Figures and a user's measures depend on the whole `library`.
    """

    laws: str
    measures: str
    library: str

    @classmethod
    def of(cls, modules: Mapping[str, str]) -> Self:
        """Return the digests, given that of each module by its name, such as `model.block`."""

        def without(*layers: str) -> str:
            kept = {name: modules[name] for name in modules if name.split(".")[0] not in layers}
            return digest(kept)

        return cls(
            laws=without(*_INPUT_AND_DRAWING, "measures", "theory"),
            measures=without(*_INPUT_AND_DRAWING),
            library=without(*_COMMAND_LINE),
        )

    @classmethod
    def read(cls) -> Self:
        """Return the digests of the source as it is now.

        Parsing it takes half a second, so the user's cache keeps the result for these bytes.
        """
        sources = read_sources()
        name = f"code-{digest(list(sources), *sources.values())}.json"
        cached = platformdirs.user_cache_path("moran-pipeline") / name
        # A file that was cut short is no JSON, and is written again.
        with suppress(OSError, ValueError, TypeError):
            return cls(*json.loads(cached.read_text()))
        code = cls.of({module: syntax_digest(source) for module, source in sources.items()})
        with suppress(OSError):
            cached.parent.mkdir(parents=True, exist_ok=True)
            cached.write_text(json.dumps(code))
        return code


def read_sources() -> dict[str, bytes]:
    """Return the source of each module of the package, by name."""
    sources = {}
    for file in sorted(_PACKAGE.rglob("*.py")):
        parts = file.relative_to(_PACKAGE).with_suffix("").parts
        # The example studies of an installed package, and an editor's stray files, are no modules.
        if parts[0] != "shipped" and all(map(str.isidentifier, parts)):
            sources[".".join(parts)] = file.read_bytes()
    return sources
