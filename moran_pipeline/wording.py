"""Format values for messages and results."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

_MOST_IN_A_LINE = 8


def is_sequence(value: Any) -> bool:
    """Whether `value` is a list of values: an array, or any iterable but text or a mapping."""
    if hasattr(value, "ndim"):
        return bool(value.ndim)
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def unwrapped(value: Any) -> Any:
    """Return the plain value in a NumPy scalar or a 0-d array. A masked one is None."""
    if getattr(value, "ndim", None) != 0:
        return value
    return value.tolist() if hasattr(value, "mask") else value.item()


def quoted(value: Any) -> str:
    """Quote a piece of input in a message, briefly."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return "an empty value"
    if isinstance(value, Mapping):
        return "a set of keys"
    if is_sequence(value):
        return "a list"
    return f"`{shortened(str(value), 60)}`"


def shortened(text: str, longest: int) -> str:
    """Return some text, with `…` in place of its end if it is too long."""
    return text if len(text) <= longest else text[: longest - 1] + "…"


def abridged(values: Sequence[Any], write: Callable[[Any], str]) -> str:
    """Write some values in one line, with the middle of many left out."""
    if len(values) <= _MOST_IN_A_LINE:
        return ", ".join(map(write, values))
    first = ", ".join(map(write, values[:3]))
    return f"{first}, …, {write(values[-1])} ({len(values):,} values)"


def format_value(value: Any) -> str:
    """Write a name, a number or a vector in its shortest exact form: `II`, `2`, `0.5, 20`."""
    if isinstance(value, str):
        return str(value)
    if is_sequence(value):
        return ", ".join(format_bracketed(entry) for entry in value)
    text = repr(float(value)).removesuffix(".0")
    # Python writes 1e+16 and 1e-05.
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def format_bracketed(value: Any) -> str:
    """Write a value as in a configuration, where a vector is `[0.5, 20]`."""
    return f"[{format_value(value)}]" if is_sequence(value) else format_value(value)


def format_parameters(parameters: Mapping[str, Any]) -> str:
    """Name a point in a message: `scheme=II, n=100, alpha=[0.5, 20]`."""
    return ", ".join(f"{name}={format_bracketed(value)}" for name, value in parameters.items())


def counted(count: int, noun: str) -> str:
    """Return `1 point` or `1,260 points`."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def aligned(*parts: Mapping[str, Any]) -> str:
    """Write names and their values in two indented columns."""
    lines = [line for part in parts for line in part.items()]
    width = max(len(name) for name, _ in lines)
    return "\n".join(f"  {name:{width}}  {text}" for name, text in lines)
