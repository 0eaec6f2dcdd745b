"""The keys, checks and caption of a `simplex` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.appearance import ColorBarKeys
from moran_pipeline.figures.entries.cartesian import Scale
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds.gradient import gradient_in_words
from moran_pipeline.figures.entries.page_limits import NARROWEST_TRIANGLE
from moran_pipeline.laws.tasks import costly_tasks
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)


class Simplex(ColorBarKeys, FigureEntry):
    """A three-allele law on the triangle, with its probability currents."""

    shows_laws = True

    kind: Annotated[Literal["simplex"], AnyCase] = Field(description="The kind of figure.")
    color_scale: Scale = Field("linear", description="How probabilities map to colours.")
    currents: bool = Field(True, description="Whether to draw the lines of the net current.")
    gradient: bool | None = Field(
        None, description="Whether to draw the gradient of selection in place of the current."
    )
    mutation: bool | None = Field(None, description="Whether that gradient includes mutation.")

    def narrowest_panel(self, selection: Selection) -> float:
        return NARROWEST_TRIANGLE

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        text = "The stationary law of three alleles"
        if self._mentions("reference"):
            text += ", less that of the reference"
        if self.gradient:
            text += f", with the lines and rest points of the {gradient_in_words(self.mutation)}"
        elif self.currents:
            text += ", with the lines along which probability circulates"
        return text

    def _cost_of_drawing(self, workload: Workload) -> Cost:
        # A law with a closed form is reversible, and has no currents.
        if self.currents and not self.gradient and costly_tasks(workload):
            return Cost(3e-6 * workload.states, 500.0 * workload.states)
        return Cost(0, 100.0 * workload.states)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        if self.mutation and not self.gradient:
            yield Problem(("mutation",), "it belongs to the gradient; add `gradient: true`")
        for alleles in selection.allele_counts - {3}:
            yield Problem(("kind",), f"a simplex needs three alleles, and the sweep has {alleles}")

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        if source.needs != "joint":
            yield Problem(
                ("kind",), "a simplex needs the joint law, and only the marginals are computed"
            )
