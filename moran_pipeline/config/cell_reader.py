"""Numbers and vectors in a table's cells, where a comma may be a decimal mark or a separator."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXES, PER_ALLELE, read_alleles, read_n, read_rates
from moran_pipeline.model.schemes import read_scheme
from moran_pipeline.numerals import read_number, read_vector

_SIGN = r"[+\-−–]?"
_THOUSANDS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}([.,])[0-9]{{3}}(?:\1[0-9]{{3}})*")
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s'’][0-9]{3})+(?:[.,][0-9]+)?")
_MIXED_MARKS = re.compile(r"[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.|(?:\.[0-9]{3})+,)[0-9]+")
_DECIMAL = re.compile(rf"{_SIGN}[0-9]*([.,])[0-9]+(?:[eE]{_SIGN}[0-9]+)?")
_BETWEEN_ENTRIES = re.compile(r"\s*;\s*|\s*,\s+|\s+")


@dataclass(frozen=True)
class CellReader:
    """Reads the cells of one table. `marks` are the decimal marks that the table is seen to use."""

    marks: frozenset[str]

    @classmethod
    def for_table(cls, cells: Iterable[tuple[str, str]], delimiter: str) -> Self:
        """Learn the decimal mark from the (column, text) pairs that can be read in one way only."""
        marks = set()
        for column, text in cells:
            found = _DECIMAL.fullmatch(text)
            may_be_vector = column in PER_ALLELE and text[:1] not in "0"
            if found and not _THOUSANDS.fullmatch(text) and not (found[1] == "," and may_be_vector):
                marks.add(found[1])
        # Spreadsheets write semicolons where the comma is the decimal mark.
        return cls(frozenset(marks or {";": ",", ",": "."}.get(delimiter, "")))

    def read(self, column: str, text: str) -> Any:
        """Return the value of a cell in the column of an axis."""
        if not text:
            raise InputError("the cell is empty")
        read = AXES[column].read if column in AXES else read_number
        if read is read_scheme:
            return read_scheme(text).value
        if read is read_n:
            return self._size(text)
        if read is read_alleles:
            return read_alleles(self._number(text))
        if read is read_vector or (read is read_rates and self._is_vector(text)):
            return self._vector(text)
        return self._number(text)

    def _size(self, text: str) -> int:
        if (found := _THOUSANDS.fullmatch(text)) and text.count(found[1]) == 1:
            return read_n(text)
        return read_n(format(self._number(text), ".16g"))

    def _number(self, text: str) -> float:
        if _SPACED_THOUSANDS.fullmatch(text):
            text = re.sub(r"[\s'’]", "", text)
        if _MIXED_MARKS.fullmatch(text):
            text = text.replace("," if text.rfind(".") > text.rfind(",") else ".", "")
        elif found := _THOUSANDS.fullmatch(text):
            mark = found[1]
            if text.count(mark) > 1:
                text = text.replace(mark, "")
            elif (self.marks or {"."}) != {mark}:
                raise _ambiguous(text, mark)
        return read_number(text.replace(",", ".") if _DECIMAL.fullmatch(text) else text)

    def _is_vector(self, text: str) -> bool:
        if _THOUSANDS.fullmatch(text):
            return False
        could_be_decimal = "," in text and _DECIMAL.fullmatch(text) and "," not in self.marks
        if could_be_decimal or _MIXED_MARKS.fullmatch(text) or _SPACED_THOUSANDS.fullmatch(text):
            raise InputError(
                f"`{text}` is ambiguous: write one number with a decimal point and no separators, "
                "or a vector in brackets, as in [1, 5]"
            )
        return not _DECIMAL.fullmatch(text) and bool(re.search(r"[\s,;\[(]", text))

    def _vector(self, text: str) -> tuple[float, ...]:
        inner = text.strip("[]() ")
        entries = _BETWEEN_ENTRIES.split(inner)
        if len(entries) == 1 and not (_DECIMAL.fullmatch(text) and "," in self.marks):
            entries = inner.split(",")
        if len(entries) == 1:
            raise InputError(f"a number for each allele is needed, as in [1.1, 1], not `{text}`")
        if ";" not in inner and "," not in self.marks and any("," in entry for entry in entries):
            raise InputError(
                f"`{text}` is ambiguous: use decimal points, and one kind of separator, "
                "as in [1.1, 1]"
            )
        return tuple(read_number(entry.replace(",", ".")) for entry in entries)


def _ambiguous(text: str, mark: str) -> InputError:
    decimal = f"{read_number(text.replace(',', '.')):g}"
    return InputError(
        f"`{text}` is ambiguous: it could mean {text.replace(mark, '')} or {decimal}; "
        "write it without a thousands separator, and with other than three decimals"
    )
