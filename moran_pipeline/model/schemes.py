"""Schemes: the sets of stages of an update at which fitness acts, and the classical rule."""

import re
from enum import StrEnum
from functools import cached_property
from numbers import Real
from typing import Any

from moran_pipeline.errors import InputError, closest
from moran_pipeline.wording import unwrapped


class Scheme(StrEnum):
    """The stages under selection: I is copying, II is mate choice and III is death.

    The classical rule is another kind of update, and has none of these stages.
    """

    NEUTRAL = "neutral"
    I = "I"  # noqa: E741
    II = "II"
    III = "III"
    I_II = "I+II"
    I_III = "I+III"
    II_III = "II+III"
    COMBINED = "combined"
    CLASSICAL = "classical"

    def __repr__(self) -> str:
        return repr(self.value)

    @cached_property
    def stages(self) -> tuple["Scheme", ...]:
        """The one-stage schemes of which this one is made."""
        if self is Scheme.COMBINED:
            return tuple(MECHANISMS)
        if self in (Scheme.NEUTRAL, Scheme.CLASSICAL):
            return ()
        return tuple(map(Scheme, self.split("+")))


# The stages of an update, in the order in which `Stages` holds them.
MECHANISMS = {Scheme.I: "reproduction", Scheme.II: "mate choice", Scheme.III: "death"}
# Beside selection for each stage, the scheme that is taken if none is named.
DEFAULT_SCHEME = Scheme.COMBINED
_BY_STAGES = {frozenset(scheme.stages): scheme for scheme in Scheme if scheme.stages}
# No other gap may go, or `I II` would become `III`.
_FILLER = re.compile(r"^scheme[\s_-]*|(?<=mate)[\s_-]+|(?<=birth)[\s_–-]+")
_STAGE_NAMES = {
    **dict.fromkeys(("i", "1", "reproduction"), Scheme.I),
    **dict.fromkeys(("ii", "2", "matechoice"), Scheme.II),
    **dict.fromkeys(("iii", "3", "death"), Scheme.III),
}
_OTHER_NAMES = {
    "neutral": Scheme.NEUTRAL,
    "combined": Scheme.COMBINED,
    **dict.fromkeys(("classical", "textbook", "birthdeath"), Scheme.CLASSICAL),
}
# As programs write a whole number that they hold as a double.
_ZEROS = re.compile(r"(?<=[123])(?:[.,]0*(?:e[+-]?0+)?|e[+-]?0+)(?=\s*(?:\+|$))")


def read_scheme(value: Any) -> Scheme:
    """Return the scheme that a person means by `II`, `2`, `mate choice` or `Scheme II`."""
    value = unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"a scheme is a name such as I, II, III or combined, not {value!r}")
    scheme = find_scheme(str(value))
    if scheme is None:
        raise InputError(f"unknown scheme `{value}`; {_advice(str(value))}")
    return scheme


def find_scheme(text: str) -> Scheme | None:
    """Return the scheme that a text names, if any."""
    plain = _ZEROS.sub("", text.lower())
    words = [_FILLER.sub("", word.strip()) for word in plain.split("+")]
    if len(words) == 1 and words[0] in _OTHER_NAMES:
        return _OTHER_NAMES[words[0]]
    stages = frozenset(_STAGE_NAMES[word] for word in words if word in _STAGE_NAMES)
    # An unknown or repeated word leaves fewer stages than words.
    return _BY_STAGES[stages] if len(stages) == len(words) else None


def _advice(text: str) -> str:
    """Never guess at a numeral, since one letter more or less is another model."""
    if re.fullmatch(r"(i|1)\s*([-–:]|\.\.|to)\s*(iii|3)", text.lower()):
        return "write `[I, II, III]` for each in turn"
    words = re.split(r"(?:[\s,;/&|:-]|\band\b)+", text.strip())
    schemes = list(filter(None, map(find_scheme, words)))
    if len(words) > 1 and len(schemes) == len(words):
        advice = f"write `[{', '.join(schemes)}]` for each in turn"
        if joined := find_scheme("+".join(schemes)):
            advice += f", or `{joined}` for one scheme with all those stages"
        return advice
    names = ["neutral", "combined", "classical", "reproduction", "mate_choice", "death"]
    if meant := closest(text.lower(), names):
        return f"did you mean `{meant}`?"
    return f"choose from {', '.join(Scheme)}"
