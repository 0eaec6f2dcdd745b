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
        return _STAGES[self]

    @property
    def at_copying(self) -> bool:
        """Whether the fitter parent is more likely to be copied."""
        return Scheme.I in self.stages

    @property
    def at_mating(self) -> bool:
        """Whether fitter individuals are more likely to be the second parent."""
        return Scheme.II in self.stages

    @property
    def at_death(self) -> bool:
        """Whether fitter individuals are less likely to be replaced."""
        return Scheme.III in self.stages


_STAGES: dict[Scheme, tuple[Scheme, ...]] = {
    Scheme.NEUTRAL: (),
    Scheme.I: (Scheme.I,),
    Scheme.II: (Scheme.II,),
    Scheme.III: (Scheme.III,),
    Scheme.I_II: (Scheme.I, Scheme.II),
    Scheme.I_III: (Scheme.I, Scheme.III),
    Scheme.II_III: (Scheme.II, Scheme.III),
    Scheme.COMBINED: (Scheme.I, Scheme.II, Scheme.III),
}
_BY_STAGES = {frozenset(stages): scheme for scheme, stages in _STAGES.items()}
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
