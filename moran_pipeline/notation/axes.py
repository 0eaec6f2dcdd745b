"""How an axis is written, and the values that this stands for.

A range's values are the decimals that a person would type.
"""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from typing_extensions import TypeAliasType

from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import (
    AXES,
    MAX_ALLELES,
    MAX_N,
    MIN_ALLELES,
    MIN_N,
    read_alleles,
    read_n,
    read_rates,
)
from moran_pipeline.model.schemes import Scheme, read_scheme
from moran_pipeline.notation.keys import AnyCase, Number, Section, problems_in, tag
from moran_pipeline.notation.other_tools import advice_on_range
from moran_pipeline.numerals import read_integer, read_number, read_vector
from moran_pipeline.sweeps.points import Axis
from moran_pipeline.wording import format_value, is_sequence

MAX_POINTS = 5 * 10**6
PAST_THE_LIMIT = "past the limit of 5·10^6 points"
_WHOLE = {"n": (MIN_N, MAX_N), "alleles": (MIN_ALLELES, MAX_ALLELES)}


def _read_num(value: object) -> int:
    if read_number(value) > MAX_POINTS:
        raise InputError(f"a range of {read_number(value):.3g} values is {PAST_THE_LIMIT}")
    return read_integer(value, 1, MAX_POINTS)


class Range(Section):
    """Evenly spaced values that include both `start` and `stop`."""

    start: Number
    stop: Number
    step: Number | None = Field(None, description="The spacing. Give this or `num`.")
    num: Annotated[int, BeforeValidator(_read_num)] | None = Field(
        None, description="The number of values."
    )
    scale: Annotated[Literal["linear", "log"], AnyCase] = "linear"

    @model_validator(mode="after")
    def _reaches_stop(self) -> Self:
        if fault := self._fault():
            step = "" if self.step is None else f" with step {format_value(self.step)}"
            ends = f"from {format_value(self.start)} to {format_value(self.stop)}"
            raise InputError(f"the range {ends}{step} {fault}")
        return self

    def _fault(self) -> str | None:
        if (self.step is None) == (self.num is None):
            return "needs one of `step` and `num`"
        if self.scale == "log" and self.step is not None:
            return "is on a log scale, so it takes `num` in place of `step`"
        if self.scale == "log" and not (np.sign(self.start) == np.sign(self.stop) != 0):
            return "is on a log scale, so it cannot touch or cross 0"
        if self.step is None:
            return (
                "never reaches `stop` with `num: 1`"
                if self.start != self.stop and self.num == 1
                else None
            )
        if self.step == 0 or (steps := self._steps()) < 0:
            return "never reaches `stop`"
        if steps >= MAX_POINTS:
            count = math.floor(steps) + 1
            return (
                f"has {Decimal(count):{',' if count < 10**15 else '.3g'}} values, {PAST_THE_LIMIT}"
            )
        if abs(steps - round(steps)) > steps * Fraction(1, 10**9):
            last = _exact(self.start) + math.floor(steps) * _exact(self.step)
            return f"never reaches `stop`; end it at {format_value(float(last))}, or give `num`"
        return None

    def _steps(self) -> Fraction:
        return (_exact(self.stop) - _exact(self.start)) / _exact(self.step or 1)

    @property
    def size(self) -> int:
        """The number of values, found without making them."""
        return self.num or round(self._steps()) + 1

    def values(self) -> list[float]:
        """Return the values: exact where their decimals end, and otherwise to 12 digits."""
        if self.size == 1:
            return [self.start]
        if self.scale == "log":
            inner, is_exact = np.geomspace(self.start, self.stop, self.size).tolist()[1:-1], False
        else:
            start = _exact(self.start)
            step = (_exact(self.stop) - start) / (self.size - 1)
            scale = math.lcm(start.denominator, step.denominator)
            first, stride = int(start * scale), int(step * scale)
            inner = [(first + i * stride) / scale for i in range(1, self.size - 1)]
            is_exact = 10 ** scale.bit_length() % scale == 0
        return [
            self.start,
            *(inner if is_exact else (float(f"{x:.12g}") for x in inner)),
            self.stop,
        ]


def _exact(value: float) -> Fraction:
    return Fraction(repr(value))


AxisItem = Scheme | int | float | tuple[float, ...] | Range


def _as_list(value: Any) -> list[Any]:
    entries = list(value) if is_sequence(value) else [value]
    if not entries:
        raise InputError("at least one value is needed, and the list is empty")
    return entries


def _as_entries(value: Any) -> list[Any]:
    for entry in (entries := _as_list(value)):
        if isinstance(entry, str) and (advice := advice_on_range(entry)):
            raise InputError(f"`{entry}` is not read here; {advice}")
    return entries


def _as_vectors(value: Any) -> list[Any]:
    entries = _as_entries(value)
    return [entries] if is_sequence(value) and not is_sequence(entries[0]) else entries


def _branch(*, vectors: bool) -> Callable[[Any], str]:
    def choose(value: Any) -> str:
        if isinstance(value, float | str):
            return tag("value")
        if isinstance(value, Mapping | Range):
            return tag("range")
        return tag("vector" if vectors and is_sequence(value) else "value")

    return choose


def _axis_of(
    name: str, entry: Any, read: Callable[[Any], Any] = _as_entries, one: Any = None
) -> Any:
    """Return the type of a list of entries, which may be written as its only entry."""
    written = list[entry] | (one or entry)
    return TypeAliasType(
        name, Annotated[list[entry], BeforeValidator(read, json_schema_input_type=written)]
    )


Vector = Annotated[tuple[float, ...], BeforeValidator(read_vector)]
_RANGE = Annotated[Range, Tag(tag("range"))]
_NUMBER = Annotated[Number, Tag(tag("value"))]
_SIZE = Annotated[int, BeforeValidator(read_n), Tag(tag("value"))]
_ALLELES = Annotated[int, BeforeValidator(read_alleles), Tag(tag("value"))]
_VECTOR = Annotated[Vector, Tag(tag("vector"))]
_SCHEME = Annotated[Scheme, BeforeValidator(read_scheme, json_schema_input_type=str | int)]

_NUMBER_AXIS = _axis_of(
    "NumberAxis", Annotated[_NUMBER | _RANGE, Discriminator(_branch(vectors=False))]
)
_MUTATION_AXIS = _axis_of(
    "MutationAxis",
    Annotated[_NUMBER | _RANGE | _VECTOR, Discriminator(_branch(vectors=True))],
    one=float | Range,
)
# By how one value of the parameter is read.
_AXIS_TYPES: dict[Any, Any] = {
    read_scheme: _axis_of("SchemeAxis", _SCHEME, _as_list),
    read_n: _axis_of("SizeAxis", Annotated[_SIZE | _RANGE, Discriminator(_branch(vectors=False))]),
    read_alleles: _axis_of(
        "AllelesAxis", Annotated[_ALLELES | _RANGE, Discriminator(_branch(vectors=False))]
    ),
    read_rates: _MUTATION_AXIS,
    read_vector: _axis_of("FitnessAxis", Vector, _as_vectors),
}


def axis_type(name: str) -> Any:
    """Return the Pydantic type of the axis called `name`."""
    return _AXIS_TYPES.get(name in AXES and AXES[name].read, _NUMBER_AXIS)


def count_values(entries: list[AxisItem]) -> int:
    """Return how many values the entries stand for, without making them."""
    return sum(entry.size if isinstance(entry, Range) else 1 for entry in entries)


def expand(name: str, entries: list[AxisItem]) -> Axis:
    """Return the values of the entries, in the order written and with any repeats."""
    if (count := count_values(entries)) > MAX_POINTS:
        raise InputError(f"{count:,} values are {PAST_THE_LIMIT}")
    values: list[Any] = []
    for entry in entries:
        if isinstance(entry, Range):
            values += _whole_values(entry, *_WHOLE[name]) if name in _WHOLE else entry.values()
        else:
            values.append(entry.value if isinstance(entry, Scheme) else entry)
    if lengths := sorted({len(entry) for entry in entries if isinstance(entry, tuple)}):
        if len(lengths) > 1:
            raise InputError(
                f"one vector has {lengths[0]} alleles against {lengths[-1]} in another"
            )
        values = [value if isinstance(value, tuple) else (value,) * lengths[0] for value in values]
    is_log = any(isinstance(entry, Range) and entry.scale == "log" for entry in entries)
    return Axis(name, np.array(values, dtype=object if name == "scheme" else None), is_log)


def read_axis(name: str, written: Any) -> Axis:
    """Read what is written for one axis outside `grid`, in the order written."""
    try:
        return expand(name, _adapter(name).validate_python(written))
    except ValidationError as error:
        raise InputError("; ".join(problem.cause for problem in problems_in(error))) from None


@cache
def _adapter(name: str) -> TypeAdapter[list[AxisItem]]:
    return TypeAdapter(axis_type(name))


def _whole_values(entry: Range, least: int, most: int) -> list[int]:
    values = entry.values()
    if entry.scale == "log":
        values = list(dict.fromkeys(np.floor(np.add(values, 0.5)).tolist()))
    for value in values:
        if not (value.is_integer() and least <= value <= most):
            raise InputError(
                f"the range from {format_value(entry.start)} to {format_value(entry.stop)} gives "
                f"{format_value(value)}, and a whole number from {least} to {most:,} is needed"
            )
    return [int(value) for value in values]
