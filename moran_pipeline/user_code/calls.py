"""Calling a user's function: the arguments that it asks for, and the line at which it failed."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from moran_pipeline.errors import error_line

_TAKES_A_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def arguments_of(function: Callable[..., Any], skipped: int = 0) -> dict[str, bool]:
    """Return whether each argument is required, of those that could take a number from an axis.

    That leaves out the first `skipped`, those that are bound, and those whose default is text.
    """
    bound = function.keywords if isinstance(function, partial) else {}
    try:
        parameters = list(inspect.signature(function).parameters.values())[skipped:]
    except (TypeError, ValueError):  # Some functions in C show no arguments.
        return {}
    return {
        parameter.name: parameter.default is parameter.empty
        for parameter in parameters
        if parameter.kind in _TAKES_A_KEYWORD and parameter.name not in bound
        if not isinstance(parameter.default, str)
    }


def as_arguments(function: Callable[..., Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of axes as a function gets them. One annotated `int` is that, if whole."""
    annotations = getattr(getattr(function, "func", function), "__annotations__", {})
    arguments = {name: _as_number(value) for name, value in values.items()}
    for name, value in arguments.items():
        if isinstance(value, _WholeFloat) and annotations.get(name) in (int, "int"):
            arguments[name] = int(value)
    return arguments


def _as_number(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return _WholeFloat(value) if isinstance(value, float) and value.is_integer() else value


def _staying_whole(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: _as_number(operation(*operands))


class _WholeFloat(float):
    """A whole value of an axis, which also serves as a count or an index: `range(rounds + 1)`.

    An int would serve too, but an array that is made of ints truncates what is then put into it.
    """

    __add__ = __radd__ = _staying_whole(float.__add__)
    __mul__ = __rmul__ = _staying_whole(float.__mul__)
    __sub__ = _staying_whole(float.__sub__)
    __rsub__ = _staying_whole(float.__rsub__)
    __floordiv__ = _staying_whole(float.__floordiv__)
    __rfloordiv__ = _staying_whole(float.__rfloordiv__)
    __mod__ = _staying_whole(float.__mod__)
    __rmod__ = _staying_whole(float.__rmod__)
    __pow__ = _staying_whole(float.__pow__)
    __rpow__ = _staying_whole(float.__rpow__)
    __neg__ = _staying_whole(float.__neg__)

    def __index__(self) -> int:
        return int(self)

    def __repr__(self) -> str:
        return super().__repr__().removesuffix(".0")


def explain(function: Callable[..., Any], error: BaseException, place: str | None = None) -> str:
    """Return an error's message after its `place`, or else after the line where it arose."""
    # A partial function keeps the user's own as `func`.
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    if code and not place:
        place = last_line(error, code.co_filename) or f"{code.co_filename}:{code.co_firstlineno}"
    return f"{place}: {error_line(error)}" if place else error_line(error)


def last_line(error: BaseException, start: str) -> str | None:
    """Return `file:line` where an error last passed through a file whose path has this `start`."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename.startswith(start):
            return f"{frame.filename}:{frame.lineno}"
    return None
