"""The keys, checks and caption of a `distribution` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from moran_pipeline.figures.data.alleles import allele_number, allele_text
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.captions import listed
from moran_pipeline.figures.entries.cartesian import CurveEntry
from moran_pipeline.figures.entries.entry import whole_number
from moran_pipeline.laws.simulation.trajectory import MAX_SEED, MAX_UPDATES
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.first_order import has_expansion
from moran_pipeline.model.selection.strong_selection import NOT_STRONG
from moran_pipeline.notation.keys import (
    AnyCase,
    OneOrMore,
    Problem,
)
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points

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


class Distribution(CurveEntry):
    """The law of one allele's count, with the neutral law."""

    role_keys = ("row", "col", "hue", "dash")
    shows_laws = True
    has_allele_axis = True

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

    @property
    def _shows_neutral_law(self) -> bool:
        return not self._mentions("reference")

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        overlays = [_OVERLAYS[name].format_map(dict(self)) for name in self.overlay]
        baseline = "the neutral law" if self._shows_neutral_law else "that of the reference"
        names = source.points.shared.allele_names
        allele = allele_text(allele_number(self.allele, names), names)
        if self._mentions("allele"):
            allele = "an allele"
        return (
            f"The stationary law of the {self.x} of {allele}, with {listed([baseline, *overlays])}"
        )

    def _cost_of_drawing(self, workload: Workload) -> Cost:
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
    """Return why an approximation is not defined at some of the points, or None if it is."""
    for _, models in points.blocks():
        if models.payoffs.is_game.any():
            return "assumes constant fitness, and `payoff` makes this a game"
        if models.is_strong.any():
            return NOT_STRONG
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
