"""Arithmetic that a user writes, such as `theta / (2 * n)`. It is parsed, and never run as code."""

import ast
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key
from moran_pipeline.numerals import read_number
from moran_pipeline.wording import quoted

NAME = re.compile(r"[^\W\d_]\w*")
_NUMBER = re.compile(r"(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9_]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
# The signs of PDFs and word processors, and the power of R, MATLAB and spreadsheets.
_SIGNS = str.maketrans("−–‐‑×·⋅÷", "----***/")
_RAISED_DIGITS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_OPERATORS = {sign: sign for sign in ("+", "-", "*", "/", "**", "(", ")")} | {"^": "**"}
# Python's parser recurses, and fails on text that is nested some hundreds deep.
_MOST_TOKENS = 400
_CONTENTS = "a formula has numbers, names, + - * / ^, parentheses, exp, log and sqrt"
WITHOUT_PLACEHOLDERS = "write the names in a formula as they are, as in `b - c`, with no $ or { }"

Operation = Callable[..., Floats]
# NumPy's own exp, log and power round differently on different processors, and so would ids.
FUNCTIONS: dict[str, Operation] = {
    "exp": np.vectorize(math.exp, otypes=[float]),
    "log": np.vectorize(math.log, otypes=[float]),
    "sqrt": np.sqrt,
}
_UNARY: dict[str, Operation] = {"USub": np.negative, "UAdd": np.positive, **FUNCTIONS}
_BINARY: dict[str, Operation] = {
    "Add": np.add,
    "Sub": np.subtract,
    "Mult": np.multiply,
    "Div": np.divide,
    "Pow": np.float_power,
}


@dataclass(frozen=True)
class _Name:
    name: str


# A number, the value of a name, or an operation on the results of the steps before.
_Step = float | _Name | str


def axis_name(written: str) -> str:
    """Return the name of a parameter however it is spelt, or a user's own in its letter case."""
    name = canonical_key(written)
    if name in AXIS_NAMES:
        return name
    return unicodedata.normalize("NFKC", written).replace("\u200b", "").strip()


def names_in(text: str) -> list[str]:
    """Return the names that some text uses, whether or not it is a sound formula."""
    words = filter(NAME.fullmatch, _tokens(text))
    return [axis_name(word) for word in dict.fromkeys(words) if word not in FUNCTIONS]


@dataclass(frozen=True)
class Formula:
    """A formula as it was written, and the steps that compute it. Only the steps are compared."""

    text: str = field(compare=False)
    steps: tuple[_Step, ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        """Read a formula, or say what is wrong with it."""
        text = " ".join(text.split())
        try:
            return cls(text, _parse(_tokens(text)))
        except InputError as error:
            raise InputError(f"{quoted(text)} cannot be read: {error}") from None

    @property
    def names(self) -> list[str]:
        """The names that it uses."""
        return list(dict.fromkeys(step.name for step in self.steps if isinstance(step, _Name)))

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        """Return the result for arrays of values. A step that is not finite is refused."""
        stack: list[Any] = []
        with np.errstate(all="raise", under="ignore"):
            for step in self.steps:
                if isinstance(step, float):
                    stack.append(step)
                elif isinstance(step, _Name):
                    stack.append(np.asarray(values[step.name], dtype=np.float64))
                else:
                    count = 2 if step in _BINARY else 1
                    stack[-count:] = [self._apply(step, stack[-count:])]
        # Adding 0 turns −0 into 0, as for a number that is typed.
        return np.asarray(stack.pop() + 0.0)

    def _apply(self, operation: str, operands: list[Any]) -> Floats:
        function = _BINARY.get(operation) or _UNARY[operation]
        try:
            return function(*operands)
        except (ArithmeticError, ValueError):
            raise InputError(f"{quoted(self.text)} {_failure(operation, *operands)}") from None


def _failure(operation: str, first: Any, second: Any = None) -> str:
    """Return why an operation has no finite result."""
    if operation == "Div" and np.any(second == 0):
        return "divides by zero"
    if operation == "Pow" and np.any((first == 0) & (second < 0)):
        return "divides by zero"
    if operation == "Pow" and np.any((first < 0) & (second % 1 != 0)):
        return "takes a root of a negative number"
    if operation == "sqrt":
        return "takes a root of a negative number"
    if operation == "log":
        return "takes the logarithm of a number that is not positive"
    return "is not finite: it passes the largest number, 1.8e308"


def _tokens(text: str) -> list[str]:
    # Without this, `x²` would be the name `x2`.
    text = _RAISED_DIGITS.sub(r"^\g<0>", text)
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    return _TOKEN.findall(text.translate(_SIGNS))


def _parse(tokens: list[str]) -> tuple[_Step, ...]:
    """Return the steps of a formula.

    Python's parser gets a placeholder for each name and number, so that `lambda` can be a name and
    `010` is ten.
    """
    if len(tokens) > _MOST_TOKENS:
        raise InputError(f"it is past the limit of {_MOST_TOKENS} numbers, names and signs")
    if tokens.count("(") != tokens.count(")"):
        raise InputError("its parentheses do not match")
    source = []
    for index, token in enumerate(tokens):
        if _is_operand(token):
            source.append(f"_{index}")
        elif token in _OPERATORS:
            source.append(_OPERATORS[token])
        elif token == ",":
            raise InputError("write decimals with a point, and a list in brackets")
        elif token in "${":
            raise InputError(WITHOUT_PLACEHOLDERS)
        else:
            raise InputError(f"{_CONTENTS}, and no `{token}`")
    _check_products(tokens)
    try:
        tree = ast.parse(" ".join(source), mode="eval")
    except SyntaxError:
        raise InputError("a number or a name is missing beside a sign") from None
    return tuple(_steps(tree.body, tokens))


def _is_operand(token: str) -> bool:
    return bool(NAME.fullmatch(token) or _NUMBER.fullmatch(token))


def _check_products(tokens: list[str]) -> None:
    """Refuse `2n` and `2(n - 1)`, and a function that is unknown or has no argument."""
    for left, right in pairwise([*tokens, ""]):
        if left in FUNCTIONS:
            if right != "(":
                raise InputError(f"`{left}` is a function; write `{left}(…)`")
        elif right == "(" and NAME.fullmatch(left):
            raise InputError(
                f"`{left}` is no function; those are exp, log and sqrt, and a product needs `*`"
            )
        elif (left == ")" or _is_operand(left)) and (right == "(" or _is_operand(right)):
            raise InputError(f"a sign such as `*` is needed between `{left}` and `{right}`")


def _steps(node: ast.expr, tokens: list[str]) -> Iterator[_Step]:
    """Yield the steps of a node in the order of computing. Any other kind of node is refused."""
    match node:
        case ast.Name(placeholder):
            token = tokens[int(placeholder[1:])]
            yield _Name(axis_name(token)) if NAME.fullmatch(token) else read_number(token)
        case ast.UnaryOp(operator, operand):
            yield from _steps(operand, tokens)
            yield type(operator).__name__
        case ast.BinOp(left, operator, right):
            yield from _steps(left, tokens)
            yield from _steps(right, tokens)
            yield type(operator).__name__
        case ast.Call(ast.Name(placeholder), [argument], []):
            yield from _steps(argument, tokens)
            yield tokens[int(placeholder[1:])]
        case _:
            raise InputError("a number or a name is missing in parentheses")
