"""Read numbers and lists in the forms in which people type them."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from moran_pipeline.errors import InputError
from moran_pipeline.wording import quoted, unwrapped

T = TypeVar("T")

_MAX_LISTED = 5 * 10**6
_TOO_LONG = "the list is past the limit of 5·10^6 values; give fewer"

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
        return read_number(unwrapped(value))
    else:
        raise InputError(f"a number is needed, not {quoted(value)}")
    if not math.isfinite(number):
        raise InputError(f"a finite number is needed, not {quoted(value)}")
    # Adding 0 turns −0 into 0.
    return number + 0.0


def _plain(text: str) -> str:
    return text.strip().translate(_TO_ASCII)


def _number_from_text(text: str) -> float:
    plain = _plain(text)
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
    whole = round(number)
    if abs(whole) >= 2**53:
        # A double has lost the last digits of so large a number, such as a seed.
        whole = int(Decimal(_plain(value)) if isinstance(value, str) else unwrapped(value))
    # NumPy's geomspace gives 31.99999999999999 for 32.
    if not (math.isclose(number, whole, rel_tol=1e-13) and lowest <= whole <= highest):
        raise InputError(
            f"a whole number from {lowest:,} to {highest:,} is needed, not {quoted(value)}"
        )
    return whole


def read_list(values: Any) -> list[Any]:
    """Return the entries of an iterable, or of any kind of array. A masked entry is None."""
    # A huge array is not converted, nor an endless iterable read to its end.
    if math.prod(getattr(values, "shape", ())) > _MAX_LISTED:
        raise InputError(_TOO_LONG)
    if hasattr(values, "toarray"):  # SciPy's sparse types
        values = values.toarray()
    if hasattr(values, "__array__"):
        # NumPy's own arrays keep their masks.
        array = values if hasattr(values, "tolist") else values.__array__()
        values = array.tolist()
    entries = list(islice(values, _MAX_LISTED + 1))
    if len(entries) > _MAX_LISTED:
        raise InputError(_TOO_LONG)
    return entries


def read_argument(name: str, read: Callable[..., T], value: Any, *others: Any) -> T:
    """Return `read(value, *others)`, and name the argument in a refusal."""
    try:
        return read(value, *others)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
