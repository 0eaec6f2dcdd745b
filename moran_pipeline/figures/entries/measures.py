"""The keys and checks of the kinds of figure that show measures."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.data.alleles import Allele, allele_axis, allele_number, allele_text
from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.captions import listed, measure_heading
from moran_pipeline.figures.entries.cartesian import CartesianEntry
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import MEASURES, Description, references_of
from moran_pipeline.measures.distance import DISTANCES
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import Problem, Text
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.wording import is_sequence, quoted

# A table is a plane of cells only if it fills this share of them.
_LEAST_FILLED = 0.05


def _read_measures(value: Any) -> str | list[str]:
    names = list(value) if is_sequence(value) else [value]
    if not (names and all(isinstance(name, str) for name in names)):
        raise InputError(
            f"the name of a measure, or a list of them, is needed, not {quoted(value)}"
        )
    names = list(dict.fromkeys(names))
    return names if len(names) > 1 else str(names[0])


class MeasureEntry(CartesianEntry):
    """The keys of the kinds that show a measure."""

    measure: Annotated[
        str | list[str], BeforeValidator(_read_measures, json_schema_input_type=str | list[str])
    ] = Field(description="The measure to show, or several with the same units.")
    x: Text = Field(description="The axis that runs horizontally.")
    other_allele: Allele | None = Field(
        None, description="The second allele of a pair. The default is the first other one."
    )

    @property
    def measures(self) -> list[str]:
        """The names under `measure`."""
        return [self.measure] if isinstance(self.measure, str) else self.measure

    @property
    def _rests_on_laws(self) -> bool:
        ours = map(MEASURES.get, map(canonical_key, self.measures))
        return any(measure is None or measure.needs_laws for measure in ours)

    def other_alleles(self, alleles: Any, names: Sequence[str]) -> Integers:
        """Return the number of `other_allele`, or else its default beside each of `alleles`."""
        if self.other_allele:
            return np.array(allele_number(self.other_allele, names))
        return np.where(alleles == 1, 2, 1)

    def measures_in(self, measures: Sequence[Description]) -> list[Description]:
        """Return the entry's measures that are among these, each for its first reference."""
        exact = {measure.variable: measure for measure in reversed(measures)}
        by_name = {canonical_key(name): measure for name, measure in exact.items()} | exact
        matches = [by_name.get(name) or by_name.get(canonical_key(name)) for name in self.measures]
        return [measure for measure in matches if measure]

    def resolved(self, source: FigureSource) -> dict[str, Any]:
        names = [entry.variable for entry in self.measures_in(source.measures)]
        return super().resolved(source) | {"measure": names if len(names) > 1 else names[0]}

    def _result_axes(self, source: FigureSource) -> list[Axis]:
        measures = self.measures_in(source.measures)
        long_names = {m.variable: measure_heading(m, m.long_name) for m in measures}
        axes = []
        if len(measures) > 1 or self._mentions("measure"):
            axes.append(Axis("measure", np.array(list(long_names), object), texts=long_names))
        if self._mentions("allele") and any(measure.dimensions for measure in measures):
            axes.append(allele_axis(source.points))
        if references := references_of(m for m in source.measures if m.variable in long_names):
            axes.append(Axis("reference", np.array(references, object)))
        return axes

    def _measure_name(self, source: FigureSource) -> str:
        measures = self.measures_in(source.measures)
        name = listed([measure.long_name for measure in measures])
        dimensions = max(len(measure.dimensions) for measure in measures)
        if dimensions == 0 or self._mentions("allele"):
            return name
        names = source.points.shared.allele_names
        allele = allele_number(self.allele, names)
        other = self.other_alleles(allele, names)
        if dimensions == 1:
            return f"{name} ({allele_text(allele, names)})"
        if names:
            return f"{name} ({names[allele - 1]} and {names[other - 1]})"
        return f"{name} (alleles {allele} and {other})"

    def _name_problems(self, source: FigureSource) -> Iterator[Problem]:
        lacks_measure = len(self.measures_in(source.measures)) < len(self.measures)
        if lacks_measure and any(map(self._mentions, ("allele", "reference", "measure"))):
            yield Problem(("measure",), "the roles cannot be checked until this is computed")
        else:
            yield from super()._name_problems(source)

    def _key_problems(self, measures: Sequence[Description], needs: Needs) -> Iterator[Problem]:
        known = self.measures_in(measures)
        for name in self.measures:
            if canonical_key(name) not in (canonical_key(measure.variable) for measure in known):
                yield Problem(("measure",), _why_absent(canonical_key(name), measures, needs))
                if name in MEASURES:
                    known.append(MEASURES[name])
        if len({measure.units for measure in known}) > 1:
            units = listed([f"`{measure.variable}` has {measure.units}" for measure in known])
            yield Problem(("measure",), f"measures in one figure need the same units, but {units}")
        allele_has_role = "allele" in map(canonical_key, self.roles.values())
        for measure in known:
            is_pair = len(measure.dimensions) == 2
            if self.other_allele and not is_pair:
                cause = f"`{measure.variable}` is not a measure of a pair of alleles"
                yield Problem(("other_allele",), cause)
            if is_pair and allele_has_role and not self.other_allele:
                cause = f"`{measure.variable}` is a measure of a pair, so this key is needed too"
                yield Problem(("other_allele",), cause)
            yield from self._formula_problems("measure", measure.long_name, measure.units)
        yield from super()._key_problems(measures, needs)

    def _allele_problems(self, alleles: int, source: FigureSource) -> Iterator[Problem]:
        if problems := list(super()._allele_problems(alleles, source)):
            yield from problems
            return
        names = source.points.shared.allele_names
        allele = allele_number(self.allele, names)
        if allele == self.other_alleles(allele, names) and not self._mentions("allele"):
            for measure in self.measures_in(source.measures):
                if measure.per == "ordered_pair":
                    cause = f"`{measure.variable}` needs two different alleles"
                    yield Problem(("other_allele",), cause)


class PlaneEntry(MeasureEntry):
    """The keys of the kinds that have a cell for each pair of values of two axes."""

    role_keys = ("row", "col", "y", "x")

    y: Text = Field(description="The axis that runs vertically.")

    def narrowest_panel(self, selection: Selection) -> float:
        return 50

    def _content_problems(self, selection: Selection, source: FigureSource) -> Iterator[Problem]:
        filled = selection.filled.any(axis=(0, 1))
        if np.mean(filled) < _LEAST_FILLED:
            x, y = selection.roles["x"], selection.roles["y"]
            yield Problem(
                (),
                f"the table's rows fill under {_LEAST_FILLED:.0%} of the {len(x):,} by {len(y):,} "
                f"cells of `{x.name}` and `{y.name}`; a `line` figure suits scattered points",
            )


def _why_absent(name: str, measures: Sequence[Description], needs: Needs) -> str:
    if name in MEASURES:
        measure = MEASURES[name]
        group = "" if measure.stand_in else f", or its group `{measure.group}`,"
        cause = f"`{name}` is not computed; add it{group} to `measures`"
        if measure.needs == "joint" and needs != "joint":
            cause += ", without `joint: false`"
        return cause
    if name in DISTANCES:
        return f"`{name}` is not computed; it is a divergence from a scheme under `reference`"
    all_measures = [*measures, *MEASURES.values()]
    if members := [measure.variable for measure in all_measures if measure.group == name]:
        return f"`{name}` is a group; choose from {', '.join(dict.fromkeys(members))}"
    known = list(dict.fromkeys(measure.variable for measure in all_measures))
    stem = re.sub(r"(_[0-9]+)+$", "", name)
    if stem in known:
        return f"write `{stem}`, and give the allele under `allele`"
    return f"unknown measure {quoted(name)}; {did_you_mean(name, known)}"
