"""Vectors and matrices with an entry for each allele, as lists, arrays, labelled data or text.

The labels of pandas or xarray say which allele an entry is for. They are followed or refused, and
never dropped.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.numerals import read_argument, read_list, read_number
from moran_pipeline.wording import counted, is_sequence, quoted, shortened

MIN_ALLELES, MAX_ALLELES = 2, 64

# An allele's number as a label: 2, 2.0, fitness_2, k2 or "allele 2".
_NUMBERED = re.compile(r"(?:\w+_|k|[Aa]llele ?)?([0-9]+)(?:\.0)?")
_BY_POSITION = "to have the entries read by position, give `.to_numpy()`"


def read_vector(value: Any, read_entry: Callable[[Any], Any] = read_number) -> tuple[Any, ...]:
    """Return one entry for each allele."""
    if not is_sequence(value):
        raise InputError(f"a list with a number for each allele is needed, not {quoted(value)}")
    entries = enumerate(_entries(value), 1)
    return tuple(read_argument(f"allele {i}", read_entry, entry) for i, entry in entries)


def read_rows(value: Any) -> list[list[Any]]:
    """Return the rows of a matrix of all pairs of alleles, without reading their entries."""
    if isinstance(value, str) and len(texts := _split_rows(value)) > 1:
        value = list(map(split_entries, texts))
    if not is_sequence(value):
        raise InputError(
            f"a list of rows is needed, one for each allele, as in [[3, 0], [5, 1]], "
            f"not {quoted(value)}"
        )
    rows = _entries(value)
    if not MIN_ALLELES <= len(rows) <= MAX_ALLELES:
        raise InputError(
            f"a row is needed for each of {MIN_ALLELES} to {MAX_ALLELES} alleles, "
            f"and there {'is' if len(rows) == 1 else 'are'} {counted(len(rows), 'row')}"
        )
    for number, row in enumerate(rows, 1):
        if not is_sequence(row):
            raise InputError(f"row {number} must be a list, as in [3, 0], not {quoted(row)}")
    return list(map(_entries, rows))


def read_allele_names(value: Any) -> tuple[str, ...]:
    """Return a name for each allele. None may be taken for another, or for an allele's number."""
    if not is_sequence(value):
        raise InputError(f"a list with a name for each allele is needed, not {quoted(value)}")
    names: list[str] = []
    for entry in _in_own_order(value)[: MAX_ALLELES + 1]:
        if not (isinstance(entry, str) and entry.strip()):
            raise InputError(f"a name must be text, not {quoted(entry)}; put it in quotation marks")
        name = " ".join(entry.split())
        if "\0" in name:
            raise InputError(f"{name!r} holds the character NUL, which no result file can store")
        if name in names:
            raise InputError(f"`{name}` names two alleles")
        names.append(name)
    for number, name in enumerate(names, 1):
        if name != str(number) and name in map(str, range(1, len(names) + 1)):
            raise InputError(f"`{name}` cannot name allele {number}, as it is another's number")
    return tuple(names)


def _entries(value: Any) -> list[Any]:
    return _in_own_order(in_allele_order(value, ()))


def _in_own_order(value: Any) -> list[Any]:
    if isinstance(value, set | frozenset):
        raise InputError("a set has no order; give a list, in the order of the alleles")
    return read_list(value)


def split_entries(text: str, separators: str = ";, ") -> list[str]:
    """Return the entries of a vector or the rows of a matrix, in text such as `[1.2, 1]`."""
    text = " ".join(text.split()).removeprefix("array")
    while _is_enclosed(text):
        text = text[1:-1].strip()
    for separator in separators:
        entries = _split_outside_brackets(text.rstrip(";, "), separator)
        if len(entries) > 1:
            break
    return [entry.strip() for entry in entries]


def _split_rows(text: str) -> list[str]:
    """Return the rows of a matrix. A line break ends one, unless each has its own brackets."""
    if text.count("[") < 2:
        text = re.sub(r"(?<=[^\s\[])[\s;,]*\n", ";", text)
    return split_entries(text)


def _split_outside_brackets(text: str, separator: str) -> list[str]:
    gaps = [i for i, depth in enumerate(_depths(text)) if text[i] == separator and not depth]
    return [text[start + 1 : stop] for start, stop in pairwise([-1, *gaps, len(text)])]


def _is_enclosed(text: str) -> bool:
    """Whether the bracket that opens some text is closed at its very end."""
    depths = _depths(text)
    return len(text) > 1 and all(depths[:-1]) and not depths[-1]


def _depths(text: str) -> list[int]:
    """Return how many brackets are open after each character."""
    return list(accumulate((letter in "[(") - (letter in "])") for letter in text))


def is_by_allele(value: Any) -> bool:
    """Return whether a value is a dict. One of SciPy's sparse matrices only looks like one."""
    return isinstance(value, Mapping) and not is_sequence(value)


def labels_of(value: Any) -> list[list[str]]:
    """Return the labels along each axis of a Series, DataFrame or DataArray. Others have none."""
    return [list(map(_label_text, axis)) for axis in getattr(as_pandas(value), "axes", ())]


class AlleleOrder:
    """Puts a model's labelled values in one order: that of its `names`, or of the first labels."""

    def __init__(self, names: Any = None) -> None:
        self.names: tuple[str, ...] = ()
        if names is not None:
            self.names = read_argument("allele_names", read_allele_names, names)

    def follow(self, argument: str, value: Any) -> Any:
        """Return a value as `in_allele_order` does. `argument` names it in a refusal."""
        return read_argument(argument, self.of_labelled, value)

    def of_labelled(self, value: Any) -> Any:
        """Return a value as `in_allele_order` does."""
        self.names = self.names or _names_from(labels_of(value))
        return in_allele_order(value, self.names)

    def of_mapping(self, by_allele: Mapping[Any, Any]) -> dict[str, Any]:
        """Return a dict whose keys name or number the alleles, in the order of the alleles."""
        labels = list(map(_label_text, by_allele))
        is_numbered = bool(numbers_in(labels))
        if not (self.names or is_numbered):
            self.names = read_allele_names(labels)
        if not (is_numbered or sorted(labels) == sorted(self.names)):
            raise InputError(
                f"it has {_listed(labels)}, and needs each of the alleles {_listed(self.names)}"
            )
        values = list(by_allele.values())
        return {labels[place]: values[place] for place in order_of(labels, self.names)}

    def knows(self, labels: Sequence[str]) -> bool:
        """Return whether any of some labels is the name of an allele."""
        return not set(labels).isdisjoint(self.names) and not numbers_in(labels)


def _names_from(sides: list[list[str]]) -> tuple[str, ...]:
    """Return the names that a value's labels give the alleles, unless they only number them."""
    for labels in sides:
        if not numbers_in(labels):
            try:
                return read_allele_names(labels)
            except InputError as error:
                raise InputError(f"among its labels, {error}; {_BY_POSITION}") from None
    return ()


def in_allele_order(value: Any, names: Sequence[str]) -> Any:
    """Return a labelled vector or matrix as lists in the order of the alleles, and others as is."""
    sides = labels_of(value)
    if not sides:
        return value
    value = as_pandas(value)
    if len(set(value.shape)) == 1:
        for axis, labels in enumerate(_with_both_sides(sides)):
            value = value.take(order_of(labels, names), axis=axis)
    # The columns of a game in groups follow the order of its rows, so those cannot be moved.
    elif sorted(sides[0]) == sorted(names) and sides[0] != list(names):
        raise InputError(f"it is not square, so its rows must be in the order {_listed(names)}")
    return read_list(value)


def order_of(labels: Iterable[Any], names: Sequence[str]) -> list[int]:
    """Return each allele's place among labels that name the alleles, or that number them."""
    texts = list(map(_label_text, labels))
    if sorted(texts) == sorted(names):
        return [texts.index(name) for name in names]
    if numbers := numbers_in(texts):
        return sorted(range(len(texts)), key=numbers.__getitem__)
    known = f"their names, {_listed(names)}" if names else "names that they have"
    raise InputError(
        f"its labels, {_listed(texts)}, are neither the alleles' numbers nor {known}; "
        f"{_BY_POSITION}"
    )


def _with_both_sides(sides: list[list[str]]) -> list[list[str]]:
    """Return a matrix's labels. A side that pandas numbered by default has those of the other."""
    named = [labels for labels in sides if not numbers_in(labels)]
    if not named:
        return sides
    default = list(map(str, range(len(named[0]))))
    sides = [named[0] if labels == default else labels for labels in sides]
    if sorted(sides[0]) != sorted(sides[-1]):
        raise InputError(
            f"its rows are labelled {_listed(sides[0])} and its columns {_listed(sides[-1])}, "
            f"and both must name the same alleles; {_BY_POSITION}"
        )
    return sides


def numbers_in(labels: Sequence[str]) -> list[int]:
    """Return the labels' numbers if they count the alleles, from 1 or from 0 as pandas does."""
    matches = map(_NUMBERED.fullmatch, labels)
    numbers = [int(match[1]) for match in matches if match]
    counts = (list(range(first, first + len(labels))) for first in (0, 1))
    return numbers if sorted(numbers) in counts else []


def as_pandas(value: Any) -> Any:
    """Return labelled data as pandas holds it. A list of Series is the rows of a DataFrame."""
    if hasattr(value, "to_pandas") and getattr(value, "ndim", 1) in (1, 2):
        return value.to_pandas()
    if isinstance(value, list | tuple) and value and all(hasattr(row, "iloc") for row in value):
        import pandas as pd

        return pd.DataFrame(list(value))
    return value


def _label_text(label: Any) -> str:
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(word for part in parts for word in str(part).split())


def _listed(labels: Sequence[str]) -> str:
    return shortened(", ".join(f"`{label}`" for label in labels), 80)
