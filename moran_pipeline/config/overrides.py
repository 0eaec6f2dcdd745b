"""Apply the settings of `--config` to a configuration."""

from collections.abc import Iterable
from typing import Any

from moran_pipeline.config.document import Document, parse_document
from moran_pipeline.errors import InputError
from moran_pipeline.notation.keys import Place, canonical_place, name_at

_OVERRIDE = "--config"


def with_overrides(document: Document, settings: Iterable[str]) -> Document:
    """Return the document after each `key=value`, whose key may be dotted, as in `grid.n=50`."""
    data = document.data
    origins = dict(document.origins)
    errors = list(document.errors)
    for setting in settings:
        keys, equals, text = setting.partition("=")
        if not (keys and equals):
            raise InputError(f"{_OVERRIDE}: write key=value, not `{setting}`")
        parsed = parse_document(text, _OVERRIDE, canonical_place(tuple(keys.split("."))))
        errors += parsed.errors
        value = parsed.data
        # A game's formulas belong together, so only a dotted key changes one alone.
        if canonical_place((keys,)) == ("payoff",):
            data = _merged(data, {keys: None}, (), origins)
        for key in reversed(keys.split(".")):
            value = {key: value}
        data = _merged(data, value, (), origins)
    return Document(data, origins, errors)


def _merged(old: Any, new: Any, place: Place, origins: dict[Place, str]) -> Any:
    """Return `old` with `new` laid over it, and note in `origins` which places that sets."""
    if place == ("grid",) and isinstance(old, list) and isinstance(new, dict):
        if any(key.isdecimal() for key in new):
            raise InputError(
                f"{_OVERRIDE}: write `grid.n=…` for all grids; one alone cannot be set"
            )
        return [_merged(grid, new, (*place, i), origins) for i, grid in enumerate(old)]
    are_mappings = isinstance(old, dict) and isinstance(new, dict)
    # A whole range replaces the old one, whose `step` could clash with its `num`.
    if not are_mappings or {"start", "stop"} <= new.keys():
        for inner in [known for known in origins if known[: len(place)] == place]:
            del origins[inner]
        origins[place] = _OVERRIDE
        return new
    merged = dict(old)
    spelling = {name_at(place, key): key for key in old}
    for key, value in new.items():
        name = name_at(place, key)
        written = key if key in old else spelling.get(name, key)
        merged[written] = _merged(old.get(written), value, (*place, name), origins)
    return merged
