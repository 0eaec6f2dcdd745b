"""The names of schemes and parameters, as captions and figures give them."""

import re
from typing import Any

from moran_pipeline.model.numbers import format_value, is_sequence
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.dimensions import ROW_NUMBER, Dimension
from moran_pipeline.sweeps.points import form_of

_MECHANISMS = {Scheme.I: "reproduction", Scheme.II: "mate choice", Scheme.III: "death"}
_SYMBOLS = {"alpha": "α", "epsilon": "ε", "n_epsilon": "nε", "fitness": "S"}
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
    return f"Scheme {scheme} ({', '.join(_MECHANISMS[stage] for stage in scheme.stages)})"


def plain_symbol(dimension: Dimension) -> str:
    """Return `α₂` for the axis `alpha_2`, and a label column's own name."""
    if dimension.is_label:
        return dimension.name
    if dimension.name == ROW_NUMBER:
        return "row"
    form = form_of(dimension.name)
    return _SYMBOLS.get(form, form) + dimension.name[len(form) + 1 :].translate(_SUBSCRIPTS)


def shortened(value: float, digits: int) -> float:
    """Round a number to `digits` if it has more than a person would type. Zeros are not counted."""
    mantissa = format_value(value).partition("e")[0]
    is_typed = len(re.findall("[1-9]", mantissa)) <= _MOST_TYPED_DIGITS
    return value if is_typed else float(f"{value:.{digits}g}")


def plain_value(value: Any) -> str:
    """Write a name, a number, or a vector in parentheses."""
    if is_sequence(value):
        return f"({', '.join(map(plain_value, value))})"
    return value if isinstance(value, str) else format_value(shortened(value, 6))


def plain_settings(dimensions: list[Dimension]) -> str:
    """List dimensions that have one value each: `Scheme III (death), n = 100, α = 2`."""
    return ", ".join(
        scheme_name(dimension.values[0])
        if dimension.name == "scheme"
        else f"{plain_symbol(dimension)} = {plain_value(dimension.values[0])}"
        for dimension in dimensions
    )
