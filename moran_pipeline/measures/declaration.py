"""The one declaration of each measure, from which columns, attributes, labels and docs derive."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.block import Cost, LawBlock, Workload
from moran_pipeline.laws.marginals import marginals_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.numbers import is_sequence, quoted

Per = Literal["point", "allele", "pair", "ordered_pair"]
Needs = Literal["model", "marginals", "joint"]
Values = NDArray[Any]
Compute = TypeVar("Compute", bound=Callable[[Any], Values])

DEFAULT_GROUPS = ("moments", "divergence")
ALLELE_DIMENSIONS = ("allele", "other_allele")


@dataclass(frozen=True)
class Description:
    """What results record of a measure, which is all that reading and drawing them needs.

    `per` says whether it has a value for each point, allele, or pair of alleles. A `pair` is
    symmetric; an `ordered_pair` is NaN on its diagonal. `symbol` is TeX for axis labels, with <i>
    and <j> standing for alleles.
    """

    name: str
    group: str
    long_name: str
    symbol: str
    units: str
    per: Per

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions that the measure adds to those of the grid."""
        return ALLELE_DIMENSIONS[: {"point": 0, "allele": 1}.get(self.per, 2)]

    def columns(self, alleles: int) -> dict[str, tuple[int, ...]]:
        """Map the name of each of the measure's table columns to its allele indices, from 0."""
        indices: dict[Per, Iterable[tuple[int, ...]]] = {
            "point": [()],
            "allele": [(i,) for i in range(alleles)],
            "pair": combinations_with_replacement(range(alleles), 2),
            "ordered_pair": permutations(range(alleles), 2),
        }
        return {self.column(at): at for at in indices[self.per]}

    def column(self, alleles: tuple[int, ...]) -> str:
        """Return the name of the column that holds the value for alleles at these indices."""
        at = sorted(alleles) if self.per == "pair" else alleles
        return self.name + "".join(f"_{i + 1}" for i in at)


@dataclass(frozen=True)
class Measure(Description):
    """A measure that can be computed.

    `compute` takes what the measure `needs`: a `ModelBlock`, a `MarginalBlock` or a `LawBlock`. It
    returns an array of `dtype` and of shape (models,), (models, m) or (models, m, m), as `per`
    says. `cost` is what the measure adds to that of the law, and `refusal` gives the reason why a
    point is past the measure's own limit, if it is.
    """

    needs: Needs
    compute: Callable[[Any], Values]
    dtype: type = np.float64
    cost: Callable[[Workload], Cost] = lambda _: Cost()
    refusal: Callable[[Workload], str | None] = lambda _: None

    def of(self, models: ModelBlock, laws: LawBlock | None) -> Values:
        """Return the measure of a block. Its `laws` may be None if only the model is needed."""
        if self.needs == "model" or laws is None:
            return self.compute(models)
        return self.compute(marginals_of(laws) if self.needs == "marginals" else laws)


MEASURES: dict[str, Measure] = {}


class Group(NamedTuple):
    """The measures that share a dataset."""

    name: str

    def measure(
        self,
        long_name: str,
        symbol: str,
        *,
        needs: Needs,
        units: str = "1",
        per: Per = "point",
        **others: Any,
    ) -> Callable[[Compute], Compute]:
        """Declare a function as the measure of its name. Its docstring is the definition."""

        def declare(compute: Compute) -> Compute:
            MEASURES[compute.__name__] = Measure(
                compute.__name__, self.name, long_name, symbol, units, per, needs, compute, **others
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
            raise InputError(f"the name of a measure or group is needed, not {quoted(name)}")
        if (plain := name.strip().lower()) not in known:
            raise InputError(f"unknown measure `{name}`; {did_you_mean(name, known)}")
        wanted.add(plain)
    return tuple(entry for entry in MEASURES.values() if wanted & {entry.name, entry.group})


def from_columns(measure: Description, column: Callable[[str], Values], alleles: int) -> Values:
    """Fold a measure's table columns back into an array with its allele dimensions."""
    columns = {index: column(name) for name, index in measure.columns(alleles).items()}
    first = next(iter(columns.values()))
    shape = (len(first),) + (alleles,) * len(measure.dimensions)
    array = np.full(shape, np.nan if measure.per == "ordered_pair" else 0, first.dtype)
    for index, values in columns.items():
        for place in {index, index[::-1]} if measure.per == "pair" else {index}:
            np.moveaxis(array, 0, -1)[place] = values
    return array


def as_columns(measure: Description, values: Values) -> dict[str, Values]:
    """Spread a measure's allele dimensions over table columns such as `covariance_1_2`."""
    columns = measure.columns(values.shape[-1])
    return {name: np.moveaxis(values, 0, -1)[index] for name, index in columns.items()}
