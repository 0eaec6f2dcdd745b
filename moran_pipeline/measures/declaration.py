"""The one declaration of each measure, from which columns, attributes, labels and docs derive."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, permutations
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.laws.marginals import Laws, marginals_of
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.model.block import ModelBlock

Per = Literal["point", "allele", "pair", "ordered_pair"]
Values = NDArray[Any]
# Turns one model's laws into what a user's measure is given, which is defined in a higher layer.
Present = Callable[[Laws], Any]
Compute = TypeVar("Compute", bound=Callable[[Any], Values])

DEFAULT_GROUPS = ("moments", "divergence")
ALLELE_DIMENSIONS = ("allele", "other_allele")


@dataclass(frozen=True)
class Description:
    """What results record of a measure, which is all that reading and drawing them needs.

    `per` says whether it has a value for each point, allele, or pair of alleles. A `pair` is
    symmetric; an `ordered_pair` is NaN on its diagonal. `symbol` is TeX for axis labels, with <i>
    and <j> standing for alleles. A measure against a `reference` scheme has that in its name.
    """

    name: str
    group: str
    long_name: str
    symbol: str
    units: str
    per: Per
    reference: str = field(default="", kw_only=True)

    @property
    def variable(self) -> str:
        """The name in datasets and figures, which the measure shares with other references'."""
        return self.name.removesuffix(f"_{self.reference}") if self.reference else self.name

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions of alleles that the measure adds to those of the grid."""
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


def _costs_nothing(_: Workload) -> Cost:
    return Cost()


def _has_no_limit(_: Workload) -> None:
    return None


@dataclass(frozen=True)
class Measure(Description):
    """A measure that can be computed.

    `compute` takes what the measure `needs`: a `ModelBlock`, a `MarginalBlock`, a `LawBlock`, or
    for "either" the `Laws` as they are. It returns an array of `dtype` and of shape (models,),
    (models, m) or (models, m, m), as `per` says. `cost` is what the measure adds to that of the
    law, and `refusal` gives the reason why a point is past the measure's own limit, if it is.
    Beside the joint law, a `stand_in` is computed only if it is named. A user's measure has a
    `version`, which changes with its code.
    """

    needs: Needs | Literal["either"]
    compute: Callable[[Any], Values]
    dtype: type = np.float64
    cost: Callable[[Workload], Cost] = _costs_nothing
    refusal: Callable[[Workload], str | None] = _has_no_limit
    stand_in: bool = False
    version: str = ""

    def of(self, models: ModelBlock, laws: Laws | None, present: Present | None = None) -> Values:
        """Return the measure of a block. Its `laws` may be None if only the model is needed."""
        if self.needs == "model" or laws is None:
            return self.compute(models)
        if self.version:
            assert present is not None
            return self.compute(present(laws[row : row + 1]) for row in range(len(models)))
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
        needs: Needs | Literal["either"],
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


def groups(measures: Iterable[Description] | None = None) -> list[str]:
    """Return the names of the groups of some measures, or of all our own, in order."""
    return list(
        dict.fromkeys(m.group for m in (MEASURES.values() if measures is None else measures))
    )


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
