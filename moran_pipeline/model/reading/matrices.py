"""Reading the advantage, the payoffs and the mutation matrix: entries, a file or a function."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import ADVANTAGES
from moran_pipeline.model.reading.entries import Entries, GroupFormulas, Matrix, refuse_transposed
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.model.reading.functions import IN_FILE, UserFunction
from moran_pipeline.model.reading.matrix_files import BOTH_PLAYERS, is_matrix_file, read_matrix_file
from moran_pipeline.model.reading.vectors import (
    MAX_ALLELES,
    MIN_ALLELES,
    AlleleOrder,
    is_by_allele,
    read_rows,
    read_vector,
    split_entries,
)
from moran_pipeline.model.selection.groups import players_of
from moran_pipeline.numerals import read_argument, read_number
from moran_pipeline.text import user_path
from moran_pipeline.wording import counted, is_sequence, quoted

# Two numbers in a cell, or the first of them where YAML has cut `(3, 3)` at its comma.
_PAIR = re.compile(r"[^()]+,[^()]+|\([^()]+(,[^()]+\))?")


def read_entry(value: Any) -> float | str:
    """Return a number, or the text of a sound formula."""
    if not isinstance(value, str) or not value.strip():
        return read_number(value)
    with suppress(InputError):
        return read_number(value)
    return Formula.parse(value).text


def is_function(value: Any) -> bool:
    """Return whether a value is a function, or text or a path that names one in a file."""
    if isinstance(value, str | os.PathLike):
        return bool(IN_FILE.fullmatch(os.fspath(value).strip()))
    return callable(value)


def read_written(key: str, value: Any) -> Any:
    """Return what is written under one of `MATRICES`. A file or a function is read later."""
    if is_function(value) or is_matrix_file(value):
        return value
    return MATRICES[key](value)


def in_order(key: str, value: Any, order: AlleleOrder, folder: Path = Path()) -> Any:
    """Return a value without labels, in the order of the alleles. A file is read from `folder`."""
    if is_function(value):
        return value
    if is_matrix_file(value) and key != "advantage":
        value = read_matrix_file(folder / user_path(os.fspath(value).strip()))
    elif isinstance(value, str) and key == "payoff" and ":" in value:
        value = _split_formulas(value)
    if not is_by_allele(value):
        return order.of_labelled(value)
    by_allele = order.of_mapping(value)
    is_of_groups = key == "payoff" and not any(map(is_sequence, by_allele.values()))
    return by_allele if is_of_groups else list(by_allele.values())


def read_entries(key: str, value: Any, order: AlleleOrder, folder: Path = Path()) -> Entries | str:
    """Return what is given under one of `MATRICES`, which may be a name such as `stepwise`."""
    if callable(value):
        return UserFunction(key, value, order)
    if is_function(value):
        return UserFunction.in_file(key, os.fspath(value).strip(), order, folder)
    plain = in_order(key, value, order, folder)
    if is_matrix_file(value):
        written = read_argument(os.fspath(value), MATRICES[key], plain)
    else:
        written = MATRICES[key](plain)
    return written if isinstance(written, str) else entries_of(written, order.names)


def entries_of(written: Any, allele_names: Sequence[str]) -> Entries:
    """Return the entries of a list, of rows, or of a formula for each allele."""
    return GroupFormulas(written, allele_names) if isinstance(written, Mapping) else Matrix(written)


def _split_formulas(text: str) -> dict[str, str]:
    """Return the formulas in text such as `C: b - c; D: b`."""
    text = text.strip().removeprefix("{").removesuffix("}").replace("\n", ";")
    formulas = {}
    for part in filter(None, split_entries(text, separators=";,")):
        name, colon, formula = (piece.strip(" '\"") for piece in part.partition(":"))
        if not colon or name in formulas:
            raise InputError(f"write each allele once, as in `C: b - c; D: b`, not {quoted(part)}")
        formulas[name] = formula
    return formulas


def read_advantage(value: Any) -> str | tuple[Any, ...]:
    """Return an entry for each allele, or the name of a form in `ADVANTAGES`."""
    if not isinstance(value, str):
        return read_vector(value, read_entry)
    name = value.strip().lower()
    if name not in ADVANTAGES:
        raise InputError(
            f"a list with a number for each allele is needed, or `first` or `linear`, not `{value}`"
        )
    return name


def read_payoff(value: Any) -> tuple[tuple[Any, ...], ...] | dict[Any, Any]:
    """Return a row for each allele, or else a formula for what each gets in a group."""
    if isinstance(value, str) and ":" in value:
        value = _split_formulas(value)
    if is_by_allele(value):
        return _read_by_allele(value)
    rows = read_rows(value)
    if all(row and _is_pair(row[0]) for row in rows):
        raise InputError(BOTH_PLAYERS)
    widths = set(map(len, rows))
    is_of_groups = len(widths) == 1 and players_of(len(rows), *widths)
    return _read_table(rows, len(rows[0]) if is_of_groups else len(rows))


def _read_table(rows: Sequence[Sequence[Any]], width: int) -> tuple[tuple[Any, ...], ...]:
    """Return the entries of some rows, which must all have this `width`."""
    matrix = []
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(
                f"row {number} has {counted(len(row), 'value')}, but the matrix has "
                f"{len(rows)} rows and must be square"
            )
        entries = [
            read_argument(f"row {number}, column {column}", read_entry, entry)
            for column, entry in enumerate(row, 1)
        ]
        matrix.append(tuple(entries))
    return tuple(matrix)


def _read_by_allele(value: Mapping[Any, Any]) -> dict[Any, Any]:
    if not MIN_ALLELES <= len(value) <= MAX_ALLELES:
        raise InputError(f"a formula is needed for each of {MIN_ALLELES} to {MAX_ALLELES} alleles")
    if all(map(is_sequence, value.values())):
        return dict(value)
    return {key: read_argument(str(key), read_entry, entry) for key, entry in value.items()}


def _is_pair(entry: Any) -> bool:
    return is_sequence(entry) or (isinstance(entry, str) and bool(_PAIR.fullmatch(entry)))


def read_mutation_matrix(value: Any) -> str | tuple[tuple[Any, ...], ...]:
    """Return `stepwise`, or a square matrix with 0 in place of its diagonal."""
    if isinstance(value, str) and not re.search("[0-9,;]", value):
        if value.strip().lower() != "stepwise":
            raise InputError(
                f"a list of rows is needed, one for each allele, or `stepwise`, not {quoted(value)}"
            )
        return "stepwise"
    rows = read_rows(value)
    without_diagonal = [
        [0.0 if allele == parent else entry for allele, entry in enumerate(row)]
        for parent, row in enumerate(rows)
    ]
    matrix = _read_table(without_diagonal, len(rows))
    refuse_transposed(_typical_values(rows))
    return matrix


def _typical_values(rows: Sequence[Sequence[Any]]) -> Floats:
    """Return a matrix's numbers, with a small value of its own for each name in its formulas."""
    matrix = np.zeros((len(rows), len(rows)))
    values: dict[str, float] = {}
    for parent, allele in np.ndindex(matrix.shape):
        # The diagonal may hold anything, such as `-`.
        with suppress(InputError):
            entry = read_entry(rows[parent][allele])
            if isinstance(entry, str):
                formula = Formula.parse(entry)
                for name in formula.names:
                    values.setdefault(name, 0.01 / math.sqrt(len(values) + 2))
                entry = float(formula(values))
            matrix[parent, allele] = entry
    return matrix


# The keys whose entries may be formulas.
MATRICES: dict[str, Callable[[Any], Any]] = {
    "advantage": read_advantage,
    "payoff": read_payoff,
    "mutation_matrix": read_mutation_matrix,
}
