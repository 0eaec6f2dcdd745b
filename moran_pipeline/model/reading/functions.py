"""A user's function that computes the advantage, the payoffs or the mutation matrix."""

import re
import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Self

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.markov.progress import listening, report_share
from moran_pipeline.model.parameters import AXIS_NAMES
from moran_pipeline.model.reading.entries import (
    Entries,
    EntryError,
    Values,
    checked_players,
    describe_group,
    in_capitals,
    position,
    refuse_transposed,
    shape_fault,
)
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.reading.vectors import MAX_ALLELES, MIN_ALLELES, AlleleOrder, is_by_allele
from moran_pipeline.model.selection.groups import count_payoffs, groups_of
from moran_pipeline.numerals import read_list
from moran_pipeline.user_code.calls import arguments_of, as_arguments, explain
from moran_pipeline.user_code.source_file import LoadedFile, SourceFile, keeping_folder
from moran_pipeline.wording import counted, is_sequence

# The file, and then the name of a function in it.
IN_FILE = re.compile(r"(.+\.py)(?: *::? *(\w*)(?:\(\))?)?", re.IGNORECASE)
_GROUPS_AT_ONCE = 2**10
_PLAIN_TYPES = (list, tuple, np.ndarray)
_MISCOUNTED = re.compile("IndexError|unpack|shape|for each of")
_ON_ALLELES = "if there are not {} alleles, give `allele_names` or `alleles`"


class UserFunction(Entries):
    """A function whose arguments take the values of their names.

    Attributes
    ----------
    name
        The function's own name.
    arguments
        Whether each argument is required, by the name whose value it takes.
    loaded
        The file that it is in, unless it was given itself.
    """

    def __init__(
        self, key: str, function: Any, order: AlleleOrder, loaded: LoadedFile | None = None
    ) -> None:
        self._key = key
        self._function = function
        self._order = order
        self.loaded = loaded
        inner = getattr(function, "func", function)
        self.name = getattr(inner, "__name__", type(inner).__name__)
        self.written = f"{self.name}()"
        required = arguments_of(function)
        self.is_of_groups = key == "payoff" and required.pop("group", None) is not None
        self._taken = {argument: axis_name(argument) for argument in required}
        for argument, name in self._taken.items():
            if name in AXIS_NAMES and argument != argument.lower():
                raise InputError(f"the argument of `{self.name}`: {in_capitals(argument, name)}")
        self.arguments = {name: required[argument] for argument, name in self._taken.items()}

    @classmethod
    def in_file(cls, key: str, written: str, order: AlleleOrder, folder: Path) -> Self:
        """Execute the file in text such as `games.py:dilemma`, and return that function."""
        parts = IN_FILE.fullmatch(written)
        assert parts is not None
        path, name = parts.groups()
        # The file is executed afresh, since it may hold on to data that has been edited.
        loaded = LoadedFile(SourceFile.unexecuted(folder / Path(path).expanduser()))
        function = getattr(loaded.module, name or "", None)
        if not callable(function):
            cause = f"{path} has no function `{name}`" if name else f"write `{path}:function`"
            known = loaded.functions
            raise InputError(f"{cause}; {did_you_mean(name or '', known)}" if known else cause)
        found = cls(key, function, order, loaded)
        found.name = name
        found.written = f"{path}:{name}"
        return found

    @property
    def names(self) -> list[str]:
        """The names on whose values it depends, if they have any."""
        of_groups = ["alleles", "players"] if self.is_of_groups else []
        return list(dict.fromkeys([*of_groups, *self.arguments]))

    @property
    def on_counts(self) -> str:
        """The end of a message about an argument without a value, which may be meant as counts."""
        if self._key != "payoff" or self.is_of_groups:
            return ""
        return "; only the argument `group` takes the counts in a group"

    def at(self, values: Values, count: int) -> Floats:
        """Call the function for one point. A sweep keeps the results in `FunctionValues`."""
        assert count == 1
        given = {key: values[name][0] for key, name in self._taken.items() if name in values}
        keywords = as_arguments(self._function, given)
        if self.is_of_groups:
            return self._in_every_group(keywords, values)[None]
        with self._calling():
            numbers = self._as_numbers(self._function(**keywords))
            if self._key == "mutation_matrix" and numbers.ndim == 2:
                if len(numbers) == numbers.shape[1] and np.isfinite(numbers).all():
                    refuse_transposed(numbers)
                np.fill_diagonal(numbers, 0)
            self._check(numbers, values)
        # Adding 0 turns −0 into 0, as for a number that is typed.
        return numbers[None] + 0.0

    def players_fault(self, numbers: Floats, values: Values) -> str | None:
        """Return why a result does not suit the `players` at some points, if it does not."""
        if self._key == "mutation_matrix":
            return None
        players = int(values["players"][0]) if "players" in values else None
        return shape_fault(numbers.shape, players, self.names)

    def _check(self, numbers: Floats, values: Values) -> None:
        """Refuse a vector or a matrix of the wrong shape, or one that is not finite."""
        is_vector = self._key == "advantage"
        fits = (
            numbers.ndim == (1 if is_vector else 2) and MIN_ALLELES <= len(numbers) <= MAX_ALLELES
        )
        if fits and self._key == "mutation_matrix":
            fits = numbers.shape[0] == numbers.shape[1]
        if not fits:
            needed = "a number for each allele" if is_vector else "a square matrix"
            if self._key == "payoff" and numbers.ndim == 1:
                needed += ", or take the argument `group`"
            raise InputError(f"`{self.name}` must return {needed}, not {_shape_of(numbers)}")
        if cause := self.players_fault(numbers, values):
            raise InputError(cause)
        if not np.isfinite(numbers).all():
            index = tuple(np.argwhere(~np.isfinite(numbers))[0].tolist())
            raise InputError(f"{position(index)}`{self.name}` returned {numbers[index]}")

    def _in_every_group(self, keywords: Mapping[str, Any], values: Values) -> Floats:
        """Return the table of payoffs, from one call for each group."""
        alleles = int(values["alleles"][0])
        players = checked_players(values, alleles)
        groups = groups_of(players, alleles)
        table = np.empty((alleles, count_payoffs(players, alleles) // alleles))
        filled = [0] * alleles
        for part in chunks(len(groups), _GROUPS_AT_ONCE):
            payoffs = self._in_groups(groups[part], keywords)
            # Taking one member from each group that has one keeps their order.
            for allele, start in enumerate(filled):
                own = payoffs[groups[part, allele] > 0, allele]
                filled[allele] += len(own)
                table[allele, start : filled[allele]] = own + 0.0
            report_share(part.stop / len(groups))
        return table

    def _in_groups(self, groups: Integers, keywords: Mapping[str, Any]) -> Floats:
        payoffs = np.empty(groups.shape)
        alleles = groups.shape[1]
        row = 0
        try:
            with self._calling():
                # The function gets a copy, which it may change.
                for row, group in enumerate(groups.astype(np.int64, order="C")):
                    numbers = self._as_numbers(self._function(group=group, **keywords))
                    if numbers.shape != (alleles,):
                        raise InputError(
                            f"`{self.name}` must return a payoff for each of {alleles} alleles, "
                            f"not {_shape_of(numbers)}"
                        )
                    payoffs[row] = numbers
                is_lacking = ~np.isfinite(payoffs) & (groups > 0)
                if is_lacking.any():
                    row, allele = np.argwhere(is_lacking)[0]
                    cause = f"`{self.name}` returned {payoffs[row, allele]}"
                    raise InputError(f"{cause} for allele {allele + 1}")
        except EntryError as error:
            is_assumed = alleles == MIN_ALLELES != len(self._order.names) and not row
            cause = str(error)
            if is_assumed and _MISCOUNTED.search(cause):
                cause += f"; {_ON_ALLELES.format(alleles)}"
            raise EntryError(cause, group=describe_group(groups[row], self._order.names)) from None
        return payoffs

    def _as_numbers(self, result: Any) -> Floats:
        """Return a result as an array, in the order of the alleles. None becomes NaN."""
        plain = result
        if is_by_allele(result):
            if self.is_of_groups and set(result) < set(self._order.names):
                plain = dict.fromkeys(self._order.names) | dict(result)
            plain = list(self._order.of_mapping(plain).values())
        if type(plain) not in _PLAIN_TYPES or not self.is_of_groups:
            plain = self._order.of_labelled(plain)
        if type(plain) not in _PLAIN_TYPES and is_sequence(plain):
            plain = read_list(plain)
        try:
            numbers = np.asarray(plain)
            if numbers.dtype.kind in "biufO":
                return numbers.astype(np.float64)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"`{self.name}` must return real numbers in rows of one length, "
            f"not {reprlib.repr(result)}"
        )

    @contextmanager
    def _calling(self) -> Iterator[None]:
        """Surround calls, and refuse whatever they raise with the user's line."""
        loaded = self.loaded
        try:
            with (
                listening(lambda share: None),
                keeping_folder(),
                loaded.running() if loaded else nullcontext(),
                # What an absent allele gets may divide by zero, and all else is checked.
                np.errstate(all="ignore"),
            ):
                yield
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            describe: Callable[..., str] = loaded.explain if loaded else explain
            raise EntryError(describe(self._function, error)) from error


def _shape_of(numbers: Floats) -> str:
    if numbers.ndim == 0:
        return "None" if np.isnan(numbers) else "one number"
    if numbers.ndim == 1:
        return counted(len(numbers), "number")
    return f"an array of shape {numbers.shape}"
