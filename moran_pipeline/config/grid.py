"""From the `grid` section to points that are all valid models."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from moran_pipeline.config.forms import Constants, clashes, missing_kinds, settle_advantage
from moran_pipeline.errors import InputError
from moran_pipeline.model.numbers import format_parameters, format_value
from moran_pipeline.model.parameters import FORMS, Kind, parameter_of
from moran_pipeline.model.validity import faults
from moran_pipeline.sweeps.axes import MAX_POINTS, PAST_THE_LIMIT, AxisItem, count_values, expand
from moran_pipeline.sweeps.keys import Findings
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.selection import note_on_rounding

# Valid with any other axis, so that one kind can be checked while another is absent or faulty.
_STAND_INS: dict[Kind, Axis] = {
    "scheme": Axis("scheme", np.array(["neutral"], dtype=object)),
    "n": Axis("n", np.array([10**7])),
    "mutation": Axis("alpha", np.array([1.0])),
    "selection": Axis("epsilon", np.array([0.0])),
}


def build_grid(
    written: Mapping[str, list[AxisItem]],
    refused: Collection[str],
    given: Constants,
    findings: Findings,
) -> Points | None:
    """Return the grid, or None after recording every fault. `refused` axes are already reported."""
    errors = len(findings.errors)
    names = [*written, *refused]
    if written.get("scheme") == ["neutral"] and "selection" in dict(missing_kinds(names)):
        written, names = {**written, "epsilon": [0.0]}, [*names, "epsilon"]
    for _, needed in missing_kinds(names):
        findings.refuse(("grid",), f"an axis is needed for {needed}")
    faulty = {parameter_of(name).kind for name in refused}
    for name, cause in clashes(names):
        findings.refuse(("grid", name), cause)
        faulty.add(parameter_of(name).kind)
    if _is_too_large(written, findings):
        return None

    axes = {}
    for name, entries in written.items():
        try:
            axes[name] = _distinct_values(name, entries, findings)
        except InputError as error:
            findings.refuse(("grid", name), str(error))
            faulty.add(parameter_of(name).kind)
    axes = {name: axes[name] for name in axes if parameter_of(name).kind not in faulty}
    if (advantage := settle_advantage(axes.values(), given, findings, ("grid",))) is None:
        return None
    grid = Points(axes, advantage)
    _check_values(grid, "mutation", findings)
    _check_values(grid, "selection", findings)
    _notice_flat_lists(written, grid.alleles, findings)
    return None if refused or len(findings.errors) > errors else grid


def _is_too_large(written: Mapping[str, list[AxisItem]], findings: Findings) -> bool:
    counts = {name: count_values(entries) for name, entries in written.items()}
    if (total := math.prod(counts.values())) > MAX_POINTS:
        factors = " × ".join(f"{count:,} ({name})" for name, count in counts.items() if count > 1)
        findings.refuse(("grid",), f"{factors} make {total:,} points, {PAST_THE_LIMIT}")
    return total > MAX_POINTS


def _distinct_values(name: str, entries: list[AxisItem], findings: Findings) -> Axis:
    axis = expand(name, entries)
    distinct = axis.distinct()[0]
    if repeats := len(axis) - len(distinct):
        values = "value was" if repeats == 1 else "values were"
        findings.notice(("grid", name), f"{repeats:,} repeated {values} merged")
    if remark := note_on_rounding(distinct):
        findings.notice(("grid", name), remark)
    return distinct


def _notice_flat_lists(
    written: Mapping[str, list[AxisItem]], alleles: int, findings: Findings
) -> None:
    for name in FORMS["mutation"]:
        entries = written.get(name, [])
        if len(entries) == alleles and all(isinstance(entry, float) for entry in entries):
            values = format_value(entries)
            findings.notice(
                ("grid", name),
                f"[{values}] is read as {alleles} points, each with one value for every allele; "
                f"for one point with a value for each allele, write [[{values}]]",
            )


def _check_values(grid: Points, kind: Kind, findings: Findings) -> None:
    """Check one kind's values at the smallest and largest n; every rule is monotone in n."""
    if not (own := grid.of_kind(kind)):
        return
    parts = {other: [axis] for other, axis in _STAND_INS.items()} | {kind: own}
    sizes = [axis[np.unique([0, len(axis) - 1])] for axis in grid.of_kind("n")]
    parts["n"] = sizes or parts["n"]
    probe = replace(grid, axes={axis.name: axis for axes in parts.values() for axis in axes})
    reported = set()
    for _, models in probe.blocks():
        for fault in faults(models):
            if fault.cause not in reported:
                reported.add(fault.cause)
                point = models.parameters(int(fault.rows.argmax()))
                keys = ["n"] * len(sizes) + [form for form in FORMS[kind] if form in point]
                where = format_parameters({key: point[key] for key in keys})
                findings.refuse(("grid", own[0].name), f"{fault.cause} (at {where})")
