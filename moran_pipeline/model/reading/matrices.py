"""Reading the advantage, the payoffs and the mutation matrix, whose entries may be formulas."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import ADVANTAGES
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.model.reading.vectors import read_rows, read_square, read_vector
from moran_pipeline.numerals import read_number
from moran_pipeline.wording import is_sequence, quoted

EntryReader = Callable[[Any], float | str]

# Two numbers in a cell, or the first of them where YAML has cut `(3, 3)` at its comma.
_PAIR = re.compile(r"[^()]+,[^()]+|\([^()]+(,[^()]+\))?")
# A sum of probabilities that were rounded to three decimals may be this far off.
_ROUNDED_SUM = 5e-3


def read_entry(value: Any) -> float | str:
    """Return a number, or the text of a sound formula."""
    if not isinstance(value, str) or not value.strip():
        return read_number(value)
    with suppress(InputError):
        return read_number(value)
    return Formula.parse(value).text


def read_constant(value: Any) -> float:
    """Return a number, or the result of a formula that uses no names, such as `1/3`."""
    entry = read_entry(value)
    if not isinstance(entry, str):
        return entry
    formula = Formula.parse(entry)
    if formula.names:
        raise InputError(
            f"a number is needed, not {quoted(entry)}; only a sweep gives `{formula.names[0]}` "
            "a value"
        )
    return float(formula({}))


def read_advantage(value: Any, read: EntryReader = read_entry) -> str | tuple[Any, ...]:
    """Return an entry for each allele, or the name of a form in `ADVANTAGES`."""
    if not isinstance(value, str):
        return read_vector(value, read)
    name = value.strip().lower()
    if name not in ADVANTAGES:
        raise InputError(
            f"a list with a number for each allele is needed, or `first` or `linear`, not `{value}`"
        )
    return name


def read_payoff(value: Any, read: EntryReader = read_entry) -> tuple[tuple[Any, ...], ...]:
    """Return a square matrix."""
    rows = read_rows(value)
    if all(row and _is_pair(row[0]) for row in rows):
        raise InputError(
            "each cell has the payoffs of both players; give the row player's alone, "
            "as in [[3, 0], [5, 1]]"
        )
    return read_square(rows, read)


def _is_pair(entry: Any) -> bool:
    return is_sequence(entry) or (isinstance(entry, str) and bool(_PAIR.fullmatch(entry)))


def read_mutation_matrix(
    value: Any, read: EntryReader = read_entry
) -> str | tuple[tuple[Any, ...], ...]:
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
    matrix = read_square(without_diagonal, read)
    _refuse_transposed(_typical_values(rows))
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


def _refuse_transposed(matrix: Floats) -> None:
    """Refuse a stochastic matrix or a rate matrix that has a column for each parent."""
    size = np.abs(matrix).max()
    for total in (1, 0):
        columns_off = np.abs(matrix.sum(axis=0) - total).max()
        rows_off = np.abs(matrix.sum(axis=1) - total).max()
        # Rare mutation leaves every sum close to the total, so the two are compared.
        columns_fit_better = rows_off > max(100 * columns_off, 1e-14 * size)
        if columns_fit_better and columns_off <= _ROUNDED_SUM * size:
            raise InputError(
                f"its columns sum to {total} and its rows do not, so it is transposed; "
                "row c must hold the mutations from allele c"
            )


# The keys whose entries may be formulas.
MATRICES: dict[str, Callable[..., Any]] = {
    "advantage": read_advantage,
    "payoff": read_payoff,
    "mutation_matrix": read_mutation_matrix,
}
