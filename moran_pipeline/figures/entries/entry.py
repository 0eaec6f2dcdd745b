"""A figure as it is written in a configuration: the keys, checks and caption that kinds share.

The checks refuse, before any job runs, a figure that could not be drawn or would mislead.
"""

import math
from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.alleles import allele_axis, allele_number
from moran_pipeline.figures.data.coordinates import Coordinates
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource, identifies_models
from moran_pipeline.figures.entries.appearance import PageKeys
from moran_pipeline.figures.entries.captions import (
    ESTIMATES,
    ESTIMATES_WITH_BANDS,
    listed,
    plain_definitions,
    plain_settings,
    plain_symbol,
)
from moran_pipeline.figures.entries.costs import cost_of_laws, cost_of_panels
from moran_pipeline.figures.entries.page_limits import (
    NARROWEST_PANEL,
    count_problems,
    size_problems,
    wrapped_grid,
)
from moran_pipeline.figures.entries.renaming import find_label
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, Description, references_of
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.notation.axes import MAX_POINTS, read_axis
from moran_pipeline.notation.keys import Problem, Text
from moran_pipeline.numerals import read_integer
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.workloads import are_estimated, cost_in_turn
from moran_pipeline.wording import is_sequence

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


def _texts_of_points(selection: Selection) -> Iterator[str]:
    """Yield the alleles' names and the labels that are shown."""
    yield from selection.allele_names
    for axis in (*selection.roles.values(), *selection.fixed):
        if axis.is_label:
            yield from map(str, (axis.name, *axis.keys))


Picks = Annotated[dict[str, Any], BeforeValidator(lambda at: {} if at is None else _as_json(at))]


class FigureEntry(PageKeys):
    """The base class of all kinds of figure.

    A kind declares its keys as fields, and must write the start of its caption in `_subject`. It
    adds checks by overriding the methods whose names end in `_problems`. Call `problems` first, as
    the other public methods assume a valid entry.
    """

    # All kinds by name. The package `kinds`, which imports this module, sets it.
    kinds: ClassVar[Mapping[str, type["FigureEntry"]]]
    # The keys that name an axis, in the order of the dimensions of `Selection.shape`.
    role_keys: ClassVar[tuple[str, ...]] = ("row", "col")
    # An axis that the kind itself gives a role, and what messages call that role.
    reserved: ClassVar[Mapping[str, str]] = {}
    # Whether it draws the laws themselves, and not their measures.
    shows_laws: ClassVar[bool] = False
    # Whether it is drawn from the models alone, without any result.
    needs_only_models: ClassVar[bool] = False
    # Whether a role or `at` may always name `allele`, like an axis.
    has_allele_axis: ClassVar[bool] = False

    kind: str
    at: Picks = Field(
        default_factory=dict,
        description="For each axis named, one value, or several in the order to draw.",
    )
    col: Text | None = Field(None, description="The axis that has a column of panels per value.")
    row: Text | None = Field(None, description="The axis that has a row of panels per value.")
    title: Text | None = Field(
        None, description="The default lists the parameters that are held fixed."
    )

    @classmethod
    def refusal_of(cls, key: str, in_formulas: Collection[str]) -> str:
        """Return the cause for refusing an unknown key, with the other kinds that have it."""
        name = canonical_key(key)
        if owners := [kind for kind, entry in cls.kinds.items() if name in entry.model_fields]:
            return f"this kind of figure has no such key; it belongs to {', '.join(owners)}"
        return super().refusal_of(key, in_formulas)

    @property
    def roles(self) -> dict[str, str]:
        """Map each role that is given, such as `hue`, to the name of its axis."""
        given = {key: getattr(self, key) for key in self.role_keys}
        return {key: name for key, name in given.items() if name is not None}

    @property
    def _named(self) -> list[str]:
        """The axes that have a role or are under `at`, as they are written."""
        return [*self.roles.values(), *self.at]

    def _mentions(self, name: str) -> bool:
        """Return whether an axis has a role or is under `at`."""
        return name in map(canonical_key, self._named)

    def _result_axes(self, source: FigureSource) -> list[Axis]:
        """Return the axes that results add to those of the points, such as `reference`."""
        axes = []
        references = references_of(source.measures)
        if references and self._mentions("reference"):
            axes.append(Axis("reference", np.array(references, object)))
        if self.has_allele_axis and self._mentions("allele"):
            axes.append(allele_axis(source.points))
        return axes

    def _coordinates(self, source: FigureSource) -> Coordinates:
        return Coordinates(source.points, self._result_axes(source), self._named)

    def _role_axes(self, source: FigureSource) -> dict[str, str | None]:
        """Map every role of the kind to the name of its axis, or to None."""
        return {key: getattr(self, key) for key in self.role_keys}

    def select(self, source: FigureSource) -> Selection:
        """Return the results that the figure shows."""
        return Selection(self._coordinates(source), self.at, self._role_axes(source))

    def resolved(self, source: FigureSource) -> dict[str, Any]:
        """Return the entry as JSON data, which is the same however the user spelled it."""
        data = self.model_dump(mode="json", exclude_none=True)
        coordinates = self._coordinates(source)
        for key, name in self.roles.items():
            try:
                data[key] = coordinates.find(name)
            except InputError:
                # It is another form of an axis, such as `n_epsilon` on a grid of `epsilon`.
                data[key] = canonical_key(name)
        for key in data.keys() & ALLELE_DIMENSIONS:
            data[key] = allele_number(data[key], source.points.shared.allele_names)
        picked = [coordinates.pick(name, written)[0] for name, written in self.at.items()]
        data["at"] = dict(sorted((axis.name, axis.values.tolist()) for axis in picked))
        return {"kind": self.kind} | data

    def caption(self, source: FigureSource) -> str:
        """Return a sentence on what is drawn, and one on the parameters that are held fixed."""
        selection = self.select(source)
        symbols = {key: plain_symbol(axis) for key, axis in selection.roles.items()}
        text = self._subject(symbols, source)
        repeats = [f"{_REPEATS[key]} for each {symbols[key]}" for key in _REPEATS if key in symbols]
        if repeats:
            text += f"; {listed(repeats)}"
        if selection.fixed:
            text += f". Held fixed: {plain_settings(selection.fixed, source.points)}"
        if self.shows_estimates(selection, source):
            text += f". {ESTIMATES_WITH_BANDS if 'hue' in self.role_keys else ESTIMATES}"
        return f"{text}.{plain_definitions(source.points.shared)}"

    def shows_estimates(self, selection: Selection, source: FigureSource) -> bool:
        """Return whether any value shown may be an estimate."""
        points = selection.points
        if not (source.has_standard_errors and self._rests_on_laws):
            return False
        # Data that a user derived may lack the parameters that tell which points are simulated.
        if not identifies_models(points):
            return True
        return any(are_estimated(table).any() for table in selection.with_references)

    @property
    def _rests_on_laws(self) -> bool:
        return self.shows_laws

    @abstractmethod
    def _subject(self, symbols: Mapping[str, str], source: FigureSource) -> str:
        """Return the start of the caption, given the symbol of each role's axis."""

    def narrowest_panel(self, selection: Selection) -> float:
        """Return the least width of a panel in millimetres. Columns wrap so as to keep it."""
        return NARROWEST_PANEL

    def grid_of_panels(self, selection: Selection) -> tuple[int, int]:
        """Return the rows and columns of panels on the page."""
        rows, columns = selection.shape[:2]
        if "row" in selection.roles:
            return rows, columns
        return wrapped_grid(columns, (self.width or math.inf) / self.narrowest_panel(selection))

    def cost(self, source: FigureSource, keep_points: bool) -> Cost:
        """Return roughly the cost of the job that draws the figure."""
        selection = self.select(source)
        results = Cost()
        if self.needs_only_models:
            results = cost_in_turn(selection.shown_points, "model", self._cost_of_drawing)
        elif self.shows_laws:
            results = cost_of_laws(
                selection, source.needs, keep_points, self._cost_of_drawing, self._shows_neutral_law
            )
        return cost_of_panels(selection).then([results])

    @property
    def _shows_neutral_law(self) -> bool:
        return False

    def _cost_of_drawing(self, workload: Workload) -> Cost:
        """Return the cost of drawing one point, without that of reading or computing its law."""
        return Cost()

    def key_problems(self, measures: Sequence[Description], needs: Needs) -> Iterator[Problem]:
        """Yield the problems that can be found without the sweep's points."""
        for name, written in self.at.items():
            try:
                if canonical_key(name) in AXIS_NAMES:
                    read_axis(canonical_key(name), written)
            except InputError as error:
                yield Problem(("at", name), str(error))
        yield from self._key_problems(measures, needs)

    def problems(self, source: FigureSource) -> Iterator[Problem]:
        """Yield every problem, but skip the checks that depend on one that has failed."""
        yield from self._key_problems(source.measures, source.needs)
        yield from self._allele_problems(source.points.alleles, source)
        if self.shows_laws and source.needs == "model":
            yield Problem(("kind",), "this sweep computes no laws to draw")
        if problems := list(self._name_problems(source)):
            yield from problems
            yield from self._unmentioned_axes(source.points)
            return
        selection = self.select(source)
        if not selection.has_points:
            yield Problem(("at",), "no point has all of these values")
            return
        alleles = max(selection.allele_counts)
        if alleles < source.points.alleles:
            yield from self._allele_problems(alleles, source)
        if "allele" in selection.result_names and not selection.shown("allele"):
            yield Problem(("at", "allele"), f"these points have {alleles} alleles")
            return
        yield from self._axis_problems(selection)
        yield from self._label_problems(selection)
        if self.math:
            yield from self._formula_problems("math", *_texts_of_points(selection))
        if problems := self._layout_problems(selection):
            yield from problems
        else:
            yield from self._content_problems(selection, source)

    def _key_problems(self, measures: Sequence[Description], needs: Needs) -> Iterator[Problem]:
        """Yield what is wrong with the keys themselves."""
        for key in ("title", "xlabel", "ylabel", "clabel"):
            yield from self._formula_problems(key, getattr(self, key, None) or "")
        yield from self._formula_problems("labels", *(self.labels or {}).values())

    def _formula_problems(self, key: str, *texts: str) -> Iterator[Problem]:
        """Yield a problem under `key` for each text with a formula that matplotlib cannot set."""
        if not self.math:
            return
        # Imported here, so that planning loads matplotlib only if there may be formulas.
        from moran_pipeline.figures.drawing.text.formulas import formula_fault

        for fault in filter(None, map(formula_fault, texts)):
            yield Problem((key,), fault)

    def _label_problems(self, selection: Selection) -> Iterator[Problem]:
        """Yield the keys of `labels` that rename nothing."""
        for written in self.labels or ():
            if written in selection.allele_names:
                continue
            try:
                find_label(written, selection.roles)
            except InputError as error:
                yield Problem(("labels",), str(error))

    def _allele_problems(self, alleles: int, source: FigureSource) -> Iterator[Problem]:
        """Yield a problem if `allele` or `other_allele` is not among this many alleles."""
        for key in ALLELE_DIMENSIONS:
            if getattr(self, key, None) is None:
                continue
            try:
                allele = allele_number(getattr(self, key), source.points.shared.allele_names)
            except InputError as error:
                yield Problem((key,), str(error))
                continue
            if allele > alleles:
                yield Problem((key,), f"there is no allele {allele}, as the sweep has {alleles}")

    def _name_problems(self, source: FigureSource) -> Iterator[Problem]:
        """Yield a problem for each axis or value that the sweep lacks, or that is named twice."""
        coordinates = self._coordinates(source)
        for axis in coordinates.hidden:
            if len(axis) > 1 and axis.name != "allele":
                cause = f"the table's label `{axis.name}` hides the {axis.name}s; rename the column"
                yield Problem((), cause)
        role_of = dict(self.reserved)
        for key, written in self._role_axes(source).items():
            if written is None:
                continue
            try:
                name = coordinates.find(written)
                if name in role_of:
                    raise InputError(
                        f"`{name}` is already {role_of[name]}, and takes only one role"
                    )
                role_of[name] = f"`{key}`"
            except InputError as error:
                yield Problem((key,), str(error))
        picked = set()
        for key, written in self.at.items():
            try:
                values, _ = coordinates.pick(key, written)
                if values.name in picked:
                    raise InputError(f"`{values.name}` is given twice")
                picked.add(values.name)
                self._check_pick(values)
            except InputError as error:
                yield Problem(("at", key), str(error))

    def _check_pick(self, values: Axis) -> None:
        """Refuse values under `at` that exist, but that the kind cannot show."""

    def _axis_problems(self, selection: Selection) -> Iterator[Problem]:
        """Yield the keys that do not suit the values shown, such as a log scale for names."""
        yield from ()

    def _layout_problems(self, selection: Selection) -> list[Problem]:
        """Return a problem if the page is too full, or if two results would share one place."""
        problems = list(count_problems(selection))
        if not problems:
            problems += size_problems(*self.grid_of_panels(selection), self.width, self.height)
        if math.prod(selection.shape) <= 8 * MAX_POINTS:
            undecided = [name for name in selection.undecided() if name not in self.reserved]
            problems += map(self._without_role, undecided)
        elif not problems:
            return [Problem((), "the roles have too many combinations; pick fewer under `at`")]
        return problems

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        """Yield what the kind cannot draw for the models shown. This check comes last."""
        yield from ()

    def _unmentioned_axes(self, points: Points) -> Iterator[Problem]:
        """Yield a problem for each axis that varies and has no role.

        After a misspelt name it yields none, because the user may have meant that very axis.
        """
        mentioned = set(map(axis_name, [*self._named, *self.reserved]))
        if mentioned <= points.sizes.keys():
            for name in points.axes:
                if points.sizes.get(name, 1) > 1 and name not in mentioned:
                    yield self._without_role(name)

    def _without_role(self, name: str) -> Problem:
        cause = f"`{name}` has several values and no role; pick one under `at`"
        if free := [f"`{key}`" for key in reversed(self.role_keys) if key not in self.roles]:
            cause += f", or name it as {' or '.join(free)}"
        return Problem((), cause)
