"""Which of a table's columns are parameters and which are labels, and what is wrong with them."""

import re
from collections.abc import Iterator, Sequence

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.forms import form_faults, missing_kinds, parameters_among
from moran_pipeline.config.tables.look_alikes import look_alike
from moran_pipeline.config.tables.sheet import Sheet
from moran_pipeline.errors import closest
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.measures.names import is_result_name
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    FORMS,
    PER_ALLELE,
    Kind,
    canonical_key,
)
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.reading.other_tools import OTHER_NAMES
from moran_pipeline.model.schemes import Scheme, find_scheme

# How a number, a vector or a matrix begins.
_LIKE_A_VALUE = re.compile(r"[\[( ]*[-+−]?[.,]?[0-9]")


class Header:
    """The position of each axis by its name, and of each label as it is written.

    A column is an axis if it is named like a parameter, or if a formula uses it. `parameters` are
    those among the axes, with those that formulas give. `missing` has the kinds of parameter that
    are needed and absent.
    """

    def __init__(self, sheet: Sheet, constants: Constants) -> None:
        self._sheet = sheet
        self._allele_names = constants.shared.allele_names
        self.titles = _with_row_names(sheet)
        self.axes: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self._given_twice: list[str] = []
        positions: dict[tuple[bool, str], int] = {}
        for position, title in enumerate(self.titles):
            if not title:
                continue
            is_axis = is_parameter(title) or axis_name(title) in constants.names
            name = axis_name(title) if is_axis else canonical_key(title)
            first = positions.setdefault((is_axis, name), position)
            if first != position:
                # An index that was kept as a column too only repeats that column.
                if sheet.column(first) != sheet.column(position):
                    self._given_twice.append(name)
            elif is_axis:
                self.axes[name] = position
            else:
                self.labels[title] = position
        self.parameters = parameters_among(self.axes, constants)
        self.missing = missing_kinds(self.parameters, constants)
        schemes = set(sheet.column(self.axes["scheme"])) if "scheme" in self.axes else set()
        # A table of the neutral scheme alone needs no selection.
        is_all_neutral = set(map(find_scheme, schemes)) == {Scheme.NEUTRAL}
        # The parameters that have no column, and are 0 at every point.
        self.zeros = []
        if is_all_neutral and "selection" in self.missing:
            del self.missing["selection"]
            self.zeros.append("epsilon")
        # A label that resembles mutation is likelier a mistake than a table without any.
        needs_mutation = constants.needs_law or bool(self._hint("mutation"))
        if not needs_mutation and "mutation" in self.missing:
            del self.missing["mutation"]
            self.zeros.append("u")

    def faults(self, measures: Sequence[Measure]) -> Iterator[str]:
        """Yield every reason to refuse the header, in a sweep of these measures."""
        for name in self._given_twice:
            yield f"the column `{name}` is given twice, with different cells; keep one"
        for kind, needed in self.missing.items():
            yield f"a column is needed for {needed}{self._hint(kind)}"
        for _, cause in form_faults(self.parameters):
            yield cause
        for label in self.labels:
            if is_result_name(label, measures, self._allele_names):
                yield f"the label column `{label}` is named like a result; rename it"
            elif advice := self._if_meant_for_the_model(label):
                yield f"the column `{label}` would be a label; {advice}, and otherwise rename it"

    def _if_meant_for_the_model(self, label: str) -> str | None:
        """Return what to do about a label that seems to be a part of the model."""
        meant = look_alike(label)
        if meant is None:
            return None
        cells = self._sheet.column(self.labels[label])
        is_spelt_so = canonical_key(label) == meant
        if not (is_spelt_so or meant == "mutation_matrix" or any(map(_LIKE_A_VALUE.match, cells))):
            return None
        if meant not in AXES:
            return (
                f"if it is the model's `{meant}`, that is a key of the configuration, "
                "so move it there"
            )
        if meant in PER_ALLELE and label[-1].isdigit():
            return f"if it is an allele's {meant}, number those from `{meant}_1`"
        return f"if it is `{meant}`, call it that"

    def _hint(self, kind: Kind) -> str:
        """Return advice on a missing column, if a label looks like a misspelling of it."""
        for label in self.labels:
            if form := closest(canonical_key(label), FORMS[kind]):
                return f"; did you mean `{form}` by `{label}`?"
        for label in self.labels:
            advice = OTHER_NAMES.get(canonical_key(label), "")
            if any(f"`{form}`" in advice for form in FORMS[kind]):
                return f"; `{label}` is not read, as {advice}"
        return ""


def _with_row_names(sheet: Sheet) -> list[str]:
    """Return the titles, with names for the columns in which pandas and R put the rows' names."""
    titles = list(sheet.header.cells)
    for position, title in enumerate(titles):
        if is_parameter(title):
            break
        if not title and any(sheet.column(position)):
            titles[position] = f"row_name_{position + 1}" if position else "row_name"
    return titles


def is_parameter(title: str) -> bool:
    """Return whether a column is named like a parameter, in any spelling."""
    return canonical_key(title) in AXIS_NAMES
