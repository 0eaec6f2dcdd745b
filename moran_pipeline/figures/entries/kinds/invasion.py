"""The keys, checks and caption of an `invasion` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.laws.workload import Cost
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)
from moran_pipeline.sweeps.workloads import cost_in_turn

_MOST_DISCS = 12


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
