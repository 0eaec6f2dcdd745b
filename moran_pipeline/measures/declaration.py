"""How a measure is declared. Its columns, labels and entry in the manual follow from that."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import combinations_with_replacement, permutations
from typing import Any, Literal, NamedTuple, Self, TypeVar, get_args

import numpy as np

from moran_pipeline.arrays import Values
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.model.block import ModelBlock

Per = Literal["point", "allele", "pair", "ordered_pair"]
Compute = TypeVar("Compute", bound=Callable[[Any], Values])

DEFAULT_GROUPS = ("moments", "divergence")
ALLELE_DIMENSIONS = ("allele", "other_allele")
# The standard error of `variance` is `variance_se`.
ERROR_SUFFIX = "_se"
_IN_ORDER = get_args(Needs)


@dataclass(frozen=True)
class Description:
    """What results record of a measure, which is all that reading and drawing them needs.

    Attributes
    ----------
    variable
        Its name in datasets and figures.
    symbol
        TeX for axis labels, in which <i> and <j> stand for alleles.
    per
        Whether it has a value for each point, allele, or pair of alleles. A `pair` is symmetric,
        and an `ordered_pair` is NaN on its diagonal.
    reference
        The scheme that it is measured against, if any. A variable has one measure for each.
    """

    variable: str
    group: str
    long_name: str
    symbol: str
    units: str
    per: Per
    reference: str = field(default="", kw_only=True)

    @property
    def name(self) -> str:
        """The name that tables use, such as `total_variation_vs_III`."""
        if self.reference:
            return f"{self.variable}_{self.reference}"
        return self.variable

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions of alleles that the measure adds to those of the grid."""
        return ALLELE_DIMENSIONS[: {"point": 0, "allele": 1}.get(self.per, 2)]

    def columns(self, alleles: int) -> Mapping[str, tuple[int, ...]]:
        """Map the name of each of the measure's table columns to its allele indices, from 0."""
        return _columns(self.name, self.per, alleles)

    def column(self, alleles: tuple[int, ...]) -> str:
        """Return the name of the column that holds the value for alleles at these indices."""
        return _column(self.name, sorted(alleles) if self.per == "pair" else alleles)

    def to_record(self) -> dict[str, str]:
        """Return the description as a summary's footer holds it."""
        keys = ("name", "group", "long_name", "symbol", "units", "per", "reference")
        return {key: getattr(self, key) for key in keys}

    @staticmethod
    def from_record(name: str, reference: str, **others: Any) -> "Description":
        """Return the description that `to_record` gave."""
        variable = name.removesuffix(f"_{reference}") if reference else name
        return Description(variable, reference=reference, **others)


@lru_cache(maxsize=256)
def _columns(name: str, per: Per, alleles: int) -> Mapping[str, tuple[int, ...]]:
    indices: dict[Per, Iterable[tuple[int, ...]]] = {
        "point": [()],
        "allele": [(i,) for i in range(alleles)],
        "pair": combinations_with_replacement(range(alleles), 2),
        "ordered_pair": permutations(range(alleles), 2),
    }
    return {_column(name, at): at for at in indices[per]}


def _column(name: str, alleles: Iterable[int]) -> str:
    return name + "".join(f"_{i + 1}" for i in alleles)


def no_cost(_: Workload) -> Cost:
    """Return the cost of a measure that adds nothing to that of its law."""
    return Cost()


def _has_no_limit(_: Workload) -> None:
    return None


@dataclass(frozen=True)
class Measure(Description):
    """A measure that can be computed.

    Attributes
    ----------
    needs, compute
        `compute` takes a `ModelBlock` if the measure needs the model, `Laws` if it needs the
        marginals, and a `ProbabilityTable` if it needs the joint law. It returns an array of
        `dtype` and of shape (models,), (models, m) or (models, m, m), as `per` says.
    cost
        What the measure adds to the cost of the law.
    refusal
        Returns the reason why a point is too large for this measure, or None.
    stand_in
        Whether it replaces a measure that needs the joint law. Its group then includes it only if
        the joint law is not computed.
    assumes_law
        Whether it has a meaning only if there is a stationary law, though it needs only the model.
    arguments
        The names of a user's own whose values it takes. `given` supplies those.
    """

    needs: Needs
    compute: Callable[[Any], Values]
    dtype: type = np.float64
    cost: Callable[[Workload], Cost] = no_cost
    refusal: Callable[[Workload], str | None] = _has_no_limit
    stand_in: bool = False
    assumes_law: bool = False
    arguments: tuple[str, ...] = ()

    def given(self, values: Sequence[Any]) -> Self:
        """Return the measure at some values of its `arguments`."""
        arguments = dict(zip(self.arguments, values, strict=True))
        compute: Callable[..., Values] = self.compute
        return replace(self, compute=partial(compute, values=arguments))

    @property
    def needs_laws(self) -> bool:
        """Whether it needs the marginals or the joint law, and not only the model."""
        return self.needs != "model"

    @property
    def is_of_equilibrium(self) -> bool:
        """Whether the model must have a stationary law."""
        return self.needs_laws or self.assumes_law

    @property
    def has_limits(self) -> bool:
        """Whether it may be too large for a model whose law is not."""
        return self.cost is not no_cost or self.refusal is not _has_no_limit

    def follows_from(self, computed: Needs) -> bool:
        """Return whether what is `computed` at a point is enough for this measure."""
        return _IN_ORDER.index(self.needs) <= _IN_ORDER.index(computed)

    def of_models(self, models: ModelBlock) -> Values:
        """Return the values of a measure that needs no law."""
        return self.compute(models)

    def of(self, laws: Laws) -> Values:
        """Return the measure of some laws."""
        if self.needs == "model":
            return self.of_models(laws.models)
        return self.compute(laws.joint if self.needs == "joint" else laws)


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
    by_allele = np.moveaxis(values, 0, -1)
    return {name: by_allele[index] for name, index in columns.items()}


def as_numbers(measure: Description, values: Values) -> dict[str, Any]:
    """Return one model's values by the names of their columns."""
    (own,) = values
    return {name: own.item(index) for name, index in measure.columns(values.shape[-1]).items()}


def references_of(measures: Iterable[Description]) -> list[str]:
    """Return the schemes that some measures are taken against."""
    return list(dict.fromkeys(entry.reference for entry in measures if entry.reference))
