"""The kinds of figure, each with its own keys, checks and caption."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, ValidationError

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.entries import (
    KINDS,
    Allele,
    Cartesian,
    FigureEntry,
    OfMeasure,
    OverPlane,
    Scale,
    whole_number,
)
from moran_pipeline.figures.wording import listed
from moran_pipeline.laws.block import Cost, Workload
from moran_pipeline.laws.simulation import MAX_SEED, MAX_UPDATES
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.numbers import quoted
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.sweeps.keys import AnyCase, Findings, OneOrMore, Problem, Text, problems_in, tag
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.selection import NO_ROW, Selection, find_name
from moran_pipeline.theory.weak_selection import has_expansion

if TYPE_CHECKING:
    from moran_pipeline.figures.drawing.panels import Panels
    from moran_pipeline.figures.drawing.source import Source

Overlay = Literal["weak_selection", "diffusion", "simulation"]
_OVERLAYS: dict[Overlay, str] = {
    "weak_selection": "the first-order law",
    "diffusion": "Wright's density",
    "simulation": "a simulation of {updates:,} updates with seed {seed}",
}
Overlays = Annotated[
    list[Annotated[Overlay, AnyCase]],
    OneOrMore,
    AfterValidator(lambda given: [overlay for overlay in _OVERLAYS if overlay in given]),
]
_MOST_SIMULATED_UPDATES = 10**11
RANKED = ("I", "II", "III")


class Distribution(Cartesian):
    """The law of one allele's count, with the neutral law."""

    role_keys = ("row", "col", "hue")
    shows_laws = True

    kind: Annotated[Literal["distribution"], AnyCase] = Field(description="The kind of figure.")
    hue: Text | None = Field(None, description="The axis that has a curve for each value.")
    allele: Allele = Field(1, description="The allele that is counted.")
    x: Annotated[Literal["count", "frequency"], AnyCase] = Field(
        "count", description="`frequency` draws densities, so that sizes can be compared."
    )
    overlay: Overlays = Field(default_factory=list, description="What to draw over each exact law.")
    updates: Annotated[int, whole_number(1, MAX_UPDATES)] = Field(
        10**7, description="The length of each run of the `simulation` overlay."
    )
    seed: Annotated[int, whole_number(0, MAX_SEED)] = Field(
        0, description="The seed of each run of the `simulation` overlay."
    )

    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        from moran_pipeline.figures.drawing.distribution import draw_distribution

        draw_distribution(self, selection, source, panels)

    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        overlays = [_OVERLAYS[name].format_map(dict(self)) for name in self.overlay]
        beside = listed(["the neutral law", *overlays])
        return f"The stationary law of the {self.x} of allele {self.allele}, with {beside}"

    def _cost_beside_law(self, workload: Workload) -> Cost:
        # The neutral law and each overlay are a curve too, which is thinned if it is long.
        curves, n = 2 + len(self.overlay), workload.n
        seconds = curves * (2e-3 + 2e-7 * n + 0.03 * (n > 4000))
        if "simulation" in self.overlay:
            seconds += self.updates * (3e-8 + 8e-9 * workload.alleles)
        return Cost(seconds, 50.0 * curves * n)

    def _allele_problems(self, alleles: int) -> Iterator[Problem]:
        yield from super()._allele_problems(alleles)
        if "diffusion" in self.overlay and alleles != 2:
            cause = f"`diffusion` needs two alleles, and the sweep has {alleles}"
            yield Problem(("overlay",), cause)

    def _along(self, side: str, selection: Selection) -> Axis | None:
        end = selection.shown("n").values.max() if self.x == "count" else 1
        return Axis(self.x, np.array([0, end])) if side == "x" else None

    def _content_problems(self, selection: Selection) -> Iterator[Problem]:
        points, rows = selection.points, selection.rows[selection.rows != NO_ROW].tolist()
        if "weak_selection" in self.overlay and points.alleles > 2:
            models = map(points.model, rows)
            if undefined := next((one for one in models if not has_expansion(one)[0]), None):
                yield Problem(
                    ("overlay",),
                    "`weak_selection` needs two alleles, or else the scheme neutral or III with "
                    f"S2 = … = Sm (at {undefined.describe(0)})",
                )
        if "simulation" in self.overlay and len(rows) * self.updates > _MOST_SIMULATED_UPDATES:
            yield Problem(
                ("updates",),
                f"the curves need {len(rows) * self.updates:,} updates in all, "
                "and the limit for a figure is 10^11",
            )


class Line(OfMeasure):
    """A measure along one axis."""

    role_keys = ("row", "col", "hue", "x")

    kind: Annotated[Literal["line"], AnyCase] = Field(description="The kind of figure.")
    hue: Text | None = Field(None, description="The axis that has a curve for each value.")

    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        from moran_pipeline.figures.drawing.line import draw_line

        draw_line(self, selection, source, panels)

    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        return f"The {self._measure_name(measures)} against {symbols['x']}"


class Heatmap(OverPlane):
    """A measure over two axes."""

    kind: Annotated[Literal["heatmap"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How values map to colours.")

    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        from moran_pipeline.figures.drawing.heatmap import draw_heatmap

        draw_heatmap(self, selection, source, panels)

    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        return f"The {self._measure_name(measures)} over {symbols['x']} and {symbols['y']}"


class Ranking(OverPlane):
    """The order of Schemes I, II and III by a measure, over two axes."""

    reserved: ClassVar = {"scheme": "what is ranked"}

    kind: Annotated[Literal["ranking"], AnyCase] = Field(description="The kind of figure.")

    def select(self, points: Points) -> Selection:
        """Return the points with the three schemes in a last role."""
        at = {name: self.at[name] for name in self.at if find_name(name, points) != "scheme"}
        roles = {key: getattr(self, key) for key in self.role_keys}
        return Selection(points, at | {"scheme": RANKED}, roles | {"ranked": "scheme"})

    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        from moran_pipeline.figures.drawing.ranking import draw_ranking

        draw_ranking(self, selection, source, panels)

    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        measure, plane = self._measure_name(measures), f"{symbols['x']} and {symbols['y']}"
        return f"The order of Schemes I, II and III by the {measure}, over {plane}"

    def _name_problems(self, points: Points) -> Iterator[Problem]:
        yield from super()._name_problems(points)
        yield from _missing_schemes(points.axes["scheme"], "the sweep")

    def _check_pick(self, values: Axis) -> None:
        if values.name == "scheme" and set(values.keys) != set(RANKED):
            raise InputError("a ranking is always of I, II and III; leave this out")

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        yield from _missing_schemes(selection.shown("scheme"), "what `at` leaves")
        yield from super()._axis_problems(selection)


def _missing_schemes(schemes: Axis, holder: str) -> Iterator[Problem]:
    present = set(schemes.values)
    if missing := " and ".join(scheme for scheme in RANKED if scheme not in present):
        cause = f"a ranking needs the schemes I, II and III, and {holder} lacks {missing}"
        yield Problem(("kind",), cause)


class Simplex(FigureEntry):
    """A three-allele law on the triangle, with its probability currents."""

    shows_laws = True

    kind: Annotated[Literal["simplex"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How probabilities map to colours.")
    currents: bool = Field(True, description="Whether to draw the lines of the net current.")

    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        from moran_pipeline.figures.drawing.simplex import draw_simplex

        draw_simplex(self, selection, source, panels)

    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        flow = ", with the lines along which probability circulates"
        return "The stationary law of three alleles" + flow * self.currents

    def _cost_beside_law(self, workload: Workload) -> Cost:
        flows = self.currents and workload.selects_parents
        return Cost(0.5 + 3e-6 * flows * workload.states, (100.0 + 400 * flows) * workload.states)

    def _allele_problems(self, alleles: int) -> Iterator[Problem]:
        if alleles != 3:
            yield Problem(("kind",), f"a simplex needs three alleles, and the sweep has {alleles}")


KINDS.update(
    {kind.__name__.lower(): kind for kind in (Distribution, Line, Heatmap, Ranking, Simplex)}
)


def _kind_of(data: Any) -> str:
    if isinstance(data, FigureEntry):
        return data.kind
    if not isinstance(data, Mapping):
        raise InputError(f"a set of keys that includes `kind` is needed, not {quoted(data)}")
    written = next((data[key] for key in data if canonical_key(str(key)) == "kind"), None)
    if not isinstance(written, str):
        raise InputError(f"`kind` is needed; choose from {', '.join(KINDS)}")
    if (kind := canonical_key(written)) not in KINDS:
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
        problems = list(problems_in(error))
    raise refusal(problems)


def refusal(problems: Iterable[Problem]) -> InputError:
    """Return one error that lists the problems of an entry that no file holds."""
    findings = Findings()
    for problem in problems:
        findings.refuse(*problem)
    return InputError("\n".join(findings.errors))
