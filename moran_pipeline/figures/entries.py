"""How a figure is written in a configuration: one set of keys for each kind."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationError

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.values import Allele, Limits, Overlays, Picks, Scale, Seed, Updates
from moran_pipeline.model.numbers import describe
from moran_pipeline.sweeps.keys import AnyCase, Findings, Problem, Section, Text, problems_in, tag
from moran_pipeline.sweeps.spelling import canonical_key


class Entry(Section):
    """The keys of every kind of figure."""

    # The keys that name an axis.
    role_keys: ClassVar[tuple[str, ...]] = ("row", "col")

    kind: str
    at: Picks = Field(
        default_factory=dict,
        description="For each axis named, one value, or several in the order to draw.",
    )
    col: Text | None = Field(None, description="The axis that has a column of panels per value.")
    row: Text | None = Field(None, description="The axis that has a row of panels per value.")
    title: Text | None = Field(
        None, description="Plain text. The default lists the parameters that are held fixed."
    )

    @property
    def roles(self) -> dict[str, str]:
        """Map each role that is given, such as `hue`, to the name of its axis."""
        given = {key: getattr(self, key) for key in self.role_keys}
        return {key: name for key, name in given.items() if name is not None}

    @classmethod
    def _unknown(cls, key: str) -> str:
        name = canonical_key(key)
        if takers := [kind for kind, entry in KINDS.items() if name in entry.model_fields]:
            return f"this kind of figure has no such key; it belongs to {', '.join(takers)}"
        return super()._unknown(key)


class Cartesian(Entry):
    """The keys of the kinds that have a horizontal and a vertical axis."""

    xscale: Scale | None = Field(None, description="The default is log for a log range.")
    yscale: Scale | None = Field(None, description="The default is log for a log range.")
    xlim: Limits | None = Field(None, description="The ends of the horizontal axis.")
    ylim: Limits | None = Field(None, description="The ends of the vertical axis.")


class Distribution(Cartesian):
    """The law of one allele's count, with the neutral law."""

    role_keys = ("row", "col", "hue")

    kind: Annotated[Literal["distribution"], AnyCase] = Field(description="The kind of figure.")
    hue: Text | None = Field(None, description="The axis that has a curve for each value.")
    allele: Allele = Field(1, description="The allele that is counted.")
    x: Annotated[Literal["count", "frequency"], AnyCase] = Field(
        "count", description="`frequency` draws densities, so that sizes can be compared."
    )
    overlay: Overlays = Field(default_factory=list, description="What to draw over each exact law.")
    updates: Updates = Field(
        10**7, description="The length of each run of the `simulation` overlay."
    )
    seed: Seed = Field(0, description="The seed of each run of the `simulation` overlay.")


class OfMeasure(Cartesian):
    """The keys of the kinds that show a measure."""

    measure: Annotated[Text, AnyCase] = Field(description="The measure to show.")
    x: Text = Field(description="The axis that runs horizontally.")
    allele: Allele = Field(1, description="The allele, for a measure that has one.")
    other_allele: Allele | None = Field(
        None, description="The second allele of a pair. The default is the first other one."
    )

    @property
    def pair(self) -> tuple[int, int]:
        """`allele` and `other_allele`, with the default filled in."""
        return self.allele, self.other_allele or (2 if self.allele == 1 else 1)


class Line(OfMeasure):
    """A measure along one axis."""

    role_keys = ("row", "col", "hue", "x")

    kind: Annotated[Literal["line"], AnyCase] = Field(description="The kind of figure.")
    hue: Text | None = Field(None, description="The axis that has a curve for each value.")


class OverPlane(OfMeasure):
    """The keys of the kinds that have a cell for each pair of values of two axes."""

    role_keys = ("row", "col", "y", "x")

    y: Text = Field(description="The axis that runs vertically.")


class Heatmap(OverPlane):
    """A measure over two axes."""

    kind: Annotated[Literal["heatmap"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How values map to colours.")


class Ranking(OverPlane):
    """The order of Schemes I, II and III by a measure, over two axes."""

    kind: Annotated[Literal["ranking"], AnyCase] = Field(description="The kind of figure.")


class Simplex(Entry):
    """A three-allele law on the triangle, with its probability currents."""

    kind: Annotated[Literal["simplex"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How probabilities map to colours.")
    currents: bool = Field(True, description="Whether to draw the lines of the net current.")


KINDS: dict[str, type[Entry]] = {
    entry.__name__.lower(): entry for entry in (Distribution, Line, Heatmap, Ranking, Simplex)
}


def _kind_of(data: Any) -> str:
    if isinstance(data, Entry):
        return data.kind
    if not isinstance(data, Mapping):
        raise InputError(f"a set of keys that includes `kind` is needed, not {describe(data)}")
    written = next((data[key] for key in data if canonical_key(str(key)) == "kind"), None)
    if not isinstance(written, str):
        raise InputError(f"`kind` is needed; choose from {', '.join(KINDS)}")
    if (kind := canonical_key(written)) not in KINDS:
        raise InputError(f"unknown kind {describe(written)}; {did_you_mean(kind, KINDS)}")
    return kind


def _with_known_kind(data: Any) -> Any:
    _kind_of(data)
    return data


FigureEntry = Annotated[
    Annotated[Distribution, Tag(tag("distribution"))]
    | Annotated[Line, Tag(tag("line"))]
    | Annotated[Heatmap, Tag(tag("heatmap"))]
    | Annotated[Ranking, Tag(tag("ranking"))]
    | Annotated[Simplex, Tag(tag("simplex"))],
    Discriminator(lambda data: tag(_kind_of(data))),
    BeforeValidator(_with_known_kind),
]


def read_entry(data: Mapping[str, Any]) -> Entry:
    """Return the entry that `data` describes, or refuse it with all that is wrong."""
    try:
        return KINDS[_kind_of(data)].model_validate(data)
    except ValidationError as error:
        problems = list(problems_in(error))
    raise refusal(problems)


def refusal(problems: Iterable[Problem]) -> InputError:
    """Return one error that lists the problems of an entry that no file holds."""
    findings = Findings()
    for problem in problems:
        findings.refuse(*problem)
    return InputError("\n".join(findings.errors))
