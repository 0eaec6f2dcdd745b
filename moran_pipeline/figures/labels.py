"""Labels in matplotlib's mathtext. A formula holds no space, so a label may break at any space."""

import re
from collections.abc import Iterable
from typing import Any

from moran_pipeline.figures.entries import OfMeasure
from moran_pipeline.figures.wording import scheme_name, shortened
from moran_pipeline.measures.registry import MEASURES
from moran_pipeline.model.numbers import format_value
from moran_pipeline.sweeps.dimensions import ROW_NUMBER, Dimension
from moran_pipeline.sweeps.points import form_of

_AXES = {
    "n": ("Population size", "n"),
    "alpha": ("Scaled mutation rate", r"\alpha"),
    "u": ("Mutation probability", "u"),
    "epsilon": ("Selection strength", r"\varepsilon"),
    "n_epsilon": ("Scaled selection strength", r"n\varepsilon"),
    "fitness": ("Fitness", "S"),
}
_LONGEST_WORD = 60
_FORMULA = re.compile(r"(?<!\\)\$(.*?)\$")


def verbatim(text: str) -> str:
    """Return a label that shows a user's text as it is, but for the middle of an endless word."""
    printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text)
    half = _LONGEST_WORD // 2
    return re.sub(rf"(\S{{{half}}})\S{{2,}}(\S{{{half}}})", r"\1…\2", printable).replace("$", r"\$")


def wrapped(label: str, width: float) -> str:
    """Break a label into lines of about `width` visible characters."""
    lines = []
    for paragraph in label.split("\n"):
        first, *words = re.split(r"(?<!=) (?!=)", paragraph)
        lines.append(first)
        for word in words:
            if visible_length(f"{lines[-1]} {word}") > width:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return "\n".join(lines)


def visible_length(label: str) -> int:
    """Estimate how many characters wide a label is."""

    def glyphs(formula: re.Match[str]) -> str:
        bare = re.sub(r"\\mathrm|[{}^_]|\\,", "", formula[1])
        return re.sub(r"\\[A-Za-z]+", "x", bare).replace("=", " = ")

    return len(_FORMULA.sub(glyphs, label))


def number(value: float, digits: int = 17) -> str:
    """Write a number in TeX, to at most `digits` significant digits.

    >>> number(2.5e-7), number(1e6), number(1 / 3, 4)
    ('2.5{\\\\times}10^{-7}', '10^{6}', '0.3333')
    """
    text = format_value(float(f"{value:.{digits}g}"))
    if re.fullmatch(r"-?[1-9]{1,3}0{5,}", text):
        text = re.sub(r"\.?0*e\+0*", "e", f"{float(text):.3e}")
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text
    factor = mantissa[:-1] if mantissa in ("1", "-1") else mantissa + r"{\times}"
    return f"{factor}10^{{{exponent}}}"


def value_labels(dimension: Dimension) -> list[str]:
    """Return the values as tick labels. Endless decimals are cut as short as keeps them apart."""
    values = dimension.values.tolist()
    if dimension.values.dtype.kind not in "iuf":
        return [verbatim(value) for value in values]
    for digits in range(4, 18):
        labels = [_numbers(value, digits) for value in values]
        if len(set(labels)) == len(labels):
            break
    return labels


def settings(dimension: Dimension) -> list[str]:
    """Return each value with its name, for a legend or a title: `ε = 0.1`."""
    if dimension.name == "scheme":
        return [scheme_name(name) for name in dimension.values]
    if dimension.is_label:
        return [f"{verbatim(dimension.name)}: {label}" for label in value_labels(dimension)]
    if dimension.name == ROW_NUMBER:
        return [f"Row {row}" for row in dimension.values]
    return [f"${_symbol(dimension.name)}={label[1:]}" for label in value_labels(dimension)]


def fixed_settings(dimensions: Iterable[Dimension]) -> str:
    """List dimensions that have one value each."""
    return ", ".join(settings(dimension)[0] for dimension in dimensions)


def axis_label(dimension: Dimension) -> str:
    """Return the label of an axis along which a dimension runs."""
    if dimension.is_label:
        return verbatim(dimension.name)
    if dimension.name in ("scheme", ROW_NUMBER):
        return "Scheme" if dimension.name == "scheme" else "Row of the table"
    return f"{_AXES[form_of(dimension.name)][0]} ${_symbol(dimension.name)}$"


def measure_label(entry: OfMeasure) -> str:
    """Return a measure's name, symbol and units."""
    measure, (i, j) = MEASURES[entry.measure], entry.pair
    symbol = measure.symbol.replace("<i>", str(i)).replace("<j>", str(j))
    # Without its space, a command would run into a letter that follows it.
    symbol = re.sub(r"(\\[A-Za-z]+) (?=[A-Za-z])", r"\1{}", symbol).replace(" ", "")
    units = "" if measure.units in ("", "1") else f" ({measure.units.replace('^2', '$^2$')})"
    is_word = re.fullmatch(r"\\mathrm\{[a-z]{4,}\}", symbol)
    name = measure.long_name[0].upper() + measure.long_name[1:]
    return name + ("" if is_word else f" ${symbol}$") + units


def _symbol(axis_name: str) -> str:
    form = form_of(axis_name)
    allele = axis_name[len(form) + 1 :]
    return _AXES[form][1] + (f"_{{{allele}}}" if allele else "")


def _numbers(value: Any, digits: int) -> str:
    if not isinstance(value, list):
        return f"${number(shortened(value, digits))}$"
    return "$(" + "$, $".join(number(shortened(entry, digits)) for entry in value) + ")$"
