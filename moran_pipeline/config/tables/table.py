"""From a table of points to rows that are all valid models."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.forms import (
    form_faults,
    make_points,
    validity_depends_on,
    value_faults,
)
from moran_pipeline.config.formula_checks import first_failure, formulas_behind, name_problems
from moran_pipeline.config.tables.header import Header
from moran_pipeline.config.tables.sheet import Sheet
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    canonical_key,
    is_used,
    neutral_value,
)
from moran_pipeline.model.reading.cell_reader import CellReader
from moran_pipeline.model.reading.matrices import MATRICES
from moran_pipeline.model.reading.other_tools import OTHER_NAMES
from moran_pipeline.model.schemes import DEFAULT_SCHEME, find_scheme
from moran_pipeline.notation.axes import MAX_POINTS, PAST_THE_LIMIT, expand
from moran_pipeline.notation.keys import Findings
from moran_pipeline.sweeps.matching import note_on_rounding
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import counted

_NUMBER_LIKE = re.compile(r"[-+.,0-9eE]*[0-9]")
# How people, R and pandas leave a cell without a value, in lower case.
_BLANKS = ("", "-", "–", "—", "na", "n/a", "#n/a", "<na>", "nan", "none", "null")
_NAME_OF_TOTAL = re.compile(r"(.* )?((sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_MOST_TOTALS_NAMED = 5
_ON_COMMAS = "; a decimal comma must be a point here, and row names need a comma before the header"


def build_table(
    sheet: Sheet, constants: Constants, measures: Sequence[Measure], findings: Findings
) -> Points | None:
    """Return the table's points, or None after recording every fault."""
    errors_before = len(findings.errors)
    header = Header(sheet, constants)
    for cause in header.faults(measures):
        findings.errors.append(f"{sheet.locate(sheet.header.line)}: {cause}")
    if not sheet.rows:
        but = " but those with `#` in front" if sheet.skipped else ""
        findings.errors.append(f"{sheet.source}: the table has a header, and no rows{but}")
    if len(sheet.rows) > MAX_POINTS:
        findings.errors.append(f"{sheet.source}: {len(sheet.rows):,} rows are {PAST_THE_LIMIT}")
        return None

    sheet, columns = _read_rows(sheet, header, findings)
    if not sheet.rows:
        return None
    for name in header.zeros:
        columns[name] = [0.0] * len(sheet.rows)
    columns.setdefault("scheme", [DEFAULT_SCHEME] * len(sheet.rows))
    axes = {name: expand(name, values) for name, values in columns.items()}
    problems = list(name_problems(constants, axes, "a column", labels=header.labels))
    for problem in problems:
        findings.refuse(*problem)
    if problems or header.missing or any(form_faults(header.parameters)):
        return None
    points = make_points(axes, constants, findings, ("points",))
    if points is None:
        return None

    labels = {name: np.array(sheet.column(i), dtype=object) for name, i in header.labels.items()}
    table = replace(points, is_table=True, labels=labels)
    if failure := first_failure(table, constants, ("points",)):
        (place, cause), row = failure
        findings.refuse(place, f"{cause} in row {sheet.rows[row].line} of {sheet.source}")
        return None
    _check_values(table, constants, sheet, findings)
    if len(findings.errors) > errors_before:
        return None
    findings.notices += [f"{sheet.source}: {text}" for text in _remarks(sheet, table, header)]
    return table


def _read_rows(
    sheet: Sheet, header: Header, findings: Findings
) -> tuple[Sheet, dict[str, list[Any]]]:
    """Return the sheet without the rows that cannot be read, and its parameters by column."""
    texts = {name: sheet.column(position) for name, position in header.axes.items()}
    reader = CellReader(texts, sheet.delimiter)
    schemes = texts.get("scheme", [DEFAULT_SCHEME] * len(sheet.rows))
    causes = _stray_cells(sheet, header)
    columns: dict[str, list[Any]] = {}
    for name, column in texts.items():
        values, refusals = reader.read_column(name, column)
        columns[name] = [values.get(text) for text in column]
        if not refusals:
            continue
        for index, (row, text) in enumerate(zip(sheet.rows, column, strict=True)):
            if text.lower() in _BLANKS and not _needs(schemes[index], name):
                columns[name][index] = neutral_value(name)
            elif text in refusals:
                causes[row.line].append(f"column `{name}`: {refusals[text]}")
    for line, cells in sheet.rows:
        if line in causes and any(map(_NAME_OF_TOTAL.fullmatch, cells)):
            causes[line].append("which looks like a total of other rows: if it is one, delete it")
    _refuse_rows(sheet, causes, findings)

    is_sound = [row.line not in causes for row in sheet.rows]
    sheet = sheet._replace(rows=list(compress(sheet.rows, is_sound)))
    return sheet, {name: list(compress(column, is_sound)) for name, column in columns.items()}


@lru_cache
def _needs(written_scheme: str, name: str) -> bool:
    """Whether a row of this scheme needs a value in a column."""
    scheme = find_scheme(written_scheme)
    return scheme is None or name not in AXIS_NAMES or is_used(name, [scheme])


def _stray_cells(sheet: Sheet, header: Header) -> defaultdict[int, list[str]]:
    """Return, by line, a refusal of the first cell in a row that has no title above it."""
    advice = _ON_COMMAS if sheet.delimiter == "," else ""
    titled = {position for position, title in enumerate(header.titles) if title}
    causes = defaultdict(list)
    for line, cells in sheet.rows:
        for position in range(1, len(cells)):
            if position not in titled and cells[position]:
                causes[line] = [f"column {position + 1}: `{cells[position]}` has no header{advice}"]
                break
    return causes


def _check_values(table: Points, constants: Constants, sheet: Sheet, findings: Findings) -> None:
    causes = defaultdict(list)
    for (name, cause), is_broken in value_faults(table, constants.faults_of).items():
        column = name if name in AXES else f"{name} …"
        noun = "column" if name in table.axes else "formula"
        text = cause if name in MATRICES else f"{noun} `{column}`: {cause}"
        names = validity_depends_on(table, name)
        for row in np.flatnonzero(is_broken).tolist():
            causes[sheet.rows[row].line].append(text + formulas_behind(table, names, row))
    _refuse_rows(sheet, causes, findings)


def _refuse_rows(sheet: Sheet, causes: Mapping[int, list[str]], findings: Findings) -> None:
    for line in sorted(causes):
        findings.errors += [f"{sheet.locate(line)}: row {line}, {cause}" for cause in causes[line]]


def _remarks(sheet: Sheet, table: Points, header: Header) -> Iterator[str]:
    """Yield a notice wherever the user may have meant something other than what was read."""
    if sheet.skipped:
        rows = counted(len(sheet.skipped), "row")
        yield f"skipped {rows} with `#` in front, from line {sheet.skipped[0].line}"
    for label, texts in table.labels.items():
        advice = OTHER_NAMES.get(canonical_key(label))
        if advice and any(map(_NUMBER_LIKE.fullmatch, texts)):
            yield f"the column `{label}` is a label, and no part of the model; {advice}"
    # If there is a column for the scheme, a row of totals lacks one, and was refused already.
    if "scheme" not in header.parameters:
        for index in _rows_like_totals(table)[:_MOST_TOTALS_NAMED]:
            yield (
                f"row {sheet.rows[index].line} looks like a total of other rows, "
                "and is computed as a model; delete it unless it is meant as one"
            )
    for name in header.axes:
        if remark := note_on_rounding(table.axes[name]):
            yield f"column `{name}`: {remark}"


def _rows_like_totals(table: Points) -> list[int]:
    """Return the rows that a label calls a total, and the last if it has the sums of the others."""
    found = set()
    for texts in table.labels.values():
        named = [row for row, text in enumerate(texts) if _NAME_OF_TOTAL.fullmatch(text)]
        # A word that every row has says nothing about one of them.
        if len(named) < len(texts):
            found.update(named)
    numbers = np.column_stack([table.column(name) for name in table.axes if name != "scheme"])
    if len(table) > 2 and np.allclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-3, atol=0):
        found.add(len(table) - 1)
    return sorted(found)
