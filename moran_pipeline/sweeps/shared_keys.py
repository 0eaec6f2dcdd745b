"""What all points of a sweep share: matrices such as the payoffs, alleles' names, and formulas."""

from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Simulation
from moran_pipeline.model.block import advantage_of, named_form, payoffs_from
from moran_pipeline.model.parameters import PAYOFF_KEYS, SIZES
from moran_pipeline.model.reading.entries import Entries, Matrix, Values
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.model.reading.matrices import MATRICES, entries_of
from moran_pipeline.model.selection.groups import count_payoffs
from moran_pipeline.model.selection.payoffs import Payoffs
from moran_pipeline.sweeps.function_values import FunctionValues
from moran_pipeline.wording import format_value, quoted, shortened

# What planning finds out, and results record beside the keys of the configuration.
PLANNED_KEYS = ("functions", "measure_arguments")
_KEYS = (*MATRICES, "allele_names", "formulas", "simulation", *PLANNED_KEYS)
_NAMED_FORMS = ("first", "linear", "stepwise")
_LONGEST_OUTLINE = 80


class SharedKeys:
    """The keys of a configuration that hold for all its points.

    Attributes
    ----------
    keys
        Those keys, as a resolved configuration has them.
    matrices
        Those of `MATRICES` that are given, unless by a name such as `stepwise`.
    advantage_form
        The name of the advantage, such as `linear`, which holds unless a matrix gives it.
    formulas
        The formula of each name. One comes after the formulas whose results it uses.
    is_stepwise
        Whether the mutation matrix is `stepwise`, for any number of alleles.
    measure_arguments
        The names that a user's measures take as arguments.
    uses, used
        The names that each formula and each matrix uses, and all that those or the measures use.
    simulation
        How the points that are too large to solve are estimated, if they are.
    """

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        """Take them from a resolved configuration, a model's parameters or a summary's record."""
        given = given or {}
        self.allele_names = tuple(given.get("allele_names") or ())
        self.matrices: dict[str, Entries] = {}
        for key in MATRICES:
            if key in given and given[key] not in _NAMED_FORMS:
                self.matrices[key] = self._entries(
                    given[key], given.get("functions", {}).get(key, {})
                )
        self.keys: dict[str, Any] = {} if "payoff" in given else {"advantage": "first"}
        self.keys |= {name: given[name] for name in _KEYS if given.get(name)}
        self.keys |= {key: entries.written for key, entries in self.matrices.items()}
        self.advantage_form = "linear" if given.get("advantage") == "linear" else "first"
        self.has_mutation_matrix = "mutation_matrix" in self.keys
        self.is_stepwise = given.get("mutation_matrix") == "stepwise"
        self.simulation = Simulation(**given["simulation"]) if "simulation" in self.keys else None
        texts = given.get("formulas", {})
        self.formulas = {name: Formula.parse(text) for name, text in texts.items()}
        self.measure_arguments: list[str] = list(given.get("measure_arguments", ()))
        self.uses = {name: set(formula.names) for name, formula in self.formulas.items()}
        self.uses |= {key: set(entries.names) for key, entries in self.matrices.items()}
        self.used: set[str] = set(self.measure_arguments).union(*self.uses.values())
        self.has_formulas = bool(self.formulas or self.used)

    def _entries(self, written: Any, record: Mapping[str, Any]) -> Entries:
        if isinstance(written, Entries):
            return written
        if isinstance(written, str):
            return FunctionValues(written, **record)
        return entries_of(written, self.allele_names)

    @property
    def functions(self) -> dict[str, FunctionValues]:
        """Those of `matrices` that a user's function has computed."""
        return {
            key: each for key, each in self.matrices.items() if isinstance(each, FunctionValues)
        }

    def look_in(self, folder: Path) -> None:
        """Read the values of functions from this folder, since another process called them."""
        for function in self.functions.values():
            function.look_in(folder)

    def varies(self, keys: Collection[str] = MATRICES) -> bool:
        """Return whether any of the matrices under some keys is computed from names."""
        return any(self.uses.get(key) for key in keys)

    def entries(self, alleles: int, players: int) -> int:
        """Return at most how many numbers the matrices give a point."""
        count = count_payoffs(players, alleles) if "payoff" in self.matrices else alleles
        return count + alleles**2 if self.has_mutation_matrix else count

    def payoffs(self, values: Values, count: int, alleles: int) -> Payoffs:
        """Return the payoffs of a block of `count` models, given the values of the names there."""
        for key in PAYOFF_KEYS:
            if key in self.matrices and self.matrices[key].alleles in (None, alleles):
                return payoffs_from(self.matrices[key].at(values, count))
        return payoffs_from(named_form("advantage", self.advantage_form, alleles, count))

    def mutation_matrix(self, values: Values, count: int, alleles: int) -> Floats | None:
        """Return the `mutation_matrix` of such a block."""
        if self.is_stepwise:
            return named_form("mutation_matrix", "stepwise", alleles, count)
        matrix = self.matrices.get("mutation_matrix")
        return matrix.at(values, count) if matrix else None

    def advantage(self, alleles: int) -> tuple[float, ...]:
        """Return the advantage that all points have. It is NaN in a game, and where computed."""
        given = self.matrices.get("advantage")
        if isinstance(given, Matrix):
            return tuple(given.numbers.tolist())
        if given or "payoff" in self.matrices:
            return (np.nan,) * alleles
        return advantage_of(alleles, self.advantage_form)

    @property
    def computed_advantage(self) -> Entries | None:
        """The advantage, if formulas or a function give it."""
        given = self.matrices.get("advantage")
        return None if isinstance(given, Matrix) and not given.formulas else given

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
        lines = {key: entries.text for key, entries in self.matrices.items()}
        if not self.computed_advantage:
            lines.pop("advantage", None)
        if self.is_stepwise:
            lines["mutation_matrix"] = "stepwise"
        if self.allele_names:
            lines["allele_names"] = ", ".join(self.allele_names)
        lines = {name: shortened(text, _LONGEST_OUTLINE) for name, text in lines.items()}
        return lines | {name: f"= {formula.text}" for name, formula in self.formulas.items()}


def compute(name: str, formula: Formula, values: Values) -> NDArray[Any]:
    """Return the result of the formula for a name. That for a size must be a whole number."""
    result = formula(values)
    if name not in SIZES:
        return result
    least, most = SIZES[name]
    whole = np.rint(result)
    is_size = np.isclose(result, whole, rtol=1e-13, atol=0)
    is_size &= (whole >= least) & (whole <= most)
    if not is_size.all():
        raise InputError(
            f"{quoted(formula.text)} gives {format_value(result[~is_size][0])}, "
            f"and a whole number from {least} to {most:,} is needed"
        )
    return np.asarray(whole.astype(np.int64))
