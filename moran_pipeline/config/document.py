"""YAML or JSON as lists, mappings and text, with the line of every entry.

Scalars stay text. YAML's own guesses (`010` is 8, `1e-3` is a word, `no` is false) are never made,
because only the configuration model knows what each key needs.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise, takewhile
from typing import Any, NamedTuple

import yaml

from moran_pipeline.errors import InputError
from moran_pipeline.model.reading.formula import WITHOUT_PLACEHOLDERS, axis_name
from moran_pipeline.notation.keys import Place, canonical_place, name_at

MAX_BYTES = 10**6
_MAX_DEPTH = 20
_OVERRIDE = "--config"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = re.compile(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map|python/tuple)")
_PYTHON_OBJECT = (
    "; before yaml.dump, turn NumPy's arrays and numbers into plain ones with .tolist(), "
    "and a range with list(), so that the file has lists such as [0.1, 0.2]"
)
_PLACEHOLDER = re.compile(r"\{ *\w+ *\}")
_LOOSE_MINUS = re.compile(r"[\[,:] *- +([\w.]+)")
_SURROGATE_PAIR = re.compile(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)


class Document(NamedTuple):
    """What a file holds, where each place was written, and faults that did not stop the reading."""

    data: Any
    origins: dict[Place, str]
    errors: list[str]


def parse_document(text: str, source: str, place: Place = ()) -> Document:
    """Read one YAML or JSON document, for a place in a configuration. `source` names it."""
    # Pasting from a web page brings no-break spaces; JSON writers split rare characters in two.
    text = text.replace("\xa0", " ")
    text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    try:
        reader = _Reader(text, source)
        return Document(reader.read(place), reader.origins, reader.errors)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = mark.line + 1 if mark else 1
        cause = ", ".join(filter(None, [error.context, error.problem]))
        if error.context_mark and error.context_mark.line + 1 != line:
            cause += f" (from line {error.context_mark.line + 1})"
        cause += _advice_on_syntax(text.split("\n")[:line])
        raise InputError(f"{source}:{line}: this is not valid YAML or JSON: {cause}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: this is not valid YAML or JSON: {error}") from None


def _advice_on_syntax(lines: list[str]) -> str:
    """Return the end of a message on a fault in the last of these lines, if it is a common one."""
    # The parser takes such a comment for the start of a key, and stops only at a later line.
    if any(line.lstrip().startswith(("//", "/*")) for line in lines):
        return "; start a comment with `#`"
    if lines[-1].startswith("```"):
        return "; delete the lines of ``` around the configuration"
    if _PLACEHOLDER.search(lines[-1]):
        return f"; {WITHOUT_PLACEHOLDERS}"
    if signed := _LOOSE_MINUS.search(lines[-1]):
        return f"; write `-{signed[1]}`, with no space after the sign"
    if "\t" in lines[-1]:
        return "; indent with spaces, not tabs"
    return ""


class _Reader:
    """Builds data from the parser's events, counting what aliases would expand to as it goes."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0
        self.origins: dict[Place, str] = {}
        self.errors: list[str] = []

    def read(self, place: Place) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self.node(next(self.events), place)
                if data is None:
                    data = document
                elif document is not None:
                    raise self.fault(event, "a second document starts here; one file is one sweep")
        return data

    def node(self, event: Any, place: Place) -> Any:
        if len(place) > _MAX_DEPTH:
            raise self.fault(event, f"entries are nested past the limit of {_MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"the alias *{event.anchor} is not defined before its use")
            value, size = self.anchors[str(event.anchor)]
            self.grow(event, size)
            return value
        if event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            advice = _PYTHON_OBJECT if "python/" in event.tag else ""
            raise self.fault(event, f"the tag {event.tag} has no meaning here{advice}")
        before = self.size
        self.grow(event, 1 + len(getattr(event, "value", "")))
        if isinstance(event, yaml.ScalarEvent):
            if "\0" in event.value:
                raise self.fault(event, f"{event.value!r} holds the character NUL; remove it")
            is_null = not event.style and event.value in _NULLS
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(event, place)
        else:
            value = self.mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value

    def sequence(self, start: Any, place: Place) -> list[Any]:
        items: list[Any] = []
        events = []
        for event in self.until(yaml.SequenceEndEvent):
            item_place = (*place, len(items))
            if event.start_mark.line != start.start_mark.line:
                self.origins[item_place] = self.origin(event)
            items.append(self.node(event, item_place))
            events.append(event)
        pair = _split_number(events) if start.flow_style else None
        if pair:
            left, right = pair
            self.errors.append(
                f"{self.origin(start)}: `{left},{right}` is ambiguous: write `{left}.{right}` "
                f"for a decimal, `{left}, {right}` for two values, and no thousands separators"
            )
        return items

    def mapping(self, place: Place) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.until(yaml.MappingEndEvent):
            key = self.node(event, (*place, 0))
            if not isinstance(key, str):
                raise self.fault(event, "a key must be a plain name")
            name = _identity(place, key)
            inner = (*place, name_at(place, key))
            line = event.start_mark.line + 1
            value = self.node(next(self.events), inner)
            if key == "<<":
                merged |= self.keys_to_merge(event, value)
            elif name in lines:
                self.errors.append(
                    f"{self.origin(event)}: the key `{key}` is given twice, "
                    f"on line {lines[name]} and on line {line}"
                )
            else:
                entries[key] = value
                lines[name] = line
                self.origins[inner] = self.origin(event)
        inherited = {key: merged[key] for key in merged if _identity(place, key) not in lines}
        return inherited | entries

    def keys_to_merge(self, event: Any, value: Any) -> dict[str, Any]:
        """Return the keys that `<<` brings in. In a list of sets, the earlier one wins."""
        sources = value if isinstance(value, list) else [value]
        keys: dict[str, Any] = {}
        for source in reversed(sources):
            if not isinstance(source, dict):
                raise self.fault(event, "`<<` merges a set of keys, such as an alias of one")
            keys |= source
        return keys

    def until(self, end: type) -> Iterator[Any]:
        """Yield the event that starts each entry, up to the end of a list or a mapping."""
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def grow(self, event: Any, size: int) -> None:
        self.size += size
        if self.size > MAX_BYTES:
            raise self.fault(event, "with its aliases expanded, the file is past the limit of 1 MB")

    def origin(self, event: Any) -> str:
        return f"{self.source}:{event.start_mark.line + 1}"

    def fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.origin(event)}: {cause}")


def _identity(place: Place, key: str) -> str:
    """Return what tells the keys of a set apart. A figure may name both `A` and `a`."""
    match place:
        case ("figures", _, "at"):
            return axis_name(key)
        case ("figures", _, "labels" | "colors") | ("figure_defaults", "labels" | "colors"):
            return key
    return name_at(place, key)


def _split_number(events: list[Any]) -> tuple[str, str] | None:
    """Return two entries of a list that look like one number, cut in two at a decimal comma.

    [1,05] and [1,5, 2,5] do. [1,2,5] has one style of comma, and [10,20, 50] merely lacks a space.
    """
    texts = [getattr(event, "value", "") for event in events]
    # A comma is tight if no space stands beside it.
    tight = [a.end_mark.index + 1 == b.start_mark.index for a, b in pairwise(events)]
    mixes_commas = not all(tight) and (True, True) not in pairwise(tight)
    wholes = [int(text) for text in texts if text.isdecimal() and len(text) < 20]
    ascends = all(a < b for a, b in pairwise(wholes))
    for left, right in compress(pairwise(texts), tight):
        whole_part = left.lstrip("+-−")
        if not (whole_part.isdecimal() and right.isdecimal()):
            continue
        has_leading_zero = re.match("0[0-9]", right)
        if has_leading_zero or (mixes_commas and (whole_part == "0" or not ascends)):
            return left, right
    return None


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
