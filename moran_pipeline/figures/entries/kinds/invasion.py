"""The keys, checks and caption of an `invasion` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.model.reading.vectors import MIN_ALLELES
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)

_MOST_DISCS = 12


class Invasion(FigureEntry):
    """Which allele invades which, and the frequency of each when mutation is rare."""

    needs_only_models = True
    has_allele_axis = True
    reserved: ClassVar = {"allele": "shown by the discs"}

    kind: Annotated[Literal["invasion"], AnyCase] = Field(description="The kind of figure.")

    def alleles(self, selection: Selection) -> list[int]:
        """Return the indices of the alleles to draw, in the order to draw them."""
        if "allele" in selection.result_names:
            return [allele - 1 for allele in selection.shown("allele").keys]
        return list(range(max(selection.allele_counts)))

    def narrowest_panel(self, selection: Selection) -> float:
        return 27 + 4.5 * len(self.alleles(selection))

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        text = (
            "Each allele with its frequency when mutation is rare. An arrow leads from a resident "
            "to a mutant whose fixation probability ρ is above 1/n, and is labelled with n·ρ. "
            "A dashed line joins a neutral pair"
        )
        if self._mentions("allele"):
            text += ". Only some alleles are drawn, with their frequencies among all"
        if source.points.shared.has_mutation_matrix:
            text += ". Steps that mutation cannot make are left out"
        return text

    def _cost_of_drawing(self, workload: Workload) -> Cost:
        return fixation_cost(workload)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        chosen = self.alleles(selection)
        alleles = len(chosen)
        if sum(allele < min(selection.allele_counts) for allele in chosen) < MIN_ALLELES:
            cause = "an invasion diagram needs two alleles or more, in every panel"
            yield Problem(("at", "allele"), cause)
        if alleles > _MOST_DISCS:
            cause = (
                f"an invasion diagram has room for {_MOST_DISCS} alleles, and these points have "
                f"{alleles}; choose some, as in `at: {{allele: [1, 2, 3]}}`, or let a `line` show "
                "their `rare_mutation_frequency`, with `x: allele`"
            )
            yield Problem(("kind",), cause)
