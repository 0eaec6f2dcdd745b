"""Numbers and vectors in a table's cells, where a comma may be a decimal mark or a separator."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import FORMS, PER_ALLELE, SIZES, read_n
from moran_pipeline.model.schemes import read_scheme
from moran_pipeline.numerals import read_integer, read_number

_SIGN = r"[+\-−–]?"
_THOUSANDS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}([.,])[0-9]{{3}}(?:\1[0-9]{{3}})*")
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s'’][0-9]{3})+(?:[.,][0-9]+)?")
_MIXED_MARKS = re.compile(r"[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.|(?:\.[0-9]{3})+,)[0-9]+")
_DECIMAL = re.compile(rf"{_SIGN}[0-9]*([.,])[0-9]+(?:[eE]{_SIGN}[0-9]+)?")
_BETWEEN_ENTRIES = re.compile(r"\s*;\s*|\s*,\s+|\s+")


class CellReader:
    """Reads the cells of one table. `marks` are the decimal marks that the table is seen to use."""

    def __init__(self, columns: Mapping[str, Sequence[str]], delimiter: str) -> None:
        """Learn the decimal mark from the cells that can be read in one way only."""
        self.marks: set[str] = set()
        for name, texts in columns.items():
            for text in set(texts):
                decimal = _DECIMAL.fullmatch(text)
                if not decimal or _THOUSANDS.fullmatch(text):
                    continue
                may_be_vector = name in PER_ALLELE and "," in text and not text.startswith("0")
                if not may_be_vector:
                    self.marks.add(decimal[1])
        if not self.marks:
            # Spreadsheets write semicolons where the comma is the decimal mark.
            self.marks.add("," if delimiter == ";" else ".")

    def read_column(self, name: str, texts: Sequence[str]) -> tuple[dict[str, Any], dict[str, str]]:
        """Return, by their text, the values of an axis's cells and the causes for refusing some."""
        values = {}
        refusals = {}
        alleles = None
        for text in dict.fromkeys(texts):
            try:
                value = self._read(name, text)
            except InputError as error:
                refusals[text] = str(error)
                continue
            values[text] = value
            if isinstance(value, tuple):
                alleles = alleles or len(value)
                if len(value) != alleles:
                    refusals[text] = f"{len(value)} alleles against {alleles} above"
        return values, refusals

    def _read(self, name: str, text: str) -> Any:
        if not text:
            raise InputError("the cell is empty")
        if name == "scheme":
            return read_scheme(text).value
        if name == "n":
            return self._size(text)
        if name in SIZES:
            return read_integer(self._number(text), *SIZES[name])
        # One mutation rate may serve all alleles, but fitness is always a vector.
        if name in PER_ALLELE and (name in FORMS["selection"] or self._is_vector(text)):
            return self._vector(text)
        return self._number(text)

    def _size(self, text: str) -> int:
        grouped = _THOUSANDS.fullmatch(text)
        if grouped and text.count(grouped[1]) == 1:
            # `read_n` has its own words for refusing `1,000`.
            return read_n(text)
        return read_n(format(self._number(text), ".16g"))

    def _number(self, text: str) -> float:
        if _SPACED_THOUSANDS.fullmatch(text):
            text = re.sub(r"[\s'’]", "", text)
        if _MIXED_MARKS.fullmatch(text):
            separator = "," if text.rfind(".") > text.rfind(",") else "."
            text = text.replace(separator, "")
        elif grouped := _THOUSANDS.fullmatch(text):
            mark = grouped[1]
            if text.count(mark) > 1:
                text = text.replace(mark, "")
            elif self.marks != {mark}:
                raise _ambiguous(text, mark)
        if _DECIMAL.fullmatch(text):
            text = text.replace(",", ".")
        return read_number(text)

    def _is_vector(self, text: str) -> bool:
        if _THOUSANDS.fullmatch(text):
            return False
        decimal = _DECIMAL.fullmatch(text)
        has_unknown_comma = decimal and "," in text and "," not in self.marks
        if has_unknown_comma or _MIXED_MARKS.fullmatch(text) or _SPACED_THOUSANDS.fullmatch(text):
            raise InputError(
                f"`{text}` is ambiguous: write one number with a decimal point and no separators, "
                "or a vector in brackets, as in [1, 5]"
            )
        return not decimal and bool(re.search(r"[\s,;\[(]", text))

    def _vector(self, text: str) -> tuple[float, ...]:
        inner = text.strip("[]() ")
        entries = _BETWEEN_ENTRIES.split(inner)
        is_one_number = _DECIMAL.fullmatch(text) and "," in self.marks
        if len(entries) == 1 and not is_one_number:
            entries = inner.split(",")
        if len(entries) == 1:
            raise InputError(f"a number for each allele is needed, as in [1.1, 1], not `{text}`")
        allows_decimal_commas = ";" in inner or "," in self.marks
        if not allows_decimal_commas and any("," in entry for entry in entries):
            raise InputError(
                f"`{text}` is ambiguous: use decimal points, and one kind of separator, "
                "as in [1.1, 1]"
            )
        return tuple(read_number(entry.replace(",", ".")) for entry in entries)


def _ambiguous(text: str, mark: str) -> InputError:
    decimal = read_number(text.replace(",", "."))
    return InputError(
        f"`{text}` is ambiguous: it could mean {text.replace(mark, '')} or {decimal:g}; "
        "write it without a thousands separator, and with other than three decimals"
    )
