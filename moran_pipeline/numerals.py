"""Numbers as people type them."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from moran_pipeline.errors import InputError
from moran_pipeline.wording import is_sequence, quoted

T = TypeVar("T")

_MAX_LISTED = 5 * 10**6

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(rf"[+-]?(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?")
# The minus signs of PDFs, and the full-width characters of East Asian keyboards.
_TO_ASCII = str.maketrans("−–‐‑﹣－０１２３４５６７８９．", "------0123456789.")
_WITH_COMMA = re.compile(r"([+-]?[0-9]+)\s*,\s*([0-9]+)")


def read_number(value: Any) -> float:
    """Return a finite double from a number or its text. −0 becomes 0."""
    if isinstance(value, str):
        number = _number_from_text(value)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    elif getattr(value, "ndim", None) == 0:
        return read_number(value.item())
    else:
        raise InputError(f"a number is needed, not {quoted(value)}")
    if not math.isfinite(number):
        raise InputError(f"a finite number is needed, not {quoted(value)}")
    # Adding 0 turns −0 into 0.
    return number + 0.0


def _number_from_text(text: str) -> float:
    plain = text.strip().translate(_TO_ASCII)
    if _NUMBER.fullmatch(plain):
        return float(plain)
    if parts := _WITH_COMMA.fullmatch(plain):
        left, right = parts.groups()
        raise InputError(
            f"`{text}` is ambiguous: write `{left}.{right}` for a decimal "
            f"or `[{left}, {right}]` for two values"
        )
    advice = "; write several values in brackets, as in [1, 2]" if "," in plain else ""
    raise InputError(f"a finite number is needed, not {quoted(text)}{advice}")


def read_integer(value: Any, lowest: int, highest: int) -> int:
    """Return a whole number within the limits, from any spelling of it such as `1e3`."""
    number = read_number(value)
    # NumPy's geomspace gives 31.99999999999999 for 32.
    if math.isclose(number, round(number), rel_tol=1e-13):
        number = float(round(number))
    if not (number.is_integer() and lowest <= number <= highest):
        raise InputError(
            f"a whole number from {lowest:,} to {highest:,} is needed, not {quoted(value)}"
        )
    # A double would lose the last digits of a large whole number, such as a seed.
    is_exact = isinstance(value, int) or (isinstance(value, str) and value.isdecimal())
    return int(value) if is_exact else int(number)


def read_list(values: Iterable[Any]) -> list[Any]:
    """Return the entries of any iterable, without reading a huge or endless one to its end."""
    entries = list(islice(values, _MAX_LISTED + 1))
    if len(entries) > _MAX_LISTED:
        raise InputError("the list is past the limit of 5·10^6 values; give fewer")
    return entries


def read_vector(value: Any) -> tuple[float, ...]:
    """Return one number for each allele."""
    if not is_sequence(value):
        raise InputError(f"a list with a number for each allele is needed, not {quoted(value)}")
    return tuple(read_number(entry) for entry in read_list(value))


def read_argument(name: str, read: Callable[..., T], value: Any, *limits: int) -> T:
    """Return `read(value, *limits)`, and name the argument in a refusal."""
    try:
        return read(value, *limits)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
