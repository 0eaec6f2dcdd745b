"""From the `grid` section to points that are all valid models."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.forms import (
    form_faults,
    make_points,
    missing_kinds,
    parameters_among,
    sorted_axes,
    validity_depends_on,
    value_faults,
)
from moran_pipeline.config.formula_checks import (
    first_failure,
    formulas_behind,
    name_problems,
)
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import (
    AXIS_NAMES,
    FORMS,
    MAX_N,
    PER_ALLELE,
    Kind,
    kind_of,
    neutral_value,
)
from moran_pipeline.model.schemes import DEFAULT_SCHEME, Scheme
from moran_pipeline.notation.axes import MAX_POINTS, PAST_THE_LIMIT, AxisItem, count_values, expand
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.matching import note_on_rounding
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import format_parameters, format_value

WrittenGrid = Mapping[str, list[AxisItem]]

# A measure adds two dimensions. NumPy has 64, but only 32 where it indexes a formula's result.
_MOST_AXES, _MOST_AXES_BESIDE_FORMULAS = 62, 30
# These values are valid beside any others. They replace the axes that are missing or faulty, so
# that the rest can still be checked.
_STAND_INS: dict[str, AxisItem] = {
    "scheme": Scheme.NEUTRAL,
    "n": MAX_N,
    "alpha": 1.0,
    "epsilon": 0.0,
}


def build_grid(
    written: WrittenGrid,
    refused: Collection[str],
    constants: Constants,
    findings: Findings,
    place: Place = ("grid",),
) -> Points | None:
    """Return the grid, or None after recording every fault. `refused` axes are already reported."""
    errors_before = len(findings.errors)
    names = parameters_among([*written, *refused], constants)
    written = {"scheme": [DEFAULT_SCHEME], **written}
    for kind, needed in missing_kinds(names, constants).items():
        if kind == "selection" and written["scheme"] == [Scheme.NEUTRAL]:
            written["epsilon"] = [0.0]
        elif kind == "mutation" and not constants.needs_law:
            written["u"] = [0.0]
        else:
            findings.refuse(place, f"an axis is needed for {needed}")
    faulty = set(refused)
    for name, cause in form_faults(names):
        findings.refuse(constants.place_of(name, place), cause)
        faulty.add(name)

    most = _MOST_AXES_BESIDE_FORMULAS if constants.shared.has_formulas else _MOST_AXES
    if len(written) > most:
        cause = f"{len(written)} axes are past the limit of {most}; list the points in a table"
        findings.refuse(place, cause)
        return None
    counts = {name: count_values(entries) for name, entries in written.items()}
    total = math.prod(counts.values())
    if total > MAX_POINTS:
        factors = " × ".join(f"{count:,} ({name})" for name, count in counts.items() if count > 1)
        findings.refuse(place, f"{factors} make {total:,} points, {PAST_THE_LIMIT}")
        return None

    axes = {}
    for name, entries in written.items():
        try:
            axes[name] = _without_repeats(expand(name, entries), findings, (*place, name))
        except InputError as error:
            findings.refuse((*place, name), str(error))
            faulty.add(name)
    noun = "an axis" if place == ("grid",) else f"an axis of grid {int(place[1]) + 1}"
    for problem in name_problems(constants, axes, noun, faulty=faulty):
        findings.refuse(*problem)
    # Without formulas, each kind of parameter can be checked while another is faulty.
    is_sound = not faulty and len(findings.errors) == errors_before
    if "alleles" in faulty or (constants.shared.has_formulas and not is_sound):
        return None
    faulty_kinds = set(map(kind_of, faulty & AXIS_NAMES.keys()))
    for name in axes.keys() & AXIS_NAMES:
        if kind_of(name) in faulty_kinds:
            del axes[name]
    grid = make_points(axes, constants, findings, place)
    if grid is None:
        return None
    if failure := first_failure(grid, constants, place):
        problem, _ = failure
        findings.refuse(*problem)
        return None

    if "mutation" not in faulty_kinds:
        _check_values(grid, ("mutation", "mutation_matrix"), constants, findings, place)
    _check_values(grid, ("selection", "advantage", "players"), constants, findings, place)
    if refused or len(findings.errors) > errors_before:
        return None
    if not grid.has_several_alleles:
        _remark_on_flat_lists(written, grid.alleles, findings, place)
    return grid


def _without_repeats(axis: Axis, findings: Findings, place: Place) -> Axis:
    distinct, _ = axis.distinct()
    if repeats := len(axis) - len(distinct):
        values = "value was" if repeats == 1 else "values were"
        findings.notice(place, f"{repeats:,} repeated {values} merged")
    if remark := note_on_rounding(distinct):
        findings.notice(place, remark)
    return distinct


def _remark_on_flat_lists(
    written: WrittenGrid, alleles: int, findings: Findings, place: Place
) -> None:
    """Say how a list of m mutation rates is read, since it may have been meant as one vector."""
    for name, entries in written.items():
        takes_vectors = name in FORMS["mutation"] and name in PER_ALLELE
        is_flat = all(isinstance(entry, float) for entry in entries)
        if takes_vectors and is_flat and len(entries) == alleles:
            values = format_value(entries)
            findings.notice(
                (*place, name),
                f"[{values}] is read as {alleles} points, each with one value for every allele; "
                f"for one point with a value for each allele, write [[{values}]]",
            )


def _check_values(
    grid: Points, kinds: tuple[Kind, ...], constants: Constants, findings: Findings, place: Place
) -> None:
    """Check some kinds of parameter, and report each broken rule with the first point at fault."""
    probe = _probe(grid, kinds)
    for (name, cause), is_broken in value_faults(probe, constants.faults_of).items():
        is_given = name in (*grid.names, "mutation_matrix")
        own_place = constants.place_of(name, place)
        # Several grids share their matrices and formulas, which are refused only once.
        if is_given and kind_of(name) in kinds and not findings.has_refused(own_place, cause):
            names = validity_depends_on(grid, name)
            row = int(is_broken.argmax())
            at = probe.axes_behind(names, row)
            if name in PER_ALLELE and name in at:
                # One number stands for every allele.
                at[name] = np.broadcast_to(at[name], probe.model(row).alleles)
            where = format_parameters(at) + formulas_behind(probe, names, row)
            findings.refuse(own_place, f"{cause} (at {where})")


def _probe(grid: Points, kinds: tuple[Kind, ...]) -> Points:
    """Return a small grid that is valid in these kinds of parameter only if the whole one is."""
    matrices = [name for name in grid.shared.matrices if kind_of(name) in kinds]
    names = [*grid.parameters(*kinds), *matrices]
    axes = dict(grid.varying_only(["n", "alleles", *names]).axes)
    for name, value in _STAND_INS.items():
        is_replaced = name == "alpha" and grid.shared.has_mutation_matrix
        if not (grid.parameters(kind_of(name)) or is_replaced):
            axes[name] = expand(name, [value])
    if "scheme" in grid.axes:
        # The schemes of one update rule are valid alike.
        _, firsts = np.unique(grid.varying_only(["scheme"]).rule_ranks, return_index=True)
        axes["scheme"] = grid.axes["scheme"][firsts]
    if "n" in axes and "n" not in grid.shared.with_sources(names):
        # A rule that some n breaks is broken by the smallest or the largest.
        axes["n"] = axes["n"][np.unique([0, len(axes["n"]) - 1])]
    return replace(grid, axes=sorted_axes(axes))


def join_grids(
    written: Sequence[WrittenGrid], constants: Constants, findings: Findings
) -> Points | None:
    """Return the points of several grids as a table, or None after recording every fault."""
    grids = []
    for index, entries in enumerate(_with_neutral_selection(written)):
        if grid := build_grid(entries, (), constants, findings, ("grid", index)):
            grids.append(grid)
    if len(grids) < len(written):
        return None

    names = grids[0].axes.keys()
    for index, grid in enumerate(grids):
        if unshared := sorted(grid.axes.keys() ^ names):
            listed = ", ".join(f"`{name}`" for name in unshared)
            cause = f"all grids need the same axes, but grids 1 and {index + 1} differ in {listed}"
            findings.refuse(("grid", index), cause)
            return None
    total = sum(map(len, grids))
    if total > MAX_POINTS:
        findings.refuse(("grid",), f"the grids' {total:,} points are {PAST_THE_LIMIT}")
        return None

    columns = {}
    for name in names:
        try:
            columns[name] = _joined_column(name, grids)
        except InputError as error:
            findings.refuse(("grid", 0, name), str(error))
            return None
    if "alleles" not in names and len({grid.alleles for grid in grids}) > 1:
        findings.refuse(("grid",), "the grids differ in their number of alleles")
        return None
    points = make_points(columns, constants, findings, ("grid",))
    return None if points is None else replace(points, is_table=True)


def _with_neutral_selection(written: Sequence[WrittenGrid]) -> Iterator[WrittenGrid]:
    """Yield the grids. A neutral one that gives no selection gets the axes that the others have."""
    selecting: WrittenGrid = next(filter(_selection_axes, written), {})
    neutral: dict[str, list[AxisItem]] = {}
    for name in _selection_axes(selecting):
        first = selecting[name][0]
        value = neutral_value(name)
        neutral[name] = [(value,) * len(first) if isinstance(first, tuple) else value]
    for entries in written:
        if entries.get("scheme") == [Scheme.NEUTRAL] and not _selection_axes(entries):
            yield {**entries, **neutral}
        else:
            yield entries


def _selection_axes(entries: WrittenGrid) -> list[str]:
    return [name for name in entries if name in AXIS_NAMES and kind_of(name) == "selection"]


def _joined_column(name: str, grids: Sequence[Points]) -> Axis:
    """Return an axis's value at every point of each grid in turn."""
    values: list[AxisItem] = []
    positions = []
    for grid in grids:
        positions.append(len(values) + grid.positions(name, np.arange(len(grid))))
        values += grid.axes[name].keys
    # Reading the values again as one axis makes numbers into vectors where some are.
    column = expand(name, values)[np.concatenate(positions)]
    return replace(column, is_log=grids[0].axes[name].is_log)
