"""The one declaration of each measure, from which columns, attributes, labels and docs derive."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.cost import Cost, Shape
from moran_pipeline.model.numbers import describe, is_sequence

Per = Literal["point", "allele", "pair", "ordered_pair"]
Values = NDArray[Any]
Compute = TypeVar("Compute", bound=Callable[[LawBlock], Values])

DEFAULT_GROUPS = ("moments", "divergence")


@dataclass(frozen=True)
class Measure:
    """A function of a block of laws, with what files and figures say about it.

    `compute` returns an array of shape (models,), (models, m) or (models, m, m), as `per` says. A
    `pair` is symmetric; an `ordered_pair` is NaN on its diagonal. `symbol` is TeX for axis labels,
    with <i> and <j> standing for alleles. `cost` is what the measure adds to that of the law, and
    `refusal` gives the reason why a point is past the measure's own limit, if it is.
    """

    name: str
    group: str
    long_name: str
    symbol: str
    units: str
    per: Per
    definition: str
    compute: Callable[[LawBlock], Values]
    cost: Callable[[Shape], Cost] | None
    refusal: Callable[[Shape], str | None] | None

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions that the measure adds to those of the grid."""
        return ("allele", "other_allele")[: {"point": 0, "allele": 1}.get(self.per, 2)]

    def columns(self, alleles: int) -> dict[str, tuple[int, ...]]:
        """Map the name of each of the measure's table columns to its allele indices, from 0."""
        indices: dict[Per, Iterable[tuple[int, ...]]] = {
            "point": [()],
            "allele": [(i,) for i in range(alleles)],
            "pair": combinations_with_replacement(range(alleles), 2),
            "ordered_pair": permutations(range(alleles), 2),
        }
        return {self.name + "".join(f"_{i + 1}" for i in at): at for at in indices[self.per]}


MEASURES: dict[str, Measure] = {}


def measure(
    long_name: str,
    symbol: str,
    *,
    units: str = "1",
    per: Per = "point",
    cost: Callable[[Shape], Cost] | None = None,
    refusal: Callable[[Shape], str | None] | None = None,
) -> Callable[[Compute], Compute]:
    """Declare a measure. It takes its function's name, and its docstring as the definition.

    Its group is the name of the function's file, or of the folder below `measures` that holds it.
    """

    def declare(compute: Compute) -> Compute:
        name, group = compute.__name__, compute.__module__.split(".")[2]
        definition = " ".join((inspect.getdoc(compute) or "").split())
        MEASURES[name] = Measure(
            name, group, long_name, symbol, units, per, definition, compute, cost, refusal
        )
        return compute

    return declare


def groups() -> list[str]:
    """Return the names of the groups, in order."""
    return list(dict.fromkeys(entry.group for entry in MEASURES.values()))


def select_measures(names: str | Iterable[str]) -> tuple[Measure, ...]:
    """Return the measures that names of groups and of single measures ask for, in fixed order."""
    wanted = set()
    known = [*groups(), *MEASURES]
    for name in names if is_sequence(names) else [names]:
        if not isinstance(name, str):
            raise InputError(f"the name of a measure or group is needed, not {describe(name)}")
        if (plain := name.strip().lower()) not in known:
            raise InputError(f"unknown measure `{name}`; {did_you_mean(name, known)}")
        wanted.add(plain)
    return tuple(entry for entry in MEASURES.values() if wanted & {entry.name, entry.group})


def as_columns(values: dict[str, Values], alleles: int) -> dict[str, Values]:
    """Spread measures with allele dimensions over table columns such as `covariance_1_2`."""
    return {
        column: np.moveaxis(array, 0, -1)[index]
        for name, array in values.items()
        for column, index in MEASURES[name].columns(alleles).items()
    }
