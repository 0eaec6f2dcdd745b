"""Many models of one scheme and size, as arrays, so that they are computed together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, is_whole, patterns
from moran_pipeline.errors import InputError
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Kernel, Structure
from moran_pipeline.model.kernels.staged import AnyFitness, Stages
from moran_pipeline.model.mutation import Mutation, stepwise
from moran_pipeline.model.parameters import ADVANTAGES, FORMS, PARAMETERS, PER_ALLELE, neutral_value
from moran_pipeline.model.reading.vectors import MAX_ALLELES
from moran_pipeline.model.rules.moran_rules import ClassicalRule, MatingRule
from moran_pipeline.model.rules.update_rule import UpdateRule
from moran_pipeline.model.schemes import MECHANISMS, Scheme
from moran_pipeline.model.selection.fitness import ExponentialFitness, Fitness
from moran_pipeline.model.selection.game_fitness import ExponentialGame, GameFitness, LinearGame
from moran_pipeline.model.selection.groups import GroupPayoffs
from moran_pipeline.model.selection.payoffs import Advantage, PayoffMatrix, Payoffs
from moran_pipeline.model.selection.strong_selection import StrongGame, is_strong
from moran_pipeline.wording import format_bracketed, format_parameters, shortened

RULES: dict[Scheme, UpdateRule] = dict.fromkeys(Scheme, MatingRule())
RULES[Scheme.CLASSICAL] = ClassicalRule()
# How each strength of selection makes a fitness, from an advantage and from a game.
_SCALINGS: dict[str, tuple[type[Fitness], type[GameFitness]]] = {
    "epsilon": (Fitness, LinearGame),
    "beta": (ExponentialFitness, ExponentialGame),
}


def advantage_of(alleles: int, given: str | tuple[float, ...] | None = None) -> tuple[float, ...]:
    """Return each allele's share of ε. By default allele 1 alone is favoured."""
    return given if isinstance(given, tuple) else ADVANTAGES[given or "first"](alleles)


def payoffs_from(values: Floats) -> Payoffs:
    """Return the payoffs with these numbers: a vector, a matrix or a wider table for each model."""
    if values.ndim == 2:
        return Advantage(values[:, :, None])
    is_square = values.shape[1] == values.shape[2]
    return PayoffMatrix(values) if is_square else GroupPayoffs(values)


def named_form(key: str, name: str, alleles: int, models: int = 1) -> Floats:
    """Return the advantage or the mutation matrix of a name such as `linear`, for some models."""
    values = (
        stepwise(alleles) if key == "mutation_matrix" else np.array(advantage_of(alleles, name))
    )
    return np.broadcast_to(values, (models, *values.shape))


@dataclass(frozen=True, eq=False)
class ModelBlock:
    """Models that share a scheme and n, one to a row.

    `given` holds mutation and selection in the forms given, by name: a column for each allele, or
    one column. `form` gives any other form too. `payoffs` are what selection scales. Any
    `mutation_matrix` has the shape (models, m, m), and 0 on its diagonal. Alleles are indexed from
    0 here, as everywhere below the public functions, and their `names` are no part of the model.
    """

    scheme: Scheme
    n: int
    given: Mapping[str, Floats]
    payoffs: Payoffs
    names: tuple[str, ...] = ()
    mutation_matrix: Floats | None = None

    def __len__(self) -> int:
        return len(self.payoffs.values)

    def __getitem__(self, rows: slice | Integers | Booleans) -> "ModelBlock":
        # Returning the block itself keeps its cached kernel and fitnesses.
        if is_whole(rows, len(self)):
            return self
        return self.mapped(lambda values: values[rows])

    @property
    def arrays(self) -> dict[str, Floats]:
        """All numbers of the models but n, by the argument that gives them, with a row for each.

        This is the one list of them, from which ids, arguments and parts of a block follow.
        """
        arrays = {**self.given, self.payoffs.key: self.payoffs.values}
        if self.mutation_matrix is not None:
            arrays["mutation_matrix"] = self.mutation_matrix
        return arrays

    def with_arrays(self, arrays: Mapping[str, Floats]) -> "ModelBlock":
        """Return the block that has other `arrays`."""
        given = dict(arrays)
        payoffs = replace(self.payoffs, values=given.pop(self.payoffs.key))
        matrix = given.pop("mutation_matrix", None)
        return replace(self, given=given, payoffs=payoffs, mutation_matrix=matrix)

    def mapped(self, function: Callable[[Floats], Any]) -> "ModelBlock":
        """Return the block with a function applied to each of its arrays."""
        return self.with_arrays({name: function(values) for name, values in self.arrays.items()})

    def stated_arrays(self, row: int) -> dict[str, Floats]:
        """Return the arrays in the simplest form that gives one row's model.

        Payoffs of two players that make no game are an advantage, and a mutation matrix of ones is
        left out. A group keeps its size, since a user's measure may read that.
        """
        arrays = self.arrays
        if not self.mutation.has_matrix[row]:
            arrays.pop("mutation_matrix", None)
        if not self.payoffs.is_game[row] and self.payoffs.players == 2:
            del arrays[self.payoffs.key]
            if self.uses_advantage:
                arrays["advantage"] = self.payoffs.advantage
        return arrays

    @property
    def rule(self) -> UpdateRule:
        """The update rule, which follows from the scheme."""
        return RULES[self.scheme]

    @property
    def alleles(self) -> int:
        """The number of alleles, m."""
        return int(self.payoffs.values.shape[1])

    @property
    def uses_advantage(self) -> bool:
        """Whether selection is given in a form that scales `advantage`."""
        return any(PARAMETERS[name].scales_advantage for name in self.given)

    @cached_property
    def mutation(self) -> Mutation:
        """Mutation in every form."""
        factor = self.rule.alpha_factor(self.n)
        return Mutation(factor, (len(self), self.alleles), self.given, self.mutation_matrix)

    @property
    def alpha(self) -> Floats:
        """α of shape (models, m), with any matrix included. NaN if it depends on the parent."""
        return self.mutation.alpha

    @property
    def kernel_kind(self) -> Integers:
        """A number for each model's class of kernel. Only models that share one share a solve."""
        return patterns(self.payoffs.is_game, self.mutation.depends_on_parent, *self._strong_forms)

    @property
    def is_strong(self) -> Booleans:
        """Whether each model has strong selection in some form, whether or not a stage uses it."""
        never = np.zeros(len(self), dtype=bool)
        return reduce(np.logical_or, self._strong_forms, never)

    @cached_property
    def _strong_forms(self) -> list[Booleans]:
        betas = [values[:, 0] for name, values in self.given.items() if name.startswith("beta")]
        return [is_strong(beta, self.payoffs) for beta in betas]

    @cached_property
    def fitnesses(self) -> dict[Scheme | None, AnyFitness]:
        """The fitnesses by the stage that each was given for, or by None if for all stages."""
        names = [name for name in self.given if PARAMETERS[name].kind == "selection"]
        return {PARAMETERS[name].stage: self._fitness_from(name) for name in names}

    def _fitness_from(self, name: str) -> AnyFitness:
        if name in PER_ALLELE:
            return Fitness.from_values(self.given[name])
        strength = self.given[name][:, 0]
        if name == "n_epsilon":
            strength = strength / self.n
        is_beta = name.startswith("beta")
        if is_beta and is_strong(strength, self.payoffs).any():
            return StrongGame(self.n, strength, self.payoffs)
        constant, game = _SCALINGS["beta" if is_beta else "epsilon"]
        if self.payoffs.is_game.any():
            return game(self.n, strength, self.payoffs)
        return constant.from_advantage(strength, self.payoffs.advantage)

    @property
    def selection(self) -> Fitness | None:
        """The one constant fitness that was given, if any, whether or not a stage uses it."""
        fitness = self.fitnesses.get(None)
        return fitness if isinstance(fitness, Fitness) else None

    @cached_property
    def stages(self) -> Stages[AnyFitness]:
        """The fitness at each stage that the scheme switches on."""
        common = self.fitnesses.get(None)
        stages = self.rule.stages(self.scheme)
        acting = {stage: self.fitnesses.get(stage, common) for stage in stages}
        return Stages(*map(acting.get, MECHANISMS))

    def form(self, name: str) -> Floats:
        """Return mutation or selection in any form, which is NaN where it has no value."""
        if name in self.given:
            return self.given[name] if name in PER_ALLELE else self.given[name][:, 0]
        if name == "u":
            return self.mutation.stated_u
        if name == "alpha":
            return self.mutation.stated_alpha
        if name == "alpha_total":
            return np.asarray(self.mutation.stated_alpha.sum(axis=1))
        if name == "n_epsilon":
            return self.n * self.form("epsilon")
        shape = (len(self), self.alleles) if name in PER_ALLELE else (len(self),)
        stage = PARAMETERS[name].stage
        common = self.fitnesses.get(None) if stage in (None, *self.scheme.stages) else None
        fitness = self.fitnesses.get(stage, common)
        if fitness is None:
            is_neutral = stage and self.scheme is not Scheme.CLASSICAL
            return np.full(shape, neutral_value(name) if is_neutral else np.nan)
        if name in PER_ALLELE:
            return self._constant_values(fitness)
        if fitness.strength is None or not name.startswith(fitness.strength_name):
            return np.full(shape, np.nan)
        return fitness.strength

    def _constant_values(self, fitness: AnyFitness) -> Floats:
        """Return S, which is NaN in the rows that are games or have strong selection."""
        if isinstance(fitness, Fitness):
            return fitness.values
        constant, _ = _SCALINGS[fitness.strength_name]
        advantage = np.where(self.is_strong[:, None], np.nan, self.payoffs.advantage)
        return constant.from_advantage(fitness.strength, advantage).values

    @cached_property
    def kernel(self) -> Kernel:
        """The probabilities of one update, and the structure that they have."""
        return self.rule.kernel(self)

    def all_have(self, structure: Structure) -> bool:
        """Return whether every model is known to have some structure."""
        return structure in self.kernel.common_structure

    def constant_fitness(self, subject: str) -> ConstantFitness:
        """Return the kernel with its α and S, or refuse another in the name of `subject`."""
        if not isinstance(self.kernel, ConstantFitness):
            raise InputError(
                f"{subject} assumes constant fitness, and mutation whatever the parent's allele"
            )
        return self.kernel

    def with_scheme(self, scheme: str) -> "ModelBlock":
        """Return the models with the same parameters under another scheme."""
        return replace(self, scheme=Scheme(scheme))

    @property
    def neutral(self) -> "ModelBlock":
        """The models without selection. Those that differ only in selection become identical."""
        given = {name: self.given[name] for name in self.given if name not in FORMS["selection"]}
        given["epsilon"] = np.zeros((len(self), 1), dtype=self.payoffs.values.dtype)
        payoffs = payoffs_from(named_form("advantage", "first", self.alleles, len(self)))
        scheme = self.rule.neutral_scheme(self.scheme)
        return replace(self, scheme=scheme, given=given, payoffs=payoffs)

    def merged(self, groups: Sequence[Sequence[int]]) -> "ModelBlock":
        """Return the models of the totals of some groups of alleles, each as fit as its first.

        Where mutation depends on the parent, the total of several alleles follows no model, and
        its α is NaN. Groups of one allele each can still put the alleles in another order.
        """
        firsts = [group[0] for group in groups]
        members = [allele for group in groups for allele in group]
        starts = list(accumulate(map(len, groups[:-1]), initial=0))
        given = {"alpha": np.add.reduceat(self.alpha[:, members], starts, axis=1)}
        matrix = None
        if self.mutation.depends_on_parent.any() and len(groups) == self.alleles:
            given = {}
            matrix = self.kernel.mutation[:, firsts][:, :, firsts]
        for name, values in self.given.items():
            if name not in FORMS["mutation"]:
                given[name] = values[:, firsts] if name in PER_ALLELE else values
        payoffs = self.payoffs.take(np.arange(len(self)), np.tile(firsts, (len(self), 1)))
        return replace(self, given=given, payoffs=payoffs, names=(), mutation_matrix=matrix)

    def parameters(self, row: int, most: float = MAX_ALLELES**2) -> dict[str, Any]:
        """Return the arguments of `Model` that give one row, without the alleles' names.

        A table of more than `most` payoffs is given by its shape alone.
        """
        arguments: dict[str, Any] = {"scheme": self.scheme.value, "n": self.n}
        if self.payoffs.players > 2:
            arguments["players"] = self.payoffs.players
        for name, values in self.stated_arrays(row).items():
            value = values[row]
            if value.size > most:
                arguments[name] = "a table of {} by {:,}".format(*value.shape)
            else:
                arguments[name] = value.item() if value.size == 1 else value.tolist()
        if arguments.get("advantage") == list(advantage_of(self.alleles)):
            del arguments["advantage"]
        matrix = arguments.get("mutation_matrix")
        if matrix and matrix == stepwise(self.alleles).tolist():
            arguments["mutation_matrix"] = "stepwise"
        # If no vector shows the number of alleles, state it.
        is_plain = self.alleles == 2 and "alpha_total" not in arguments
        if not is_plain and not any(isinstance(value, list) for value in arguments.values()):
            arguments["alleles"] = self.alleles
        return arguments

    def describe(self, row: int) -> str:
        """Name one row in a message, with long vectors and matrices cut short."""
        texts = {name: format_bracketed(value) for name, value in self.parameters(row).items()}
        return format_parameters({name: shortened(text, 80) for name, text in texts.items()})
