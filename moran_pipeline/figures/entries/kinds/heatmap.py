"""The keys, checks and caption of a `heatmap` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.appearance import HeatmapKeys
from moran_pipeline.figures.entries.cartesian import Scale
from moran_pipeline.figures.entries.measures import PlaneEntry
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)


class Heatmap(HeatmapKeys, PlaneEntry):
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
