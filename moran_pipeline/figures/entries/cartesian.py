"""The keys and checks of figures with a horizontal and a vertical axis, and of their curves."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.alleles import Allele, allele_number, holds_names
from moran_pipeline.figures.data.coordinates import find_key
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.appearance import CurveKeys, LabelKeys, Limits
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.page_limits import (
    MOST_DASHES,
    MOST_NAMED_CURVES,
    MOST_NUMBERS_IN_LEGEND,
)
from moran_pipeline.figures.entries.renaming import renamed
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import AnyCase, Problem, Text
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import format_value

Scale = Annotated[Literal["linear", "log"], AnyCase]


class CartesianEntry(LabelKeys, FigureEntry):
    """The keys of the kinds that have a horizontal and a vertical axis."""

    allele: Allele = Field(1, description="The allele that is shown, by number or name.")
    xscale: Scale | None = Field(None, description="The default is log for a log range.")
    yscale: Scale | None = Field(None, description="The default is log for a log range.")
    xlim: Limits | None = Field(None, description="The ends of the horizontal axis.")
    ylim: Limits | None = Field(None, description="The ends of the vertical axis.")

    def alleles_in(self, selection: Selection) -> Integers:
        """Return the number of the allele in each slot."""
        return selection.in_slots("allele", allele_number(self.allele, selection.allele_names))

    def scale_and_limits(self, side: str) -> tuple[str | None, Limits | None]:
        """Return the scale and the limits that the entry gives for `x` or for `y`."""
        return (self.xscale, self.xlim) if side == "x" else (self.yscale, self.ylim)

    def _key_problems(self, measures: Sequence[Description], needs: Needs) -> Iterator[Problem]:
        for side in "xy":
            scale, limits = self.scale_and_limits(side)
            if scale == "log" and limits and limits[0] <= 0:
                yield Problem((f"{side}lim",), "the limits of a log scale must be positive")
        yield from super()._key_problems(measures, needs)

    def _along(self, side: str, selection: Selection) -> Axis | None:
        """Return the values along `x` or `y`, if they are known before drawing."""
        return selection.roles.get(side)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        for side in "xy":
            axis = self._along(side, selection)
            if axis is None:
                continue
            scale, limits = self.scale_and_limits(side)
            if not axis.is_numeric:
                cause = f"this needs numbers, and `{axis.name}` has none"
                if scale == "log":
                    yield Problem((f"{side}scale",), cause)
                if limits:
                    yield Problem((f"{side}lim",), cause)
            elif limits and (limits[1] < axis.values.min() or limits[0] > axis.values.max()):
                span = f"{format_value(axis.values.min())} to {format_value(axis.values.max())}"
                yield Problem((f"{side}lim",), f"nothing would show, as the values run from {span}")


class CurveEntry(CurveKeys, CartesianEntry):
    """The keys of the kinds that draw a curve for each `hue` and `dash`."""

    hue: Text | None = Field(None, description="The axis that has a curve for each value.")

    def dashes_hue(self, points: Points) -> bool:
        """Return whether one axis sets both colour and style of line, as for printing in grey."""
        # A user's own names may differ in nothing but their case.
        if self.hue in points.names and self.dash in points.names:
            return self.hue == self.dash
        return self.hue is not None and canonical_key(self.hue) == canonical_key(self.dash or "")

    def _role_axes(self, source: FigureSource) -> dict[str, str | None]:
        roles = super()._role_axes(source)
        if self.dashes_hue(source.points):
            roles["dash"] = None
        return roles

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        yield from super()._axis_problems(selection)
        hue = selection.roles.get("hue")
        if hue and self.dashes_hue(selection.points) and len(hue) > MOST_DASHES:
            cause = f"{len(hue)} styles of line are past the limit of {MOST_DASHES}"
            yield Problem(("dash",), cause)
        if self.colors and not hue:
            yield Problem(
                ("colors",), "this sets a colour for each value of `hue`, which is not given"
            )
        elif self.colors and hue:
            try:
                for written in self.colors:
                    find_key(hue, written)
            except InputError as error:
                yield Problem(("colors",), f"{error}; `hue` has {hue.outline}")
        if self.clabel is not None and not self.has_color_bar(selection):
            cause = (
                "there is no colour bar; leave this out. Curves get a bar only if `hue` has over "
                f"{MOST_NUMBERS_IN_LEGEND} numbers, and `labels` renames none"
            )
            yield Problem(("clabel",), cause)

    def has_color_bar(self, selection: Selection) -> bool:
        """Return whether a colour bar explains `hue`, which has too many numbers for a legend."""
        hue = selection.roles.get("hue")
        if hue is None or not hue.is_numeric:
            return False
        most = MOST_NAMED_CURVES if holds_names(hue) else MOST_NUMBERS_IN_LEGEND
        return len(hue) > most and not renamed(self.labels, selection.roles, "hue")
