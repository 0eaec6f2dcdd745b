"""`--config key=value` on the command line, applied as if it were written in the file."""

from collections.abc import Iterable
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.pipeline.config.document import Document, parse_document
from moran_pipeline.pipeline.config.keys import canonical_key
from moran_pipeline.pipeline.config.problems import Place

_SOURCE = "--config"


def with_overrides(document: Document, settings: Iterable[str]) -> Document:
    """Return the document after each `key=value`, whose key may be dotted, as in `grid.n=50`."""
    data, origins, errors = document.data, dict(document.origins), list(document.errors)
    for setting in settings:
        keys, equals, text = setting.partition("=")
        if not (keys and equals):
            raise InputError(f"{_SOURCE}: write key=value, not `{setting}`")
        parsed = parse_document(text, _SOURCE)
        errors += parsed.errors
        value = parsed.data
        for key in reversed(keys.split(".")):
            value = {key: value}
        data = _merged(data, value, (), origins)
    return Document(data, origins, errors)


def _merged(old: Any, new: Any, place: Place, origins: dict[Place, str]) -> Any:
    # A whole range replaces the old one, whose `step` could clash with its `num`.
    if not (isinstance(old, dict) and isinstance(new, dict)) or {"start", "stop"} <= new.keys():
        for inner in [known for known in origins if known[: len(place)] == place]:
            del origins[inner]
        origins[place] = _SOURCE
        return new
    merged = dict(old)
    spelling = {canonical_key(key): key for key in old}
    for key, value in new.items():
        name = canonical_key(key)
        merged[spelling.get(name, key)] = _merged(
            old.get(spelling.get(name)), value, (*place, name), origins
        )
    return merged
