"""Read an axis, which is a value, a range or a list of both, and expand it into its values.

A range gives the decimals that a person would type: 0.3, and not 0.30000000000000004.
"""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from typing_extensions import TypeAliasType

from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    SIZES,
    read_alleles,
    read_n,
    read_players,
    read_rates,
)
from moran_pipeline.model.reading.vectors import labels_of, read_vector
from moran_pipeline.model.schemes import Scheme, read_scheme
from moran_pipeline.notation.keys import AnyCase, Number, Section, as_list, problems_in
from moran_pipeline.numerals import read_integer, read_number
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.wording import format_value, is_sequence, quoted

MAX_POINTS = 5 * 10**6
PAST_THE_LIMIT = "past the limit of 5·10^6 points"
_Count = Annotated[int, BeforeValidator(lambda value: read_integer(value, 1, MAX_POINTS))]
# A range as R, Python or MATLAB write it: `seq(2, 10)`, `np.linspace(0, 1, 5)`, `2:10` or `2..10`.
_FOREIGN_RANGE = re.compile(r"(\w+\.)?(seq|a?range|(lin|log|geom)space|c)\(|[-+.\de]+ *(:|\.\.)")
_ARITHMETIC = re.compile(r"[\w)] *[*/^]+ *[-\w(]|[\w)] +[-+] +[\w(]")


class Range(Section):
    """Evenly spaced values that include both `start` and `stop`."""

    start: Number
    stop: Number
    step: Number | None = Field(None, description="The spacing. Give this or `num`.")
    num: _Count | None = Field(None, description="The number of values.")
    scale: Annotated[Literal["linear", "log"], AnyCase] = "linear"

    @model_validator(mode="after")
    def _reaches_stop(self) -> Self:
        if fault := self._fault():
            step = "" if self.step is None else f" with step {format_value(self.step)}"
            raise InputError(f"{self.describe()}{step} {fault}")
        return self

    def describe(self) -> str:
        """Name the range in a message."""
        return f"the range from {format_value(self.start)} to {format_value(self.stop)}"

    def _fault(self) -> str | None:
        if (self.step is None) == (self.num is None):
            return "needs one of `step` and `num`"
        if self.scale == "log":
            if self.step is not None:
                return "is on a log scale, so it takes `num` in place of `step`"
            if np.sign(self.start) * np.sign(self.stop) <= 0:
                return "is on a log scale, so it cannot touch or cross 0"
        if self.num == 1 and self.start != self.stop:
            return "never reaches `stop` with `num: 1`"
        return None if self.step is None else self._step_fault(self.step)

    def _step_fault(self, step: float) -> str | None:
        steps = self._steps()
        if step == 0 or steps < 0:
            return "never reaches `stop`"
        if steps >= MAX_POINTS:
            # A Decimal can be written with an exponent even past the range of a double.
            count = Decimal(math.floor(steps) + 1)
            style = "," if count < 10**15 else ".3g"
            return f"has {count:{style}} values, {PAST_THE_LIMIT}"
        if abs(steps - round(steps)) > steps / 10**9:
            last = _exact(self.start) + math.floor(steps) * _exact(step)
            return f"never reaches `stop`; end it at {format_value(last)}, or give `num`"
        return None

    def _steps(self) -> Fraction:
        """Return how many times `step` goes into the range, which need not be a whole number."""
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
            inner = _rounded(np.geomspace(self.start, self.stop, self.size)[1:-1].tolist())
        else:
            inner = self._linear_inner_values()
        return [self.start, *inner, self.stop]

    def _linear_inner_values(self) -> list[float]:
        start = _exact(self.start)
        step = (_exact(self.stop) - start) / (self.size - 1)
        # Over one denominator, a value is a ratio of whole numbers, and so is rounded only once.
        denominator = math.lcm(start.denominator, step.denominator)
        first = int(start * denominator)
        stride = int(step * denominator)
        values = [(first + i * stride) / denominator for i in range(1, self.size - 1)]
        divides_a_power_of_ten = 10 ** denominator.bit_length() % denominator == 0
        return values if divides_a_power_of_ten else _rounded(values)


def _rounded(values: list[float]) -> list[float]:
    return [float(f"{value:.12g}") for value in values]


def _exact(value: float) -> Fraction:
    """Return the decimal that was typed, of which the double is only an approximation."""
    return Fraction(repr(value))


AxisItem = Scheme | int | float | tuple[float, ...] | Range


def _read_filled_list(value: Any) -> list[Any]:
    entries = as_list(value)
    if not entries:
        raise InputError("at least one value is needed, and the list is empty")
    return entries


def _read_entries(value: Any) -> list[Any]:
    entries = _read_filled_list(value)
    for entry in entries:
        if isinstance(entry, str) and _FOREIGN_RANGE.match(entry):
            raise InputError(
                f"`{entry}` is not read here; write a list such as [2, 5, 10], or a range such as "
                "{start: 2, stop: 10, step: 1}, which includes its stop and may have `num` in "
                "place of `step`"
            )
        if isinstance(entry, str) and _ARITHMETIC.search(entry):
            raise InputError(
                f"a finite number is needed, not {quoted(entry)}; "
                "arithmetic belongs under the top-level key `formulas`"
            )
    return entries


def _read_vectors(value: Any) -> list[Any]:
    """Return a list of vectors. A flat list is one vector."""
    entries = _read_entries(value)
    if is_sequence(entries[0]) or not is_sequence(value):
        return entries
    return [value if labels_of(value) else entries]


def _or_range(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return a reader of an entry that is one value or a range of them."""
    return lambda entry: Range.model_validate(entry) if isinstance(entry, Mapping) else read(entry)


def _axis_of(
    name: str, read: Callable[[Any], Any], written: Any, read_entries: Any = _read_entries
) -> Any:
    """Return the Pydantic type of an axis. `written` is the type that the JSON Schema shows."""
    entry = Annotated[Any, BeforeValidator(read)]
    validator = BeforeValidator(read_entries, json_schema_input_type=written)
    return TypeAliasType(name, Annotated[list[entry], validator])


_WHOLE_NUMBERS = list[int | Range] | int | Range
_NUMBERS = list[float | Range] | float | Range
_RATES = list[float | Range | list[float]] | float | Range
_VECTORS = list[list[float]] | list[float]
# By how one value of the parameter is read.
_AXIS_TYPES: dict[Any, Any] = {
    read_scheme: _axis_of(
        "SchemeAxis", read_scheme, list[str | int] | str | int, _read_filled_list
    ),
    read_n: _axis_of("SizeAxis", _or_range(read_n), _WHOLE_NUMBERS),
    read_alleles: _axis_of("AllelesAxis", _or_range(read_alleles), _WHOLE_NUMBERS),
    read_players: _axis_of("PlayersAxis", _or_range(read_players), _WHOLE_NUMBERS),
    read_number: _axis_of("NumberAxis", _or_range(read_number), _NUMBERS),
    read_rates: _axis_of("MutationAxis", _or_range(read_rates), _RATES),
    read_vector: _axis_of("FitnessAxis", read_vector, _VECTORS, _read_vectors),
}


def axis_type(name: str) -> Any:
    """Return the Pydantic type of the axis called `name`."""
    read = AXES[name].read if name in AXES else read_number
    return _AXIS_TYPES[read]


def count_values(entries: list[AxisItem]) -> int:
    """Return how many values the entries stand for, without making them."""
    return sum(entry.size if isinstance(entry, Range) else 1 for entry in entries)


def expand(name: str, entries: list[AxisItem]) -> Axis:
    """Return the values of the entries, in the order written and with any repeats."""
    values: list[Any] = []
    is_log = False
    for entry in entries:
        if isinstance(entry, Range):
            values += _whole_values(entry, *SIZES[name]) if name in SIZES else entry.values()
            is_log |= entry.scale == "log"
        else:
            values.append(entry)
    if name == "scheme":
        return Axis(name, np.array(list(map(str, values)), dtype=object))

    lengths = sorted({len(entry) for entry in entries if isinstance(entry, tuple)})
    if len(lengths) > 1:
        raise InputError(f"one vector has {lengths[0]} alleles against {lengths[-1]} in another")
    if lengths:
        # Beside vectors, a number stands for every allele.
        values = [value if isinstance(value, tuple) else (value,) * lengths[0] for value in values]
    return Axis(name, np.array(values), is_log, is_label=name not in AXIS_NAMES)


def read_axis(name: str, written: Any) -> Axis:
    """Read what is written for one axis outside `grid`, in the order written."""
    try:
        entries = _adapter(name).validate_python(written)
    except ValidationError as error:
        raise InputError("; ".join(problem.cause for problem in problems_in(error))) from None
    count = count_values(entries)
    if count > MAX_POINTS:
        raise InputError(f"{count:,} values are {PAST_THE_LIMIT}")
    return expand(name, entries)


@cache
def _adapter(name: str) -> TypeAdapter[list[AxisItem]]:
    return TypeAdapter(axis_type(name))


def _whole_values(entry: Range, least: int, most: int) -> list[int]:
    values = entry.values()
    if entry.scale == "log":
        # A log range seldom lands on whole numbers, so take the nearest, each once.
        nearest = np.floor(np.add(values, 0.5))
        values = list(dict.fromkeys(nearest.tolist()))
    for value in values:
        if not (value.is_integer() and least <= value <= most):
            raise InputError(
                f"{entry.describe()} gives {format_value(value)}, "
                f"and a whole number from {least} to {most:,} is needed"
            )
    return [int(value) for value in values]
