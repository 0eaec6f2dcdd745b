"""One Moran model, checked when it is made."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.model import limits
from moran_pipeline.model.block import ModelBlock, MutationForm, SelectionForm, default_advantage
from moran_pipeline.model.numbers import is_sequence, read_integer, read_number, read_vector
from moran_pipeline.model.schemes import Scheme, read_scheme
from moran_pipeline.model.validity import agreed_alleles, faults

T = TypeVar("T")


class Model:
    """A population of `n` haploid individuals under mutation and one scheme of selection.

    Give mutation as `alpha` or `u`: one number for all alleles, or one for each. Give selection as
    `epsilon` (fitness is 1 + ε·advantage), `n_epsilon` (n·ε) or `fitness`; the neutral scheme needs
    none. `advantage` defaults to 1, 0, …, 0, and `alleles` to the length of the vectors, else 2.

    >>> Model(scheme="mate choice", n=100, alpha=2, epsilon=0.1)
    Model(scheme='II', n=100, alpha=[2.0, 2.0], epsilon=0.1)
    """

    __slots__ = ("_block",)

    def __init__(
        self,
        scheme: str | int,
        n: int | float,
        *,
        alpha: float | Iterable[float] | None = None,
        u: float | Iterable[float] | None = None,
        epsilon: float | None = None,
        n_epsilon: float | None = None,
        fitness: Iterable[float] | None = None,
        alleles: int | None = None,
        advantage: Iterable[float] | None = None,
    ) -> None:
        scheme = read_scheme(scheme)
        n = _named("n", read_n, n)
        if scheme is Scheme.NEUTRAL and epsilon is None and n_epsilon is None and fitness is None:
            epsilon = 0.0
        if fitness is not None and advantage is not None:
            raise InputError("`advantage` scales `epsilon` and has no meaning beside `fitness`")
        mutation_form, mutation = _one_of(alpha=alpha, u=u)
        selection_form, selection = _one_of(epsilon=epsilon, n_epsilon=n_epsilon, fitness=fitness)

        given: dict[str, Any] = {
            name: _named(name, read_vector if is_vector else read_number, value)
            for name, value, is_vector in (
                (mutation_form, mutation, is_sequence(mutation)),
                (selection_form, selection, selection_form == "fitness"),
                ("advantage", advantage, True),
            )
            if value is not None
        }
        counts = {name: len(value) for name, value in given.items() if isinstance(value, tuple)}
        if alleles is not None:
            counts["alleles"] = _named("alleles", read_alleles, alleles)
        alleles = agreed_alleles(counts)

        self._block = ModelBlock(
            scheme,
            n,
            cast(MutationForm, mutation_form),
            np.full((1, alleles), given[mutation_form]),
            cast(SelectionForm, selection_form),
            np.array(given[selection_form], ndmin=2),
            given.get("advantage", default_advantage(alleles)),
        )
        if found := faults(self._block):
            causes = "; ".join(fault.cause for fault in found)
            raise InputError(f"{causes} (at {self._block.describe(0)})")

    @property
    def block(self) -> ModelBlock:
        """This model as a block of one row, which is what the numerical layers take."""
        return self._block

    @property
    def scheme(self) -> Scheme:
        """The scheme, which equals its canonical name as text."""
        return self._block.scheme

    @property
    def n(self) -> int:
        """The number of individuals."""
        return self._block.n

    @property
    def alleles(self) -> int:
        """The number of alleles, m."""
        return self._block.alleles

    @property
    def alpha(self) -> tuple[float, ...]:
        """The scaled mutation rates α_i = 2(n−1)u_i/(1−Σu)."""
        return tuple(self._block.alpha[0].tolist())

    @property
    def u(self) -> tuple[float, ...]:
        """The chance, for each allele, that an offspring mutates to it."""
        return tuple(self._block.u[0].tolist())

    @property
    def fitness(self) -> tuple[float, ...]:
        """The fitness S_i of each allele."""
        return tuple(self._block.fitness[0].tolist())

    @property
    def epsilon(self) -> float:
        """ε, or NaN if selection was given as fitness."""
        return float(self._block.epsilon[0])

    @property
    def n_epsilon(self) -> float:
        """n·ε, or NaN if selection was given as fitness."""
        return float(self._block.n_epsilon[0])

    @property
    def advantage(self) -> tuple[float, ...]:
        """How much of ε each allele gets."""
        return self._block.advantage

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments in the form given, so that `Model(**model.parameters) == model`."""
        return self._block.parameters(0)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"Model({arguments})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(repr(self))


def read_n(value: Any) -> int:
    """Return a population size within the limits."""
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", value.strip()):
        raise InputError(f"`{value}` is ambiguous: write a whole number without a separator")
    return read_integer(value, limits.MIN_N, limits.MAX_N)


def read_alleles(value: Any) -> int:
    """Return a number of alleles within the limits."""
    return read_integer(value, limits.MIN_ALLELES, limits.MAX_ALLELES)


def allele_index(allele: Any, alleles: int) -> int:
    """Return the index from 0 of an allele that a user numbers from 1."""
    return _named("allele", lambda value: read_integer(value, 1, alleles), allele) - 1


def require_model(model: Any) -> Model:
    """Return `model`, or refuse what is not one."""
    if not isinstance(model, Model):
        raise InputError(f"a Model is needed, not a {type(model).__name__}")
    return model


def _named(name: str, read: Callable[[Any], T], value: Any) -> T:
    try:
        return read(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _one_of(**options: Any) -> tuple[str, Any]:
    given = [(name, value) for name, value in options.items() if value is not None]
    if len(given) != 1:
        found = " and ".join(f"`{name}`" for name, _ in given) or "none"
        raise InputError(f"give one of {', '.join(f'`{name}`' for name in options)}; found {found}")
    return given[0]
