"""The errors that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A parameter, configuration or file that cannot be used. The message names the cause."""


class ComputationError(RuntimeError):
    """A valid model whose result could not be computed to the stated accuracy."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest choice, or all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"did you mean `{by_lower_case[close[0]]}`?"
    return "choose from " + ", ".join(by_lower_case.values())
