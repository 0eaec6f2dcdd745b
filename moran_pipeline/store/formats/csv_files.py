"""CSV files that open in Excel and in R as they were meant."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from moran_pipeline.arrays import chunks

# A spreadsheet would run these as formulas. A plain number is none.
_FORMULA = re.compile(r"(?![-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?\Z)\s*[-+=@]|[\t\r]")
_WORDS = {"nan": "", "inf": "Inf", "-inf": "-Inf", "True": "TRUE", "False": "FALSE"}


def write_csv(path: Path, parts: Iterable[Mapping[str, NDArray[Any]]]) -> None:
    """Write the parts of one table, each given by its columns.

    The mark at the start tells Excel that it is UTF-8. Text is quoted, NaN is an empty cell, and a
    number has the shortest digits that give it back.
    """
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for index, columns in enumerate(parts):
            if not index:
                file.write(",".join(map(_text, columns)) + "\r\n")
            for rows in chunks(len(next(iter(columns.values())))):
                cells = (_cells(values[rows]) for values in columns.values())
                file.writelines(",".join(row) + "\r\n" for row in zip(*cells, strict=True))


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind not in "OU":
        return [_WORDS.get(text, text) for text in map(repr, values.tolist())]
    texts = {value: "" if value is None else _text(value) for value in set(values.tolist())}
    return [texts[value] for value in values.tolist()]


def _text(text: str) -> str:
    guarded = f"'{text}" if _FORMULA.match(text) else text
    return '"' + guarded.replace('"', '""') + '"'
