"""The keys, checks and caption of a `line` figure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource, has_models
from moran_pipeline.figures.entries.captions import listed, plain_symbol
from moran_pipeline.figures.entries.cartesian import CurveEntry
from moran_pipeline.figures.entries.measures import MeasureEntry
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key, parameter_of
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.notation.keys import (
    AnyCase,
    Problem,
)
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points, in_order


class Line(CurveEntry, MeasureEntry):
    """A measure along one axis."""

    role_keys = ("row", "col", "hue", "dash", "x")

    kind: Annotated[Literal["line"], AnyCase] = Field(description="The kind of figure.")

    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        form = self.other_form(source.points)
        x = plain_symbol(Axis(form, np.empty(0))) if form else symbols["x"]
        return f"The {self._measure_name(source)} against {x}"

    def other_form(self, points: Points) -> str | None:
        """Return `x` if it is another form of an axis, as `n_epsilon` is of `epsilon`."""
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
        """Return an axis without a role from which `form` is computed. Prefer one that varies."""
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
            cause = "is computed from the whole model, and these data lack some of its parameters"
        elif not given:
            cause = "has no value, as `mutation_matrix` holds the probabilities themselves"
        elif np.isnan(selection.shown_points.form(form)).any():
            cause = f"is not one number at these points; choose from {listed(given)}"
        else:
            return
        yield Problem(("x",), f"`{form}` {cause}")
