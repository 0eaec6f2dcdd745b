"""What all points of a sweep share: matrices such as the payoffs, alleles' names, and formulas."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import advantage_of, matrix_rows, payoff_rows
from moran_pipeline.model.parameters import MAX_N, MIN_N
from moran_pipeline.sweeps.formula import Formula
from moran_pipeline.wording import format_bracketed, format_value, quoted

Entry = float | Formula
Values = Mapping[str, NDArray[Any]]

# The keys whose entries may be formulas.
MATRICES = ("advantage", "payoff", "mutation_matrix")
_LONGEST_OUTLINE = 80


class Matrix:
    """A vector or a matrix. It has NaN among its `numbers` where it has one of its `formulas`."""

    def __init__(self, entries: Iterable[Any]) -> None:
        """Take entries, or rows of them. Text is a formula."""
        array = np.array(entries, dtype=object)
        self.numbers = np.full(array.shape, np.nan)
        self.formulas: dict[tuple[int, ...], Formula] = {}
        for index, entry in np.ndenumerate(array):
            if isinstance(entry, Formula):
                self.formulas[index] = entry
            elif isinstance(entry, str):
                self.formulas[index] = Formula.parse(entry)
            else:
                self.numbers[index] = entry

    @property
    def written(self) -> list[Any]:
        """The entries as a configuration has them."""
        entries = self.numbers.astype(object)
        for index, formula in self.formulas.items():
            entries[index] = formula.text
        return list(entries.tolist())

    def at(self, values: Values, count: int) -> Floats:
        """Return the numbers at `count` points, given the values of the names there."""
        numbers = np.broadcast_to(self.numbers, (count, *self.numbers.shape))
        if not self.formulas:
            return numbers
        numbers = numbers.copy()
        by_entry = np.moveaxis(numbers, 0, -1)
        results = {formula: formula(values) for formula in set(self.formulas.values())}
        for index, formula in self.formulas.items():
            by_entry[index] = results[formula]
        return numbers


@dataclass(frozen=True, eq=False)
class Shared:
    """The keys of a configuration that hold for all its points.

    Attributes
    ----------
    matrices
        Those of `MATRICES` that are given.
    advantage_form
        Gives the advantage for any number of alleles that no matrix is for.
    formulas
        By the name that each computes, and after those whose results it uses.
    is_stepwise
        Whether the mutation matrix is `stepwise`, for any number of alleles.
    """

    matrices: Mapping[str, Matrix] = field(default_factory=dict)
    advantage_form: str = "first"
    allele_names: tuple[str, ...] = ()
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    is_stepwise: bool = False

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any]) -> Self:
        """Return what the keys of a resolved configuration, or a model's parameters, give."""
        given = {name: keys[name] for name in MATRICES if keys.get(name) is not None}
        named = {name: form for name, form in given.items() if isinstance(form, str)}
        matrices = {name: Matrix(given[name]) for name in given if name not in named}
        formulas = {name: Formula.parse(text) for name, text in keys.get("formulas", {}).items()}
        names = tuple(keys.get("allele_names") or ())
        form = named.get("advantage", "first")
        return cls(matrices, form, names, formulas, is_stepwise="mutation_matrix" in named)

    @property
    def keys(self) -> dict[str, Any]:
        """The keys from which `from_keys` gives this again."""
        keys: dict[str, Any] = {name: matrix.written for name, matrix in self.matrices.items()}
        if self._scaled is None:
            keys["advantage"] = self.advantage_form
        if self.is_stepwise:
            keys["mutation_matrix"] = "stepwise"
        if self.allele_names:
            keys["allele_names"] = list(self.allele_names)
        if self.formulas:
            keys["formulas"] = {name: formula.text for name, formula in self.formulas.items()}
        return keys

    @property
    def is_only_advantage(self) -> bool:
        """Whether there is nothing but an advantage in numbers, as in the paper's model."""
        return self.keys.keys() == {"advantage"} and not self.has_formulas

    @property
    def has_formulas(self) -> bool:
        """Whether anything is computed from the axes."""
        return bool(self.formulas or self.entry_formulas)

    @cached_property
    def entry_formulas(self) -> list[Formula]:
        """The distinct formulas in the matrices."""
        return self.formulas_in(self.matrices)

    def formulas_in(self, keys: Collection[str]) -> list[Formula]:
        """Return the distinct formulas in the matrices under some keys."""
        matrices = [matrix for key, matrix in self.matrices.items() if key in keys]
        found = (each for matrix in matrices for each in matrix.formulas.values())
        return list(dict.fromkeys(found))

    @property
    def has_mutation_matrix(self) -> bool:
        """Whether a mutation matrix is given, in numbers or by name."""
        return self.is_stepwise or "mutation_matrix" in self.matrices

    def entries(self, alleles: int) -> int:
        """Return how many numbers the matrices give a point."""
        written = sum(matrix.numbers.size for matrix in self.matrices.values())
        return written + alleles**2 if self.is_stepwise else written

    @property
    def _scaled(self) -> Matrix | None:
        return self.matrices.get("payoff") or self.matrices.get("advantage")

    def payoff(self, values: Values, count: int, alleles: int) -> Floats:
        """Return the `payoff` of a block of `count` models, given the values of the names there."""
        if self._scaled is None or len(self._scaled.numbers) != alleles:
            return payoff_rows(advantage_of(alleles, self.advantage_form), count)
        return self._scaled.at(values, count).reshape(count, alleles, -1)

    def mutation_matrix(self, values: Values, count: int, alleles: int) -> Floats | None:
        """Return the `mutation_matrix` of such a block."""
        if self.is_stepwise:
            return matrix_rows("stepwise", alleles, count)
        matrix = self.matrices.get("mutation_matrix")
        return matrix.at(values, count) if matrix else None

    def advantage(self, alleles: int) -> tuple[float, ...]:
        """Return the advantage that all points have. It is NaN in a game, and for a formula."""
        if "payoff" in self.matrices:
            return (np.nan,) * alleles
        if "advantage" in self.matrices:
            return tuple(self.matrices["advantage"].numbers.tolist())
        return advantage_of(alleles, self.advantage_form)

    def compute(self, name: str, values: Values) -> NDArray[Any]:
        """Return the result of one of `formulas`. That for `n` must be a population size."""
        formula = self.formulas[name]
        result = formula(values)
        if name != "n":
            return result
        whole = np.rint(result)
        is_size = np.isclose(result, whole, rtol=1e-13, atol=0)
        is_size &= (whole >= MIN_N) & (whole <= MAX_N)
        if not is_size.all():
            raise InputError(
                f"{quoted(formula.text)} gives {format_value(result[~is_size][0])}, "
                f"and a whole number from {MIN_N} to {MAX_N:,} is needed"
            )
        return np.asarray(whole.astype(np.int64))

    @cached_property
    def uses(self) -> dict[str, set[str]]:
        """The names that are used by each of `formulas`, and by each matrix."""
        uses = {name: set(formula.names) for name, formula in self.formulas.items()}
        for name, matrix in self.matrices.items():
            uses[name] = {used for each in matrix.formulas.values() for used in each.names}
        return uses

    def with_sources(self, names: Collection[str]) -> set[str]:
        """Return some names, or keys of matrices, with all that they are computed from."""
        found = set(names)
        for name in reversed(self.uses):
            if name in found:
                found |= self.uses[name]
        return found

    @cached_property
    def outline(self) -> dict[str, str]:
        """A line on each key but a plain advantage."""
        lines = {}
        for name, matrix in self.matrices.items():
            if name != "advantage" or matrix.formulas:
                lines[name] = format_bracketed(matrix.written)
        if self.is_stepwise:
            lines["mutation_matrix"] = "stepwise"
        if self.allele_names:
            lines["allele_names"] = ", ".join(self.allele_names)
        lines = {name: _shortened(text) for name, text in lines.items()}
        return lines | {name: f"= {formula.text}" for name, formula in self.formulas.items()}


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_OUTLINE else text[: _LONGEST_OUTLINE - 1] + "…"
