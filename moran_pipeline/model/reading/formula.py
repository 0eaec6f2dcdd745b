"""Arithmetic that a user writes, such as `theta / (2 * n)`. It is parsed, and never run as code."""

import ast
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import compress, pairwise
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key
from moran_pipeline.numerals import read_number
from moran_pipeline.wording import quoted

NAME = re.compile(r"[^\W\d_]\w*")
_NUMBER = re.compile(r"(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9_]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|//|[<>=!]=|\S")
# The signs of PDFs and word processors, and the power of R, MATLAB and spreadsheets.
_SIGNS = str.maketrans("−–‐‑×·⋅÷", "----***/") | str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})
_RAISED_DIGITS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PUNCTUATION = ("+", "-", "*", "/", "**", "(", ")", "<", "<=", ">", ">=", "==", "!=")
_OPERATORS = {sign: sign for sign in _PUNCTUATION} | {"^": "**"}
_JOINING_WORDS = ("and", "or", "if", "else")
_OF_SEVERAL = ("min", "max")
# Python's parser recurses, and fails on text that is nested some hundreds deep.
_MOST_TOKENS = 400
_ROUNDING = 2e-15
_KNOWN_FUNCTIONS = "exp, log, sqrt, abs, floor, ceil, min and max"
_CONTENTS = f"a formula has numbers, names, + - * / ^, comparisons, parentheses, {_KNOWN_FUNCTIONS}"
WITHOUT_PLACEHOLDERS = "write the names in a formula as they are, as in `b - c`, with no $ or { }"
_ADVICE_ON_SIGNS = {
    ",": "write decimals with a point, and a list in brackets",
    "=": "to compare two values, write `==`, `<=` or `>=`",
    "//": "write `floor(a / b)` in place of `a // b`",
    "&": "write `and` in place of `&`",
    "|": "write `or` in place of `|`, and `abs(x)` for |x|",
    "?": "write a choice as `a if test else b`",
    "$": WITHOUT_PLACEHOLDERS,
    "{": WITHOUT_PLACEHOLDERS,
}

Operation = Callable[..., Floats]


def _snapped(value: Any, other: Any) -> Any:
    """Return `other` where `value` differs from it by rounding alone, as 0.07·100 does from 7."""
    with np.errstate(over="ignore"):
        return np.where(np.abs(value - other) <= _ROUNDING * np.abs(other), other, value)


# NumPy's own exp, log and power round differently on different processors, and so would ids.
FUNCTIONS: dict[str, Operation] = {
    "exp": np.vectorize(math.exp, otypes=[float]),
    "log": np.vectorize(math.log, otypes=[float]),
    "sqrt": np.sqrt,
}
# These are functions only before a parenthesis, so an axis may have their names.
_OF_ONE: dict[str, Operation] = {
    "abs": np.abs,
    "floor": lambda x: np.floor(_snapped(x, np.rint(x))),
    "ceil": lambda x: np.ceil(_snapped(x, np.rint(x))),
}
_UNARY: dict[str, Operation] = {"USub": np.negative, "UAdd": np.positive} | _OF_ONE | FUNCTIONS
_BINARY: dict[str, Operation] = {
    "Add": np.add,
    "Sub": np.subtract,
    "Mult": np.multiply,
    "Div": np.divide,
    "Pow": np.float_power,
    "min": np.minimum,
    "max": np.maximum,
}
_COMPARISONS: dict[type[ast.cmpop], np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


@dataclass(frozen=True)
class _Name:
    name: str


@dataclass(frozen=True)
class _Comparison:
    """A chain such as `a < b <= c`, whose operands are the results of the steps before."""

    signs: tuple[type[ast.cmpop], ...]


@dataclass(frozen=True)
class _Choice:
    """The steps to take where the result before is not 0, and where it is. No steps keep it."""

    if_true: "_Steps"
    if_false: "_Steps"


# A number, the value of a name, or an operation on the results of the steps before.
_Step = float | _Name | _Comparison | _Choice | str
_Steps = tuple[_Step, ...]


def axis_name(written: str) -> str:
    """Return the name of a parameter however it is spelt, or a user's own in its letter case."""
    name = canonical_key(written)
    if name in AXIS_NAMES:
        return name
    return unicodedata.normalize("NFKC", written).replace("\u200b", "").strip()


def names_in(text: str) -> list[str]:
    """Return the names that some text uses, whether or not it is a sound formula."""
    tokens = _tokens(text)
    operands = compress(tokens, _are_operands(tokens))
    return [axis_name(word) for word in dict.fromkeys(filter(NAME.fullmatch, operands))]


@dataclass(frozen=True)
class Formula:
    """A formula as it was written, and the steps that compute it. Only the steps are compared."""

    text: str = field(compare=False)
    steps: _Steps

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
        return list(dict.fromkeys(_names(self.steps)))

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        """Return the result for arrays of values. A step that is not finite is refused."""
        try:
            with np.errstate(all="raise", under="ignore"):
                result = _compute(self.steps, values)
        except InputError as error:
            raise InputError(f"{quoted(self.text)} {error}") from None
        # Adding 0 turns −0 into 0, as for a number that is typed.
        return np.asarray(result + 0.0)


def _names(steps: _Steps) -> Iterator[str]:
    for step in steps:
        if isinstance(step, _Name):
            yield step.name
        elif isinstance(step, _Choice):
            yield from _names(step.if_true + step.if_false)


def _compute(steps: _Steps, values: Mapping[str, Any]) -> Any:
    stack: list[Any] = []
    for step in steps:
        match step:
            case float():
                stack.append(step)
            case _Name(name):
                stack.append(np.asarray(values[name], dtype=np.float64))
            case _Choice():
                stack.append(_choose(stack.pop(), step, values))
            case _Comparison(signs):
                count = len(signs) + 1
                stack[-count:] = [_compare(signs, stack[-count:])]
            case str():
                count = 2 if step in _BINARY else 1
                stack[-count:] = [_apply(step, stack[-count:])]
    return stack.pop()


def _choose(test: Any, choice: _Choice, values: Mapping[str, Any]) -> Floats:
    """Compute each branch only where it is taken, since it need not be finite elsewhere."""
    shapes = [np.shape(values[name]) for name in _names((choice,))]
    shape = np.broadcast_shapes(np.shape(test), *set(shapes))
    result = np.full(shape, test)
    is_true = result != 0
    for steps, is_taken in ((choice.if_true, is_true), (choice.if_false, ~is_true)):
        if steps and is_taken.any():
            used = {name: np.broadcast_to(values[name], shape)[is_taken] for name in _names(steps)}
            result[is_taken] = _compute(steps, used)
    return result


def _compare(signs: tuple[type[ast.cmpop], ...], operands: list[Any]) -> Any:
    holds = 1.0
    for sign, (left, right) in zip(signs, pairwise(operands), strict=True):
        holds = holds * _COMPARISONS[sign](_snapped(left, right), right)
    return holds


def _apply(operation: str, operands: list[Any]) -> Floats:
    function = _BINARY.get(operation) or _UNARY[operation]
    try:
        return function(*operands)
    except (ArithmeticError, ValueError):
        raise InputError(_failure(operation, *operands)) from None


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


def _are_operands(tokens: list[str]) -> list[bool]:
    """Return which tokens are numbers or names.

    Its place tells a word such as `or` or `max` from a name, so a user's axis may be called that.
    """
    found: list[bool] = []
    follows_value = False
    for token, following in pairwise([*tokens, ""]):
        is_word = token in FUNCTIONS
        is_word |= token in _JOINING_WORDS and follows_value
        is_word |= token in (*_OF_ONE, *_OF_SEVERAL, "not") and following == "("
        is_word |= token == "not" and _is_number_or_name(following)
        found.append(_is_number_or_name(token) and not is_word)
        follows_value = found[-1] or token == ")"
    return found


def _is_number_or_name(token: str) -> bool:
    return bool(NAME.fullmatch(token) or _NUMBER.fullmatch(token))


def _parse(tokens: list[str]) -> _Steps:
    """Return the steps of a formula.

    Python's parser gets a placeholder for each name and number, so that `lambda` can be a name and
    `010` is ten.
    """
    if len(tokens) > _MOST_TOKENS:
        raise InputError(f"it is past the limit of {_MOST_TOKENS} numbers, names and signs")
    if tokens.count("(") != tokens.count(")"):
        raise InputError("its parentheses do not match")
    are_operands = _are_operands(tokens)
    takes_commas = not set(tokens).isdisjoint(_OF_SEVERAL)
    source = []
    for index, token in enumerate(tokens):
        if are_operands[index]:
            source.append(f"_{index}")
        elif token in _OPERATORS:
            source.append(_OPERATORS[token])
        elif NAME.fullmatch(token) or (token == "," and takes_commas):
            source.append(token)
        else:
            raise InputError(_ADVICE_ON_SIGNS.get(token, f"{_CONTENTS}, and no `{token}`"))
    _check_products(tokens, are_operands)
    if source.count("if") != source.count("else"):
        raise InputError(_ADVICE_ON_SIGNS["?"])
    try:
        tree = ast.parse(" ".join(source), mode="eval")
    except SyntaxError:
        raise InputError("a number or a name is missing beside a sign") from None
    return tuple(_steps(tree.body, tokens))


def _check_products(tokens: list[str], are_operands: list[bool]) -> None:
    """Refuse `2n` and `2(n - 1)`, and a function that is unknown or has no argument."""
    marked = [*zip(tokens, are_operands, strict=True), ("", False)]
    for (left, is_operand), (right, is_next_operand) in pairwise(marked):
        starts_value = is_next_operand or right in ("(", *_OF_ONE, *_OF_SEVERAL, *FUNCTIONS)
        if left in FUNCTIONS and right != "(":
            raise InputError(f"`{left}` is a function; write `{left}(…)`")
        if is_operand and right == "(" and NAME.fullmatch(left):
            advice = f"those are {_KNOWN_FUNCTIONS}, and a product needs `*`"
            if left.lower() in ("if", "ifelse", "where"):
                advice = _ADVICE_ON_SIGNS["?"]
            raise InputError(f"`{left}` is no function; {advice}")
        if (is_operand or left == ")") and starts_value:
            raise InputError(f"a sign such as `*` is needed between `{left}` and `{right}`")


def _steps(node: ast.expr, tokens: list[str]) -> Iterator[_Step]:
    """Yield the steps of a node in the order of computing. Any other kind of node is refused."""
    match node:
        case ast.Name(placeholder):
            token = tokens[int(placeholder[1:])]
            yield _Name(axis_name(token)) if NAME.fullmatch(token) else read_number(token)
        case ast.UnaryOp(operator, operand):
            yield from _steps(operand, tokens)
            is_not = isinstance(operator, ast.Not)
            yield _Choice((0.0,), (1.0,)) if is_not else type(operator).__name__
        case ast.BinOp(left, operator, right):
            yield from _steps(left, tokens)
            yield from _steps(right, tokens)
            yield type(operator).__name__
        case ast.Compare(first, signs, others):
            for operand in (first, *others):
                yield from _steps(operand, tokens)
            yield _Comparison(tuple(map(type, signs)))
        case ast.BoolOp(operator, [first, *others]):
            yield from _steps(first, tokens)
            for operand in others:
                branch = tuple(_steps(operand, tokens))
                yield _Choice(branch, ()) if isinstance(operator, ast.And) else _Choice((), branch)
        case ast.IfExp(test, if_true, if_false):
            yield from _steps(test, tokens)
            yield _Choice(tuple(_steps(if_true, tokens)), tuple(_steps(if_false, tokens)))
        case ast.Call(ast.Name(function), [first, *others], []):
            if bool(others) != (function in _OF_SEVERAL):
                needed = "one value" if others else "two or more values, with commas between them"
                raise InputError(f"`{function}` takes {needed}")
            yield from _steps(first, tokens)
            for argument in others:
                yield from _steps(argument, tokens)
            yield from [function] * max(len(others), 1)
        case ast.Tuple([_, *_]):
            raise InputError(_ADVICE_ON_SIGNS[","])
        case _:
            raise InputError("a number or a name is missing in parentheses")
