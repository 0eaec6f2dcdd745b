"""One Moran model, checked when it is made."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock, default_advantage
from moran_pipeline.model.numbers import read_argument, read_integer
from moran_pipeline.model.parameters import CONSTANTS, FORMS, PARAMETERS, PER_ALLELE, read_n
from moran_pipeline.model.schemes import Scheme, read_scheme
from moran_pipeline.model.validity import agreed_alleles, faults


class Model:
    """A population of `n` haploid individuals under mutation and one scheme of selection.

    Give mutation in one form and selection in one form; the neutral scheme needs no selection.
    Every form is then an attribute. A model cannot be changed, and equal models compare equal.

    Parameters
    ----------
    scheme : str or int
        Where fitness acts: "I" (copying), "II" (mate choice), "III" (death), two of them as in
        "I+III", "combined" (all three) or "neutral".
    n : int
        The number of individuals, from 2 to 10^7.
    alpha : float or sequence of float, optional
        Mutation, scaled: α_i = 2(n−1)u_i/(1−Σu). One number serves all alleles.
    u : float or sequence of float, optional
        Mutation, as the chance that an offspring becomes allele i.
    epsilon : float, optional
        Selection, as ε in the fitness S = 1 + ε·advantage.
    n_epsilon : float, optional
        Selection, as n·ε.
    fitness : sequence of float, optional
        Selection, as S itself.
    alleles : int, optional
        The number of alleles, m. The default is the length of the vectors given, else 2.
    advantage : sequence of float, optional
        Each allele's share of ε. The default is 1, 0, …, 0.

    Raises
    ------
    InputError
        If a value is past its limits, or the values do not fit together.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.Model(scheme="mate choice", n=100, alpha=2, epsilon=0.1)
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
        written = {name: value for name, value in locals().items() if value is not None}
        scheme, n = read_scheme(scheme), read_argument("n", read_n, n)
        if scheme is Scheme.NEUTRAL and written.keys().isdisjoint(FORMS["selection"]):
            written["epsilon"] = 0.0
        if fitness is not None and advantage is not None:
            raise InputError("`advantage` scales `epsilon` and has no meaning beside `fitness`")
        forms = [_one_of(FORMS[kind], written) for kind in ("mutation", "selection")]

        values = {
            name: read_argument(name, PARAMETERS[name].read, written[name])
            for name in (*forms, *CONSTANTS)
            if name in written
        }
        counts = {name: len(value) for name, value in values.items() if isinstance(value, tuple)}
        alleles = agreed_alleles(counts, values.get("alleles"))
        given = {
            name: np.full((1, alleles if name in PER_ALLELE else 1), values[name]) for name in forms
        }
        self._block = ModelBlock(
            scheme, n, given, values.get("advantage", default_advantage(alleles))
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


def allele_index(allele: Any, alleles: int) -> int:
    """Return the index from 0 of an allele that a user numbers from 1."""
    return read_argument("allele", read_integer, allele, 1, alleles) - 1


def require_model(model: Any) -> Model:
    """Return `model`, or refuse what is not one."""
    if not isinstance(model, Model):
        raise InputError(f"a Model is needed, not a {type(model).__name__}")
    return model


def _one_of(forms: list[str], written: Collection[str]) -> str:
    given = [name for name in forms if name in written]
    if len(given) != 1:
        found = " and ".join(f"`{name}`" for name in given) or "none"
        raise InputError(f"give one of {', '.join(f'`{name}`' for name in forms)}; found {found}")
    return given[0]
