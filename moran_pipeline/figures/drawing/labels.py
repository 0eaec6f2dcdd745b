"""Labels in matplotlib's mathtext. A formula holds no space, so a label may break at any space."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from matplotlib.mathtext import MathTextParser

from moran_pipeline.figures.captions import listed, scheme_name, shortened
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.parameters import allele_of, parameter_of
from moran_pipeline.sweeps.points import ROW, Axis
from moran_pipeline.wording import format_value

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
            if _visible_length(f"{lines[-1]} {word}") > width:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return "\n".join(lines)


def comma_separated(*parts: str) -> str:
    """Join those parts that are not empty."""
    return ", ".join(filter(None, parts))


def longest_line(label: str) -> int:
    """Estimate how many characters wide a label of several lines is."""
    return max(map(_visible_length, label.split("\n")))


def _visible_length(line: str) -> int:
    """Estimate how many characters wide a line is."""

    def glyphs(formula: re.Match[str]) -> str:
        bare = re.sub(r"\\mathrm|[{}^_]|\\,", "", formula[1])
        return re.sub(r"\\[A-Za-z]+", "x", bare).replace("=", " = ")

    return len(_FORMULA.sub(glyphs, line))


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


def value_labels(axis: Axis) -> list[str]:
    """Return the values as tick labels. Endless decimals are cut as short as keeps them apart."""
    values = axis.values.tolist()
    if axis.texts or axis.values.dtype.kind not in "iuf":
        return [_user_label(axis.texts[v]) if v in axis.texts else verbatim(v) for v in values]
    for digits in range(4, 18):
        labels = [_numbers(value, digits) for value in values]
        if len(set(labels)) == len(labels):
            break
    return labels


def settings(axis: Axis) -> list[str]:
    """Return each value with its name, for a legend or a title: `ε = 0.1`."""
    if axis.stands_for("scheme"):
        return [scheme_name(name) for name in axis.values]
    if axis.is_label:
        return [f"{verbatim(axis.name)}: {label}" for label in value_labels(axis)]
    if axis.name == "measure":
        return value_labels(axis)
    if axis.name == "reference":
        return [f"Reference: {scheme_name(name)}" for name in axis.values]
    if axis.name == "allele":
        return [f"Allele {allele}" for allele in axis.values]
    if axis.name == ROW:
        return [f"Row {row}" for row in axis.values]
    return [f"${_symbol(axis.name)}={label[1:]}" for label in value_labels(axis)]


def axis_label(axis: Axis) -> str:
    """Return the label of a side of a panel along which an axis runs."""
    if axis.is_label:
        return verbatim(axis.name)
    if axis.name == ROW:
        return "Row of the table"
    if axis.name in ("allele", "reference", "measure"):
        return axis.name.capitalize()
    label = parameter_of(axis.name).label
    symbol = _symbol(axis.name)
    return f"{label} ${symbol}$" if symbol else label


def measures_label(measures: Sequence[Description], i: int | str, j: int | str) -> str:
    """Return a label for some measures with the same units. It may be a name that starts all."""
    if len(measures) == 1:
        return measure_label(measures[0], i, j)
    names = [measure.long_name for measure in measures]
    shortest = min(names, key=len)
    label = shortest if all(name.startswith(shortest) for name in names) else listed(names)
    if isinstance(i, int) and all(measure.per == "allele" for measure in measures):
        label += f" of allele ${i}$"
    return measure_label(replace(measures[0], long_name=label, symbol=""), i, j)


def _user_label(text: str) -> str:
    """Return text with a capital, as it is if it holds formulas that can be set, and else plain."""
    # A first word such as mRNA keeps its case.
    if text.partition(" ")[0].islower():
        text = text[0].upper() + text[1:]
    if "$" in text:
        with suppress(ValueError):
            MathTextParser("path").parse(text)
            return _FORMULA.sub(_without_spaces, text)
    return verbatim(text)


def _without_spaces(formula: re.Match[str]) -> str:
    """A space after a letter may end a command, so braces take its place."""
    return re.sub(r"(?<![A-Za-z]) +", "", formula[0]).replace(" ", "{}")


def measure_label(measure: Description, i: int | str, j: int | str) -> str:
    """Return a measure's name, its symbol for alleles i and j, and its units."""
    symbol = measure.symbol.replace("<i>", str(i)).replace("<j>", str(j))
    # Without its space, a command would run into a letter that follows it.
    symbol = re.sub(r"(\\[A-Za-z]+) (?=[A-Za-z])", r"\1{}", symbol).replace(" ", "")
    label = _user_label(measure.long_name)
    is_word = re.fullmatch(r"\\mathrm\{[a-z]{4,}\}", symbol)
    if symbol and not is_word:
        label += f" ${symbol}$"
    if measure.units not in ("", "1"):
        label += f" ({verbatim(measure.units).replace('^2', '$^2$')})"
    return label


def _symbol(axis_name: str) -> str:
    symbol = parameter_of(axis_name).tex
    allele = allele_of(axis_name)
    return f"{symbol}_{{{allele}}}" if allele else symbol


def _numbers(value: Any, digits: int) -> str:
    if not isinstance(value, list):
        return f"${number(shortened(value, digits))}$"
    return "$(" + "$, $".join(number(shortened(entry, digits)) for entry in value) + ")$"
