"""The two forms in which laws are known: the joint law of all counts, or each count's marginal.

Measures, files and figures use the common interface, `Laws`, so they need not ask which they have.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self, cast

import numpy as np

from moran_pipeline.arrays import Floats, Integers, Values, chunks
from moran_pipeline.errors import InputError
from moran_pipeline.laws.comparison.reference import against
from moran_pipeline.laws.marginals.from_joint import (
    against_rest,
    covariances,
    marginal_law,
    marginals_of,
)
from moran_pipeline.laws.probability_table import Origin, ProbabilityTable
from moran_pipeline.laws.workload import Needs
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states, allele_columns


class Perturbation(NamedTuple):
    """Laws that an estimate could as well have given, such as those without one of its replicates.

    Each perturbation changes the value of a function of the laws. The function's squared standard
    error is Σ(`spread`·change)² + (Σ `bias`·change)², with both sums over the perturbations.
    """

    laws: "Laws"
    spread: float = 1
    bias: float = 0


class Laws(ABC):
    """The laws of a block of models. K_i is the count of allele i.

    Attributes
    ----------
    extent
        Whether they are the "joint" law or only the "marginals".
    perturbations
        The changed laws from which standard errors are found. Exact laws have none.
    """

    extent: ClassVar[Needs]
    models: ModelBlock
    method: Origin
    perturbations: Sequence[Perturbation] = ()

    def __len__(self) -> int:
        return len(self.models)

    @property
    def is_estimate(self) -> bool:
        """Whether the laws, or their baseline, come from a simulation."""
        return self.method.is_estimate or bool(self.perturbations)

    def standard_error(self, function: Callable[["Laws"], Floats]) -> Floats:
        """Return the standard error of a function of the laws, which is 0 if they are exact."""
        value = function(self)
        error, bias = np.zeros((2, *value.shape))
        with np.errstate(invalid="ignore"):
            for perturbation in self.perturbations:
                change = function(perturbation.laws) - value
                error = np.hypot(error, perturbation.spread * change)
                bias += perturbation.bias * change
        return np.asarray(np.hypot(error, bias))

    def probability_errors(self) -> Floats:
        """Return the standard errors of the first model's `probabilities`."""
        return self.standard_error(lambda laws: laws.probabilities(0)[0])

    def perturbed(self, function: Callable[["Laws"], "Laws"]) -> list[Perturbation]:
        """Return the perturbations of `function(self)`, by applying it to each perturbation."""
        return [
            perturbation._replace(laws=function(perturbation.laws))
            for perturbation in self.perturbations
        ]

    @abstractmethod
    def __getitem__(self, rows: slice) -> Self: ...

    @property
    def joint(self) -> ProbabilityTable:
        """The probability of each state."""
        raise InputError("the joint law is needed, and only the marginals are computed")

    @property
    @abstractmethod
    def marginals(self) -> list[Floats]:
        """P(K_i = k) for each allele, of shape (models, n + 1)."""

    @property
    @abstractmethod
    def as_marginals(self) -> "MarginalLaws":
        """The law of each K_i with its baseline."""

    @property
    @abstractmethod
    def covariance(self) -> Floats:
        """The covariances of the counts, at [model, i, j]. The diagonal may be NaN."""

    @abstractmethod
    def for_each_allele(self, function: Callable[[ProbabilityTable], Values]) -> Values:
        """Apply a function that takes a joint law and returns a column for each allele.

        Column i must depend only on the law of K_i, so that the marginals are enough.
        """

    @abstractmethod
    def against(self, others: "Laws") -> Self:
        """Return these laws with `others`, of the same extent and size, as their baseline."""

    @staticmethod
    @abstractmethod
    def outcomes(n: int, alleles: int) -> dict[str, Integers]:
        """Return the table columns that name the outcome of each of the `probabilities`."""

    @abstractmethod
    def probabilities(self, row: int) -> tuple[Floats, Floats]:
        """Return all probabilities of one model, and their logarithms."""

    @classmethod
    @abstractmethod
    def from_probabilities(
        cls, model: ModelBlock, method: Origin, probability: Floats, log_probability: Floats
    ) -> Self:
        """Return the laws of one model, given what `probabilities` returns."""


class JointLaws(Laws):
    """The joint laws of all counts, with a probability for each state."""

    extent = "joint"

    def __init__(self, block: ProbabilityTable) -> None:
        self._block = block
        self.models = block.models
        self.method = block.method

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self._block[rows])

    @property
    def joint(self) -> ProbabilityTable:
        return self._block

    @property
    def marginals(self) -> list[Floats]:
        return marginals_of(self._block)

    @cached_property
    def as_marginals(self) -> "MarginalLaws":
        alleles = range(self.models.alleles)
        tables = [marginal_law(self._block, allele) for allele in alleles]
        return MarginalLaws(self.models, self.method, tables, alleles, self.covariance)

    @property
    def covariance(self) -> Floats:
        return covariances(self._block)

    def for_each_allele(self, function: Callable[[ProbabilityTable], Values]) -> Values:
        return function(self._block)

    def against(self, others: Laws) -> Self:
        return type(self)(against(self._block, others.joint))

    @staticmethod
    def outcomes(n: int, alleles: int) -> dict[str, Integers]:
        return allele_columns("k", all_states(n, alleles))

    def probabilities(self, row: int) -> tuple[Floats, Floats]:
        return self._block.probability[row], self._block.log_probability[row]

    @classmethod
    def from_probabilities(
        cls, model: ModelBlock, method: Origin, probability: Floats, log_probability: Floats
    ) -> Self:
        return cls(ProbabilityTable(model, method, log_probability[None], probability[None]))


@dataclass(frozen=True, eq=False)
class MarginalLaws(Laws):
    """The law of each allele's count, for models whose states are not listed.

    Attributes
    ----------
    tables
        Laws of one allele against the rest. A table has a row for each model, and may then have
        those rows for further alleles, so that several alleles are measured together.
    places
        For each allele, which of those sets of rows is its own, counted through all the tables.
        Alleles that are alike share one.
    """

    extent = "marginals"

    models: ModelBlock
    method: Origin
    tables: list[ProbabilityTable]
    places: Sequence[int]
    _covariance: Floats
    perturbations: Sequence[Perturbation] = ()

    def __getitem__(self, rows: slice) -> Self:
        tables = [own[rows] for own in self.distinct]
        covariance = self.covariance[rows]
        return replace(self, models=self.models[rows], tables=tables, _covariance=covariance)

    @cached_property
    def distinct(self) -> list[ProbabilityTable]:
        """A table for each of the sets of rows that `places` counts."""
        return [table[rows] for table in self.tables for rows in chunks(len(table), len(self))]

    @property
    def by_allele(self) -> list[ProbabilityTable]:
        """The law of each K_i with its baseline, in a model of two alleles: i, and all others."""
        return [self.distinct[place] for place in self.places]

    @cached_property
    def marginals(self) -> list[Floats]:
        shape = -1, len(self), self.models.n + 1
        distinct = [law for table in self.tables for law in table.probability.reshape(shape)]
        return [distinct[place] for place in self.places]

    @property
    def as_marginals(self) -> Self:
        return self

    @property
    def covariance(self) -> Floats:
        return self._covariance

    def for_each_allele(self, function: Callable[[ProbabilityTable], Values]) -> Values:
        values = [function(table)[:, 0] for table in self.tables]
        return by_model_and_allele(values, len(self), self.places)

    def against(self, others: Laws) -> Self:
        tables = list(map(against, self.by_allele, others.as_marginals.by_allele))
        if others is self:
            perturbations = self.perturbed(lambda own: own.against(own))
        else:
            # Two estimates are independent, so each is perturbed while the other is held.
            first, second = (replace(cast(Self, laws), perturbations=()) for laws in (self, others))
            perturbations = self.perturbed(lambda own: own.against(second))
            perturbations += others.perturbed(first.against)
        return replace(self, tables=tables, places=range(len(tables)), perturbations=perturbations)

    @staticmethod
    def outcomes(n: int, alleles: int) -> dict[str, Integers]:
        allele, count = np.indices((alleles, n + 1), dtype=np.int32).reshape(2, -1)
        return {"allele": allele + 1, "count": count}

    def probabilities(self, row: int) -> tuple[Floats, Floats]:
        rows = slice(row, None, len(self))
        laws = np.concatenate([table.probability[rows] for table in self.tables])
        logarithms = np.concatenate([table.log_probability[rows] for table in self.tables])
        return laws.take(self.places, axis=0).ravel(), logarithms.take(self.places, axis=0).ravel()

    @classmethod
    def from_probabilities(
        cls, model: ModelBlock, method: Origin, probability: Floats, log_probability: Floats
    ) -> Self:
        """Return the laws, whose covariances are NaN: the marginals do not determine them."""
        alleles = model.alleles
        probability = probability.reshape(alleles, 1, -1)
        log_probability = log_probability.reshape(alleles, 1, -1)
        by_allele = [
            ProbabilityTable(against_rest(model, i), method, log_probability[i], probability[i])
            for i in range(alleles)
        ]
        covariance = np.full((1, alleles, alleles), np.nan)
        return cls(model, method, by_allele, range(alleles), covariance)


def by_model_and_allele(values: Sequence[Values], models: int, places: Sequence[int]) -> Values:
    """Arrange the values for the rows of some `MarginalLaws.tables` at [model, allele]."""
    joined = np.concatenate(values)
    by_place = joined.reshape(-1, models, *joined.shape[1:])
    return by_place.swapaxes(0, 1).take(places, axis=1)


LAWS_BY_EXTENT: dict[Needs, type[Laws]] = {"joint": JointLaws, "marginals": MarginalLaws}
