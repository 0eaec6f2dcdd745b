"""The list of the kinds of figure, and reading an entry as the kind that it names."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag, ValidationError

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds.distribution import Distribution
from moran_pipeline.figures.entries.kinds.gradient import Gradient
from moran_pipeline.figures.entries.kinds.heatmap import Heatmap
from moran_pipeline.figures.entries.kinds.invasion import Invasion
from moran_pipeline.figures.entries.kinds.line import Line
from moran_pipeline.figures.entries.kinds.ranking import Ranking
from moran_pipeline.figures.entries.kinds.simplex import Simplex
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import (
    Findings,
    Problem,
    problems_in,
    tag,
)
from moran_pipeline.wording import quoted

KINDS: dict[str, type[FigureEntry]] = {
    "distribution": Distribution,
    "line": Line,
    "heatmap": Heatmap,
    "ranking": Ranking,
    "simplex": Simplex,
    "invasion": Invasion,
    "gradient": Gradient,
}
FigureEntry.kinds = KINDS


def _kind_of(data: Any) -> str:
    if isinstance(data, FigureEntry):
        return data.kind
    if not isinstance(data, Mapping):
        raise InputError(f"a set of keys that includes `kind` is needed, not {quoted(data)}")
    written = next((data[key] for key in data if canonical_key(str(key)) == "kind"), None)
    if not isinstance(written, str):
        raise InputError(f"`kind` is needed; choose from {', '.join(KINDS)}")
    kind = canonical_key(written)
    if kind not in KINDS:
        raise InputError(f"unknown kind {quoted(written)}; {did_you_mean(kind, KINDS)}")
    return kind


def _with_known_kind(data: Any) -> Any:
    _kind_of(data)
    return data


_TAGGED: Any = reduce(or_, (Annotated[kind, Tag(tag(name))] for name, kind in KINDS.items()))
AnyEntry = Annotated[
    _TAGGED, Discriminator(lambda data: tag(_kind_of(data))), BeforeValidator(_with_known_kind)
]


def read_entry(data: Mapping[str, Any]) -> FigureEntry:
    """Return the entry that `data` describes, or refuse it with all that is wrong."""
    try:
        return KINDS[_kind_of(data)].model_validate(data)
    except ValidationError as error:
        raise refusal(problems_in(error)) from None


def refusal(problems: Iterable[Problem]) -> InputError:
    """Return one error that lists the problems of an entry that no file holds."""
    findings = Findings()
    for problem in problems:
        findings.refuse(*problem)
    return InputError("\n".join(findings.errors))
