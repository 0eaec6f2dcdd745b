"""Read YAML or JSON as lists, mappings and text, and record the line of every entry.

Scalars stay text. YAML's own guesses (`010` is 8, `1e-3` is a word, `no` is false) are never made,
because only the configuration model knows what each key needs.
"""

import json
import re
from collections.abc import Iterable
from copy import copy
from itertools import compress, pairwise
from typing import Any, NamedTuple

import yaml

from moran_pipeline.errors import InputError
from moran_pipeline.model.reading.formula import WITHOUT_PLACEHOLDERS, axis_name
from moran_pipeline.notation.keys import Place, name_at

MAX_BYTES = 10**6
_MAX_DEPTH = 20
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = re.compile(r"tag:yaml.org,2002:(str|int|float|bool|null|seq|map|python/tuple)")
_PYTHON_OBJECT = (
    "; before yaml.dump, turn NumPy's arrays and numbers into plain ones with .tolist(), "
    "and a range with list(), so that the file has lists such as [0.1, 0.2]"
)
_PLACEHOLDER = re.compile(r"\{ *\w+ *\}")
_CALL_WITH_COMMAS = re.compile(r"\b(min|max) *\(")
_LOOSE_MINUS = re.compile(r"[\[,:] *- +([\w.]+)")
_SURROGATE_PAIR = re.compile(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)


class Document(NamedTuple):
    """A file's data, the line of each entry, and the errors that did not stop the reading."""

    data: Any
    origins: dict[Place, str]
    errors: list[str]


def parse_document(text: str, source: str, place: Place = ()) -> Document:
    """Read one document. `source` names it in messages, and `place` is the key that it is for."""
    # Pasting from a web page brings no-break spaces; JSON writers split rare characters in two.
    text = text.replace("\xa0", " ")
    text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    try:
        roots = [root for root in yaml.compose_all(text, Loader=_LOADER) if root.value != ""]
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
    reader = _Reader(source)
    if len(roots) > 1:
        raise reader.fault(roots[1], "a second document starts here; one file is one sweep")
    data = reader.read(roots[0], place) if roots else None
    return Document(data, reader.origins, reader.errors)


def _advice_on_syntax(lines: list[str]) -> str:
    """Return advice on a syntax error in the last of these lines, if it is a common one."""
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
    """Turns PyYAML's nodes into data, and notes the line of each entry."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.size = 0
        self.origins: dict[Place, str] = {}
        self.errors: list[str] = []

    def read(self, node: yaml.Node, place: Place) -> Any:
        if len(place) > _MAX_DEPTH:
            raise self.fault(node, f"entries are nested past the limit of {_MAX_DEPTH} levels")
        if not _PLAIN_TAGS.fullmatch(node.tag):
            advice = _PYTHON_OBJECT if "python/" in node.tag else ""
            raise self.fault(node, f"the tag {node.tag} has no meaning here{advice}")
        # A node is read again for each alias of it, so this is the size with aliases expanded.
        self.size += len(node.value)
        if self.size > MAX_BYTES:
            raise self.fault(node, "with its aliases expanded, the file is past the limit of 1 MB")
        if isinstance(node, yaml.ScalarNode):
            if "\0" in node.value:
                raise self.fault(node, f"{node.value!r} holds the character NUL; remove it")
            is_null = not node.style and node.value in _NULLS
            return None if is_null else node.value
        if isinstance(node, yaml.SequenceNode):
            return self.sequence(node, place)
        return self.mapping(node, place)

    def sequence(self, node: yaml.SequenceNode, place: Place) -> list[Any]:
        items = []
        for index, (item,) in enumerate(_with_whole_calls([item] for item in node.value)):
            if item.start_mark.line != node.start_mark.line:
                self.origins[*place, index] = self.origin(item)
            items.append(self.read(item, (*place, index)))
        pair = _split_number(node.value) if node.flow_style else None
        if pair:
            left, right = pair
            self.errors.append(
                f"{self.origin(node)}: `{left},{right}` is ambiguous: write `{left}.{right}` "
                f"for a decimal, `{left}, {right}` for two values, and no thousands separators"
            )
        return items

    def mapping(self, node: yaml.Node, place: Place) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_node, value_node in _with_whole_calls(node.value):
            key = self.read(key_node, (*place, 0))
            if not isinstance(key, str):
                raise self.fault(key_node, "a key must be a plain name")
            name = _identity(place, key)
            inner = (*place, name_at(place, key))
            line = key_node.start_mark.line + 1
            value = self.read(value_node, inner)
            if key == "<<":
                merged |= self.keys_to_merge(key_node, value)
            elif name in lines:
                self.errors.append(
                    f"{self.origin(key_node)}: the key `{key}` is given twice, "
                    f"on line {lines[name]} and on line {line}"
                )
            else:
                entries[key] = value
                lines[name] = line
                self.origins[inner] = self.origin(key_node)
        inherited = {key: merged[key] for key in merged if _identity(place, key) not in lines}
        return inherited | entries

    def keys_to_merge(self, node: yaml.Node, value: Any) -> dict[str, Any]:
        """Return the keys that `<<` brings in. In a list of sets, the earlier one wins."""
        sources = value if isinstance(value, list) else [value]
        keys: dict[str, Any] = {}
        for source in reversed(sources):
            if not isinstance(source, dict):
                raise self.fault(node, "`<<` merges a set of keys, such as an alias of one")
            keys |= source
        return keys

    def origin(self, node: yaml.Node) -> str:
        return f"{self.source}:{node.start_mark.line + 1}"

    def fault(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self.origin(node)}: {cause}")


def _with_whole_calls(entries: Iterable[list[Any]]) -> list[list[Any]]:
    """Join the pieces of a formula such as `min(a, b)`, which YAML cuts at a comma in brackets.

    An entry is one node of a list, or a key and its value. A further piece is a key without one.
    """
    joined: list[list[Any]] = []
    for first, *others in entries:
        last = joined[-1][-1] if joined else None
        text = last.value if isinstance(last, yaml.ScalarNode) and not last.style else ""
        is_open = text.count("(") > text.count(")") and _CALL_WITH_COMMAS.search(text)
        if is_open and isinstance(first.value, str) and not any(node.value for node in others):
            joined[-1][-1] = copy(last)
            joined[-1][-1].value = f"{text}, {first.value}"
        else:
            joined.append([first, *others])
    return joined


def _identity(place: Place, key: str) -> str:
    """Return a key in the form in which repeats are found. Case matters in a figure's labels."""
    match place:
        case ("figures", _, "at"):
            return axis_name(key)
        case ("figures", _, "labels" | "colors") | ("figure_defaults", "labels" | "colors"):
            return key
    return name_at(place, key)


def _split_number(nodes: list[Any]) -> tuple[str, str] | None:
    """Return two entries of a list that look like one number, cut in two at a decimal comma.

    [1,05] and [1,5, 2,5] do. [1,2,5] has one style of comma, and [10,20, 50] merely lacks a space.
    """
    texts = [node.value if isinstance(node, yaml.ScalarNode) else "" for node in nodes]
    # A comma is tight if no space stands beside it.
    tight = [a.end_mark.index + 1 == b.start_mark.index for a, b in pairwise(nodes)]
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
