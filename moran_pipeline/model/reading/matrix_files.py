"""A matrix in a CSV file, with or without the alleles' names along its edges."""

import csv
import io
import os
import re
from collections import Counter
from itertools import dropwhile, filterfalse
from pathlib import Path
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.model.reading.cell_reader import CellReader
from moran_pipeline.model.reading.formula import axis_name, names_in
from moran_pipeline.model.reading.vectors import numbers_in
from moran_pipeline.text import read_text

Rows = list[list[str]]

_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|xlsx?|ods)", re.IGNORECASE)
_MOST_BYTES = 10**7
# A tie goes to the first, since a later one may stand within a cell, as a decimal comma does.
_DELIMITERS = "\t;|, "
# A comment, which a spreadsheet's #DIV/0! is not, Excel's line for the delimiter, or a code fence.
_NO_CELLS = re.compile(r'[" ]*(#(?![A-Z][A-Z/0]+\b)|sep=|```)')
_NUMBER = re.compile(r"[-+−–]?[.,]?[0-9][-+−0-9.,'’\seE]*")
_IN_PARENTHESES = re.compile(r"\(\s*([0-9][0-9.]*)\s*\)")
# R's names for the columns of a matrix that has none.
_DEFAULT_NAME = re.compile(r"^[VX](?=[0-9]+$)")
BOTH_PLAYERS = (
    "each cell has the payoffs of both players; give the row player's alone, as in [[3, 0], [5, 1]]"
)


def is_matrix_file(value: Any) -> bool:
    """Return whether a value is the path of a file, and not a matrix or the name of one."""
    is_path = isinstance(value, os.PathLike)
    return is_path or (isinstance(value, str) and bool(_FILE_NAME.fullmatch(value.strip())))


def read_matrix_file(path: Path) -> Any:
    """Return the rows, whose entries are numbers or text. With names, they are a DataFrame."""
    lines = io.StringIO(read_text(path, _MOST_BYTES)).readlines()
    try:
        delimiter, rows = _cut_into_cells(lines)
        row_names, column_names, rows = _without_edges(rows)
        entries = _with_numbers(rows, delimiter)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if not (row_names or column_names):
        return entries
    import pandas as pd

    return pd.DataFrame(entries, row_names or None, column_names or None, dtype=object)


def _cut_into_cells(lines: list[str]) -> tuple[str, Rows]:
    """Return the delimiter and the cells, without a title, comments and empty rows or columns."""
    lines = list(filterfalse(_NO_CELLS.match, lines))
    choices = {delimiter: _rows(lines, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(choices, key=lambda mark: _count_cut(choices[mark]))
    rows = choices[delimiter]
    if len(rows) < 2 or not _count_cut(rows):
        raise InputError("no matrix was found; it needs a line for each allele, such as 3,0")
    width = max(map(len, rows))
    # R's `write.table` leaves out the corner.
    if len(rows[0]) == width - 1 and _are_labels(rows[0]) and len(rows) == width:
        rows[0].insert(0, "")
    columns = zip(*(cells + [""] * (width - len(cells)) for cells in rows), strict=True)
    return delimiter, list(map(list, zip(*filter(any, columns), strict=True)))


def _rows(lines: list[str], delimiter: str) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = ([cell.strip() for cell in cells] for cells in reader)
    return list(dropwhile(_is_title, filter(any, rows)))


def _count_cut(rows: Rows) -> int:
    """Return how many rows have been cut into the same number of cells, which is not one."""
    widths = Counter(len(cells) for cells in rows if len(list(filter(None, cells))) > 1)
    return max(widths.values(), default=0)


def _is_title(cells: list[str]) -> bool:
    first, *others = filter(None, cells)
    return not (others or _NUMBER.fullmatch(first))


def _without_edges(rows: Rows) -> tuple[list[str], list[str], Rows]:
    """Return the labels of the rows and of the columns, if there are any, and the rest."""
    top = [_DEFAULT_NAME.sub("", cell) for cell in rows[0]]
    left = [cells[0] for cells in rows]
    if len(left) == len(top) and _has_both_edges(top, left, rows):
        if sorted(top[1:]) != sorted(left[1:]) and not numbers_in(left[1:]):
            top = rows[0]
        return left[1:], top[1:], [cells[1:] for cells in rows[1:]]
    if len(left) == len(top) + 1 and _are_labels(top):
        return [], top, rows[1:]
    # The columns of a game in groups are sets of co-players, whose titles say nothing of the order.
    if len(top) > len(left) > 2 and not top[0] and _are_names(top[1:]) and _are_names(left[1:]):
        raise InputError("a table for more than two players takes no titles above its columns")
    if len(top) > len(left) and _are_names(left):
        return left, [], [cells[1:] for cells in rows]
    return [], [], rows


def _has_both_edges(top: list[str], left: list[str], rows: Rows) -> bool:
    """Whether the first row and column are labels. A symmetric matrix has equal ones too."""
    corner = top[0]
    if _NUMBER.fullmatch(corner) or not (_are_labels(top[1:]) and _are_labels(left[1:])):
        return False
    diagonal = {cells[index] for index, cells in enumerate(rows)}
    if len(diagonal) == 1 and len(rows) > 2 and top[1:] == left[1:] and numbers_in(top[1:]):
        raise InputError(
            "its first row and column could be entries or the alleles' numbers; "
            "put 0 on the diagonal"
        )
    inner = {name for cells in rows[1:] for cell in cells[1:] for name in names_in(cell)}
    are_used = not inner.isdisjoint(map(axis_name, top[1:]))
    are_alike = sorted(rows[0][1:]) == sorted(left[1:])
    return len(rows) > 2 and not are_used and (are_alike or not corner)


def _are_labels(cells: list[str]) -> bool:
    return bool(numbers_in(cells)) or _are_names(cells)


def _are_names(cells: list[str]) -> bool:
    are_distinct = len(set(cells)) == len(cells)
    return are_distinct and all(cells) and not any(map(_NUMBER.fullmatch, cells))


def _with_numbers(rows: Rows, delimiter: str) -> list[list[float | str]]:
    """Read the cells that are numbers, with whichever decimal mark the file uses."""
    texts = [cell for cells in rows for cell in cells]
    mirrored = [cell for cells in zip(*rows, strict=True) for cell in cells]
    pairs = [cell.replace(" ", "").split(",") for cell in texts]
    if (
        all(len(pair) == 2 for pair in pairs)
        and [",".join(pair[::-1]) for pair in pairs] == mirrored
    ):
        raise InputError(BOTH_PLAYERS)
    for bracketed in filter(None, map(_IN_PARENTHESES.fullmatch, texts)):
        number = bracketed[1]
        raise InputError(f"`{bracketed[0]}` is ambiguous: write `-{number}` or `{number}`")
    numbers = list(filter(_NUMBER.fullmatch, texts))
    values, refusals = CellReader({"": numbers}, delimiter).read_column("", numbers)
    for text, cause in refusals.items():
        # Any other may be a formula, such as 1-0.1.
        if "," in text or "ambiguous" in cause:
            raise InputError(cause)
    return [[values.get(cell, cell) for cell in cells] for cells in rows]
