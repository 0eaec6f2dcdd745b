"""The kinds of figure, each with its own keys, checks and caption."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, ValidationError

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.data.alleles import allele_axis, allele_number, allele_text
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource, has_models
from moran_pipeline.figures.entries.captions import listed, plain_symbol
from moran_pipeline.figures.entries.cartesian import OfCurves, Scale
from moran_pipeline.figures.entries.entry import FigureEntry, whole_number
from moran_pipeline.figures.entries.looks import BarKeys, HeatmapKeys
from moran_pipeline.figures.entries.of_measures import OfMeasure, OverPlane
from moran_pipeline.laws.simulation.trajectory import MAX_SEED, MAX_UPDATES
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.budget import is_solved
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.measures.first_order import has_expansion
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key, parameter_of
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.notation.keys import (
    AnyCase,
    Findings,
    OneOrMore,
    Problem,
    problems_in,
    tag,
)
from moran_pipeline.sweeps.points import Axis, Points, in_order
from moran_pipeline.sweeps.workloads import cost_in_turn
from moran_pipeline.wording import quoted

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
_MOST_DISCS = 12
RANKED = ("I", "II", "III")


class Distribution(OfCurves):
    """The law of one allele's count, with the neutral law."""

    role_keys = ("row", "col", "hue", "dash")
    shows_laws = True

    kind: Annotated[Literal["distribution"], AnyCase] = Field(description="The kind of figure.")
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

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        overlays = [_OVERLAYS[name].format_map(dict(self)) for name in self.overlay]
        baseline = "that of the reference" if self._mentions("reference") else "the neutral law"
        names = source.points.shared.allele_names
        allele = allele_text(allele_number(self.allele, names), names)
        if self._mentions("allele"):
            allele = "an allele"
        return (
            f"The stationary law of the {self.x} of {allele}, with {listed([baseline, *overlays])}"
        )

    def _result_axes(self, source: FigureSource) -> list[Axis]:
        axes = super()._result_axes(source)
        if self._mentions("allele"):
            axes.append(allele_axis(source.points))
        return axes

    def _cost_beside_law(self, workload: Workload) -> Cost:
        # The neutral law and each overlay are a curve too.
        memory = 50.0 * (2 + len(self.overlay)) * workload.n
        if "simulation" not in self.overlay:
            return Cost(0, memory)
        return Cost(self.updates * (6e-8 + 1e-8 * workload.alleles), memory)

    def _along(self, side: str, selection: Selection) -> Axis | None:
        if side == "y":
            return None
        end = selection.largest("n") if self.x == "count" else 1
        return Axis(self.x, np.array([0, end]))

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        points = selection.shown_points
        for name in self.overlay:
            if name != "simulation" and (cause := _why_undefined(name, points, source.needs)):
                yield Problem(("overlay",), f"`{name}` {cause}")
        updates = len(points) * self.updates
        if "simulation" in self.overlay and updates > _MOST_SIMULATED_UPDATES:
            cause = (
                f"the curves need {updates:,} updates in all, and the limit for a figure is 10^11"
            )
            yield Problem(("updates",), cause)


def _why_undefined(overlay: Overlay, points: Points, needs: Needs) -> str | None:
    """Return what one of the paper's approximations needs, if some point lacks it."""
    for _, models in points.blocks():
        if models.payoffs.is_game.any():
            return "assumes constant fitness, and `payoff` makes this a game"
        if models.mutation.has_matrix.any():
            return (
                "assumes the paper's mutation, without a `mutation_matrix`; `simulation` does not"
            )
        if models.alleles > 2 and overlay == "diffusion":
            return f"needs two alleles, and the sweep has {models.alleles}"
        if models.alleles > 2 and needs != "joint":
            return "needs the joint law, or two alleles"
        expands = has_expansion(models)
        if overlay == "weak_selection" and not expands.all():
            return (
                "needs two alleles, or else the scheme neutral or III with S2 = … = Sm, "
                f"and one fitness for all stages (at {models.describe(int(expands.argmin()))})"
            )
    return None


class Line(OfCurves, OfMeasure):
    """A measure along one axis."""

    role_keys = ("row", "col", "hue", "dash", "x")

    kind: Annotated[Literal["line"], AnyCase] = Field(description="The kind of figure.")

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        form = self.other_form(source.points)
        x = plain_symbol(Axis(form, np.empty(0))) if form else symbols["x"]
        return f"The {self._measure_name(source)} against {x}"

    def other_form(self, points: Points) -> str | None:
        """Return `x` if it is a form of mutation or selection in which the points are not given."""
        name = canonical_key(self.x)
        if name in map(canonical_key, [*points.names, *points.labels]) or name not in AXIS_NAMES:
            return None
        return name if parameter_of(name).kind in ("mutation", "selection") else None

    def _role_axes(self, source: FigureSource) -> dict[str, str | None]:
        roles = super()._role_axes(source)
        if form := self.other_form(source.points):
            roles["x"] = self._axis_behind(form, source.points)
        return roles

    def _axis_behind(self, form: str, points: Points) -> str:
        """Return the first free axis on which another form depends. One that varies comes first."""
        taken = {axis_name(name) for key, name in self.roles.items() if key != "x"}
        for name, written in self.at.items():
            if not isinstance(written, list | dict) or len(written) == 1:
                taken.add(axis_name(name))
        given = points.parameters(parameter_of(form).kind)
        candidates = [*given, *in_order(points.shared.with_sources(given)), "n", "alleles"]
        free = [name for name in candidates if name in points.axes and name not in taken]
        varying = [name for name in free if len(set(points.axes[name].keys)) > 1]
        return [*varying, *free, self.x][0]

    def _along(self, side: str, selection: Selection) -> Axis | None:
        return None if self.other_form(selection.points) else super()._along(side, selection)

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        points = source.points
        form = self.other_form(points)
        if not form:
            return
        given = [f"`{name}`" for name in points.parameters(parameter_of(form).kind)]
        if not has_models(points):
            cause = "takes every parameter, and these data lack some"
        elif not given:
            cause = "has no value, as `mutation_matrix` holds the probabilities themselves"
        elif np.isnan(selection.shown_points.form(form)).any():
            cause = f"is not one number at these points; choose from {listed(given)}"
        else:
            return
        yield Problem(("x",), f"`{form}` {cause}")


class Heatmap(HeatmapKeys, OverPlane):
    """A measure over two axes."""

    kind: Annotated[Literal["heatmap"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How values map to colours.")

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        return f"The {self._measure_name(source)} over {symbols['x']} and {symbols['y']}"

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        yield from super()._axis_problems(selection)
        if self.clim and self.color_scale == "log" and self.clim[0] <= 0:
            yield Problem(("clim",), "the limits of a log scale must be positive")
        if self.contours and min(selection.shape[2:]) < 2:
            yield Problem(("contours",), "a contour needs at least two values of `x` and of `y`")


class Ranking(OverPlane):
    """The order of Schemes I, II and III by a measure, over two axes."""

    reserved: ClassVar = {"scheme": "what is ranked"}

    kind: Annotated[Literal["ranking"], AnyCase] = Field(description="The kind of figure.")

    def select(self, source: FigureSource) -> Selection:
        """Return the points with the three schemes in a last role."""
        at = {name: self.at[name] for name in self.at if canonical_key(name) != "scheme"}
        roles = self._role_axes(source) | {"ranked": "scheme"}
        return Selection(self._coordinates(source), at | {"scheme": RANKED}, roles)

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        return (
            f"The order of Schemes I, II and III by the {self._measure_name(source)}, "
            f"over {symbols['x']} and {symbols['y']}"
        )

    def _name_problems(self, source: FigureSource) -> Iterator[Problem]:
        yield from super()._name_problems(source)
        schemes = source.points.axes.get("scheme", Axis("scheme", np.empty(0)))
        yield from _missing_schemes(schemes, "the sweep")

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


class Simplex(BarKeys, FigureEntry):
    """A three-allele law on the triangle, with its probability currents."""

    shows_laws = True

    kind: Annotated[Literal["simplex"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How probabilities map to colours.")
    currents: bool = Field(True, description="Whether to draw the lines of the net current.")

    def narrowest_panel(self, selection: Selection) -> float:
        return 55

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        text = "The stationary law of three alleles"
        if self._mentions("reference"):
            text += ", less that of the reference"
        if self.currents:
            text += ", with the lines along which probability circulates"
        return text

    def _cost_beside_law(self, workload: Workload) -> Cost:
        # A law with a closed form is reversible, and has no currents.
        if self.currents and is_solved(workload):
            return Cost(3e-6 * workload.states, 500.0 * workload.states)
        return Cost(0, 100.0 * workload.states)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        for alleles in selection.allele_counts - {3}:
            yield Problem(("kind",), f"a simplex needs three alleles, and the sweep has {alleles}")

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        if source.needs != "joint":
            yield Problem(
                ("kind",), "a simplex needs the joint law, and only the marginals are computed"
            )


class Invasion(FigureEntry):
    """Which allele invades which, and the frequency of each when mutation is rare."""

    kind: Annotated[Literal["invasion"], AnyCase] = Field(description="The kind of figure.")

    def narrowest_panel(self, selection: Selection) -> float:
        return 27 + 4.5 * max(selection.allele_counts)

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        text = (
            "Each allele with its frequency when mutation is rare. An arrow leads from a resident "
            "to a mutant whose fixation probability ρ is above 1/n, and is labelled with n·ρ. "
            "A dashed line joins a neutral pair"
        )
        if source.points.shared.has_mutation_matrix:
            text += ". Steps that mutation cannot make are left out"
        return text

    def _cost_of_results(
        self, selection: Selection, source: FigureSource, keep_points: bool
    ) -> Cost:
        return cost_in_turn(selection.shown_points, "model", fixation_cost)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        alleles = max(selection.allele_counts)
        if alleles > _MOST_DISCS:
            cause = (
                f"an invasion diagram has room for {_MOST_DISCS} alleles, and these points have "
                f"{alleles}; a `line` can show their `rare_mutation_frequency`, with `x: allele`"
            )
            yield Problem(("kind",), cause)


KINDS: dict[str, type[FigureEntry]] = {
    "distribution": Distribution,
    "line": Line,
    "heatmap": Heatmap,
    "ranking": Ranking,
    "simplex": Simplex,
    "invasion": Invasion,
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
        problems = list(problems_in(error))
    raise refusal(problems)


def refusal(problems: Iterable[Problem]) -> InputError:
    """Return one error that lists the problems of an entry that no file holds."""
    findings = Findings()
    for problem in problems:
        findings.refuse(*problem)
    return InputError("\n".join(findings.errors))
