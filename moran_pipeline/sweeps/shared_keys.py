"""What all points of a sweep share: matrices such as the payoffs, alleles' names, and formulas."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Simulation
from moran_pipeline.model.block import advantage_of, matrix_rows, payoffs_of
from moran_pipeline.model.parameters import MAX_N, MIN_N
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.model.reading.matrices import MATRICES
from moran_pipeline.model.selection.payoffs import PAYOFF_KINDS, Payoffs
from moran_pipeline.wording import format_bracketed, format_value, is_sequence, quoted, shortened

Values = Mapping[str, NDArray[Any]]

_KEYS = (*MATRICES, "allele_names", "formulas", "simulation")
_LONGEST_OUTLINE = 80


class Matrix:
    """A vector or a matrix. Where an entry is one of `formulas`, `numbers` has NaN."""

    def __init__(self, written: Sequence[Any]) -> None:
        """Take entries, or rows of them. Text is a formula."""
        self.written = written
        entries = np.array(written, dtype=object)
        self.formulas: dict[tuple[int, ...], Formula] = {}
        for index, entry in np.ndenumerate(entries):
            if isinstance(entry, str):
                self.formulas[index] = Formula.parse(entry)
                entries[index] = np.nan
        self.numbers = entries.astype(np.float64)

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


class SharedKeys:
    """The keys of a configuration that hold for all its points.

    Attributes
    ----------
    keys
        Those keys, as a resolved configuration has them.
    matrices
        Those of `MATRICES` that are given by their entries.
    advantage_form
        The name of the advantage, such as `linear`, which holds unless a matrix gives it.
    formulas
        The formula of each name. One comes after the formulas whose results it uses.
    is_stepwise
        Whether the mutation matrix is `stepwise`, for any number of alleles.
    uses, used
        The names that each formula and each matrix uses, and the set of all those names.
    simulation
        How the points that are too large to solve are estimated, if they are.
    """

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        """Take them from a resolved configuration, a model's parameters or a summary's record."""
        given = given or {}
        self.keys: dict[str, Any] = {} if "payoff" in given else {"advantage": "first"}
        self.keys |= {name: given[name] for name in _KEYS if given.get(name)}
        self.matrices = {key: Matrix(given[key]) for key in MATRICES if is_sequence(given.get(key))}
        advantage = given.get("advantage")
        self.advantage_form = advantage if isinstance(advantage, str) else "first"
        self.has_mutation_matrix = "mutation_matrix" in self.keys
        self.is_stepwise = given.get("mutation_matrix") == "stepwise"
        self.allele_names = tuple(self.keys.get("allele_names", ()))
        self.simulation = Simulation(**given["simulation"]) if "simulation" in self.keys else None
        texts = given.get("formulas", {})
        self.formulas = {name: Formula.parse(text) for name, text in texts.items()}
        self.entry_formulas = self.formulas_in(MATRICES)
        self.has_formulas = bool(self.formulas or self.entry_formulas)
        self.uses = {name: set(formula.names) for name, formula in self.formulas.items()}
        for key in self.matrices:
            self.uses[key] = {name for each in self.formulas_in([key]) for name in each.names}
        self.used: set[str] = set().union(*self.uses.values())

    def formulas_in(self, keys: Collection[str]) -> list[Formula]:
        """Return the distinct formulas in the matrices under some keys."""
        matrices = [matrix for key, matrix in self.matrices.items() if key in keys]
        found = (each for matrix in matrices for each in matrix.formulas.values())
        return list(dict.fromkeys(found))

    def entries(self, alleles: int) -> int:
        """Return how many numbers the matrices give a point."""
        written = sum(matrix.numbers.size for matrix in self.matrices.values())
        return written + alleles**2 if self.is_stepwise else written

    def payoffs(self, values: Values, count: int, alleles: int) -> Payoffs:
        """Return the payoffs of a block of `count` models, given the values of the names there."""
        for key, kind in PAYOFF_KINDS.items():
            if key in self.matrices and len(self.matrices[key].numbers) == alleles:
                return kind(self.matrices[key].at(values, count).reshape(count, alleles, -1))
        return payoffs_of({"advantage": self.advantage_form}, alleles, count)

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
        lines = {key: format_bracketed(self.keys[key]) for key in MATRICES if key in self.keys}
        if not self.formulas_in(["advantage"]):
            lines.pop("advantage", None)
        if self.allele_names:
            lines["allele_names"] = ", ".join(self.allele_names)
        lines = {name: shortened(text, _LONGEST_OUTLINE) for name, text in lines.items()}
        return lines | {name: f"= {formula.text}" for name, formula in self.formulas.items()}


def compute(name: str, formula: Formula, values: Values) -> NDArray[Any]:
    """Return the result of the formula for a name. That for `n` must be a population size."""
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
