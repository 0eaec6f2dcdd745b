"""Check that formulas use known names, take no reserved ones, and have finite values."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.entry_checks import failures_of_entries
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.measures.names import RESERVED_FOR_AXES, coordinate_names, is_result_name
from moran_pipeline.model.parameters import AXIS_NAMES, CONSTANTS, canonical_key
from moran_pipeline.model.reading.entries import (
    GroupFormulas,
    first_refusal,
    players_fault,
    position,
    scaling_twice,
)
from moran_pipeline.model.reading.formula import Formula
from moran_pipeline.notation.keys import Place, Problem
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.function_values import FunctionCalls
from moran_pipeline.sweeps.points import Points, in_order
from moran_pipeline.sweeps.shared_keys import SharedKeys, compute
from moran_pipeline.wording import format_parameters, format_value, quoted


class _Written(NamedTuple):
    """A formula, the parameter or matrix that it computes, and its place in the file.

    `uses` are those of its names that need a value at each point.
    """

    formula: Formula
    name: str
    place: Place
    uses: Sequence[str]

    def problem(self, cause: str) -> Problem:
        """Return a problem with this formula. In a matrix, it names the row and the column."""
        return Problem(self.place, position(self.place[1:]) + cause)


def _formulas(constants: Constants) -> Iterator[_Written]:
    """Yield the formulas in the order in which they are computed, each once for a matrix."""
    for name, formula in constants.shared.formulas.items():
        yield _Written(formula, name, constants.places[name], formula.names)
    for key, entries in constants.shared.matrices.items():
        first: dict[Formula, Place] = {}
        for index, formula in entries.formulas.items():
            first.setdefault(formula, (key, *index))
        for formula, place in first.items():
            yield _Written(formula, key, place, entries.names_in(formula))


def name_problems(
    constants: Constants,
    axes: Mapping[str, Axis],
    noun: str,
    *,
    faulty: Collection[str] = (),
    labels: Collection[str] = (),
) -> Iterator[Problem]:
    """Yield each name that is given twice, or that stands for no number.

    `noun` is the word for an axis in messages, such as "a column". Errors in the `faulty` axes
    are reported already. A table's `labels` are offered as corrections.
    """
    shared = constants.shared
    for name in in_order(shared.formulas.keys() & axes.keys()):
        yield Problem(constants.places[name], f"`{name}` is also {noun}; give one")
    numeric = [name for name, axis in axes.items() if axis.is_numeric]
    known = in_order({*numeric, *faulty, *shared.formulas, "alleles"})
    if "players" not in known and (fault := players_fault(shared.matrices, None, shared.used)):
        key, cause = fault
        yield Problem((key,), cause)
        return
    reported = set()
    for key, entries in shared.matrices.items():
        causes = [scaling_twice(key, shared.with_sources([key]).intersection(known))]
        if isinstance(entries, GroupFormulas):
            causes += entries.clashes([*axes, *shared.formulas, *labels])
        if isinstance(entries, FunctionCalls):
            function = entries.function
            for name, is_required in function.arguments.items():
                if name not in known and (is_required or name in axes):
                    why = _why_unknown(name, axes, [*known, *labels], noun)
                    why += function.on_counts if "players" in known else ""
                    causes.append(f"the argument `{name}` of `{function.name}` {why}")
        yield from (Problem((key,), cause) for cause in causes if cause)
    for written in _formulas(constants):
        is_of_groups = isinstance(shared.matrices.get(written.name), GroupFormulas)
        counts = shared.allele_names if is_of_groups else ()
        for name in written.uses:
            if name not in known and name not in reported:
                reported.add(name)
                subject = quoted(written.formula.text)
                if len(written.formula.steps) > 1:
                    subject += f" uses `{name}`, which"
                choices = [other for other in (*known, *labels, *counts) if other != written.name]
                why = _why_unknown(name, axes, choices, noun)
                if name in shared.allele_names and not counts:
                    why = "is a count only in the formulas of `payoff` for a group"
                yield written.problem(f"{subject} {why}")


def _why_unknown(name: str, axes: Mapping[str, Axis], known: Sequence[str], noun: str) -> str:
    if name == "scheme":
        return "is no number"
    if name in axes:
        return f"holds vectors; give it as `{name}_1`, `{name}_2`, … and use those"
    return f"is not {noun} and has no formula; {did_you_mean(name, known)}"


def first_failure(points: Points, constants: Constants, axes: Place) -> tuple[Problem, int] | None:
    """Return the first formula or function that has no value at some point, and the first such row.

    `axes` is the place of the grid or the table.
    """
    arrays = dict(replace(points, shared=SharedKeys()).arrays)
    for written in _formulas(constants):
        if isinstance(points.shared.matrices.get(written.name), GroupFormulas):
            continue
        computed = partial(compute, written.name, written.formula)
        try:
            arrays[written.name] = computed(arrays)
        except InputError:
            used = {name: arrays[name] for name in written.uses}
            row, cause = first_refusal(computed, used, points.shape)
            at = format_parameters(points.axes_behind(written.uses, row))
            return written.problem(f"{cause} (at {at})" if at else cause), row
    return next(failures_of_entries(points, constants, axes), None)


def formulas_behind(points: Points, names: Collection[str], row: int) -> str:
    """Return the end of a message that shows how `names` are computed: `, where u = 1/n = 0.1`."""
    sources = points.shared.with_sources(names)
    parts = []
    for name, formula in points.shared.formulas.items():
        if name in sources and formula.names:
            parts.append(f"{name} = {formula.text} = {format_value(points.value(name, row))}")
    for name, matrix in points.shared.matrices.items():
        if name in sources and (matrix.formulas or matrix.names):
            parts.append(f"{name} = {points.shared.outline[name]}")
    return f", where {' and '.join(parts)}" if parts else ""


def taken_names(points: Points, measures: Sequence[Measure]) -> Iterator[tuple[str | None, str]]:
    """Yield each name that clashes with one in the results, and why. None stands for a measure."""
    allele_names = points.shared.allele_names
    taken = coordinate_names(measures, allele_names).union(points.parameters())
    for name in taken.intersection(canonical_key(entry.variable) for entry in measures):
        yield None, f"the name `{name}` is taken in this sweep; rename the function"
    for name in points.names:
        is_reserved = canonical_key(name) in (*RESERVED_FOR_AXES, *CONSTANTS)
        if name not in AXIS_NAMES and (is_reserved or is_result_name(name, measures, allele_names)):
            yield name, f"results have another use for the name `{name}`; rename it"
