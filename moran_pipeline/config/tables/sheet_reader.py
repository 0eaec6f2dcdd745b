"""Find the delimiter, the header and the rows of a table in a text file."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from moran_pipeline.config.tables.header import is_parameter
from moran_pipeline.config.tables.sheet import Row, Sheet
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXES, AXIS_NAMES, canonical_key
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.schemes import find_scheme
from moran_pipeline.text import read_text

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED = 100
_PADDING = re.compile("[ \xa0]{2,}")
_NUMBERS = re.compile(r"[#(\[]?[-+−]?[.,]?[0-9][-+0-9.,;eE )\]]*")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)', re.IGNORECASE)
_QUOTED_OR_DECIMAL_POINT = re.compile(r'^"|\.[0-9]')


def read_sheet(path: Path, own: Collection[str] = ()) -> Sheet:
    """Read a table. Its header is the row with the most names of parameters.

    `own` are the names that the user's formulas use, which count as parameters too.
    """
    # A table that is pasted from a web page is aligned with no-break spaces.
    text = _PADDING.sub(lambda gap: " " * len(gap[0]), read_text(path))
    lines = io.StringIO(text).readlines()
    try:
        delimiter, header = _find_header(lines, path, own)
        rows = list(_rows(lines, delimiter, after=header.line))
        # `np.savetxt` separates numbers by spaces, whatever is in the header that it is given.
        if len(header.cells) > 1 and all(len(row.cells) == 1 for row in rows):
            delimiter = max(_DELIMITERS, key=lambda mark: _count_cells(lines, mark, header.line))
            rows = list(_rows(lines, delimiter, after=header.line))
    except csv.Error as error:
        raise InputError(f"{path}: this cannot be read as a table: {error}") from None
    for row in rows:
        _check_for_lost_rows(row, lines, delimiter, path)
    # Joining two tables leaves a second header behind.
    rows = [row for row in rows if _as_header(row, delimiter).cells != header.cells]
    sheet = _without_comments(Sheet(str(path), delimiter, header, rows, []), lines)

    if untitled := _count_row_names(sheet, lines):
        return sheet._replace(header=Row(header.line, [""] * untitled + header.cells))
    if delimiter == " ":
        _check_for_split_cells(sheet)
    return sheet


def _rows(lines: list[str], delimiter: str, after: int = 0) -> Iterator[Row]:
    """Yield the rows that are not empty, below the line `after`."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    for padded in reader:
        cells = [cell.strip() for cell in padded]
        if line > after and any(cells):
            yield Row(line, cells)
        line = reader.line_num + 1


def _count_cells(lines: list[str], delimiter: str, after: int) -> int:
    return sum(len(row.cells) for row in _rows(lines, delimiter, after))


def _find_header(lines: list[str], path: Path, own: Collection[str]) -> tuple[str, Row]:
    """Return the delimiter and the row that look most like a header together."""
    declared = _DECLARED_DELIMITER.match(lines[0]) if lines else None
    delimiters = declared[1] if declared else _DELIMITERS
    candidates = [
        (delimiter, row)
        for delimiter in delimiters
        for row in islice(_rows(lines, delimiter), _ROWS_SEARCHED)
    ]
    advice = "a table needs a row of column names, such as scheme,n,alpha,epsilon"
    if not candidates:
        raise InputError(f"{path}: the file is empty; {advice}")
    delimiter, row = max(candidates, key=lambda pair: _likeness_to_header(pair[0], pair[1], own))
    if not _likeness_to_header(delimiter, row, own):
        raise InputError(f"{path}: no header was found; {advice}")

    # `to_string` puts an index's names on a line below the header. They are not the header.
    if delimiter == " " and row.line > 1:
        text_above = lines[row.line - 2]
        above = Row(row.line - 1, text_above.split())
        width = len(lines[row.line - 1].rstrip())
        if above.cells and text_above[:width].isspace() and _likeness_to_header(" ", above, own):
            return delimiter, above
    return delimiter, _as_header(row, delimiter)


def _likeness_to_header(delimiter: str, row: Row, own: Collection[str]) -> float:
    """Return how many axes a row names. A misspelt name counts for half."""
    cells = [cell for cell in _as_header(row, delimiter).cells if len(cell) < 30]
    names = {axis_name(cell) if axis_name(cell) in own else canonical_key(cell) for cell in cells}
    likeness = 0.0
    for name in names:
        if name in AXIS_NAMES or name in own:
            likeness += 1
        elif get_close_matches(name, AXES, cutoff=0.75):
            likeness += 0.5
    # A comment above the header may well name the same columns.
    return likeness / 2 if _has_hash(row) else likeness


def _as_header(row: Row, delimiter: str) -> Row:
    """Return a row without the `# ` that NumPy writes before a header. A lone `#` is a column."""
    first, *others = row.cells
    if first == "#":
        return Row(row.line, others) if delimiter == " " else row
    return Row(row.line, [first.removeprefix("#").strip(), *others])


def _has_hash(row: Row) -> bool:
    return row.cells[0].startswith("#")


def _without_comments(sheet: Sheet, lines: list[str]) -> Sheet:
    """Drop the rows that start with `#`.

    The `#` is part of a label, and no comment, if it is quoted or if every row starts with one.
    """
    rows = [row for row in sheet.rows if not _has_hash(row) or _holds_numbers(row)]
    skipped = list(filter(_has_hash, rows))
    starts_with_label = not is_parameter(sheet.header.cells[0])
    if starts_with_label and skipped:
        is_hash_apart = sheet.delimiter == " " and rows[0].cells[0] == "#"
        if skipped == rows and not is_hash_apart:
            return sheet._replace(rows=rows)
        skipped = [row for row in skipped if not lines[row.line - 1].startswith('"')]
    skipped_lines = {row.line for row in skipped}
    kept = [row for row in rows if row.line not in skipped_lines]
    return sheet._replace(rows=kept, skipped=skipped)


def _holds_numbers(row: Row) -> bool:
    numbers = list(filter(_NUMBERS.fullmatch, row.cells))
    return len(numbers) > 1


def _count_row_names(sheet: Sheet, lines: list[str]) -> int:
    """Return how many cells start every row without a header, as in R's `write.table`."""
    names = list(map(canonical_key, sheet.header.cells))
    lengths = {len(row.cells) for row in sheet.rows}
    if len(lengths) != 1:
        return 0
    extra = lengths.pop() - len(names)
    # A trailing comma or a decimal comma also gives each row an extra cell, so rule those out.
    if extra < 1 or not any(sheet.column(-1)):
        return 0
    texts = (lines[row.line - 1] for row in sheet.rows)
    if sheet.delimiter == "," and not any(map(_QUOTED_OR_DECIMAL_POINT.search, texts)):
        return 0
    if sheet.delimiter == " " and not _are_row_names_set_apart(sheet, lines, extra):
        return 0
    if "scheme" in names:
        schemes = set(sheet.column(names.index("scheme") + extra))
        if not all(map(find_scheme, schemes)):
            return 0
    return extra


def _are_row_names_set_apart(sheet: Sheet, lines: list[str], count: int) -> bool:
    """Whether the first words of each row are row names, and not parts of a cell like `plot A`."""
    header = lines[sheet.header.line - 1]
    texts = [lines[row.line - 1] for row in sheet.rows]
    is_printed = any("  " in text and '"' not in text for text in texts)
    if not is_printed:
        return True
    # A printed cell ends where its title does. A row name is a number, or has a wide gap after it.
    end = len(header) - len(header.lstrip()) + len(sheet.header.cells[0])
    names_and_cell = re.compile(rf" *([0-9]+ +|\S+  +){{{count}}}\S+")
    return all(names_and_cell.fullmatch(text[:end]) for text in texts)


def _check_for_split_cells(sheet: Sheet) -> None:
    """Refuse a table that is separated by spaces, if a row has more cells than titles."""
    for line, cells in sheet.rows:
        if any(cells[len(sheet.header.cells) :]):
            raise InputError(
                f"{sheet.locate(line)}: this row has more cells than the header has names; "
                "save the table as CSV, or put each cell that holds a space in quotation marks"
            )


def _check_for_lost_rows(row: Row, lines: list[str], delimiter: str, path: Path) -> None:
    """Refuse the signs of lost rows: pandas' dots, and an unclosed quotation mark."""
    if row.cells.count("...") > 1 and not _has_hash(row):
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
