"""Schemes: the sets of stages of an update at which fitness acts."""

import re
from enum import StrEnum
from numbers import Real
from typing import Any

from moran_pipeline.errors import InputError, did_you_mean


class Scheme(StrEnum):
    """The stages under selection: I is copying, II is mate choice and III is death."""

    NEUTRAL = "neutral"
    I = "I"  # noqa: E741
    II = "II"
    III = "III"
    I_II = "I+II"
    I_III = "I+III"
    II_III = "II+III"
    COMBINED = "combined"

    def __repr__(self) -> str:
        return repr(self.value)

    @property
    def stages(self) -> tuple["Scheme", ...]:
        """The one-stage schemes of which this one is made."""
        if self is Scheme.COMBINED:
            return tuple(MECHANISMS)
        return () if self is Scheme.NEUTRAL else tuple(map(Scheme, self.split("+")))


# The stages of an update, in the order in which `model.kernel.Stages` holds them.
MECHANISMS = {Scheme.I: "reproduction", Scheme.II: "mate choice", Scheme.III: "death"}
_BY_STAGES = {frozenset(scheme.stages): scheme for scheme in Scheme}
# No other gap may go, or `I II` would become `III`.
_FILLER = re.compile(r"^scheme[\s_-]*|(?<=mate)[\s_-]+")
_STAGE_NAMES = {
    **dict.fromkeys(("i", "1", "1.0", "reproduction"), Scheme.I),
    **dict.fromkeys(("ii", "2", "2.0", "matechoice"), Scheme.II),
    **dict.fromkeys(("iii", "3", "3.0", "death"), Scheme.III),
}


def read_scheme(value: Any) -> Scheme:
    """Return the scheme that a person means by `II`, `2`, `mate choice` or `Scheme II`."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"a scheme is a name such as I, II, III or combined, not {value!r}")
    words = [_FILLER.sub("", word.strip()) for word in str(value).lower().split("+")]
    if words in (["neutral"], ["combined"]):
        return Scheme(words[0])
    stages = frozenset(_STAGE_NAMES[word] for word in words if word in _STAGE_NAMES)
    if len(stages) != len(words):
        names = [*Scheme, "reproduction", "mate_choice", "death"]
        raise InputError(f"unknown scheme `{value}`; {did_you_mean(str(value), names)}")
    return _BY_STAGES[stages]
