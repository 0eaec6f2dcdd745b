"""The header and rows of a text table, whichever delimiter it has and whatever stands above it."""

import csv
import io
import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from moran_pipeline.config.text import read_text
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXES, AXIS_NAMES, canonical_key

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED = 100
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)', re.IGNORECASE)


class Row(NamedTuple):
    """The cells of a row without their padding, and the line on which it starts."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A table without its title, comments and empty rows."""

    delimiter: str
    header: Row
    rows: list[Row]


def read_sheet(path: Path) -> Sheet:
    """Read a table. Its header is the row that holds the most names of axes."""
    text = read_text(path)
    declared = _DECLARED_DELIMITER.match(text)
    try:
        candidates = [
            (_likeness_to_header(row, delimiter), delimiter, _uncommented(row, delimiter))
            for delimiter in (declared[1] if declared else _DELIMITERS)
            for row in islice(_rows(text, delimiter), _ROWS_SEARCHED)
        ]
        likeness, delimiter, header = max(
            candidates, key=lambda candidate: candidate[0], default=(0, "", Row(1, []))
        )
        if not likeness:
            raise InputError(
                f"{path}: {'no header was found' if candidates else 'the file is empty'}; "
                "a table needs a row of column names, such as scheme,n,alpha,epsilon"
            )
        below = (row for row in _rows(text, delimiter) if row.line > header.line)
        rows = [row for row in below if not _is_comment(row, header, delimiter)]
    except csv.Error as error:
        raise InputError(f"{path}: this cannot be read as a table: {error}") from None
    for row in rows:
        _check_quotes(row, text, delimiter, path)
    # Joining two tables leaves a second header behind.
    return Sheet(delimiter, header, [row for row in rows if row.cells != header.cells])


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if any(stripped := [cell.strip() for cell in cells]):
            yield Row(line, stripped)
        line = reader.line_num + 1


def _uncommented(row: Row, delimiter: str) -> Row:
    """Return a header without the `# ` that NumPy writes before it. A lone `#` is a column."""
    first, *others = row.cells
    if first == "#":
        return Row(row.line, others) if delimiter == " " else row
    return Row(row.line, [first.removeprefix("#").strip(), *others])


def _is_comment(row: Row, header: Row, delimiter: str) -> bool:
    """Whether a row that starts with `#` is no data. In a column of labels, `# 1` is a label."""
    is_under_label = canonical_key(header.cells[0]) not in AXIS_NAMES and delimiter != " "
    return row.cells[0].startswith("#") and not (is_under_label and any(row.cells[1:]))


def _likeness_to_header(row: Row, delimiter: str) -> float:
    names = [canonical_key(cell) for cell in _uncommented(row, delimiter).cells if len(cell) < 20]
    exact = {name for name in names if name in AXIS_NAMES}
    near = {name for name in names if get_close_matches(name, AXES, cutoff=0.75)} - exact
    likeness = len(exact) + len(near) / 2
    # A comment above the header may well name the same columns.
    return likeness / 2 if row.cells[0].startswith("#") else likeness


def _check_quotes(row: Row, text: str, delimiter: str, path: Path) -> None:
    """Refuse an unclosed quotation mark, which would swallow the rows after it."""
    if any("\n" in cell for cell in row.cells):
        lines = islice(io.StringIO(text), row.line - 1, None)
        try:
            next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(f"{path}:{row.line}: a quotation mark is not closed") from None
