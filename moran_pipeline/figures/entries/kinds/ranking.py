"""The keys, checks and caption of a `ranking` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.measures import PlaneEntry
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)
from moran_pipeline.sweeps.axis import Axis

RANKED = ("I", "II", "III")


class Ranking(PlaneEntry):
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
