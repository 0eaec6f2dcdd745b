"""Labels in matplotlib's mathtext."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from moran_pipeline.figures.data.alleles import of_alleles, symbol_for
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.drawing.text.formulas import FORMULA, verbatim, with_formulas
from moran_pipeline.figures.entries.captions import (
    listed,
    measure_heading,
    plain_symbol,
    scheme_name,
    selecting_stages,
    shortened,
)
from moran_pipeline.figures.entries.definitions import LONGEST_IN_TITLE, Definition, definitions
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.renaming import renamed
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.parameters import AXIS_NAMES, allele_of, kind_of, parameter_of
from moran_pipeline.model.reading.formula import NAME
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import ROW
from moran_pipeline.wording import format_value

# A line breaks at a space, but not in a formula or a list of counts, or beside an equals sign.
_WORD = re.compile(rf"(?:^| )((?:{FORMULA.pattern}|\[[0-9, ]{{1,30}}\]|[^ ]|(?<==) | (?==))*)")

_GREEK = (
    "alpha|beta|[Gg]amma|[Dd]elta|epsilon|zeta|eta|[Tt]heta|kappa|[Ll]ambda|mu|nu|[Xx]i|[Pp]i|rho|"
    "[Ss]igma|tau|[Pp]hi|chi|[Pp]si|[Oo]mega"
)
_SYMBOL = re.compile(rf"({_GREEK}|[A-Za-zΑ-Ωα-ω])(_?[0-9]+|_[A-Za-z])?")
_WORD_AS_SYMBOL = re.compile(r"\\mathrm\{[a-z]{4,}\}")
# In characters.
_LONGEST_IN_NARROW_TITLE = 36
_LONGEST_UNBROKEN = 30
# In millimetres.
_NARROW_FIGURE = 120


class Labeller:
    """Writes the labels of one figure, with a user's text as typed or with its formulas set."""

    def __init__(self, entry: FigureEntry, selection: Selection) -> None:
        self.text = with_formulas if entry.math else verbatim
        self._entry = entry
        self._selection = selection
        shared = selection.points.shared
        # A label that formulas use or give is a quantity, and is written as parameters are.
        self._quantities = shared.used.union(shared.formulas)
        labels = entry.labels or {}
        # The alleles' names, if they have any.
        self.names = [self.text(labels.get(name, name)) for name in shared.allele_names]

    def given_or(self, key: str, default: str) -> str:
        """Return the text under a key such as `xlabel`, or `default` if it is not given."""
        given = getattr(self._entry, key)
        return default if given is None else self.text(given)

    def scheme(self, name: str) -> str:
        """Return the name of a scheme."""
        return scheme_name(name, selecting_stages(self._selection.points))

    def ticks(self, axis: Axis) -> list[str]:
        """Return a tick label for each value. Long decimals are rounded, but stay distinct."""
        values = axis.values.tolist()
        if axis.stands_for("allele") and self.names:
            return [self.names[allele - 1] for allele in values]
        if axis.texts or axis.values.dtype.kind not in "iuf":
            return [self.text(axis.texts.get(value, value)) for value in values]
        for digits in range(4, 18):
            labels = [numbers(value, digits) for value in values]
            if len(set(labels)) == len(labels):
                break
        return labels

    def settings(self, axis: Axis) -> list[str]:
        """Return each value with its name, for a legend or a title: `ε = 0.1`."""
        if axis.stands_for("scheme"):
            return list(map(self.scheme, axis.values))
        if axis.stands_for("reference"):
            return [f"Reference: {self.scheme(name)}" for name in axis.values]
        ticks = self.ticks(axis)
        if axis.stands_for("measure") or (axis.stands_for("allele") and self.names):
            return ticks
        if axis.stands_for("allele", ROW):
            return [f"{plain_symbol(axis).capitalize()} {number}" for number in axis.values]
        if axis.is_label and axis.name not in self._quantities:
            return [f"{self.text(axis.name)}: {tick}" for tick in ticks]
        name = _quantity(axis.name) if axis.is_label else f"${_symbol(axis.name)}$"
        return [_equation(name, tick) for tick in ticks]

    def fixed(self) -> list[str]:
        """Return the parts of the default title: the fixed parameters, then the definitions."""
        return [*(self.settings(axis)[0] for axis in self._selection.fixed), *self.in_full]

    @cached_property
    def in_full(self) -> dict[str, str]:
        """Map each definition's text in the title, which may be a checksum, to its full text."""
        is_narrow = (self._entry.width or math.inf) < _NARROW_FIGURE
        longest = _LONGEST_IN_NARROW_TITLE if is_narrow else LONGEST_IN_TITLE
        found = definitions(self._selection.points)
        return {definition_label(each.within(longest)): definition_label(each) for each in found}

    def role(self, key: str) -> list[str]:
        """Return the text of each value in a role, or one empty text if the role is not given."""
        roles = self._selection.roles
        if key not in roles:
            return [""]
        names = self.settings(roles[key])
        for index, text in renamed(self._entry.labels, roles, key).items():
            names[index] = self.text(text)
        return names

    def side(self, axis: Axis) -> str:
        """Return the label of the horizontal or vertical axis that shows an axis of the sweep."""
        if axis.is_label:
            return _quantity(axis.name) if axis.name in self._quantities else self.text(axis.name)
        if axis.name == ROW:
            return "Row of the table"
        if axis.name in ("allele", "reference", "measure"):
            return axis.name.capitalize()
        label = parameter_of(axis.name).label
        symbol = _symbol(axis.name)
        if self.names and (allele := allele_of(axis.name)):
            preposition = "to" if kind_of(axis.name) == "mutation" else "of"
            return f"{label} {preposition} {self.names[int(allele) - 1]}, ${symbol}$"
        return f"{label} ${symbol}$" if symbol and not _WORD_AS_SYMBOL.fullmatch(symbol) else label

    def measures(self, measures: Sequence[Description], i: int | None, j: int | None) -> str:
        """Return the name of some measures for alleles i and j, any symbol, and their units."""
        names = [measure.long_name for measure in measures]
        shortest = min(measures, key=lambda measure: len(measure.long_name))
        if all(name.startswith(shortest.long_name) for name in names):
            label = self.text(measure_heading(shortest, shortest.long_name))
        else:
            label = self.text(measure_heading(measures[0], listed(names)))
        is_alike = all(measure.per == shortest.per for measure in measures)
        symbol = symbol_for(shortest, i or "i", j or "j")
        # A symbol would hold the alleles' numbers, which a reader of their names is not told.
        if self.names and is_alike and any([i, j][: len(shortest.dimensions)]):
            label = of_alleles(label, shortest.per, i, j, self.names)
        elif len(measures) == 1:
            if symbol and not _WORD_AS_SYMBOL.fullmatch(symbol):
                label += f" ${symbol}$"
        elif i and is_alike and shortest.per == "allele":
            label += f" of allele ${i}$"
        if shortest.units not in ("", "1"):
            parts = FORMULA.split(self.text(shortest.units))
            parts[::2] = [part.replace("^2", "$^2$") for part in parts[::2]]
            label += f" ({''.join(parts)})"
        return label


def wrapped(label: str, width: float) -> str:
    """Break a label into lines of about `width` visible characters."""
    lines = []
    for paragraph in label.split("\n"):
        first, *words = (match[1] for match in _WORD.finditer(paragraph))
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
        bare = re.sub(r"\\mathrm|[{}^_$ ]|\\,", "", formula[0])
        return re.sub(r"\\[A-Za-z]+", "x", bare).replace("=", " = ")

    return len(FORMULA.sub(glyphs, line))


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


def _symbol(axis_name: str) -> str:
    symbol = parameter_of(axis_name).tex
    allele = allele_of(axis_name)
    return f"{symbol}_{{{allele}}}" if allele else symbol


def definition_label(definition: Definition) -> str:
    """Write a definition as a configuration does, with its names set as symbols."""
    text = re.sub(r"(?<![0-9]e)-", "−", definition.written)
    text = re.sub(rf"(?<![\w.]){NAME.pattern}", lambda name: _as_symbol(name[0]), text)
    if definition.is_equation:
        text = _equation(_as_symbol(definition.name), f"${text}$" if text.isdecimal() else text)
    else:
        text = f"{definition.name} {text}".rstrip()
    # A line may break between rows, unless the whole is short.
    unbroken = r".+" if _visible_length(text) <= _LONGEST_UNBROKEN else r"\[[^][]{1,30}\]"
    return re.sub(unbroken, lambda part: part[0].replace(" ", "\N{NO-BREAK SPACE}"), text)


def _as_symbol(name: str) -> str:
    """Set a name in a formula, which is a parameter's or a user's own."""
    return f"${_symbol(name)}$" if name in AXIS_NAMES and _symbol(name) else _quantity(name)


def _quantity(name: str) -> str:
    """Set a user's name as a symbol if it is one letter, with or without an index.

    >>> _quantity("S"), _quantity("theta"), _quantity("c_1"), _quantity("cost")
    ('$S$', '$\\\\theta$', '$c_{1}$', 'cost')
    """
    parts = _SYMBOL.fullmatch(name)
    if not parts:
        return name
    letter = rf"\{parts[1]}" if len(parts[1]) > 1 else parts[1]
    return f"${letter}_{{{parts[2].lstrip('_')}}}$" if parts[2] else f"${letter}$"


def _equation(name: str, value: str) -> str:
    """Join two labels by an equals sign, within one formula if both are formulas."""
    if name.endswith("$") and value.startswith("$"):
        return f"{name[:-1]}={value[1:]}"
    return f"{name} = {value}"


def numbers(value: Any, digits: int) -> str:
    """Write a number or a vector as a formula, with long decimals rounded to `digits`."""
    if not isinstance(value, list):
        return f"${number(shortened(value, digits))}$"
    return "$(" + "$, $".join(number(shortened(entry, digits)) for entry in value) + ")$"
