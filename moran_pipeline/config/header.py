"""Which of a table's columns are parameters and which are labels, and what is wrong with them."""

from collections.abc import Collection, Iterator, Sequence
from string import digits

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.forms import form_faults, missing_kinds, parameters_among
from moran_pipeline.config.sheet import Sheet
from moran_pipeline.errors import closest
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.formula import axis_name
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    FORMS,
    MAX_ALLELES,
    Kind,
    allele_of,
    canonical_key,
    clashing_forms,
    form_of,
    kind_of,
    parameter_of,
)
from moran_pipeline.model.schemes import Scheme, find_scheme
from moran_pipeline.notation.other_tools import OTHER_NAMES


class Header:
    """The position of each axis by its name, and of each label as it is written.

    `parameters` are those among the axes, with those that formulas give. `missing` has the kinds of
    parameter that are needed and absent.
    """

    def __init__(self, sheet: Sheet, constants: Constants) -> None:
        self.titles = _with_row_names(sheet)
        names = list(map(axis_name, self.titles))
        schemes = set(sheet.column(names.index("scheme"))) if "scheme" in names else set()
        is_all_neutral = set(map(find_scheme, schemes)) == {Scheme.NEUTRAL}
        axes = _axes_among(names, constants, is_all_neutral)
        self.axes: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self._given_twice: list[str] = []
        positions: dict[tuple[bool, str], int] = {}
        for position, (title, name) in enumerate(zip(self.titles, names, strict=True)):
            if not title:
                continue
            is_axis = name in axes
            # As labels, `beta` and `β` are two.
            key = name if is_axis else canonical_key(title.replace("β", "(β)"))
            first = positions.setdefault((is_axis, key), position)
            if first != position:
                # An index that was kept as a column too only repeats that column.
                if sheet.column(first) != sheet.column(position):
                    self._given_twice.append(name if is_axis else canonical_key(title))
            elif is_axis:
                self.axes[name] = position
            else:
                self.labels[title] = position
        self.parameters = parameters_among(self.axes, constants)
        self.missing = missing_kinds(self.parameters, constants)
        # A table of the neutral scheme alone needs no selection.
        self.is_neutral = "selection" in self.missing and is_all_neutral
        if self.is_neutral:
            del self.missing["selection"]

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
        if is_never_label(title):
            break
        if not title and any(sheet.column(position)):
            titles[position] = f"row_name_{position + 1}" if position else "row_name"
    return titles


def is_never_label(title: str) -> bool:
    """Whether a column is plainly a parameter. A column of β is a label in some tables."""
    name = canonical_key(title)
    return name in AXIS_NAMES and not name.startswith("beta")


def _axes_among(names: Collection[str], constants: Constants, is_all_neutral: bool) -> set[str]:
    """Return the columns that are read as values: the parameters, and all that formulas name.

    Some columns are labels where the table is whole without them, because such tables were
    accepted before their names were parameters.
    """
    plain = list(filter(is_never_label, dict.fromkeys(names)))
    axes = {name for name in plain if not _stays_label(name, plain)}
    axes |= constants.names.intersection(names)
    selection = {form_of(name) for name in parameters_among(axes, constants)}
    selection.intersection_update(FORMS["selection"])
    betas = (AXIS_NAMES.keys() & names) - set(plain)
    if "payoff" in constants.keys or constants.shared.has_formulas:
        return axes | {name for name in betas if not clashing_forms([name, *selection])}
    return axes if selection or is_all_neutral else axes | betas


def _stays_label(name: str, axis_names: Collection[str]) -> bool:
    """Whether a column is a label because an older one gives the same kind of parameter."""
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
