"""The names of schemes and parameters, as captions and figures give them."""

import re
from typing import Any

from moran_pipeline.model.parameters import allele_of, parameter_of
from moran_pipeline.model.schemes import MECHANISMS, Scheme
from moran_pipeline.sweeps.points import ROW, Axis
from moran_pipeline.wording import format_value, is_sequence

_MOST_TYPED_DIGITS = 7
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def scheme_name(name: str) -> str:
    """Name a scheme with its mechanism.

    >>> scheme_name("I+III")
    'Scheme I+III (reproduction, death)'
    """
    scheme = Scheme(name)
    if scheme is Scheme.NEUTRAL:
        return "Neutral"
    if scheme is Scheme.COMBINED:
        return "Combined (I+II+III)"
    return f"Scheme {scheme} ({', '.join(MECHANISMS[stage] for stage in scheme.stages)})"


def plain_symbol(axis: Axis) -> str:
    """Return `α₂` for the axis `alpha_2`, and a label column's own name."""
    if axis.is_label or axis.name in ("allele", "reference", "measure"):
        return axis.name
    if axis.name == ROW:
        return "row"
    parameter = parameter_of(axis.name)
    return (parameter.symbol or parameter.name) + allele_of(axis.name).translate(_SUBSCRIPTS)


def shortened(value: float, digits: int) -> float:
    """Round a number to `digits` if it has more than a person would type. Zeros are not counted."""
    mantissa = format_value(value).partition("e")[0]
    is_typed = len(re.findall("[1-9]", mantissa)) <= _MOST_TYPED_DIGITS
    return value if is_typed else float(f"{value:.{digits}g}")


def _plain_value(value: Any) -> str:
    """Write a name, a number, or a vector in parentheses."""
    if is_sequence(value):
        return f"({', '.join(map(_plain_value, value))})"
    return value if isinstance(value, str) else format_value(shortened(value, 6))


def plain_settings(axes: list[Axis]) -> str:
    """List axes that have one value each: `Scheme III (death), n = 100, α = 2`."""
    texts = []
    for axis in axes:
        if axis.stands_for("scheme"):
            texts.append(scheme_name(axis.values[0]))
        else:
            (value,) = axis.keys
            texts.append(f"{plain_symbol(axis)} = {_plain_value(axis.texts.get(value, value))}")
    return ", ".join(texts)


def listed(parts: list[str]) -> str:
    """Return `a, b and c`."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
