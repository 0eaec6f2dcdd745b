"""The keys and checks of the kinds of figure that show measures."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.captions import listed
from moran_pipeline.figures.cartesian import Cartesian
from moran_pipeline.figures.entries import Allele
from moran_pipeline.figures.selection import NO_ROW, Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.measures.declaration import MEASURES, Description, references_of
from moran_pipeline.measures.distance import DISTANCES
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.notation.keys import Problem, Text
from moran_pipeline.sweeps.points import Axis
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


class OfMeasure(Cartesian):
    """The keys of the kinds that show a measure."""

    measure: Annotated[
        str | list[str], BeforeValidator(_read_measures, json_schema_input_type=str | list[str])
    ] = Field(description="The measure to show, or several with the same units.")
    x: Text = Field(description="The axis that runs horizontally.")
    allele: Allele = Field(1, description="The allele, for a measure that has one.")
    other_allele: Allele | None = Field(
        None, description="The second allele of a pair. The default is the first other one."
    )

    @property
    def measures(self) -> list[str]:
        """The names under `measure`."""
        return [self.measure] if isinstance(self.measure, str) else self.measure

    def pair(self, allele: int) -> tuple[int, int]:
        """Return an allele and `other_allele`, with the default filled in."""
        return allele, self.other_allele or (2 if allele == 1 else 1)

    def measures_in(self, measures: Sequence[Description]) -> list[Description]:
        """Return the entry's measures that are among these, each for its first reference."""
        exact = {entry.variable: entry for entry in reversed(measures)}
        found = {canonical_key(name): entry for name, entry in exact.items()} | exact
        return list(
            filter(
                None, (found.get(name) or found.get(canonical_key(name)) for name in self.measures)
            )
        )

    def resolved(self, source: Source) -> dict[str, Any]:
        names = [entry.variable for entry in self.measures_in(source.measures)]
        return super().resolved(source) | {"measure": names if len(names) > 1 else names[0]}

    def _extras(self, source: Source) -> dict[str, Axis]:
        own, extras = self.measures_in(source.measures), {}
        if len(own) > 1 or self._mentions("measure"):
            texts = {entry.variable: entry.long_name for entry in own}
            extras["measure"] = Axis("measure", np.array(list(texts), object), texts=texts)
        if self._mentions("allele") and any(entry.dimensions for entry in own):
            extras["allele"] = Axis("allele", np.arange(source.points.alleles) + 1)
        variables = {entry.variable for entry in own}
        if references := references_of(m for m in source.measures if m.variable in variables):
            extras["reference"] = Axis("reference", np.array(references, object))
        return extras

    def _measure_name(self, source: Source) -> str:
        own = self.measures_in(source.measures)
        count = 0 if self._mentions("allele") else max(len(entry.dimensions) for entry in own)
        alleles = ("", " (allele {})", " (alleles {} and {})")[count]
        return listed([entry.long_name for entry in own]) + alleles.format(*self.pair(self.allele))

    def _name_problems(self, source: Source) -> Iterator[Problem]:
        # The axes that a measure brings cannot be checked without it.
        if len(self.measures_in(source.measures)) == len(self.measures) or not any(
            map(self._mentions, ("allele", "reference", "measure"))
        ):
            yield from super()._name_problems(source)
        else:
            yield Problem(("measure",), "its roles cannot be checked until it is computed")

    def _key_problems(self, measures: Sequence[Description]) -> Iterator[Problem]:
        own = self.measures_in(measures)
        for name in self.measures:
            if canonical_key(name) not in (canonical_key(entry.variable) for entry in own):
                yield Problem(("measure",), _why_absent(canonical_key(name), measures))
                own += [MEASURES[name]] if name in MEASURES else []
        if len({entry.units for entry in own}) > 1:
            units = listed([f"`{entry.variable}` has {entry.units}" for entry in own])
            yield Problem(("measure",), f"measures in one figure need the same units, but {units}")
        for measure in own:
            is_pair = len(measure.dimensions) == 2
            if (
                is_pair
                and "allele" in map(canonical_key, self.roles.values())
                and not self.other_allele
            ):
                cause = f"`{measure.variable}` is of a pair, so beside the role this key is needed"
                yield Problem(("other_allele",), cause)
            if self.other_allele and not is_pair:
                yield Problem(
                    ("other_allele",), f"`{measure.variable}` is not a measure of a pair of alleles"
                )
            if (
                measure.per == "ordered_pair"
                and self.allele == self.other_allele
                and not self._mentions("allele")
            ):
                yield Problem(
                    ("other_allele",), f"`{measure.variable}` needs two different alleles"
                )
        yield from super()._key_problems(measures)


class OverPlane(OfMeasure):
    """The keys of the kinds that have a cell for each pair of values of two axes."""

    role_keys = ("row", "col", "y", "x")
    narrowest_panel = 50

    y: Text = Field(description="The axis that runs vertically.")

    def _content_problems(self, selection: Selection, source: Source) -> Iterator[Problem]:
        filled = (selection.rows != NO_ROW).any(axis=(0, 1))
        if np.mean(filled) < _LEAST_FILLED:
            x, y = selection.roles["x"], selection.roles["y"]
            yield Problem(
                (),
                f"the table's rows fill under {_LEAST_FILLED:.0%} of the {len(x):,} by {len(y):,} "
                f"cells of `{x.name}` and `{y.name}`; a `line` figure suits scattered points",
            )


def _why_absent(name: str, measures: Sequence[Description]) -> str:
    computed = [entry.variable for entry in measures]
    known = list(dict.fromkeys([*computed, *MEASURES]))
    if name in MEASURES:
        group = "" if MEASURES[name].stand_in else f", or its group `{MEASURES[name].group}`,"
        joint = ", without `joint: false`" * (
            MEASURES[name].needs == "joint" and "entropy" not in computed
        )
        return f"`{name}` is not computed; add it{group} to `measures`{joint}"
    if name in DISTANCES:
        return f"`{name}` is not computed; it is a divergence from a scheme under `reference`"
    if members := [m.variable for m in (*measures, *MEASURES.values()) if m.group == name]:
        return f"`{name}` is a group; choose from {', '.join(dict.fromkeys(members))}"
    if (stem := re.sub(r"(_[0-9]+)+$", "", name)) in known:
        return f"write `{stem}`, and give the allele under `allele`"
    return f"unknown measure {quoted(name)}; {did_you_mean(name, known)}"
