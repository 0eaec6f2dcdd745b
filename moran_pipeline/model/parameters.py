"""The table of a model's parameters, from which keys, columns, options and labels all derive.

The limits are the range that the package accepts, and over which its accuracy is tested.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import product
from typing import Any, Literal, NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.model.reading.vectors import (
    MAX_ALLELES,
    MIN_ALLELES,
    read_allele_names,
    read_vector,
)
from moran_pipeline.model.schemes import MECHANISMS, Scheme, read_scheme
from moran_pipeline.numerals import read_integer, read_number
from moran_pipeline.wording import is_sequence

MIN_N, MAX_N = 2, 10**7
MIN_ALPHA, MAX_ALPHA = 1e-20, 1e12
# Of a mutation that a matrix allows.
MIN_CHANCE = 1e-60
MAX_FITNESS_RATIO = 1e6
# Of |β| times the range of the payoffs. Past the first, selection is *strong*.
MAX_PLAIN_EXPONENT, MAX_EXPONENT = 100, 10**4
# A value typed at a limit can land just past it in binary, as 1/(1 − 0.999999) does.
PAST_BY_ROUNDING = 1 + 1e-9
MAX_PAYOFF = 1e100
MIN_PLAYERS = 2
MAX_GROUP_PAYOFFS = 10**7

Kind = Literal[
    "scheme",
    "n",
    "alleles",
    "players",
    "mutation",
    "selection",
    "advantage",
    "mutation_matrix",
    "allele_names",
]

# Each allele's share of ε, for any number of alleles.
ADVANTAGES: dict[str, Callable[[int], tuple[float, ...]]] = {
    "first": lambda alleles: (1.0,) + (0.0,) * (alleles - 1),
    "linear": lambda alleles: tuple(i / (alleles - 1) for i in reversed(range(alleles))),
}


def read_n(value: Any) -> int:
    """Return a population size within the limits."""
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", value.strip()):
        raise InputError(f"`{value}` is ambiguous: write a whole number without a separator")
    return read_integer(value, MIN_N, MAX_N)


def read_alleles(value: Any) -> int:
    """Return a number of alleles within the limits."""
    return read_integer(value, MIN_ALLELES, MAX_ALLELES)


def read_players(value: Any) -> int:
    """Return the size of a group."""
    return read_integer(value, MIN_PLAYERS, MAX_N)


def read_rates(value: Any) -> float | tuple[float, ...]:
    """Return one number for all alleles, or one for each."""
    return read_vector(value) if is_sequence(value) else read_number(value)


class Parameter(NamedTuple):
    """One argument of a model.

    Attributes
    ----------
    kind, stage
        Parameters of one kind are forms of the same thing, as `alpha` and `u` are of mutation. A
        model takes one form of each kind, or else one for each stage.
    read
        Checks a value as a person writes it. `reading/matrices.py` reads those that have none.
    usage
        Its placeholder and its help in `moran point`.
    long_name, units
        How a dataset describes it.
    label, tex, symbol
        How a figure names it in words, in a formula, and in plain text.
    scales_advantage
        Whether it is a strength of selection, which multiplies the advantage or the payoffs.
    per_allele
        Whether it has a number for each allele, and so has axes such as `alpha_2`.
    """

    name: str
    kind: Kind
    read: Callable[[Any], Any] | None
    usage: tuple[str, str]
    long_name: str = ""
    label: str = ""
    symbol: str = ""
    tex: str = ""
    units: str = "1"
    scales_advantage: bool = False
    per_allele: bool = False
    stage: Scheme | None = None


def _at_stages(*forms: Parameter) -> Iterator[Parameter]:
    """Yield forms of selection as they are given for each stage alone."""
    for (stage, mechanism), form in product(MECHANISMS.items(), forms):
        placeholder, _ = form.usage
        yield form._replace(
            name=f"{form.name}_{mechanism.replace(' ', '_')}",
            usage=(placeholder, f"Like --{form.name}, at {mechanism} alone."),
            long_name=f"{form.long_name} at {mechanism}",
            label=f"{form.label} at {mechanism}",
            symbol=f"{form.symbol}({stage})",
            tex=rf"{form.tex}^{{\mathrm{{{stage}}}}}",
            stage=stage,
        )


_EPSILON = Parameter(
    "epsilon",
    "selection",
    read_number,
    usage=("X", "Selection: allele 1 has the fitness 1 + epsilon."),
    long_name="selection coefficient",
    label="Selection strength",
    symbol="ε",
    tex=r"\varepsilon",
    scales_advantage=True,
)
_BETA = Parameter(
    "beta",
    "selection",
    read_number,
    usage=("X", "Selection: allele 1 has the fitness exp(beta)."),
    long_name="intensity of selection",
    label="Intensity of selection",
    symbol="β",
    tex=r"\beta",
    scales_advantage=True,
)
_FITNESS = Parameter(
    "fitness",
    "selection",
    read_vector,
    usage=("X,X…", "Each allele's fitness."),
    long_name="fitness",
    label="Fitness",
    symbol="S",
    tex="S",
    per_allele=True,
)
# In the order of a dataset's dimensions, and of the numbers in a point's id.
_TABLE = (
    Parameter(
        "scheme",
        "scheme",
        read_scheme,
        usage=("NAME", "neutral, I, II, III, I+II, …, combined or classical."),
        long_name="selection scheme",
        label="Scheme",
    ),
    Parameter(
        "n",
        "n",
        read_n,
        usage=("N", "The population size."),
        long_name="population size",
        label="Population size",
        tex="n",
        units="individuals",
    ),
    Parameter(
        "alleles",
        "alleles",
        read_alleles,
        usage=("M", "The number of alleles."),
        long_name="number of alleles",
        label="Number of alleles",
        symbol="m",
        tex="m",
    ),
    Parameter(
        "players",
        "players",
        read_players,
        usage=("D", "In a game of many players, the size of a group."),
        long_name="number of players in a group",
        label="Group size",
        tex=r"\mathrm{players}",
        units="individuals",
    ),
    Parameter(
        "alpha",
        "mutation",
        read_rates,
        usage=("X[,X…]", "Scaled mutation, which is about 2·n·u."),
        long_name="scaled mutation rate",
        label="Scaled mutation rate",
        symbol="α",
        tex=r"\alpha",
        per_allele=True,
    ),
    Parameter(
        "u",
        "mutation",
        read_rates,
        usage=("X[,X…]", "Mutation, as probabilities."),
        long_name="mutation probability",
        label="Mutation probability",
        tex="u",
        per_allele=True,
    ),
    Parameter(
        "alpha_total",
        "mutation",
        read_number,
        usage=("X", "Scaled mutation, shared evenly among the alleles."),
        long_name="total scaled mutation rate",
        label="Total mutation rate",
        symbol="Σα",
        tex=r"\Sigma\alpha",
    ),
    _EPSILON,
    Parameter(
        "n_epsilon",
        "selection",
        read_number,
        usage=("X", "Selection times n."),
        long_name="selection coefficient times population size",
        label="Scaled selection strength",
        symbol="nε",
        tex=r"n\varepsilon",
        scales_advantage=True,
    ),
    _BETA,
    _FITNESS,
    *_at_stages(_EPSILON, _BETA, _FITNESS),
    Parameter(
        "advantage",
        "advantage",
        None,
        usage=("X,X…", "Each allele's share of epsilon, or first or linear."),
    ),
    Parameter(
        "payoff",
        "advantage",
        None,
        usage=(
            "X,X;X,X…",
            "A game: rows, a CSV file, games.py:function, or 'C: …; D: …'.",
        ),
    ),
    Parameter(
        "mutation_matrix",
        "mutation_matrix",
        None,
        usage=("X,X;X,X…", "Mutation from each allele to each, row by row, or stepwise."),
    ),
    Parameter(
        "allele_names",
        "allele_names",
        read_allele_names,
        usage=("NAME,NAME…", "What to call the alleles."),
    ),
)

PARAMETERS = {parameter.name: parameter for parameter in _TABLE}
# The keys of a configuration that hold for all its points.
CONSTANTS = ("alleles", "advantage", "payoff", "mutation_matrix", "allele_names")
AXES = {name: PARAMETERS[name] for name in PARAMETERS if name == "alleles" or name not in CONSTANTS}
# The forms of each kind of parameter that every model needs.
FORMS: dict[Kind, list[str]] = {
    parameter.kind: [form.name for form in _TABLE if form.kind == parameter.kind]
    for parameter in _TABLE
    if parameter.name not in (*CONSTANTS, "players")
}
# The whole numbers that set a model's size, with their limits.
SIZES: dict[Any, tuple[int, int]] = {
    "n": (MIN_N, MAX_N),
    "alleles": (MIN_ALLELES, MAX_ALLELES),
    "players": (MIN_PLAYERS, MAX_N),
}
# The keys that say what selection scales. A model has at most one.
PAYOFF_KEYS = ("advantage", "payoff")
STAGE_FORMS = tuple(name for name, parameter in AXES.items() if parameter.stage)
PER_ALLELE = tuple(name for name, parameter in AXES.items() if parameter.per_allele)


def _axis_names() -> Iterator[str]:
    for form in AXES:
        yield form
        if form in PER_ALLELE:
            yield from (f"{form}_{i + 1}" for i in range(MAX_ALLELES))


# Each with its position in the order of axes.
AXIS_NAMES = {name: position for position, name in enumerate(_axis_names())}
_NUMBERED_FORM = re.compile(rf"^({'|'.join(PER_ALLELE)})([0-9]+)$")
_SYNONYMS = {"nepsilon": "n_epsilon", "colour_scale": "color_scale", "colours": "colors"}


def parameter_of(axis_name: str) -> Parameter:
    """Return the parameter that an axis sets: `alpha` for both `alpha` and `alpha_2`."""
    return PARAMETERS[axis_name.rstrip("0123456789").removesuffix("_")]


def form_of(axis_name: str) -> str:
    """Return the name of the parameter that an axis sets."""
    return parameter_of(axis_name).name


def kind_of(axis_name: str) -> Kind:
    """Return what an axis gives, such as mutation."""
    return parameter_of(axis_name).kind


def allele_of(axis_name: str) -> str:
    """Return `2` for the axis `alpha_2`, and nothing for one that sets all alleles."""
    return axis_name[len(form_of(axis_name)) + 1 :]


def clashing_forms(names: Collection[str]) -> list[str]:
    """Return those among some forms or axes of one kind that cannot be given together."""
    stages = [parameter_of(name).stage for name in names]
    # A form for all stages excludes every other.
    if None in stages and len(names) > 1:
        return list(names)
    return [name for name, stage in zip(names, stages, strict=True) if stages.count(stage) > 1]


def gap_among_alleles(form: str, alleles: Collection[int]) -> str | None:
    """Return a refusal if axes such as `alpha_1` and `alpha_3` leave out some allele."""
    last = max(MIN_ALLELES, *alleles)
    absent = [f"`{form}_{i}`" for i in range(1, last + 1) if i not in alleles]
    if not absent:
        return None
    verb = "is" if len(absent) == 1 else "are"
    return f"give one for every allele; {', '.join(absent)} {verb} missing"


def uses_advantage(names: Iterable[str]) -> bool:
    """Whether any of these forms or axes scales `advantage`."""
    return any(parameter_of(name).scales_advantage for name in names)


def is_used(axis_name: str, schemes: Iterable[str]) -> bool:
    """Whether an axis is part of the model under any of these schemes. Selection may not be."""
    parameter = parameter_of(axis_name)
    if parameter.kind != "selection":
        return True
    if parameter.stage:
        return any(parameter.stage in Scheme(scheme).stages for scheme in schemes)
    return any(scheme != Scheme.NEUTRAL for scheme in schemes)


def neutral_value(axis_name: str) -> float:
    """Return the value at which an axis of selection favours no allele."""
    return 0.0 if parameter_of(axis_name).scales_advantage else 1.0


def choice_of_forms(kind: Kind) -> str:
    """List the forms of a kind in a message."""
    forms = ", ".join(f"`{name}`" for name in FORMS[kind] if name not in STAGE_FORMS)
    if kind == "selection":
        return f"{forms}, or a form for each stage, such as `epsilon_death`"
    return forms


def canonical_key(key: str) -> str:
    """Return the name meant by `Alpha`, `α₁`, `Nε` or `keep-points`."""
    plain = unicodedata.normalize("NFKC", key).replace("\u200b", "").strip().lower()
    plain = plain.replace("α", "alpha").replace("β", "beta").replace("ε", "epsilon")
    plain = re.sub(r"[\s*·-]+", "_", plain)
    plain = _NUMBERED_FORM.sub(r"\1_\2", plain)
    return _SYNONYMS.get(plain, plain)
