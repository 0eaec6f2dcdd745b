"""Which of a table's columns are parameters and which are labels, and what is wrong with them."""

from collections.abc import Collection, Iterator, Sequence
from string import digits

from moran_pipeline.config.forms import form_faults, missing_kinds
from moran_pipeline.config.sheet import Sheet
from moran_pipeline.errors import closest
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    FORMS,
    MAX_ALLELES,
    Kind,
    allele_of,
    canonical_key,
    form_of,
    kind_of,
    parameter_of,
)
from moran_pipeline.model.schemes import Scheme, find_scheme
from moran_pipeline.notation.other_tools import OTHER_NAMES


class Header:
    """The position of each parameter by its canonical name, and of each label as it is written.

    `missing` has the kinds of column that are needed and absent.
    """

    def __init__(self, sheet: Sheet) -> None:
        self.titles = _with_row_names(sheet)
        positions: dict[str, int] = {}
        self._given_twice: list[str] = []
        for position, title in enumerate(self.titles):
            if not title:
                continue
            name = canonical_key(title)
            first = positions.setdefault(name, position)
            # An index that was kept as a column too only repeats that column.
            if first != position and sheet.column(first) != sheet.column(position):
                self._given_twice.append(name)
        axis_names = [name for name in positions if name in AXIS_NAMES]
        self.parameters: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        for name, position in positions.items():
            if name in axis_names and not _stays_label(name, axis_names):
                self.parameters[name] = position
            else:
                self.labels[self.titles[position]] = position
        self.missing = missing_kinds(self.parameters)
        # A table of the neutral scheme alone needs no selection.
        self.is_neutral = "selection" in self.missing and self._schemes(sheet) == {Scheme.NEUTRAL}
        if self.is_neutral:
            del self.missing["selection"]

    def _schemes(self, sheet: Sheet) -> set[Scheme | None]:
        if "scheme" not in self.parameters:
            return set()
        return set(map(find_scheme, set(sheet.column(self.parameters["scheme"]))))

    def faults(self, measures: Sequence[Measure]) -> Iterator[str]:
        """Yield every reason to refuse the header, in a sweep of these measures."""
        for name in self._given_twice:
            yield f"the column `{name}` is given twice, with different cells; keep one"
        for kind, needed in self.missing.items():
            yield f"a column is needed for {needed}{self._hint(kind)}"
        for _, cause in form_faults(self.parameters):
            yield cause
        results = _result_names(measures) if self.labels else set()
        for label in self.labels:
            name = canonical_key(label)
            if name in results:
                yield f"the label column `{label}` is named like a result; rename it"
            elif form := self._form_resembled(name):
                yield (
                    f"the column `{label}` would be a label; if it is an allele's {form}, "
                    f"number those from `{form}_1`, and otherwise rename it"
                )
            elif name == "advantage":
                yield f"`{label}` is a key of the configuration; move it there, or rename it"

    def _hint(self, kind: Kind) -> str:
        """Return the end of a message about a missing kind, if a label seems to be meant for it."""
        for label in self.labels:
            if form := closest(canonical_key(label), FORMS[kind]):
                return f"; did you mean `{form}` by `{label}`?"
        for label in self.labels:
            advice = OTHER_NAMES.get(canonical_key(label), "")
            if any(f"`{form}`" in advice for form in FORMS[kind]):
                return f"; `{label}` is not read, as {advice}"
        return ""

    def _form_resembled(self, label: str) -> str | None:
        """Return `fitness` for `fitness_0` or `fitnes_3` beside `fitness_1`: a lost allele."""
        stem = label.rstrip(digits)
        if stem == label:
            return None
        numbered_forms = {form_of(name) for name in self.parameters if name not in AXES}
        return closest(stem.rstrip("_"), numbered_forms)


def _with_row_names(sheet: Sheet) -> list[str]:
    """Return the titles, with names for the columns in which pandas and R put the rows' names."""
    titles = list(sheet.header.cells)
    for position, title in enumerate(titles):
        if canonical_key(title) in AXIS_NAMES:
            break
        if not title and any(sheet.column(position)):
            titles[position] = f"row_name_{position + 1}" if position else "row_name"
    return titles


def _stays_label(name: str, axis_names: Collection[str]) -> bool:
    """Whether a column is a label because a table that has it is whole without it.

    Such tables were accepted before these names were parameters.
    """
    if not _was_label(name) or "scheme" not in axis_names:
        return False
    older = [other for other in axis_names if not _was_label(other)]
    # `alpha_21` goes on from `alpha_1`.
    if name not in AXES and f"{form_of(name)}_1" in older:
        return False
    return kind_of(name) in map(kind_of, older)


def _was_label(name: str) -> bool:
    """Whether the first version of the package had no parameter of this name."""
    allele = int(allele_of(name) or 0)
    return parameter_of(name).stage is not None or name == "alpha_total" or allele > 20


def _result_names(measures: Sequence[Measure]) -> set[str]:
    """Return, in lower case, every name that results have beside those of the parameters."""
    names = ["point", "path", "method"]
    for measure in measures:
        names += [measure.variable, *measure.columns(MAX_ALLELES)]
        if measure.reference:
            names.append("reference")
    return set(map(str.lower, names))
