"""A figure as it is written in a configuration: the keys, checks and caption that kinds share.

The checks refuse, before any job runs, a figure that could not be drawn or would mislead.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field

from moran_pipeline.errors import InputError
from moran_pipeline.figures.captions import listed, plain_settings, plain_symbol
from moran_pipeline.figures.looks import PageKeys
from moran_pipeline.figures.selection import (
    NO_ROW,
    Selection,
    find_name,
    own_extras,
    pick,
)
from moran_pipeline.figures.source import Source
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.budget import is_solved, law_cost
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, Description, references_of
from moran_pipeline.model.parameters import AXIS_NAMES, MAX_ALLELES, canonical_key
from moran_pipeline.notation.axes import MAX_POINTS, read_axis
from moran_pipeline.notation.keys import Problem, Text
from moran_pipeline.numerals import read_integer
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.sweep import cost_in_turn
from moran_pipeline.wording import is_sequence

_MOST_PANELS = 48
_MOST_PANELS_IN_LINE = 12
# Numbers can be read off a colour bar, whereas each name needs its own entry in a legend.
_MOST_NUMBERED_CURVES = 200
_MOST_NAMED_CURVES = 20
MOST_DASHES = 8
# Rough, as they only tell a light job from a heavy one.
_SECONDS_TO_START = 2.5
_SECONDS_FOR_A_PANEL = 0.5
_SECONDS_TO_DRAW_A_LAW = 0.01
_SECONDS_TO_READ_A_PROBABILITY = 2e-7
_BYTES_FOR_A_PANEL = 1e7
_BYTES_FOR_A_VALUE = 100
_BYTES_TO_READ_A_PROBABILITY = 150
# In millimetres, with its labels.
NARROWEST_PANEL, _LOWEST_PANEL = 38, 35
_REPEATS = {"hue": "a curve", "dash": "a style of line", "col": "a panel", "row": "a row of panels"}


def whole_number(lowest: int, highest: int) -> BeforeValidator:
    return BeforeValidator(lambda value: read_integer(value, lowest, highest))


def _as_json(value: Any) -> Any:
    """Turn arrays, tuples and NumPy's numbers into the types that a file would give."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if is_sequence(value):
        return [_as_json(entry) for entry in value]
    return value.item() if hasattr(value, "item") else value


Allele = Annotated[int, whole_number(1, MAX_ALLELES)]
Picks = Annotated[dict[str, Any], BeforeValidator(lambda at: {} if at is None else _as_json(at))]


# What planning calls a source that has no results yet.
Shown = Source


class FigureEntry(PageKeys):
    """The keys of every kind of figure, and what a kind adds its own checks and words to."""

    # The keys that name an axis, in the order of the dimensions of `Selection.rows`.
    role_keys: ClassVar[tuple[str, ...]] = ("row", "col")
    # An axis that the kind itself gives a role, and what messages call that role.
    reserved: ClassVar[Mapping[str, str]] = {}
    # Whether it draws the laws themselves, and not their measures.
    shows_laws: ClassVar[bool] = False
    # In millimetres. Columns of panels wrap before they get narrower.
    narrowest_panel: ClassVar[float] = NARROWEST_PANEL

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

    def _mentions(self, name: str) -> bool:
        return name in map(canonical_key, [*self.roles.values(), *self.at])

    def _extras(self, source: Source) -> dict[str, Axis]:
        """Return the axes of the results that can take a role beside those of the points."""
        references = references_of(source.measures)
        is_wanted = references and self._mentions("reference")
        return {"reference": Axis("reference", np.array(references, object))} if is_wanted else {}

    def _role_axes(self, source: Source) -> dict[str, str | None]:
        """Map each role to the axis that it takes up, if any."""
        return {key: getattr(self, key) for key in self.role_keys}

    def select(self, source: Source) -> Selection:
        """Return the points that a sound entry shows."""
        return Selection(source.points, self.at, self._role_axes(source), self._extras(source))

    def with_defaults(self, defaults: Mapping[str, Any], source: Source | None) -> Self:
        """Return the entry with those defaults that it lacks and can take."""
        entry = self
        for key in (key for key in defaults if key in type(self).model_fields):
            own, value = getattr(self, key), defaults[key]
            if isinstance(value, dict):
                taken = {k: value[k] for k in value if entry._takes(key, {k: value[k]}, source)}
                entry = entry.model_copy(update={key: taken | (own or {}) or None})
            elif own is None and (
                key not in ("dash", "clim", "contours") or entry._takes(key, value, source)
            ):
                entry = entry.model_copy(update={key: value})
        return entry

    def _takes(self, key: str, value: Any, source: Source | None) -> bool:
        """Return whether a key would bring no problem of its own."""
        if source is None:
            return False
        problems = set(self.model_copy(update={key: value}).problems(source))
        return not problems or problems <= set(self.problems(source))

    def resolved(self, source: Source) -> dict[str, Any]:
        """Return a sound entry as JSON data that is the same however the entry was spelled."""
        data, extras = self.model_dump(mode="json", exclude_none=True), self._extras(source)
        for key, name in self.roles.items():
            with suppress(InputError):  # It may be a form of a parameter that is no axis.
                data[key] = canonical_key(name)
                data[key] = find_name(name, source.points, extras)
        picks = (pick(source.points, name, written, extras)[0] for name, written in self.at.items())
        data["at"] = dict(sorted((picked.name, picked.values.tolist()) for picked in picks))
        return {"kind": self.kind} | data

    def caption(self, source: Source) -> str:
        """Return a sentence on what is drawn, and one on the parameters that are held fixed."""
        selection = self.select(source)
        symbols = {key: plain_symbol(axis) for key, axis in selection.roles.items()}
        repeats = [f"{_REPEATS[key]} for each {symbols[key]}" for key in _REPEATS if key in symbols]
        text = self._subject(symbols, source) + (f"; {listed(repeats)}." if repeats else ".")
        return (
            f"{text} Held fixed: {plain_settings(fixed)}." if (fixed := selection.fixed) else text
        )

    @abstractmethod
    def _subject(self, symbols: Mapping[str, str], source: Source) -> str:
        """Return the start of the caption, given the symbol of each role's axis."""

    def cost(self, source: Source, keep_points: bool) -> Cost:
        """Return roughly the cost of a job that draws a sound entry."""
        selection = self.select(source)
        panels = math.prod(selection.shape[:2])
        seconds = _SECONDS_TO_START + _SECONDS_FOR_A_PANEL * panels
        values = selection.rows.size + len(source.points)
        memory = _BYTES_FOR_A_PANEL * panels + _BYTES_FOR_A_VALUE * values
        if not self.shows_laws:
            return Cost(seconds, memory)

        @cache
        def cost_of_one(workload: Workload) -> Cost:
            law = _cost_of_law(workload, keep_points)
            more = self._cost_beside_law(workload)
            return Cost(
                law.seconds + more.seconds + _SECONDS_TO_DRAW_A_LAW, law.memory + more.memory
            )

        drawn = source.points.rows(selection.rows[selection.rows != NO_ROW])
        references = selection.extras["reference"].keys if "reference" in selection.extras else []
        tables = [drawn, *map(drawn.with_scheme, references)]
        costs = [cost_in_turn(table, source.needs, cost_of_one) for table in tables]
        seconds += sum(cost.seconds for cost in costs)
        return Cost(seconds, memory + max(cost.memory for cost in costs))

    def _cost_beside_law(self, workload: Workload) -> Cost:
        """Return what drawing one law takes, once it is at hand."""
        return Cost()

    def key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        """Yield what is wrong whatever the points are."""
        for name, written in self.at.items():
            try:
                if canonical_key(name) in AXIS_NAMES:
                    read_axis(canonical_key(name), written)
            except InputError as error:
                yield Problem(("at", name), str(error))
        yield from self._key_problems(measures)

    def problems(self, source: Source) -> Iterator[Problem]:
        """Yield all that is wrong."""
        yield from self._key_problems(source.measures)
        yield from self._allele_problems(source.points.alleles)
        if self.shows_laws and source.needs == "model":
            yield Problem(("kind",), "this sweep computes no laws to draw")
        yield from (faults := list(self._name_problems(source)))
        if faults:
            yield from self._unmentioned_axes(source.points)
            return
        if (selection := self.select(source)).is_empty:
            yield Problem(("at",), "no row of the table has all of these values")
            return
        if selection.most_alleles < source.points.alleles:
            yield from self._allele_problems(selection.most_alleles)
        if "allele" in selection.extras and not len(selection.extras["allele"]):
            yield Problem(("at", "allele"), f"these points have {selection.most_alleles} alleles")
            return
        yield from self._axis_problems(selection)
        faults = list(_size_problems(selection)) or list(self._page_problems(selection))
        if math.prod(selection.shape) <= 8 * MAX_POINTS:
            faults += map(self._without_role, selection.undecided())
        elif not faults:
            faults.append(
                Problem((), "the roles have too many combinations; pick fewer under `at`")
            )
        yield from faults or self._content_problems(selection, source)

    def grid_of_panels(self, selection: Selection) -> tuple[int, int]:
        """Return the rows and columns of panels. Without a `row`, many columns wrap."""
        rows, columns = selection.shape[:2]
        if "row" not in selection.roles:
            count, columns = columns, math.ceil(math.sqrt(columns)) if columns > 3 else columns
            columns = max(1, min(columns, int((self.width or 1e4) / self.narrowest_panel)))
            rows = math.ceil(count / columns)
        return rows, columns

    def _page_problems(self, selection: Selection) -> Iterator[Problem]:
        """Yield a size at which the panels could not be read."""
        rows, columns = self.grid_of_panels(selection)
        for key, count, least in (
            ("width", columns, NARROWEST_PANEL),
            ("height", rows, _LOWEST_PANEL),
        ):
            if (length := getattr(self, key)) and count > 1 and length < count * least:
                lines = "columns" if key == "width" else "rows"
                cause = f"{count} {lines} of panels need {count * least} mm"
                yield Problem((key,), f"{cause}; give that, or pick fewer under `at`")

    def _key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        yield from ()

    def _allele_problems(self, alleles: int) -> Iterator[Problem]:
        """Yield what does not suit this number of alleles."""
        for key in ALLELE_DIMENSIONS:
            if (allele := getattr(self, key, None) or 1) > alleles:
                yield Problem((key,), f"there is no allele {allele}, as the sweep has {alleles}")

    def _name_problems(self, source: Source) -> Iterator[Problem]:
        """Yield the roles and the values under `at` that the points lack, or that are repeated."""
        taken, picked, points, extras = (
            dict(self.reserved),
            set(),
            source.points,
            self._extras(source),
        )
        for name in extras.keys() - own_extras(points, extras).keys() - {"allele"}:
            if len(extras[name]) > 1:
                yield Problem(
                    (), f"the table's label `{name}` hides the {name}s; rename the column"
                )
        for key, written in self._role_axes(source).items():
            try:
                if written is None:
                    continue
                if (name := find_name(written, points, extras)) in taken:
                    raise InputError(f"`{name}` is already {taken[name]}, and takes only one role")
                taken[name] = f"`{key}`"
            except InputError as error:
                yield Problem((key,), str(error))
        for key, written in self.at.items():
            try:
                if (values := pick(points, key, written, extras)[0]).name in picked:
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

    def _content_problems(self, selection: Selection, source: Source) -> Iterator[Problem]:
        """Yield what is wrong with the points shown, once each has its place."""
        yield from ()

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


def _cost_of_law(workload: Workload, keep_points: bool) -> Cost:
    if keep_points and is_solved(workload):
        count = workload.probabilities
        return Cost(_SECONDS_TO_READ_A_PROBABILITY * count, _BYTES_TO_READ_A_PROBABILITY * count)
    return law_cost(workload)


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
    if dash := selection.roles.get("dash"):
        yield from too_many("dash", len(dash), "styles of line", MOST_DASHES)
    if hue := selection.roles.get("hue"):
        most = _MOST_NUMBERED_CURVES if hue.is_numeric else _MOST_NAMED_CURVES
        yield from too_many("hue", len(hue), "curves", most)
