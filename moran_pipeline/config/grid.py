"""From the `grid` section to points that are all valid models."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from moran_pipeline.config.forms import (
    Constants,
    clashes,
    default_scheme,
    missing_kinds,
    settled_points,
)
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import FORMS, PER_ALLELE, Kind, parameter_of
from moran_pipeline.model.validity import faults
from moran_pipeline.notation.axes import MAX_POINTS, PAST_THE_LIMIT, AxisItem, count_values, expand
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.matching import note_on_rounding
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.wording import format_parameters, format_value

# Valid with any other axis, so that one kind can be checked while another is absent or faulty.
_STAND_INS: dict[Kind, Axis] = {
    "scheme": Axis("scheme", np.array(["neutral"], dtype=object)),
    "n": Axis("n", np.array([10**7])),
    "mutation": Axis("alpha", np.array([1.0])),
    "selection": Axis("epsilon", np.array([0.0])),
}


def join_grids(
    grids: Sequence[Mapping[str, list[AxisItem]]], given: Constants, findings: Findings
) -> Points | None:
    """Return the points of several grids as a table, or None after recording every fault."""
    built = [build_grid(grid, (), given, findings, ("grid", i)) for i, grid in enumerate(grids)]
    if len(parts := list(filter(None, built))) < len(built):
        return None
    for index, part in enumerate(parts):
        if odd := sorted(part.axes.keys() ^ parts[0].axes.keys()):
            cause = f"all grids need the same axes, but grids 1 and {index + 1} differ in"
            findings.refuse(("grid", index), f"{cause} {', '.join(f'`{name}`' for name in odd)}")
            return None
    if (total := sum(map(len, parts))) > MAX_POINTS:
        findings.refuse(("grid",), f"the grids' {total:,} points are {PAST_THE_LIMIT}")
        return None
    axes = {}
    for name, first in parts[0].axes.items():
        try:
            # Reading the values again as one axis makes numbers into vectors where some are.
            joined = expand(name, [key for part in parts for key in part.axes[name].keys])
        except InputError as error:
            findings.refuse(("grid", 0, name), str(error))
            return None
        starts = np.cumsum([0, *(len(part.axes[name]) for part in parts)])
        places = [
            at + p.positions(name, np.arange(len(p))) for at, p in zip(starts, parts, strict=False)
        ]
        axes[name] = replace(joined[np.concatenate(places)], is_log=first.is_log)
    if len({part.alleles for part in parts}) > 1 and "alleles" not in axes:
        findings.refuse(("grid",), "the grids differ in their number of alleles")
        return None
    table = settled_points(axes, given, findings, ("grid",))
    return table and replace(table, is_table=True)


def build_grid(
    written: Mapping[str, list[AxisItem]],
    refused: Collection[str],
    given: Constants,
    findings: Findings,
    place: Place = ("grid",),
) -> Points | None:
    """Return the grid, or None after recording every fault. `refused` axes are already reported."""
    errors = len(findings.errors)
    implied = default_scheme([*written, *refused])
    written = {**{name: [scheme] for name, scheme in implied.items()}, **written}
    names = [*written, *refused]
    if written.get("scheme") == ["neutral"] and "selection" in dict(missing_kinds(names)):
        written, names = {**written, "epsilon": [0.0]}, [*names, "epsilon"]
    for _, needed in missing_kinds(names):
        findings.refuse(place, f"an axis is needed for {needed}")
    faulty = {parameter_of(name).kind for name in refused}
    for name, cause in clashes(names):
        findings.refuse((*place, name), cause)
        faulty.add(parameter_of(name).kind)
    if _is_too_large(written, findings, place):
        return None

    axes = {}
    for name, entries in written.items():
        try:
            axes[name] = _distinct_values(name, entries, findings, place)
        except InputError as error:
            findings.refuse((*place, name), str(error))
            faulty.add(parameter_of(name).kind)
    axes = {name: axes[name] for name in axes if parameter_of(name).kind not in faulty}
    if "alleles" in faulty or (grid := settled_points(axes, given, findings, place)) is None:
        return None
    _check_values(grid, "mutation", findings, place)
    _check_values(grid, "selection", findings, place)
    if not grid.has_several_alleles:
        _notice_flat_lists(written, grid.alleles, findings, place)
    return None if refused or len(findings.errors) > errors else grid


def _is_too_large(written: Mapping[str, list[AxisItem]], findings: Findings, place: Place) -> bool:
    counts = {name: count_values(entries) for name, entries in written.items()}
    if (total := math.prod(counts.values())) > MAX_POINTS:
        factors = " × ".join(f"{count:,} ({name})" for name, count in counts.items() if count > 1)
        findings.refuse(place, f"{factors} make {total:,} points, {PAST_THE_LIMIT}")
    return total > MAX_POINTS


def _distinct_values(name: str, entries: list[AxisItem], findings: Findings, place: Place) -> Axis:
    axis = expand(name, entries)
    distinct = axis.distinct()[0]
    if repeats := len(axis) - len(distinct):
        values = "value was" if repeats == 1 else "values were"
        findings.notice((*place, name), f"{repeats:,} repeated {values} merged")
    if remark := note_on_rounding(distinct):
        findings.notice((*place, name), remark)
    return distinct


def _notice_flat_lists(
    written: Mapping[str, list[AxisItem]], alleles: int, findings: Findings, place: Place
) -> None:
    for name in (form for form in FORMS["mutation"] if form in PER_ALLELE):
        entries = written.get(name, [])
        if len(entries) == alleles and all(isinstance(entry, float) for entry in entries):
            values = format_value(entries)
            findings.notice(
                (*place, name),
                f"[{values}] is read as {alleles} points, each with one value for every allele; "
                f"for one point with a value for each allele, write [[{values}]]",
            )


def _check_values(grid: Points, kind: Kind, findings: Findings, place: Place) -> None:
    """Check one kind's values at the smallest and largest n; every rule is monotone in n."""
    if not (own := grid.of_kind(kind)):
        return
    parts = {other: [axis] for other, axis in _STAND_INS.items()} | {kind: own}
    sizes = [axis[np.unique([0, len(axis) - 1])] for axis in grid.of_kind("n")]
    parts["n"] = [*(sizes or parts["n"]), *grid.of_kind("alleles")]
    probe = replace(grid, axes={axis.name: axis for axes in parts.values() for axis in axes})
    reported = set()
    for _, models in probe.blocks():
        for fault in faults(models):
            if fault.cause not in reported and fault.form in FORMS[kind]:
                reported.add(fault.cause)
                point = models.parameters(int(fault.rows.argmax()))
                keys = [*["n"] * len(sizes), *grid.axes.keys() & {"alleles"}, fault.form]
                where = format_parameters({key: point.get(key, models.alleles) for key in keys})
                name = next(axis.name for axis in own if parameter_of(axis.name).name == fault.form)
                findings.refuse((*place, name), f"{fault.cause} (at {where})")
