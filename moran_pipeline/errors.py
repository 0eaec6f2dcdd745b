"""The errors that the package raises on purpose."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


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


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest choice, or all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"did you mean `{by_lower_case[close[0]]}`?"
    return "choose from " + ", ".join(by_lower_case.values())


def error_text(error: BaseException) -> str:
    """Return an error's message, with its type unless it was written for users."""
    if isinstance(error, InputError | ComputationError | OSError):
        return str(error)
    return ": ".join(filter(None, [type(error).__name__, str(error)]))


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Give a path to the system's errors that have none, as that of a failed write has not."""
    try:
        yield
    except OSError as error:
        if error.filename or not error.errno:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
