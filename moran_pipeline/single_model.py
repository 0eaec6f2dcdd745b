"""One Moran model, checked when it is made."""

import math
import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from typing import Any, Generic, TypeVar, cast

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.block import ModelBlock, advantage_of
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.notices import on_scaled_matrix, on_unused_selection
from moran_pipeline.model.parameters import (
    FORMS,
    PARAMETERS,
    PAYOFF_KEYS,
    STAGE_FORMS,
    clashing_forms,
    kind_of,
    uses_advantage,
)
from moran_pipeline.model.reading.arguments import read_arguments, with_vectors
from moran_pipeline.model.reading.matrix_files import is_matrix_file
from moran_pipeline.model.reading.vectors import MAX_ALLELES, in_allele_order, read_vector
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.numerals import read_argument, read_integer
from moran_pipeline.wording import is_sequence

T = TypeVar("T")
Measures = str | Callable[..., Any] | Iterable[str | Callable[..., Any]]
WrittenVector = str | Iterable[float | str] | Callable[..., Any]
WrittenMatrix = str | os.PathLike[str] | Iterable[Iterable[float | str]] | Callable[..., Any]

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

    The paper's model needs only `scheme`, `n`, `alpha` and `epsilon`. Mutation and selection can
    each be given in other forms, one at a time, and the neutral scheme needs no selection. Every
    form is then an attribute, which is NaN where it has no value. A model cannot be changed, and
    equal models compare equal. Without mutation, u is 0, and there is no stationary law.

    A vector or a matrix may be a list, an array, a sparse matrix, a Series or a DataFrame. Labels
    say which allele an entry is for, and name the alleles unless `allele_names` does.

    Parameters
    ----------
    scheme : str or int
        Where fitness acts: "I" (copying), "II" (mate choice), "III" (death), two of them as in
        "I+III", "combined" (all three) or "neutral". With a fitness for each stage, the default is
        "combined", and another scheme switches off the stages that it lacks. "classical" is the
        Moran process of the textbooks, which takes one fitness.
    n : int
        The number of individuals, from 2 to 10^7.
    alpha : float or sequence of float, optional
        Mutation, scaled: α_i = 2(n−1)u_i/(1−Σu), or n·u_i/(1−Σu) under the classical rule. One
        number serves all alleles.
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
    advantage : sequence of float, {"first", "linear"} or function, optional
        Each allele's share of ε or β: 1, 0, …, 0 for "first", which is the default, and evenly from
        1 down to 0 for "linear".
    payoff : m by m matrix, path of a CSV file, dict of formulas, or function, optional
        A game, in place of `advantage`. Row i has what allele i gets against each allele, and its
        advantage is its mean payoff against the other n − 1 individuals. With `players`, it maps
        each allele's name to a formula for what it gets in one group, in which an allele's name
        is its number in the group. A function returns the matrix, or takes the argument `group`
        and returns a payoff for each allele. Formulas and functions may use `n`, `alleles` and
        `players`.
    players : int, optional
        In a game of many players, the size of a group, from 2 to n.
    mutation_matrix : m by m matrix, "stepwise", path of a CSV file, or function, optional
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

    Warns
    -----
    UserWarning
        If the scheme does not use some selection that is given, or if u scales a mutation matrix
        that seems to hold probabilities.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.Model(scheme="mate choice", n=100, alpha=2, epsilon=0.1)
    Model(scheme='II', n=100, alpha=[2.0, 2.0], epsilon=0.1)
    >>> mp.Model("II", 50, u=0.01, beta=1, payoff=[[5, 0], [3, 1.8]]).payoff
    ((5.0, 0.0), (3.0, 1.8))
    >>> goods = {"C": "2 * C - 3", "D": "2 * C"}
    >>> mp.Model("I", 50, u=0.01, beta=1, players=3, payoff=goods).payoff
    ((3.0, 1.0, -1.0), (4.0, 2.0, 0.0))
    """

    __slots__ = ("_block", "_general")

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
        advantage: WrittenVector | None = None,
        payoff: WrittenMatrix | Mapping[Any, float | str] | None = None,
        players: int | None = None,
        mutation_matrix: WrittenMatrix | None = None,
        allele_names: Iterable[str] | None = None,
        **by_allele: float | None,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name in PARAMETERS}
        self._block, self._general = read_arguments(arguments | by_allele)
        _warn_of(self._block, PARAMETERS)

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
        changes = with_vectors(changes, self._block)
        new = {name: value for name, value in changes.items() if value is not None}
        old = self.parameters
        if "payoff" in self._general:
            old.pop("advantage", None)
        old |= self._general
        if any(_is_of_pairs(new[key]) for key in PAYOFF_KEYS if key in new):
            old["players"] = None
        is_table = "payoff" not in (*self._general, *new) and self.players > 2
        if is_table and new.get("players", self.players) != self.players:
            raise InputError("players: this model has only its payoffs' numbers; give `payoff` too")
        is_for_all_stages = None in self._block.fitnesses and self.scheme is not Scheme.CLASSICAL
        if is_for_all_stages and any(name in STAGE_FORMS for name in new):
            # The old scheme would switch off a new stage, so say the same stage by stage.
            old |= self._selection_by_stage()
            del old["scheme"]
        kept = {name: value for name, value in old.items() if not _is_displaced(name, new)}

        # A rate that all alleles share becomes one number, so that `alleles` can change.
        for name in FORMS["mutation"]:
            value = kept.get(name)
            if isinstance(value, list) and len(set(value)) == 1:
                kept[name] = value[0]
        if "mutation_matrix" in new and kept.get("u") == 0:
            del kept["u"]
        has_new_vector = any(map(_shows_alleles, new.values()))
        kept["alleles"] = None if has_new_vector else self.alleles
        unchanged = [name for name in kept if name not in changes]
        if not uses_advantage([*unchanged, *new]):
            kept |= dict.fromkeys([*PAYOFF_KEYS, "players"])
        model = model_from(kept | changes)
        # A change of scheme is how one switches stages off on purpose.
        _warn_of(model.block, new)
        return model

    def summary(self, measures: Measures = _WITHOUT_LAW) -> dict[str, Any]:
        """Compute measures that need no law, which works at any n and number of alleles.

        Parameters
        ----------
        measures : str, callable, or a sequence of them, optional
            Groups, single measures, or your own with `needs="model"`. A group gives those of its
            measures that need no law. The default is fixation and the limit of rare mutation.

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

        return summary_without_law(self._block, measures, self)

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
        return tuple(self._block.payoffs.advantage[0].tolist())

    @property
    def payoff(self) -> tuple[tuple[float, ...], ...]:
        """What each allele gets against each. Without a game, a row repeats its `advantage`.

        With more than two `players`, there is a column for each set of co-players. Those with more
        of allele 1 come first, then among them those with more of allele 2, and so on.
        """
        (table,) = self._block.payoffs.table("`payoff`")
        return tuple(map(tuple, table.tolist()))

    @property
    def players(self) -> int:
        """The number of individuals who play together, which is 2 unless it was given."""
        return self._block.payoffs.players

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
        return self._parameters(most=math.inf)

    def _parameters(self, most: float) -> dict[str, Any]:
        """Return the arguments, with formulas for a game in groups if it has them."""
        formulas = self._general.get("payoff")
        has_formulas = isinstance(formulas, dict) and "payoff" in self._block.stated_arrays(0)
        parameters = self._block.parameters(0, MAX_ALLELES**2 if has_formulas else most)
        if has_formulas:
            parameters |= {"players": self.players, "payoff": copy(formulas)}
        if self._block.names:
            parameters["allele_names"] = list(self._block.names)
        return parameters

    def __repr__(self) -> str:
        parameters = self._parameters(most=MAX_ALLELES**2)
        arguments = ", ".join(f"{name}={value!r}" for name, value in parameters.items())
        return f"Model({arguments})"

    @property
    def _identity(self) -> tuple[str, ...]:
        return *point_ids(self._block), *self._block.names

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)


def allele_index(allele: Any, alleles: int, names: Sequence[str] = ()) -> int:
    """Return the index from 0 of an allele that a user names, or numbers from 1."""
    if names and isinstance(allele, str):
        if allele in names:
            return names.index(allele)
        if not allele.strip().isdecimal():
            raise InputError(f"allele: none is named `{allele}`; {did_you_mean(allele, names)}")
    return read_argument("allele", read_integer, allele, 1, alleles) - 1


def read_counts(value: Any, model: Model) -> tuple[int, ...]:
    """Return a count for each allele, each of which the model's population could hold."""
    ordered = in_allele_order(value, model.block.names)
    return read_vector(ordered, lambda count: read_integer(count, 0, model.n))


def require_model(model: Any) -> Model:
    """Return `model`, or refuse what is not one."""
    if not isinstance(model, Model):
        raise InputError(f"a Model is needed, not a {type(model).__name__}")
    return model


def model_from(arguments: Mapping[str, Any]) -> Model:
    """Return `Model(**arguments)`, without its notices."""
    model = object.__new__(Model)
    model._block, model._general = read_arguments(arguments)
    return model


def model_of(block: ModelBlock) -> Model:
    """Return the Model of a block of one row, which has been checked already."""
    model = object.__new__(Model)
    model._block = block
    is_linear = block.alleles > 2 and model.advantage == advantage_of(block.alleles, "linear")
    model._general = {"advantage": "linear"} if is_linear else {}
    return model


def _warn_of(model: ModelBlock, arguments: Collection[str]) -> None:
    """Give the notices on some of a model's arguments, which a sweep would give too."""
    notices = {
        name: on_unused_selection(name, values, [model.scheme])
        for name, values in model.given.items()
        if name in arguments
    }
    if "mutation_matrix" in arguments or model.mutation.form in arguments:
        notices["mutation_matrix"] = on_scaled_matrix([model.mutation])
    for name, notice in notices.items():
        if notice:
            warnings.warn(f"{name}: {notice}", stacklevel=3)


def _is_displaced(name: str, new_names: Iterable[str]) -> bool:
    """Whether an argument cannot stay beside some new ones."""
    rivals = [new for new in new_names if kind_of(new) == kind_of(name)]
    return any(clashing_forms([name, rival]) for rival in rivals)


def _is_of_pairs(payoffs: Any) -> bool:
    """Whether payoffs are given as a vector or a matrix, and so in no way that takes `players`."""
    is_text_of_formulas = isinstance(payoffs, str) and ":" in payoffs
    return not (isinstance(payoffs, Mapping) or callable(payoffs) or is_text_of_formulas)


def _shows_alleles(value: Any) -> bool:
    """Whether an argument may fix the number of alleles."""
    return is_sequence(value) or isinstance(value, Mapping) or is_matrix_file(value)
