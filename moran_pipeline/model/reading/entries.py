"""The advantage, the payoffs or the mutation matrix as it was given, from which numbers follow."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import AXIS_NAMES, PAYOFF_KEYS, kind_of
from moran_pipeline.model.reading.formula import NAME, Formula, axis_name
from moran_pipeline.model.selection.groups import groups_of, players_of, too_many_payoffs
from moran_pipeline.wording import format_bracketed, format_parameters

# The value of each name at some points, or a single value for all of them.
Values = Mapping[str, NDArray[Any]]
# The position of an entry in a vector or a matrix, or the allele that a formula is for.
Index = tuple[int | str, ...]

# A sum of probabilities that were rounded to three decimals may be this far off.
_ROUNDED_SUM = 5e-3


class EntryError(InputError):
    """The entry at an `index` has no value at the point in a `row`, in a `group` if it says so."""

    def __init__(self, cause: str, row: int = 0, index: Index = (), group: str = "") -> None:
        super().__init__(cause)
        self.row = row
        self.index = index
        self.group = group

    def at(self, point: Mapping[str, Any]) -> str:
        """Return the message, given the values that name the point."""
        where = [f"at {format_parameters(point)}"] if point else []
        if self.group:
            where.append(f"in the group {self.group}")
        return f"{self} ({', '.join(where)})" if where else str(self)


class Entries(ABC):
    """What is given under one key, such as `payoff`.

    Attributes
    ----------
    written
        How a configuration writes it.
    formulas
        The formulas among its entries.
    alleles
        The number of alleles, if that shows before it is computed.
    is_of_groups
        Whether it is a game that any number of `players` can play, and so needs that number.
    """

    written: Any
    formulas: Mapping[Index, Formula] = {}
    alleles: int | None = None
    is_of_groups = False

    @abstractmethod
    def at(self, values: Values, count: int) -> Floats:
        """Return its numbers at some points, which have the same `alleles` and `players`."""

    @property
    def names(self) -> list[str]:
        """The names on whose values it depends."""
        found = (name for formula in self.formulas.values() for name in self.names_in(formula))
        return list(dict.fromkeys(found))

    def names_in(self, formula: Formula) -> list[str]:
        """Return those of its `names` that one of its formulas uses."""
        return formula.names

    @property
    def is_known(self) -> bool:
        """Whether its numbers can be had. Those of data that a user derived may not be."""
        return True

    @property
    def text(self) -> str:
        """What was written, in one line."""
        return format_bracketed(self.written)


class Matrix(Entries):
    """A vector or a matrix. Where an entry is one of `formulas`, `numbers` has NaN."""

    def __init__(self, written: Sequence[Any]) -> None:
        """Take entries, or rows of them. Text is a formula."""
        self.written = written
        self.alleles = len(written)
        entries = np.array(written, dtype=object)
        formulas: dict[Index, Formula] = {}
        for index, entry in np.ndenumerate(entries):
            if isinstance(entry, str):
                formulas[index] = Formula.parse(entry)
                entries[index] = np.nan
        self.formulas = formulas
        self.numbers = entries.astype(np.float64)

    def at(self, values: Values, count: int) -> Floats:
        numbers = np.broadcast_to(self.numbers, (count, *self.numbers.shape))
        if not self.formulas:
            return numbers
        numbers = numbers.copy()
        by_entry: Any = np.moveaxis(numbers, 0, -1)
        results: dict[Formula, Floats] = {}
        for index, formula in self.formulas.items():
            if formula not in results:
                results[formula] = _computed(formula, index, values, (count,))
            by_entry[index] = results[formula]
        return numbers

    @property
    def is_known(self) -> bool:
        return bool(np.isnan(self.numbers).sum() == len(self.formulas))


def players_fault(
    matrices: Mapping[str, Entries], players: int | None, names: Collection[str]
) -> tuple[str, str] | None:
    """Return a key and why its payoffs do not suit the `players`, given all `names` in use."""
    key = next((key for key in PAYOFF_KEYS if key in matrices), "")
    entries = matrices.get(key, Matrix([1, 0]))
    cause = None
    if isinstance(entries, Matrix):
        cause = shape_fault(entries.numbers.shape, players, names)
    elif entries.is_of_groups and players is None:
        cause = "these are the payoffs in a group, so the parameter `players` must give its size"
    return (key or "players", cause) if cause else None


def shape_fault(shape: tuple[int, ...], players: int | None, names: Collection[str]) -> str | None:
    """Return why payoffs of some shape, computed from some `names`, do not suit the `players`."""
    own = players_of(*shape) if len(shape) == 2 else 2
    if own == (players or 2) or (own == 2 and "players" in names):
        return None
    if own == 2:
        return (
            f"`players` is {players}, but these payoffs are not those of a group; "
            "`payoff` needs a formula for each allele, as in {C: 3 * C / players - 1, D: …}"
        )
    unless = f", unless `players` is {own}" if own else ""
    rows, columns = shape
    return f"row 1 has {columns} values, but the matrix has {rows} rows and must be square{unless}"


class GroupFormulas(Entries):
    """A formula for what each allele gets in one group.

    In it, each name in `counts` stands for the number of one allele in the group.
    """

    is_of_groups = True

    def __init__(self, written: Mapping[str, Any], allele_names: Sequence[str]) -> None:
        """Take a number or the text of a formula for each allele, in the order of the alleles."""
        self.written = written
        self.alleles = len(written)
        self.formulas = {(key,): Formula.parse(format_bracketed(written[key])) for key in written}
        self._allele_names = allele_names
        self.counts = {f"k_{allele + 1}": allele for allele in range(len(written))}
        self.counts |= {axis_name(name): allele for allele, name in enumerate(allele_names)}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(["players", *super().names]))

    def names_in(self, formula: Formula) -> list[str]:
        return [name for name in formula.names if name not in self.counts]

    @property
    def text(self) -> str:
        pairs = (f"{key}: {format_bracketed(entry)}" for key, entry in self.written.items())
        return f"{{{', '.join(pairs)}}}"

    def clashes(self, own_names: Collection[str]) -> list[str]:
        """Return a refusal for each count that has the name of a parameter, or one of these."""
        used = {name for formula in self.formulas.values() for name in formula.names}
        causes = []
        words = {word for each in self.formulas.values() for word in NAME.findall(each.text)}
        if "N" in words and "n" not in self.counts:
            causes.append(in_capitals("N", "n"))
        for name, allele in self.counts.items():
            if name in own_names and name not in AXIS_NAMES:
                causes.append(f"`{name}` is both an allele and an axis; rename one of them")
            elif name in AXIS_NAMES and name in used:
                causes.append(
                    f"`{self._allele_names[allele]}` is both an allele and the parameter `{name}`, "
                    "in which case does not matter; rename the allele"
                )
        return causes

    def at(self, values: Values, count: int) -> Floats:
        alleles = len(self.written)
        co_players = groups_of(checked_players(values, alleles) - 1, alleles)
        payoffs = np.empty((count, alleles, len(co_players)))
        for allele, (index, formula) in enumerate(self.formulas.items()):
            used = {name: values[name][:, None] for name in self.names_in(formula)}
            for name in self.counts.keys() & formula.names:
                counted = self.counts[name]
                used[name] = co_players[:, counted] + (counted == allele)
            try:
                payoffs[:, allele] = _computed(formula, index, used, (count, len(co_players)))
            except EntryError as error:
                error.row, column = divmod(error.row, len(co_players))
                group = co_players[column] + (np.arange(alleles) == allele)
                error.group = describe_group(group, self._allele_names)
                raise
        return payoffs


def in_capitals(written: str, name: str) -> str:
    """Return the refusal of a name such as `N`, which many write for the size of a group."""
    if name == "n":
        return f"`{written}` is ambiguous; write `players` for a group, or `n` for the population"
    return f"`{written}` is ambiguous; write `{name}` for that parameter, or choose another name"


def checked_players(values: Values, alleles: int) -> int:
    """Return the size of some points' groups, or refuse one that has too many payoffs."""
    players = int(values["players"][0])
    if cause := too_many_payoffs(players, alleles):
        raise EntryError(cause)
    return players


def describe_group(group: Integers, allele_names: Sequence[str]) -> str:
    """Name a group by the alleles that it holds: `C=1, D=4`."""
    names = allele_names or [f"k_{allele + 1}" for allele in range(len(group))]
    return format_parameters({name: k for name, k in zip(names, group, strict=False) if k})


def position(index: Index) -> str:
    """Return how a message about one entry begins."""
    match index:
        case (int(row), int(column)):
            return f"row {row + 1}, column {column + 1}: "
        case (int(allele),):
            return f"allele {allele + 1}: "
    return ""


def _computed(formula: Formula, index: Index, values: Values, shape: tuple[int, ...]) -> Floats:
    """Return a formula's result, or refuse it at the first flat position of `shape` that fails."""
    try:
        return formula(values)
    except InputError:
        row, cause = first_refusal(formula, {name: values[name] for name in formula.names}, shape)
    raise EntryError(cause, row, index)


def first_refusal(
    compute: Callable[[Values], Any], values: Values, shape: tuple[int, ...]
) -> tuple[int, str]:
    """Return the first flat position at which a computation fails, and why, by halving."""

    def cause_at(rows: Integers) -> str:
        try:
            compute({name: np.broadcast_to(values[name], shape).flat[rows] for name in values})
        except InputError as error:
            return str(error)
        return ""

    rows = np.arange(np.prod(shape))
    while len(rows) > 1:
        first, second = np.array_split(rows, 2)
        rows = first if cause_at(first) else second
    return int(rows[0]), cause_at(rows)


def scaling_twice(key: str, names: Collection[str]) -> str | None:
    """Return a refusal if entries are computed from the parameter that multiplies them all.

    This happens easily: the rates in Kimura's mutation matrix are usually called α and β.
    """
    kind = "mutation" if key == "mutation_matrix" else "selection"
    used = sorted(AXIS_NAMES.keys() & names, key=AXIS_NAMES.__getitem__)
    used = [name for name in used if kind_of(name) in ("mutation", "selection")]
    scales = [name for name in used if kind_of(name) == kind]
    if not scales:
        return None
    listed = " and ".join(f"`{name}`" for name in used)
    return (
        f"its entries use `{scales[0]}`, which is the model's {kind} and would scale them "
        f"again; rename {listed}, here and among the axes"
    )


def refuse_transposed(matrix: Floats) -> None:
    """Refuse a stochastic matrix or a rate matrix that has a column for each parent."""
    size = np.abs(matrix).max()
    for total in (1, 0):
        columns_off = np.abs(matrix.sum(axis=0) - total).max()
        rows_off = np.abs(matrix.sum(axis=1) - total).max()
        # Rare mutation leaves every sum close to the total, so the two are compared.
        columns_fit_better = rows_off > max(100 * columns_off, 1e-14 * size)
        if columns_fit_better and columns_off <= _ROUNDED_SUM * size:
            raise InputError(
                f"its columns sum to {total} and its rows do not, so it is transposed; "
                "row c must hold the mutations from allele c"
            )
