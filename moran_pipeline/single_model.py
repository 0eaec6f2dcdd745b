"""One Moran model, checked when it is made."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.block import ModelBlock, advantage_of, matrix_rows, payoff_rows
from moran_pipeline.model.parameters import (
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    PARAMETERS,
    PER_ALLELE,
    STAGE_FORMS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    form_of,
    gap_among_alleles,
    kind_of,
    read_n,
    uses_advantage,
)
from moran_pipeline.model.schemes import DEFAULT_SCHEME, Scheme, read_scheme
from moran_pipeline.model.validity import agreed_alleles, faults
from moran_pipeline.numerals import read_argument, read_integer, read_number
from moran_pipeline.wording import is_sequence

T = TypeVar("T")

_WITHOUT_LAW = ("fixation_probability", "fixation_time", "rare_mutation")


class _Form(Generic[T]):
    """A read-only attribute for the form of mutation or selection whose name it is given."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.__doc__ = f"The {PARAMETERS[name].long_name}."

    def __get__(self, model: "Model | None", owner: type) -> T:
        if model is None:
            return cast(T, self)
        value = model.block.form(self.name)[0].tolist()
        return cast(T, tuple(value) if isinstance(value, list) else value)


_Number = _Form[float]
_Vector = _Form[tuple[float, ...]]


class Model:
    """A population of `n` haploid individuals under mutation and one scheme of selection.

    Give mutation in one form and selection in one form; the neutral scheme needs no selection.
    Every form is then an attribute, which is NaN where it has no value. A model cannot be changed,
    and equal models compare equal.

    Parameters
    ----------
    scheme : str or int
        Where fitness acts: "I" (copying), "II" (mate choice), "III" (death), two of them as in
        "I+III", "combined" (all three) or "neutral". With a fitness for each stage, the default is
        "combined", and another scheme switches off the stages that it lacks.
    n : int
        The number of individuals, from 2 to 10^7.
    alpha : float or sequence of float, optional
        Mutation, scaled: α_i = 2(n−1)u_i/(1−Σu). One number serves all alleles.
    u : float or sequence of float, optional
        Mutation, as the chance that an offspring becomes allele i.
    alpha_total : float, optional
        Mutation, as Σα, which the alleles share evenly.
    epsilon : float, optional
        Selection, as ε in the fitness S = 1 + ε·advantage.
    n_epsilon : float, optional
        Selection, as n·ε.
    beta : float, optional
        Selection, as β in the fitness S = exp(β·advantage).
    fitness : sequence of float, optional
        Selection, as S itself.
    epsilon_reproduction, epsilon_mate_choice, epsilon_death : float, optional
        Selection at one stage, as ε. A stage that is not named is neutral.
    beta_reproduction, beta_mate_choice, beta_death : float, optional
        Selection at one stage, as β.
    fitness_reproduction, fitness_mate_choice, fitness_death : sequence of float, optional
        Selection at one stage, as S.
    alleles : int, optional
        The number of alleles, m. The default is the length of the vectors given, else 2.
    advantage : sequence of float or {"first", "linear"}, optional
        Each allele's share of ε or β: 1, 0, …, 0 for "first", which is the default, and evenly from
        1 down to 0 for "linear".
    payoff : m by m matrix, optional
        A game, in place of `advantage`. Row i has what allele i gets against each allele, and its
        advantage is its mean payoff against the other n − 1 individuals.
    mutation_matrix : m by m matrix or "stepwise", optional
        R, with which a copy of allele c mutates to i ≠ c with the chance u_i·R_ci. The diagonal is
        not read, and "stepwise" has 1 between neighbours. Without `alpha`, `u` or `alpha_total`, R
        holds the chances themselves.
    allele_names : sequence of str, optional
        What figures call the alleles. Whatever takes an allele's number takes its name too.
    **by_allele : float
        A vector's entries one by one, as a table's columns give them: `alpha_1=0.5, alpha_2=20`.

    Raises
    ------
    InputError
        If a value is past its limits, or the values do not fit together.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.Model(scheme="mate choice", n=100, alpha=2, epsilon=0.1)
    Model(scheme='II', n=100, alpha=[2.0, 2.0], epsilon=0.1)
    >>> mp.Model("II", 50, u=0.01, beta=1, payoff=[[5, 0], [3, 1.8]]).payoff
    ((5.0, 0.0), (3.0, 1.8))
    """

    __slots__ = ("_block", "_named_forms")

    alpha = _Vector()
    u = _Vector()
    alpha_total = _Number()
    epsilon = _Number()
    n_epsilon = _Number()
    beta = _Number()
    fitness = _Vector()
    epsilon_reproduction = _Number()
    epsilon_mate_choice = _Number()
    epsilon_death = _Number()
    beta_reproduction = _Number()
    beta_mate_choice = _Number()
    beta_death = _Number()
    fitness_reproduction = _Vector()
    fitness_mate_choice = _Vector()
    fitness_death = _Vector()

    def __init__(
        self,
        scheme: str | int | None = None,
        n: int | float | None = None,
        *,
        alpha: float | Iterable[float] | None = None,
        u: float | Iterable[float] | None = None,
        alpha_total: float | None = None,
        epsilon: float | None = None,
        n_epsilon: float | None = None,
        beta: float | None = None,
        fitness: Iterable[float] | None = None,
        epsilon_reproduction: float | None = None,
        epsilon_mate_choice: float | None = None,
        epsilon_death: float | None = None,
        beta_reproduction: float | None = None,
        beta_mate_choice: float | None = None,
        beta_death: float | None = None,
        fitness_reproduction: Iterable[float] | None = None,
        fitness_mate_choice: Iterable[float] | None = None,
        fitness_death: Iterable[float] | None = None,
        alleles: int | None = None,
        advantage: str | Iterable[float] | None = None,
        payoff: Iterable[Iterable[float]] | None = None,
        mutation_matrix: str | Iterable[Iterable[float]] | None = None,
        allele_names: Iterable[str] | None = None,
        **by_allele: float | None,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name in PARAMETERS}
        arguments = _with_vectors(arguments | by_allele)
        written = {name: value for name, value in arguments.items() if value is not None}
        if scheme is None and written.keys().isdisjoint(STAGE_FORMS):
            raise InputError("`scheme` is needed, unless selection is given for each stage")
        scheme = read_scheme(written.get("scheme", DEFAULT_SCHEME))
        n = read_argument("n", read_n, n)
        if scheme is Scheme.NEUTRAL and written.keys().isdisjoint(FORMS["selection"]):
            written["epsilon"] = 0.0
        forms = []
        if mutation_matrix is None or not written.keys().isdisjoint(FORMS["mutation"]):
            forms += _given_forms("mutation", written)
        forms += _given_forms("selection", written)
        if advantage is not None and payoff is not None:
            raise InputError("`payoff` takes the place of `advantage`; give one")
        for name in ("advantage", "payoff"):
            if name in written and not uses_advantage(forms):
                raise InputError(
                    f"`{name}` scales `epsilon` or `beta`, and has no meaning beside `{forms[-1]}`"
                )
        values = {
            name: read_argument(name, PARAMETERS[name].read, written[name])
            for name in (*forms, *CONSTANTS)
            if name in written
        }
        counts = {name: len(value) for name, value in values.items() if isinstance(value, tuple)}
        alleles = agreed_alleles(counts, values.get("alleles"))
        given = {}
        for name in forms:
            width = alleles if name in PER_ALLELE else 1
            given[name] = np.full((1, width), values[name])
        scaled = values.get("payoff") or advantage_of(alleles, values.get("advantage"))
        names = values.get("allele_names", ())
        matrix = (
            None if mutation_matrix is None else matrix_rows(values["mutation_matrix"], alleles)
        )
        self._block = ModelBlock(scheme, n, given, payoff_rows(scaled), names, matrix)
        self._named_forms: dict[str, Any] = {
            name: form for name, form in values.items() if isinstance(form, str)
        }
        if found := faults(self._block):
            causes = "; ".join(fault.cause for fault in found)
            raise InputError(f"{causes} (at {self._block.describe(0)})")

    def replace(self, **changes: Any) -> "Model":
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Model`. A new form of mutation or selection takes the old one's place,
            and a form for one stage leaves the other stages as they are. `alpha_2` changes one
            allele's entry, and None removes an argument.

        Returns
        -------
        Model
            The copy. What is not named keeps the form in which it was given.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> mp.Model("I", 100, alpha=2, epsilon=0.1).replace(scheme="III", n_epsilon=5)
        Model(scheme='III', n=100, alpha=[2.0, 2.0], n_epsilon=5.0)
        """
        changes = _with_vectors(changes, self)
        new = {name: value for name, value in changes.items() if value is not None}
        # Such as `linear` and `stepwise`, which suit any number of alleles.
        old = self.parameters | self._named_forms
        if None in self._block.fitnesses and any(name in STAGE_FORMS for name in new):
            # The old scheme would switch off a new stage, so say the same stage by stage.
            old |= self._selection_by_stage()
            del old["scheme"]
        kept = {name: value for name, value in old.items() if not _is_displaced(name, new)}

        # What is the same for all alleles suits another number of them.
        for name in FORMS["mutation"]:
            value = kept.get(name)
            if isinstance(value, list) and len(set(value)) == 1:
                kept[name] = value[0]
        has_new_vector = any(map(is_sequence, new.values()))
        kept["alleles"] = None if has_new_vector else self.alleles
        unchanged = [name for name in kept if name not in changes]
        if not uses_advantage([*unchanged, *new]):
            kept["advantage"] = kept["payoff"] = None
        return Model(**kept | changes)

    def summary(self, measures: str | Iterable[str] = _WITHOUT_LAW) -> dict[str, Any]:
        """Compute measures that need no law, which works at any n and number of alleles.

        Parameters
        ----------
        measures : str or sequence of str, optional
            Groups or single measures. A group gives those of its measures that need no law. The
            default is fixation and the limit of rare mutation.

        Returns
        -------
        dict
            The values, keyed like the columns of a sweep's summary.

        Raises
        ------
        InputError
            If a measure needs the law, which `stationary(model).summary` has.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> model = mp.Model("I", 50, u=1e-6, beta=0.1, payoff=[[5, 0], [3, 1.8]])
        >>> round(model.summary("rare_mutation")["rare_mutation_frequency_1"], 4)
        0.5449
        """
        from moran_pipeline.measures.without_law import summary_without_law

        return summary_without_law(self._block, measures)

    def _selection_by_stage(self) -> dict[str, Any]:
        """Return the same selection as a form for each stage of the scheme."""
        selection = self._block.fitnesses[None]
        prefix = selection.strength_name if self._block.uses_advantage else "fitness"
        return {
            name: getattr(self, name)
            for name in STAGE_FORMS
            if name.startswith(prefix) and PARAMETERS[name].stage in self.scheme.stages
        }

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
    def advantage(self) -> tuple[float, ...]:
        """How much of ε or β each allele gets. It is NaN in a game."""
        return tuple(self._block.advantage[0].tolist())

    @property
    def payoff(self) -> tuple[tuple[float, ...], ...]:
        """What each allele gets against each. Without a game, a row repeats its `advantage`."""
        matrix = np.broadcast_to(self._block.payoff[0], (self.alleles, self.alleles))
        return tuple(map(tuple, matrix.tolist()))

    @property
    def mutation_matrix(self) -> tuple[tuple[float, ...], ...]:
        """R, with 0 on its diagonal. Unless it was given, the rest is 1."""
        return tuple(map(tuple, self._block.mutation.factors[0].tolist()))

    @property
    def allele_names(self) -> tuple[str, ...] | None:
        """The names of the alleles, if they have any."""
        return self._block.names or None

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments in the form given, so that `Model(**model.parameters) == model`."""
        parameters = self._block.parameters(0)
        if self._block.names:
            parameters["allele_names"] = list(self._block.names)
        return parameters

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"Model({arguments})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(repr(self))


def allele_index(allele: Any, alleles: int, names: Sequence[str] = ()) -> int:
    """Return the index from 0 of an allele that a user names, or numbers from 1."""
    if names and isinstance(allele, str):
        if allele in names:
            return names.index(allele)
        if not allele.strip().isdecimal():
            raise InputError(f"allele: none is named `{allele}`; {did_you_mean(allele, names)}")
    return read_argument("allele", read_integer, allele, 1, alleles) - 1


def require_model(model: Any) -> Model:
    """Return `model`, or refuse what is not one."""
    if not isinstance(model, Model):
        raise InputError(f"a Model is needed, not a {type(model).__name__}")
    return model


def model_of(block: ModelBlock) -> Model:
    """Return the Model of a block of one row, which has been checked already."""
    model = object.__new__(Model)
    model._block = block
    is_linear = block.alleles > 2 and model.advantage == advantage_of(block.alleles, "linear")
    model._named_forms = {"advantage": "linear"} if is_linear else {}
    return model


def _with_vectors(arguments: Mapping[str, Any], old: Model | None = None) -> dict[str, Any]:
    """Join arguments such as `alpha_1` into vectors. An `old` model has the entries not given."""
    joined = {}
    entries: dict[str, dict[int, float]] = defaultdict(dict)
    for name, value in arguments.items():
        if name in PARAMETERS:
            joined[name] = value
        elif name not in AXIS_NAMES:
            raise InputError(f"unknown parameter `{name}`; {did_you_mean(name, PARAMETERS)}")
        elif value is not None:
            entries[form_of(name)][int(allele_of(name))] = read_argument(name, read_number, value)
    for form, given in entries.items():
        if joined.get(form) is not None:
            raise InputError(
                f"`{form}` and `{form}_{min(given)}` each set {kind_of(form)}; give one"
            )
        vector = dict(enumerate(getattr(old, form), 1)) if old else {}
        vector |= given
        if cause := gap_among_alleles(form, vector):
            raise InputError(f"{form}: {cause}")
        joined[form] = [vector[allele] for allele in sorted(vector)]
    return joined


def _given_forms(kind: Kind, written: Collection[str]) -> list[str]:
    given = [name for name in FORMS[kind] if name in written]
    clashing = clashing_forms(given)
    if clashing or not given:
        found = " and ".join(f"`{name}`" for name in clashing) or "none"
        raise InputError(f"give one of {choice_of_forms(kind)}; found {found}")
    return given


def _is_displaced(name: str, new_names: Iterable[str]) -> bool:
    """Whether an argument cannot stay beside some new ones."""
    rivals = [new for new in new_names if kind_of(new) == kind_of(name)]
    return any(clashing_forms([name, rival]) for rival in rivals)
