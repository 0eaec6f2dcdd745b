"""The names of schemes, parameters and measures, as captions and figures give them."""

import re
from collections.abc import Collection
from typing import Any

from moran_pipeline.measures.declaration import MEASURES, Description
from moran_pipeline.measures.distance import DISTANCES
from moran_pipeline.model.block import advantage_of
from moran_pipeline.model.parameters import allele_of, parameter_of
from moran_pipeline.model.reading.entries import Entries, Matrix
from moran_pipeline.model.schemes import MECHANISMS, Scheme
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.function_values import FunctionValues
from moran_pipeline.sweeps.points import ROW, Points
from moran_pipeline.sweeps.shared_keys import SharedKeys
from moran_pipeline.wording import format_value, is_sequence

ESTIMATES = "Includes estimates by simulation"
ESTIMATES_WITH_BANDS = f"{ESTIMATES}, with bands of ±2 standard errors"
_MOST_TYPED_DIGITS = 7
# In characters.
_LONGEST_MATRIX = 400
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def selecting_stages(points: Points) -> Collection[Scheme]:
    """Return the stages that have a selection parameter of their own, or else all stages."""
    stages = [parameter_of(name).stage for name in points.parameters()]
    return set(filter(None, stages)) or set(MECHANISMS)


def scheme_name(name: str, selecting: Collection[Scheme] = tuple(MECHANISMS)) -> str:
    """Name a scheme with the mechanisms of those of its stages that are `selecting`.

    >>> scheme_name("I+III")
    'Scheme I+III (reproduction, death)'
    >>> scheme_name("combined", [Scheme.I, Scheme.III])
    'Selection at reproduction and death (I+III)'
    """
    scheme = Scheme(name)
    stages = [stage for stage in scheme.stages if stage in selecting]
    mechanisms = [MECHANISMS[stage] for stage in stages]
    if scheme is Scheme.NEUTRAL:
        return "Neutral"
    if scheme is Scheme.CLASSICAL:
        return "Classical Moran rule"
    if scheme is not Scheme.COMBINED:
        return f"Scheme {scheme} ({', '.join(mechanisms) or 'no selection'})"
    if len(stages) == len(MECHANISMS):
        return "Combined (I+II+III)"
    return f"Selection at {listed(mechanisms)} ({'+'.join(stages)})"


def measure_heading(measure: Description, text: str) -> str:
    """Capitalise a text that starts with a measure's name, unless a user typed that name."""
    ours = MEASURES.get(measure.variable) or DISTANCES.get(measure.variable)
    is_ours = ours is not None and ours.long_name == measure.long_name
    is_unlabelled = measure.long_name == measure.variable.replace("_", " ").strip()
    first_word = text.partition(" ")[0]
    # A word such as mRNA or α keeps its case.
    if (is_ours or is_unlabelled) and first_word.islower() and first_word[0].isascii():
        return text[0].upper() + text[1:]
    return text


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


def plain_settings(axes: list[Axis], points: Points) -> str:
    """List axes that have one value each: `Scheme III (death), n = 100, α = 2`."""
    texts = []
    for axis in axes:
        if axis.stands_for("scheme"):
            texts.append(scheme_name(axis.values[0], selecting_stages(points)))
        else:
            (value,) = axis.keys
            texts.append(f"{plain_symbol(axis)} = {_plain_value(axis.texts.get(value, value))}")
    return ", ".join(texts)


def plain_definitions(shared: SharedKeys) -> str:
    """Return the caption's sentences on the advantage, payoffs, mutation matrix and formulas."""
    text = _advantage_sentence(shared)
    names = f" of {listed(list(shared.allele_names))}" if shared.allele_names else ""
    if payoff := shared.matrices.get("payoff"):
        text += f" The payoffs{names} are {_written(payoff) or 'those of the configuration'}."
    if matrix := shared.matrices.get("mutation_matrix"):
        text += f" The mutation matrix{names} is {_written(matrix) or 'that of the configuration'}."
    if shared.is_stepwise:
        text += " Mutation is stepwise."
    formulas = [f"{name} = {formula.text}" for name, formula in shared.formulas.items()]
    if advantage := shared.computed_advantage:
        formulas.append(f"advantage = {advantage.text}")
    if formulas:
        text += f" Computed: {listed(formulas)}."
    return text


def _advantage_sentence(shared: SharedKeys) -> str:
    """Return a sentence on an advantage in numbers, unless that is the default."""
    if shared.advantage_form != "first":
        return f" The advantage is {shared.advantage_form}."
    advantage = shared.matrices.get("advantage")
    if not isinstance(advantage, Matrix) or advantage.formulas:
        return ""
    numbers = tuple(advantage.numbers.tolist())
    if numbers == advantage_of(len(numbers)):
        return ""
    return f" The advantage is {_plain_value(numbers)}."


def _written(entries: Entries) -> str | None:
    """Return what is written, unless it is too long for a caption."""
    text = f"from {entries.text}" if isinstance(entries, FunctionValues) else entries.text
    return text if len(text) <= _LONGEST_MATRIX else None


def listed(parts: list[str]) -> str:
    """Return `a, b and c`."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
