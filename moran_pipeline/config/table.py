"""From a table of points to rows that are all valid models."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from moran_pipeline.config.cell_reader import CellReader
from moran_pipeline.config.forms import (
    Constants,
    clashes,
    default_scheme,
    missing_kinds,
    settled_points,
)
from moran_pipeline.config.sheet import Row, Sheet
from moran_pipeline.errors import InputError
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    FORMS,
    MAX_ALLELES,
    allele_of,
    canonical_key,
    parameter_of,
)
from moran_pipeline.model.validity import faults
from moran_pipeline.notation.axes import MAX_POINTS, PAST_THE_LIMIT, expand
from moran_pipeline.notation.keys import Findings
from moran_pipeline.notation.other_tools import OTHER_NAMES
from moran_pipeline.sweeps.matching import note_on_rounding
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import counted

# What messages call a DataFrame.
FRAME = "points"


def build_table(
    sheet: Sheet, path: str, given: Constants, measures: Sequence[Measure], findings: Findings
) -> Points | None:
    """Return the table that messages call `path`, or None after recording every fault."""
    errors = len(findings.errors)
    sheet = _with_row_names(sheet)
    parameters, labels, header_faults = _sort_columns(sheet, measures)
    findings.errors += [f"{_located(path, sheet.header)}: {cause}" for cause in header_faults]
    if not sheet.rows:
        but = " but those with `#` in front" * bool(sheet.skipped)
        findings.errors.append(f"{path}: the table has a header, and no rows{but}")
    if len(sheet.rows) > MAX_POINTS:
        findings.errors.append(f"{path}: {len(sheet.rows):,} rows are {PAST_THE_LIMIT}")
        return None
    rows, values = _read_rows(sheet, parameters, path, findings)
    values |= {name: [scheme] * len(rows) for name, scheme in default_scheme(parameters).items()}
    if not rows or any(missing_kinds(values)) or any(clashes(values)):
        return None
    axes = {name: expand(name, column) for name, column in values.items()}
    if (table := settled_points(axes, given, findings, ("points",))) is None:
        return None
    table = replace(table, is_table=True)
    _check_values(table, rows, path, findings)
    if len(findings.errors) > errors:
        return None
    texts = {name: [_cell(row, column) for row in rows] for name, column in labels.items()}
    remarks = [
        *_remarks(sheet, texts),
        *(
            f"column `{name}`: {remark}"
            for name, axis in axes.items()
            if (remark := note_on_rounding(axis))
        ),
    ]
    findings.notices += [f"{path}: {remark}" for remark in remarks]
    return replace(table, labels={name: np.array(texts[name], dtype=object) for name in texts})


def _with_row_names(sheet: Sheet) -> Sheet:
    """Name the columns on the left in which pandas and R write the rows' own names."""
    headers = list(sheet.header.cells)
    for column, header in enumerate(headers):
        if canonical_key(header) in AXIS_NAMES:
            break
        if not header and any(_cell(row, column) for row in sheet.rows):
            headers[column] = f"row_name_{column + 1}" if column else "row_name"
    return sheet._replace(header=sheet.header._replace(cells=headers))


def _remarks(sheet: Sheet, labels: Mapping[str, list[str]]) -> Iterator[str]:
    """Yield what was read in one of two possible ways."""
    if skipped := sheet.skipped:
        yield (
            f"skipped {counted(len(skipped), 'row')} with `#` in front, from line {skipped[0].line}"
        )
    for name, texts in labels.items():
        advice = OTHER_NAMES.get(key := canonical_key(name))
        if key in AXIS_NAMES:
            advice = f"another column already gives {parameter_of(key).kind}"
        if advice and any(re.fullmatch(r"[-+.,0-9eE]*[0-9]", text) for text in texts):
            yield f"the column `{name}` is a label, and no part of the model; {advice}"


def _sort_columns(
    sheet: Sheet, measures: Sequence[Measure]
) -> tuple[dict[str, int], dict[str, int], list[str]]:
    """Return the positions of the parameters and of the labels, and the header's faults."""
    headers = sheet.header.cells
    position = {canonical_key(header): i for i, header in enumerate(headers) if header}
    names = [name for name in position if name in AXIS_NAMES]
    parameters = {name: position[name] for name in names if not _stays_label(name, names)}
    labels = {headers[i]: i for name, i in position.items() if name not in parameters}

    counts = Counter(canonical_key(header) for header in headers if header)
    causes = [f"the column `{name}` is given twice" for name in counts if counts[name] > 1]
    for kind, needed in missing_kinds([*parameters, *default_scheme(parameters)]):
        near = [
            f"; did you mean `{match}` by `{label}`?"
            for label in labels
            for match in get_close_matches(canonical_key(label), FORMS[kind], n=1, cutoff=0.7)
        ]
        near += [
            f"; `{label}` is not read, as {advice}"
            for label in labels
            if any(
                f"`{form}`" in (advice := OTHER_NAMES.get(canonical_key(label), ""))
                for form in FORMS[kind]
            )
        ]
        causes.append(f"a column is needed for {needed}{''.join(near[:1])}")
    causes += [cause for _, cause in clashes(parameters)]
    results = {"point", "path", "method", *(entry.variable for entry in measures)}
    results |= {name for entry in measures for name in entry.columns(MAX_ALLELES if labels else 2)}
    results = set(map(str.lower, results)) | {"reference" for entry in measures if entry.reference}
    for label in labels:
        if canonical_key(label) in results:
            causes.append(f"the label column `{label}` is named like a result; rename it")
        elif form := _form_resembled(canonical_key(label), parameters):
            causes.append(
                f"the column `{label}` would be a label; if it is an allele's {form}, number those "
                f"from `{form}_1`, and otherwise rename it"
            )
        elif canonical_key(label) == "advantage":
            causes.append(f"`{label}` is a key of the configuration; move it there, or rename it")
    return parameters, labels, causes


def _stays_label(name: str, names: Collection[str]) -> bool:
    """Whether a column is a label because a table that has it is whole without it.

    Such tables were accepted before these names were parameters.
    """

    def is_late(name: str) -> bool:
        return (
            bool(parameter_of(name).stage)
            or name == "alpha_total"
            or int(allele_of(name) or 0) > 20
        )

    form = parameter_of(name)
    rivals = [
        other for other in names if parameter_of(other).kind == form.kind and not is_late(other)
    ]
    is_continued = name not in AXES and f"{form.name}_1" in rivals
    return is_late(name) and "scheme" in names and bool(rivals) and not is_continued


def _form_resembled(label: str, parameters: Mapping[str, int]) -> str | None:
    """Return `fitness` for `fitness_0` or `fitnes_3` beside `fitness_1`: a lost allele."""
    forms = {parameter_of(name).name for name in parameters if name not in AXES}
    stem = label.rstrip("0123456789")
    near = get_close_matches(stem.rstrip("_"), forms, n=1, cutoff=0.7) if stem != label else []
    return near[0] if near else None


def _read_rows(
    sheet: Sheet, parameters: Mapping[str, int], path: str, findings: Findings
) -> tuple[list[Row], dict[str, list[Any]]]:
    """Return the rows whose parameters can all be read, and those parameters by column."""
    cells = {(name, _cell(row, i)) for name, i in parameters.items() for row in sheet.rows}
    reader = CellReader.for_table(cells, sheet.delimiter)
    readings: dict[tuple[str, str], Any] = {}
    for cell in cells:
        try:
            readings[cell] = reader.read(*cell)
        except InputError as error:
            readings[cell] = error

    rows: list[Row] = []
    values: dict[str, list[Any]] = {name: [] for name in parameters}
    lengths: dict[str, int] = {}
    for row in sheet.rows:
        read = {name: readings[name, _cell(row, i)] for name, i in parameters.items()}
        causes = _stray_cells(row, sheet)
        for name, value in read.items():
            if isinstance(value, InputError):
                causes.append(f"column `{name}`: {value}")
            elif isinstance(value, tuple) and lengths.setdefault(name, len(value)) != len(value):
                causes.append(
                    f"column `{name}`: {len(value)} alleles against {lengths[name]} above"
                )
        findings.errors += [f"{_located(path, row)}: row {row.line}, {cause}" for cause in causes]
        if not causes:
            rows.append(row)
            for name, value in read.items():
                values[name].append(value)
    return rows, values


def _stray_cells(row: Row, sheet: Sheet) -> list[str]:
    advice = {
        ",": "; a decimal comma must be a point here, and row names need a comma before the header",
        " ": "; put a cell that holds a space in quotation marks",
    }.get(sheet.delimiter, "")
    return [
        f"column {i + 1}: `{cell}` has no header{advice}"
        for i, cell in enumerate(row.cells)
        if i and cell and not _cell(sheet.header, i)
    ][:1]


def _check_values(table: Points, rows: list[Row], path: str, findings: Findings) -> None:
    distinct, place = table.distinct()
    assert place is not None
    causes: dict[int, list[str]] = {}
    for run, models in distinct.blocks():
        for fault in faults(models):
            name = next(name for name in table.axes if parameter_of(name).name == fault.form)
            column = name if name in AXES else f"{name} …"
            for index in np.flatnonzero(fault.rows).tolist():
                causes.setdefault(run.start + index, []).append(f"column `{column}`: {fault.cause}")
    for row, index in zip(rows, place.tolist(), strict=True):
        findings.errors += [
            f"{_located(path, row)}: row {row.line}, {cause}" for cause in causes.get(index, [])
        ]


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _located(path: str, row: Row) -> str:
    return path if path == FRAME else f"{path}:{row.line}"
