"""The keys, checks and caption of a `gradient` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.cartesian import CurveEntry
from moran_pipeline.figures.entries.page_limits import NARROWEST_TRIANGLE
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.notation.keys import AnyCase, Problem

_ONLY_OF_CURVES = ("hue", "dash", "sharey", "xscale", "yscale", "xlim", "ylim")


def gradient_in_words(with_mutation: bool | None) -> str:
    """Name the gradient, with what it includes."""
    return f"gradient of selection{' and mutation' if with_mutation else ''}"


class Gradient(CurveEntry):
    """The mean change of the counts in one update, and the points at which it vanishes."""

    role_keys = ("row", "col", "hue", "dash")
    needs_only_models = True

    kind: Annotated[Literal["gradient"], AnyCase] = Field(description="The kind of figure.")
    mutation: bool = Field(False, description="Whether the change includes that by mutation.")

    def narrowest_panel(self, selection: Selection) -> float:
        if _has_triangles(selection):
            return NARROWEST_TRIANGLE
        return super().narrowest_panel(selection)

    def has_color_bar(self, selection: Selection) -> bool:
        return _has_triangles(selection) or super().has_color_bar(selection)

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        return (
            f"The {gradient_in_words(self.mutation)}, which is the mean change of the counts in "
            "one update. Stable rest points are filled, and others are open"
        )

    def _cost_of_drawing(self, workload: Workload) -> Cost:
        # A game in groups weighs every group at some thousands of states.
        return Cost(0.1 + 1e-4 * workload.players ** (workload.alleles - 1))

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        counts = selection.allele_counts
        if max(counts) > 3:
            cause = f"a gradient is drawn for two or three alleles, and the sweep has {max(counts)}"
            yield Problem(("kind",), f"{cause}; `mp.gradient` gives its numbers for any")
        elif len(counts) > 1:
            cause = "two alleles give a curve, and three a triangle; choose one, as in"
            yield Problem(("at",), f"{cause} `at: {{alleles: 2}}`")
        elif _has_triangles(selection):
            for key in _ONLY_OF_CURVES:
                if getattr(self, key):
                    cause = "three alleles give a triangle, which takes only `col` and `row`"
                    yield Problem((key,), cause)
        else:
            yield from super()._axis_problems(selection)


def _has_triangles(selection: Selection) -> bool:
    return selection.allele_counts == {3}
