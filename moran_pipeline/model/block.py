"""Many models of one scheme and size, as arrays, so that they are computed together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.numbers import format_parameters
from moran_pipeline.model.schemes import Scheme

MutationForm = Literal["alpha", "u"]
SelectionForm = Literal["epsilon", "n_epsilon", "fitness"]


def default_advantage(alleles: int) -> tuple[float, ...]:
    """Return (1, 0, …, 0): ε favours allele 1 alone."""
    return (1.0,) + (0.0,) * (alleles - 1)


@dataclass(frozen=True, eq=False)
class ModelBlock:
    """Models that share a scheme and n, one to a row, with parameters in the form given.

    `mutation` has a column for each allele. So has `selection` when it is `fitness`; otherwise it
    has one column. Alleles are indexed from 0 here, as everywhere below the public functions.
    """

    scheme: Scheme
    n: int
    mutation_form: MutationForm
    mutation: Floats
    selection_form: SelectionForm
    selection: Floats
    advantage: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.mutation)

    def __getitem__(self, rows: slice | Integers | Booleans) -> "ModelBlock":
        return replace(self, mutation=self.mutation[rows], selection=self.selection[rows])

    @property
    def alleles(self) -> int:
        """The number of alleles, m."""
        return int(self.mutation.shape[1])

    @cached_property
    def alpha(self) -> Floats:
        """α_i = 2(n−1)u_i/(1−Σu), of shape (models, m)."""
        if self.mutation_form == "alpha":
            return self.mutation
        faithful: Floats = 1 - self.mutation.sum(axis=1, keepdims=True)
        return 2 * (self.n - 1) * self.mutation / faithful

    @cached_property
    def b(self) -> Floats:
        """b = (1−Σu)/(2(n−1)) = 1/(2(n−1) + Σα), of shape (models, 1)."""
        total: Floats = self.alpha.sum(axis=1, keepdims=True)
        return 1 / (2 * (self.n - 1) + total)

    @cached_property
    def u(self) -> Floats:
        """u_i = b·α_i, of shape (models, m)."""
        return self.mutation if self.mutation_form == "u" else self.b * self.alpha

    @cached_property
    def epsilon(self) -> Floats:
        """ε, of shape (models,). NaN where selection was given as fitness."""
        if self.selection_form == "fitness":
            return np.full(len(self), np.nan)
        return self.selection[:, 0] / (self.n if self.selection_form == "n_epsilon" else 1)

    @cached_property
    def n_epsilon(self) -> Floats:
        """n·ε, of shape (models,). NaN where selection was given as fitness."""
        return self.selection[:, 0] if self.selection_form == "n_epsilon" else self.n * self.epsilon

    @cached_property
    def fitness(self) -> Floats:
        """S as given, or 1 + ε·advantage, of shape (models, m)."""
        if self.selection_form == "fitness":
            return self.selection
        return 1 + np.outer(self.epsilon, self.advantage)

    @cached_property
    def relative_fitness(self) -> Floats:
        """S over its largest entry. Only ratios matter, and these cannot overflow."""
        largest: Floats = self.fitness.max(axis=1, keepdims=True)
        return self.fitness / largest

    def excess(self, i: int, j: int) -> Floats:
        """Return S_i/S_j − 1, of shape (models,), with all its digits however small ε is."""
        if self.selection_form == "fitness":
            return (self.fitness[:, i] - self.fitness[:, j]) / self.fitness[:, j]
        return self.epsilon * (self.advantage[i] - self.advantage[j]) / self.fitness[:, j]

    def log_fitness_ratio(self, i: int, j: int) -> Floats:
        """Return log(S_i/S_j), of shape (models,), with all its digits."""
        forward, backward = self.excess(i, j), self.excess(j, i)
        return np.copysign(np.log1p(np.maximum(forward, backward)), forward)

    @cached_property
    def is_neutral(self) -> Booleans:
        """Whether fitness has no effect, because no stage uses it or all alleles share it."""
        equal = np.ones(len(self), dtype=bool)
        if self.scheme.stages:
            for allele in range(1, self.alleles):
                equal &= self.excess(allele, 0) == 0
        return equal

    def parameters(self, row: int) -> dict[str, Any]:
        """Return the arguments of `Model` that give one row."""
        given: dict[str, Any] = {"scheme": self.scheme.value, "n": self.n}
        given[self.mutation_form] = self.mutation[row].tolist()
        if self.selection_form == "fitness":
            given["fitness"] = self.selection[row].tolist()
        else:
            given[self.selection_form] = float(self.selection[row, 0])
            if self.advantage != default_advantage(self.alleles):
                given["advantage"] = list(self.advantage)
        return given

    def describe(self, row: int) -> str:
        """Name one row in a message."""
        return format_parameters(self.parameters(row))
