"""A figure as it is written in a configuration: the keys, checks and caption that kinds share.

The checks refuse, before any job runs, a figure that could not be drawn or would mislead.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.wording import listed, plain_settings, plain_symbol
from moran_pipeline.laws.block import Cost, Workload
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, MEASURES, Description, groups
from moran_pipeline.model.numbers import (
    format_value,
    is_sequence,
    quoted,
    read_integer,
    read_number,
)
from moran_pipeline.model.parameters import AXIS_NAMES, MAX_ALLELES, canonical_key
from moran_pipeline.sweeps.axes import MAX_POINTS, read_axis
from moran_pipeline.sweeps.keys import AnyCase, Problem, Section, Text
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.selection import NO_ROW, Selection, find_name, pick

if TYPE_CHECKING:
    from moran_pipeline.figures.drawing.panels import Panels
    from moran_pipeline.figures.drawing.source import Source

_MOST_PANELS = 48
_MOST_PANELS_IN_LINE = 12
# Numbers can be read off a colour bar, whereas each name needs its own entry in a legend.
_MOST_NUMBERED_CURVES = 200
_MOST_NAMED_CURVES = 20
# A table is a plane of cells only if it fills this share of them.
_LEAST_FILLED = 0.05
# For the core of `laws.block`.
_SECONDS_TO_START, _SECONDS_FOR_A_PANEL, _SECONDS_FOR_A_CURVE = 2.5, 0.5, 4e-3
_SECONDS_FOR_A_VALUE, _SECONDS_TO_READ_A_STATE = 2e-6, 2e-7
_BYTES_FOR_A_PANEL, _BYTES_FOR_A_VALUE = 1e7, 100
_REPEATS = {"hue": "a curve", "col": "a panel", "row": "a row of panels"}

# Filled by `kinds`.
KINDS: dict[str, type["FigureEntry"]] = {}


def whole_number(lowest: int, highest: int) -> BeforeValidator:
    return BeforeValidator(lambda value: read_integer(value, lowest, highest))


def _read_limits(value: Any) -> tuple[float, float]:
    ends = [read_number(end) for end in value] if is_sequence(value) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("two numbers are needed, the lower one first, as in [0, 1]")
    return ends[0], ends[1]


def _as_json(value: Any) -> Any:
    """Turn arrays, tuples and NumPy's numbers into the types that a file would give."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if is_sequence(value):
        return [_as_json(entry) for entry in value]
    return value.item() if hasattr(value, "item") else value


Allele = Annotated[int, whole_number(1, MAX_ALLELES)]
Limits = Annotated[tuple[float, float], BeforeValidator(_read_limits)]
Scale = Annotated[Literal["linear", "log"], AnyCase]
Picks = Annotated[dict[str, Any], BeforeValidator(lambda at: {} if at is None else _as_json(at))]


class FigureEntry(Section):
    """The keys of every kind of figure, and what a kind adds its own checks and words to."""

    # The keys that name an axis, in the order of the dimensions of `Selection.rows`.
    role_keys: ClassVar[tuple[str, ...]] = ("row", "col")
    # An axis that the kind itself gives a role, and what messages call that role.
    reserved: ClassVar[Mapping[str, str]] = {}
    # Whether it draws the laws themselves, and not their measures.
    shows_laws: ClassVar[bool] = False

    kind: str
    at: Picks = Field(
        default_factory=dict,
        description="For each axis named, one value, or several in the order to draw.",
    )
    col: Text | None = Field(None, description="The axis that has a column of panels per value.")
    row: Text | None = Field(None, description="The axis that has a row of panels per value.")
    title: Text | None = Field(
        None, description="Plain text. The default lists the parameters that are held fixed."
    )

    @property
    def roles(self) -> dict[str, str]:
        """Map each role that is given, such as `hue`, to the name of its axis."""
        given = {key: getattr(self, key) for key in self.role_keys}
        return {key: name for key, name in given.items() if name is not None}

    def select(self, points: Points) -> Selection:
        """Return the points that a sound entry shows."""
        return Selection(points, self.at, {key: getattr(self, key) for key in self.role_keys})

    def resolved(self, points: Points) -> dict[str, Any]:
        """Return a sound entry as JSON data that is the same however the entry was spelled."""
        data = self.model_dump(mode="json", exclude_none=True)
        data |= {key: find_name(name, points) for key, name in self.roles.items()}
        picks = (pick(points, name, written)[0] for name, written in self.at.items())
        data["at"] = dict(sorted((picked.name, picked.values.tolist()) for picked in picks))
        return data

    def caption(self, points: Points, measures: Sequence[Description]) -> str:
        """Return a sentence on what is drawn, and one on the parameters that are held fixed."""
        selection = self.select(points)
        symbols = {key: plain_symbol(axis) for key, axis in selection.roles.items()}
        repeats = [f"{_REPEATS[key]} for each {symbols[key]}" for key in _REPEATS if key in symbols]
        text = self._subject(symbols, measures) + (f"; {listed(repeats)}." if repeats else ".")
        return (
            f"{text} Held fixed: {plain_settings(fixed)}." if (fixed := selection.fixed) else text
        )

    @abstractmethod
    def _subject(self, symbols: Mapping[str, str], measures: Sequence[Description]) -> str:
        """Return the start of the caption, given the symbol of each role's axis."""

    @abstractmethod
    def draw(self, selection: Selection, source: "Source", panels: "Panels") -> None:
        """Fill the panels. This imports the kind's drawing, and with it matplotlib."""

    def cost(self, points: Points, keep_points: bool) -> Cost:
        """Return the cost of a job that draws a sound entry."""
        selection = self.select(points)
        panels, curves = math.prod(selection.shape[:2]), len(selection.roles.get("hue", [None]))
        seconds = _SECONDS_TO_START + panels * (
            _SECONDS_FOR_A_PANEL + curves * _SECONDS_FOR_A_CURVE
        )
        memory = _BYTES_FOR_A_PANEL * panels + _BYTES_FOR_A_VALUE * (
            selection.rows.size + len(points)
        )
        seconds += _SECONDS_FOR_A_VALUE * selection.rows.size
        if not self.shows_laws:
            return Cost(seconds, memory)
        rows, peak = selection.rows[selection.rows != NO_ROW], 0.0
        for part, models in points.rows(rows).distinct()[0].blocks():
            workload = Workload.of(models)
            method = best_method(workload)
            law, more = method.cost(workload), self._cost_beside_law(workload)
            if keep_points and method.is_costly:
                law = Cost(_SECONDS_TO_READ_A_STATE * workload.states, 150.0 * workload.states)
            seconds += (part.stop - part.start) * (law.seconds + more.seconds)
            peak = max(peak, law.memory + more.memory)
        return Cost(seconds, memory + peak)

    def _cost_beside_law(self, workload: Workload) -> Cost:
        """Return what drawing one law takes, once it is at hand."""
        return Cost()

    def problems(self, points: Points | None, measures: Sequence[Description]) -> Iterator[Problem]:
        """Yield all that is wrong. Without `points`, only what needs none is checked."""
        yield from self._key_problems(measures)
        if points is None:
            yield from self._unreadable_picks()
            return
        yield from self._allele_problems(points.alleles)
        yield from (faults := list(self._name_problems(points)))
        if faults:
            yield from self._unmentioned_axes(points)
            return
        selection = self.select(points)
        if not len(selection.shown("scheme")):
            yield Problem(("at",), "no row of the table has all of these values")
            return
        yield from self._axis_problems(selection)
        faults = list(_size_problems(selection))
        if math.prod(selection.shape) <= 8 * MAX_POINTS:
            faults += map(self._without_role, selection.undecided())
        elif not faults:
            faults.append(
                Problem((), "the roles have too many combinations; pick fewer under `at`")
            )
        yield from faults or self._content_problems(selection)

    def _key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        """Yield what is wrong whatever the points are."""
        yield from ()

    def _allele_problems(self, alleles: int) -> Iterator[Problem]:
        """Yield what does not suit this number of alleles."""
        for key in ALLELE_DIMENSIONS:
            if (allele := getattr(self, key, None) or 1) > alleles:
                yield Problem((key,), f"there is no allele {allele}, as the sweep has {alleles}")

    def _name_problems(self, points: Points) -> Iterator[Problem]:
        """Yield the roles and the values under `at` that the points lack, or that are repeated."""
        taken, picked = dict(self.reserved), set()
        for key, written in self.roles.items():
            try:
                if (name := find_name(written, points)) in taken:
                    raise InputError(f"`{name}` is already {taken[name]}, and takes only one role")
                taken[name] = f"`{key}`"
            except InputError as error:
                yield Problem((key,), str(error))
        for key, written in self.at.items():
            try:
                if (values := pick(points, key, written)[0]).name in picked:
                    raise InputError(f"`{values.name}` is given twice")
                picked.add(values.name)
                self._check_pick(values)
            except InputError as error:
                yield Problem(("at", key), str(error))

    def _check_pick(self, values: Axis) -> None:
        """Refuse values under `at` that exist, but that the kind cannot show."""

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        """Yield what does not suit the values that `at` leaves."""
        yield from ()

    def _content_problems(self, selection: Selection) -> Iterator[Problem]:
        """Yield what is wrong with the points shown, once each has its place."""
        yield from ()

    def _unreadable_picks(self) -> Iterator[Problem]:
        for name, written in self.at.items():
            try:
                if canonical_key(name) in AXIS_NAMES:
                    read_axis(canonical_key(name), written)
            except InputError as error:
                yield Problem(("at", name), str(error))

    def _unmentioned_axes(self, points: Points) -> Iterator[Problem]:
        """Report a grid's open axes beside other faults, unless a faulty name may mean them."""
        mentioned = set(map(canonical_key, [*self.roles.values(), *self.at, *self.reserved]))
        if mentioned <= points.sizes.keys() and not points.is_table:
            for name, size in points.sizes.items():
                if size > 1 and name not in mentioned:
                    yield self._without_role(name)

    def _without_role(self, name: str) -> Problem:
        free = [f"`{key}`" for key in reversed(self.role_keys) if key not in self.roles]
        otherwise = f", or name it as {' or '.join(free)}" if free else ""
        cause = f"`{name}` has several values and no role; pick one under `at`{otherwise}"
        return Problem((), cause)

    @classmethod
    def _unknown(cls, key: str) -> str:
        name = canonical_key(key)
        if takers := [kind for kind, entry in KINDS.items() if name in entry.model_fields]:
            return f"this kind of figure has no such key; it belongs to {', '.join(takers)}"
        return super()._unknown(key)


class Cartesian(FigureEntry):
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


class OfMeasure(Cartesian):
    """The keys of the kinds that show a measure."""

    measure: Annotated[Text, AnyCase] = Field(description="The measure to show.")
    x: Text = Field(description="The axis that runs horizontally.")
    allele: Allele = Field(1, description="The allele, for a measure that has one.")
    other_allele: Allele | None = Field(
        None, description="The second allele of a pair. The default is the first other one."
    )

    @property
    def pair(self) -> tuple[int, int]:
        """`allele` and `other_allele`, with the default filled in."""
        return self.allele, self.other_allele or (2 if self.allele == 1 else 1)

    def measure_in(self, measures: Sequence[Description]) -> Description | None:
        """Return the entry's measure, if it is among these."""
        return next((entry for entry in measures if entry.name == self.measure), None)

    def _measure_name(self, measures: Sequence[Description]) -> str:
        measure = self.measure_in(measures)
        assert measure is not None
        alleles = ("", " (allele {})", " (alleles {} and {})")[len(measure.dimensions)]
        return measure.long_name + alleles.format(*self.pair)

    def _key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        name, computed = self.measure, self.measure_in(measures)
        if not computed:
            yield Problem(("measure",), _why_absent(name))
        if measure := computed or MEASURES.get(name):
            if self.other_allele and len(measure.dimensions) < 2:
                yield Problem(("other_allele",), f"`{name}` is not a measure of a pair of alleles")
            if measure.per == "ordered_pair" and self.allele == self.other_allele:
                yield Problem(("other_allele",), f"`{name}` needs two different alleles")
        yield from super()._key_problems(measures)


class OverPlane(OfMeasure):
    """The keys of the kinds that have a cell for each pair of values of two axes."""

    role_keys = ("row", "col", "y", "x")

    y: Text = Field(description="The axis that runs vertically.")

    def _content_problems(self, selection: Selection) -> Iterator[Problem]:
        filled = (selection.rows != NO_ROW).any(axis=(0, 1))
        if np.mean(filled) < _LEAST_FILLED:
            x, y = selection.roles["x"], selection.roles["y"]
            yield Problem(
                (),
                f"the table's rows fill under {_LEAST_FILLED:.0%} of the {len(x):,} by {len(y):,} "
                f"cells of `{x.name}` and `{y.name}`; a `line` figure suits scattered points",
            )


def _why_absent(name: str) -> str:
    if name in MEASURES:
        group = MEASURES[name].group
        return f"`{name}` is not computed; add it, or its group `{group}`, to `measures`"
    if name in groups():
        members = [measure.name for measure in MEASURES.values() if measure.group == name]
        return f"`{name}` is a group; choose from {', '.join(members)}"
    if (stem := re.sub(r"(_[0-9]+)+$", "", name)) in MEASURES:
        return f"write `{stem}`, and give the allele under `allele`"
    return f"unknown measure {quoted(name)}; {did_you_mean(name, MEASURES)}"


def _size_problems(selection: Selection) -> Iterator[Problem]:
    def too_many(key: str, count: int, what: str, most: int) -> Iterator[Problem]:
        if count > most:
            cause = f"{count:,} {what} are past the limit of {most}; pick fewer values under `at`"
            yield Problem((key,), cause)

    rows, columns = selection.shape[:2]
    yield from too_many("col" if columns > 1 else "row", rows * columns, "panels", _MOST_PANELS)
    if rows * columns <= _MOST_PANELS and "row" in selection.roles:
        yield from too_many("row", rows, "rows of panels", _MOST_PANELS_IN_LINE)
        yield from too_many("col", columns, "columns of panels", _MOST_PANELS_IN_LINE)
    if hue := selection.roles.get("hue"):
        most = _MOST_NUMBERED_CURVES if hue.is_numeric else _MOST_NAMED_CURVES
        yield from too_many("hue", len(hue), "curves", most)
