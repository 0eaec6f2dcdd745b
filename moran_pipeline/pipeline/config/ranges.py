"""Ranges, whose values are the decimals that a person would type."""

import math
from fractions import Fraction
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from moran_pipeline.errors import InputError
from moran_pipeline.model.numbers import format_value, read_integer, read_number
from moran_pipeline.pipeline.config.section import AnyCase, Number, Section

MAX_POINTS = 5 * 10**6
PAST_THE_LIMIT = "past the limit of 5·10^6 points"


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
            return f"has about 10^{len(str(round(steps))) - 1} values, {PAST_THE_LIMIT}"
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
