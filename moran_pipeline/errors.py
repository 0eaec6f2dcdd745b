"""The errors that the package raises on purpose."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher, get_close_matches
from heapq import nlargest

from moran_pipeline.wording import shortened

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LONGEST_LINE = 500
_MOST_LISTED = 10


class InputError(ValueError):
    """A parameter, configuration or file that cannot be used. The message names the cause.

    Parameters
    ----------
    message : str
        The cause, and what to write instead.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> try:
    ...     mp.Model("I", 1, alpha=2, epsilon=0.1)
    ... except mp.InputError as error:
    ...     print(error)
    n: a whole number from 2 to 10,000,000 is needed, not `1`
    """


class ComputationError(RuntimeError):
    """A valid model whose result could not be computed to the stated accuracy.

    Parameters
    ----------
    message : str
        What could not be computed, for which model, and why.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> def relaxation_time_or_none(model):
    ...     try:
    ...         return mp.stationary(model).summary("relaxation_time")["relaxation_time"]
    ...     except mp.ComputationError:
    ...         return None
    >>> round(relaxation_time_or_none(mp.Model("neutral", 100, alpha=2)))
    5050
    """


def closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice of which `word` seems to be a misspelling, if any."""
    matches = get_close_matches(word, choices, n=1, cutoff=0.7)
    return matches[0] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`.

    It names the choice that was misspelt. Failing that, it lists the choices if they are few, and
    otherwise the three that are nearest.
    """
    word = word.lower()
    by_lower_case = {choice.lower(): choice for choice in choices}
    if meant := closest(word, by_lower_case):
        return f"did you mean `{by_lower_case[meant]}`?"
    if len(by_lower_case) <= _MOST_LISTED:
        return "choose from " + ", ".join(by_lower_case.values())

    def nearness(name: str) -> float:
        # `mean` is nearer to `mean_frequency` than to any name of its own length.
        words_in_common = len(set(name.split("_")).intersection(word.split("_")))
        return words_in_common or SequenceMatcher(None, name, word).ratio()

    nearest = nlargest(3, by_lower_case, key=nearness)
    return "the nearest names are " + ", ".join(f"`{by_lower_case[name]}`" for name in nearest)


def error_text(error: BaseException) -> str:
    """Return an error's message, with its type unless it was written for users."""
    if isinstance(error, InputError | ComputationError | OSError):
        return str(error)
    name = type(error).__name__
    return f"{name}: {error}" if str(error) else name


def error_line(error: BaseException) -> str:
    """Return an error's text as one short line of printable characters, for a table."""
    line = " ".join(_COLOUR.sub("", error_text(error)).split())
    line = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
    return shortened(line, _LONGEST_LINE)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Add a path to the system's errors that name none, such as a failed write."""
    try:
        yield
    except OSError as error:
        if error.filename or not error.errno:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from None


def print_notes(*remarks: str) -> None:
    """Print each remark to standard error, as a note."""
    for remark in remarks:
        print(f"Note: {remark}", file=sys.stderr)


def print_errors(*causes: object) -> None:
    """Print each cause to standard error, as an error."""
    for cause in causes:
        print(f"Error: {cause}", file=sys.stderr)
