"""Many models of one scheme and size, as arrays, so that they are computed together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.kernel import Fitness, Kernel, Stages
from moran_pipeline.model.numbers import format_parameters
from moran_pipeline.model.parameters import PARAMETERS, PER_ALLELE
from moran_pipeline.model.schemes import MECHANISMS, Scheme


def default_advantage(alleles: int) -> tuple[float, ...]:
    """Return (1, 0, …, 0): ε favours allele 1 alone."""
    return (1.0,) + (0.0,) * (alleles - 1)


@dataclass(frozen=True, eq=False)
class ModelBlock:
    """Models that share a scheme and n, one to a row.

    `given` holds mutation and selection in the forms given, by name: a column for each allele, or
    one column. Every form is also an attribute, which is NaN where it has no value. Alleles are
    indexed from 0 here, as everywhere below the public functions.
    """

    scheme: Scheme
    n: int
    given: Mapping[str, Floats]
    advantage: tuple[float, ...]

    def __len__(self) -> int:
        return len(next(iter(self.given.values())))

    def __getitem__(self, rows: slice | Integers | Booleans) -> "ModelBlock":
        return replace(self, given={name: values[rows] for name, values in self.given.items()})

    @property
    def alleles(self) -> int:
        """The number of alleles, m."""
        return len(self.advantage)

    @property
    def uses_advantage(self) -> bool:
        """Whether selection is given in a form that scales `advantage`."""
        return any(PARAMETERS[name].scales_advantage for name in self.given)

    @cached_property
    def alpha(self) -> Floats:
        """α_i = 2(n−1)u_i/(1−Σu), of shape (models, m)."""
        if "alpha" in self.given:
            return self.given["alpha"]
        faithful: Floats = 1 - self.u.sum(axis=1, keepdims=True)
        return 2 * (self.n - 1) * self.u / faithful

    @cached_property
    def u(self) -> Floats:
        """u_i = b·α_i, of shape (models, m)."""
        return self.given["u"] if "u" in self.given else self.kernel.b * self.alpha

    @cached_property
    def epsilon(self) -> Floats:
        """ε, of shape (models,)."""
        if "n_epsilon" in self.given:
            return self.n_epsilon / self.n
        return (
            self.given["epsilon"][:, 0] if "epsilon" in self.given else np.full(len(self), np.nan)
        )

    @cached_property
    def n_epsilon(self) -> Floats:
        """n·ε, of shape (models,)."""
        return self.given["n_epsilon"][:, 0] if "n_epsilon" in self.given else self.n * self.epsilon

    @property
    def fitness(self) -> Floats:
        """S as given, or 1 + ε·advantage, of shape (models, m)."""
        return self.selection.values

    @cached_property
    def selection(self) -> Fitness:
        """The one fitness that was given, whether or not a stage uses it."""
        if "fitness" in self.given:
            return Fitness(self.given["fitness"], 1, self.given["fitness"])
        return Fitness.from_epsilon(self.epsilon, self.advantage)

    @cached_property
    def stages(self) -> Stages:
        """The fitness at each stage. All that the scheme does is to fill these in."""
        selected = self.scheme.stages
        return Stages(*(self.selection if stage in selected else None for stage in MECHANISMS))

    @cached_property
    def kernel(self) -> Kernel:
        """The transition kernel."""
        return Kernel(self.n, self.alpha, self.stages)

    @cached_property
    def is_neutral(self) -> Booleans:
        """Whether all alleles are equally fit at every stage."""
        return self._are_equal_at(*self.stages)

    @property
    def has_neutral_law(self) -> Booleans:
        """Whether fitness has no effect. With two individuals there is no mate to choose."""
        copying, mating, death = self.stages
        return self._are_equal_at(copying, mating if self.n > 2 else None, death)

    @property
    def is_reversible(self) -> Booleans:
        """Whether each model satisfies detailed balance, from the form of its kernel.

        Two alleles make a birth–death chain. With more, selection at death keeps detailed balance,
        and any effect of selection at the other stages breaks it.
        """
        copying, mating, _ = self.stages
        return self._are_equal_at(copying, mating if self.n > 2 else None) | (self.alleles == 2)

    def parameters(self, row: int) -> dict[str, Any]:
        """Return the arguments of `Model` that give one row."""
        arguments: dict[str, Any] = {"scheme": self.scheme.value, "n": self.n}
        for name, values in self.given.items():
            arguments[name] = values[row].tolist() if name in PER_ALLELE else values[row].item()
        if self.uses_advantage and self.advantage != default_advantage(self.alleles):
            arguments["advantage"] = list(self.advantage)
        return arguments

    def describe(self, row: int) -> str:
        """Name one row in a message."""
        return format_parameters(self.parameters(row))

    def _are_equal_at(self, *stages: Fitness | None) -> Booleans:
        equal = np.ones(len(self), dtype=bool)
        for fitness in filter(None, stages):
            equal &= ~fitness.varies
        return equal
