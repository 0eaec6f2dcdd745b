"""The header and rows of a text table, whichever delimiter it has and whatever stands above it."""

import csv
import io
import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXES, AXIS_NAMES, canonical_key
from moran_pipeline.model.schemes import find_scheme
from moran_pipeline.text import read_text
from moran_pipeline.wording import is_sequence

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED = 100
_NUMBERS = re.compile(r"[#(\[]?[-+−]?[.,]?[0-9][-+0-9.,;eE )\]]*")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)', re.IGNORECASE)


class Row(NamedTuple):
    """The cells of a row without their padding, and the line on which it starts."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A table without its title, comments and empty rows. `skipped` were commented out."""

    delimiter: str
    header: Row
    rows: list[Row]
    skipped: list[Row]


def read_sheet(path: Path) -> Sheet:
    """Read a table. Its header is the row that holds the most names of axes."""
    lines = io.StringIO(read_text(path)).readlines()
    try:
        delimiter, header = _find_header(lines, path)
        below = list(_rows(lines, delimiter, after=header.line))
        # `np.savetxt` separates numbers by spaces, whatever is in the header that it is given.
        if len(header.cells) > 1 and all(len(row.cells) == 1 for row in below):
            readings = {mark: list(_rows(lines, mark, after=header.line)) for mark in _DELIMITERS}
            delimiter = max(readings, key=lambda mark: sum(len(r.cells) for r in readings[mark]))
            below = readings[delimiter]
    except csv.Error as error:
        raise InputError(f"{path}: this cannot be read as a table: {error}") from None
    for row in below:
        _check_whole(row, lines, delimiter, path)
    # Joining two tables leaves a second header behind.
    below = [row for row in below if _uncommented(row, delimiter).cells != header.cells]
    sheet = _without_comments(Sheet(delimiter, header, below, []), lines)
    if unnamed := _count_row_names(sheet, lines):
        return sheet._replace(header=Row(header.line, [""] * unnamed + header.cells))
    is_ragged = delimiter == " " and any(len(row.cells) != len(header.cells) for row in sheet.rows)
    return (is_ragged and _by_position(sheet, lines)) or sheet


def sheet_of_frame(frame: "pd.DataFrame") -> Sheet:
    """Return a DataFrame as the table that it stands for. Its rows are numbered from 1."""

    def text(value: Any) -> str:
        if is_sequence(value):
            return f"[{', '.join(map(text, value))}]"
        return "" if value is None else str(value)

    frame = frame.reset_index(drop=not any(frame.index.names))
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [Row(line, list(map(text, row))) for line, row in enumerate(cells, start=1)]
    return Sheet(",", Row(0, list(map(str, frame.columns))), rows, [])


def _find_header(lines: list[str], path: Path) -> tuple[str, Row]:
    declared = _DECLARED_DELIMITER.match("".join(lines[:1]))
    candidates = [
        (_likeness_to_header(row, delimiter), delimiter, _uncommented(row, delimiter))
        for delimiter in (declared[1] if declared else _DELIMITERS)
        for row in islice(_rows(lines, delimiter), _ROWS_SEARCHED)
    ]
    likeness, delimiter, header = max(
        candidates, key=lambda candidate: candidate[0], default=(0, "", Row(1, []))
    )
    if not likeness:
        raise InputError(
            f"{path}: {'no header was found' if candidates else 'the file is empty'}; "
            "a table needs a row of column names, such as scheme,n,alpha,epsilon"
        )
    # Under the other columns' names, `to_string` gives those of the index.
    above = Row(header.line - 1, "".join(lines[max(header.line - 2, 0) : header.line - 1]).split())
    is_index = delimiter == " " and _likeness_to_header(above, " ") if above.cells else False
    if is_index and lines[above.line - 1][: len(lines[above.line].rstrip())].isspace():
        return delimiter, above
    return delimiter, header


def _rows(lines: list[str], delimiter: str, after: int = 0) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if line > after and any(stripped := [cell.strip() for cell in cells]):
            yield Row(line, stripped)
        line = reader.line_num + 1


def _uncommented(row: Row, delimiter: str) -> Row:
    """Return a header without the `# ` that NumPy writes before it. A lone `#` is a column."""
    first, *others = row.cells
    if first == "#":
        return Row(row.line, others) if delimiter == " " else row
    return Row(row.line, [first.removeprefix("#").strip(), *others])


def _without_comments(sheet: Sheet, lines: list[str]) -> Sheet:
    """Sort out the rows that start with `#`. That is part of a label if quoted, or in every row."""
    rows = [row for row in sheet.rows if row.cells[0][:1] != "#" or _holds_numbers(row)]
    marked = {row.line for row in rows if row.cells[0].startswith("#")}
    if canonical_key(sheet.header.cells[0]) not in AXIS_NAMES:
        if len(marked) == len(rows) and (
            sheet.delimiter != " " or (rows[:1] and rows[0].cells[0] != "#")
        ):
            return sheet._replace(rows=rows)
        marked = {line for line in marked if not lines[line - 1].startswith('"')}
    return sheet._replace(
        rows=[row for row in rows if row.line not in marked],
        skipped=[row for row in rows if row.line in marked],
    )


def _holds_numbers(row: Row) -> bool:
    return sum(bool(_NUMBERS.fullmatch(cell)) for cell in row.cells) > 1


def _count_row_names(sheet: Sheet, lines: list[str]) -> int:
    """Return how many cells start every row without a header, as in R's `write.table`."""
    names = list(map(canonical_key, sheet.header.cells))
    extra = {len(row.cells) - len(names) for row in sheet.rows}
    if len(extra) != 1 or (count := extra.pop()) < 1:
        return 0
    # A decimal comma or a last comma in every row would give each a cell too many as well.
    may_be_split = sheet.delimiter == "," and not any(
        re.search(r'^"|\.[0-9]', lines[row.line - 1]) for row in sheet.rows
    )
    if may_be_split or not any(row.cells[-1] for row in sheet.rows):
        return 0
    if "scheme" not in names:
        return count
    schemes = {row.cells[names.index("scheme") + count] for row in sheet.rows}
    return count * all(map(find_scheme, schemes))


def _by_position(sheet: Sheet, lines: list[str]) -> Sheet | None:
    """Read columns that end where their headers do, as `to_string` writes them, if these are such.

    Cells may then hold spaces. An index stands on the left, without the values that repeat.
    """
    words = list(re.finditer(r"\S+", lines[sheet.header.line - 1]))
    texts = {row.line: lines[row.line - 1].rstrip() for row in sheet.rows}
    index_names = []
    if len(first := texts[sheet.rows[0].line]) < words[0].start():
        index_names = first.split()
        del texts[sheet.rows[0].line]
    ends = [word.end() for word in words]
    if any(
        len(text) != ends[-1] or any(text[end : end + 1].strip() for end in ends)
        for text in texts.values()
    ):
        return None
    width = _index_width([text[: words[0].start()] for text in texts.values()])
    starts = [word.start() for word in re.finditer(r"\S+", first)] if index_names else [0]
    cuts, rows, above = [*starts, width, *ends], [], [""] * len(starts)
    for line, text in texts.items():
        cells = [text[start:end].strip() for start, end in pairwise(cuts)]
        above = cells[: len(starts)] = [a or b for a, b in zip(cells, above, strict=False)]
        rows.append(Row(line, cells))
    header = [*(index_names or [""]), *(word[0] for word in words)]
    return sheet._replace(header=Row(sheet.header.line, header), rows=rows)


def _index_width(margins: list[str]) -> int:
    """Return where the index ends, given what stands to the left of the first header."""
    used = "".join("x" if "".join(column).strip() else " " for column in zip(*margins, strict=True))
    if "  " in used.lstrip():
        return used.rfind("  ") + 1
    # R leaves a single space after its row numbers.
    width = max(used.find(" "), 0)
    return width * all(margin[:width].strip().isdecimal() for margin in margins)


def _likeness_to_header(row: Row, delimiter: str) -> float:
    names = [canonical_key(cell) for cell in _uncommented(row, delimiter).cells if len(cell) < 30]
    exact = {name for name in names if name in AXIS_NAMES}
    near = {name for name in names if get_close_matches(name, AXES, cutoff=0.75)} - exact
    likeness = len(exact) + len(near) / 2
    # A comment above the header may well name the same columns.
    return likeness / 2 if row.cells[0].startswith("#") else likeness


def _check_whole(row: Row, lines: list[str], delimiter: str, path: Path) -> None:
    """Refuse the signs of lost rows: pandas' dots, and an unclosed quotation mark."""
    if row.cells.count("...") > 1 and not row.cells[0].startswith("#"):
        raise InputError(
            f"{path}:{row.line}: `...` stands for what was left out when this table was printed; "
            "save it with `to_csv`"
        )
    if any("\n" in cell for cell in row.cells):
        rest = islice(lines, row.line - 1, None)
        try:
            next(csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(f"{path}:{row.line}: a quotation mark is not closed") from None
