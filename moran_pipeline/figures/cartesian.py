"""The keys and checks of figures with a horizontal and a vertical axis, and of their curves."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from moran_pipeline.errors import InputError
from moran_pipeline.figures.entries import MOST_DASHES, FigureEntry
from moran_pipeline.figures.looks import CurveKeys, LabelKeys, Limits
from moran_pipeline.figures.selection import Selection, find_values
from moran_pipeline.figures.source import Source
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import AnyCase, Problem, Text
from moran_pipeline.sweeps.points import Axis
from moran_pipeline.wording import format_value

Scale = Annotated[Literal["linear", "log"], AnyCase]


class Cartesian(LabelKeys, FigureEntry):
    """The keys of the kinds that have a horizontal and a vertical axis."""

    xscale: Scale | None = Field(None, description="The default is log for a log range.")
    yscale: Scale | None = Field(None, description="The default is log for a log range.")
    xlim: Limits | None = Field(None, description="The ends of the horizontal axis.")
    ylim: Limits | None = Field(None, description="The ends of the vertical axis.")

    def _key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        for key, scale, ends in ("xlim", self.xscale, self.xlim), ("ylim", self.yscale, self.ylim):
            if scale == "log" and ends and ends[0] <= 0:
                yield Problem((key,), "the limits of a log scale must be positive")

    def _along(self, side: str, selection: Selection) -> Axis | None:
        """Return the values along `x` or `y`, if they are known before drawing."""
        return selection.roles.get(side)

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        for side, scale, ends in ("x", self.xscale, self.xlim), ("y", self.yscale, self.ylim):
            if (axis := self._along(side, selection)) is None:
                continue
            if not axis.is_numeric:
                for key in [f"{side}scale"] * (scale == "log") + [f"{side}lim"] * bool(ends):
                    yield Problem((key,), f"this needs numbers, and `{axis.name}` has none")
            elif ends and (ends[1] < axis.values.min() or ends[0] > axis.values.max()):
                span = f"{format_value(axis.values.min())} to {format_value(axis.values.max())}"
                yield Problem((f"{side}lim",), f"nothing would show, as the values run from {span}")


class OfCurves(CurveKeys, Cartesian):
    """The keys of the kinds that draw a curve for each `hue` and `dash`."""

    hue: Text | None = Field(None, description="The axis that has a curve for each value.")

    @property
    def dashes_hue(self) -> bool:
        """Whether one axis sets both colour and style of line, as for printing in grey."""
        return self.hue is not None and canonical_key(self.hue) == canonical_key(self.dash or "")

    def by_hue(self, key: str, hue: Axis) -> dict[int, str]:
        """Return `labels` or `colors` by the place of their value along `hue`."""
        found: dict[int, str] = {}
        for written, text in (getattr(self, key) or {}).items():
            value = [written.strip("[]() ").split(",")] if hue.holds_vectors else written
            found |= dict.fromkeys(find_values(hue, value).tolist(), text)
        return found

    def _role_axes(self, source: Source) -> dict[str, str | None]:
        return super()._role_axes(source) | ({"dash": None} if self.dashes_hue else {})

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        yield from super()._axis_problems(selection)
        hue = selection.roles.get("hue")
        if hue and self.dashes_hue and len(hue) > MOST_DASHES:
            yield Problem(
                ("dash",), f"{len(hue)} styles of line are past the limit of {MOST_DASHES}"
            )
        for key in (key for key in ("labels", "colors") if getattr(self, key)):
            try:
                if hue is None:
                    raise InputError("this is by the values of `hue`, which is not given")
                self.by_hue(key, hue)
            except InputError as error:
                values = f"; `hue` has {hue.outline}" if hue else ""
                yield Problem((key,), f"{error}{values}")
