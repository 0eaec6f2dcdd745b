"""From a configuration, in a file or in memory, to a checked Sweep."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from moran_pipeline.config.document import MAX_BYTES, parse_document, with_overrides
from moran_pipeline.config.forms import Constants
from moran_pipeline.config.grid import build_grid
from moran_pipeline.config.schema import NAME_CHARACTERS, SweepConfig, validate_sound_parts
from moran_pipeline.config.table import build_table
from moran_pipeline.config.text import read_text
from moran_pipeline.errors import InputError
from moran_pipeline.figures.kinds import read_entry
from moran_pipeline.figures.summaries import summary_figures
from moran_pipeline.measures.budget import check_workloads
from moran_pipeline.measures.declaration import DEFAULT_GROUPS, Measure, groups, select_measures
from moran_pipeline.memory import MemoryLimit, memory_refusal
from moran_pipeline.model.numbers import quoted
from moran_pipeline.model.parameters import AXIS_NAMES, CONSTANTS, canonical_key
from moran_pipeline.model.validity import faults
from moran_pipeline.sweeps.axes import Range
from moran_pipeline.sweeps.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.sweep import Sweep, workloads

_NEEDED = "a configuration needs `grid`, with scheme, n, alpha and epsilon, or a table as `points`"


def load_sweep(
    path: Path, overrides: Iterable[str] = (), memory: MemoryLimit | None = None
) -> Sweep:
    """Read and check a file. `memory` limits a job, in place of this machine's."""
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path}: this is a table; name it in a configuration file, as `points: {path.name}`"
        )
    document = parse_document(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else f"holds only {quoted(document.data)}"
        raise InputError(f"{path}: the file {found}; {_NEEDED}")
    data, origins, errors = with_overrides(document, overrides)
    stem = re.sub(rf"[^{NAME_CHARACTERS}]", "_", path.stem).strip(". ") or "sweep"
    return resolve_sweep(data, Findings(str(path), origins, errors), stem, path.parent, memory)


def module_sweep(config: Mapping[str, Any], memory: MemoryLimit | None = None) -> Sweep:
    """Check the configuration that another workflow gives to this one as a module."""
    findings = Findings("the module's config")
    if "name" not in map(canonical_key, map(str, config)):
        findings.refuse(
            ("name",), "this key is needed, as there is no file to name the sweep after"
        )
    return resolve_sweep(config, findings, "module", memory=memory)


def resolve_sweep(
    data: Mapping[str, Any],
    findings: Findings,
    default_name: str,
    base: Path = Path(),
    memory: MemoryLimit | None = None,
) -> Sweep:
    """Check a configuration, and raise all its errors at once. A table's path starts at `base`."""
    config, left_out = validate_sound_parts(data, findings)
    measures = select_measures([*DEFAULT_GROUPS, *config.measures])
    points = _points(config, left_out, base, findings)
    if points is not None:
        _check_limits(points, measures, memory, findings)
    available = select_measures(groups()) if ("measures",) in left_out else measures
    for name, entry in config.figures.items():
        for place, cause in entry.problems(points, available):
            findings.refuse(("figures", name, *place), cause)
    findings.raise_errors()
    assert points is not None

    name = config.name or default_name
    figures = {key: entry.resolved(points) for key, entry in config.figures.items()}
    figures |= summary_figures(points)
    costs = {key: read_entry(figures[key]).cost(points, config.keep_points) for key in figures}
    for key in config.figures:
        if cause := memory_refusal(costs[key].memory, memory):
            findings.refuse(("figures", key), f"drawing it {cause}")
    findings.raise_errors()
    return Sweep(
        findings.source,
        name,
        Path(os.path.expanduser(config.outdir)) / name,
        points,
        tuple(entry.name for entry in measures),
        config.keep_points,
        figures,
        costs,
        json.dumps(_resolved(config, points, measures)),
        tuple(findings.notices),
    )


def _points(
    config: SweepConfig, left_out: set[Place], base: Path, findings: Findings
) -> Points | None:
    given = Constants(config.alleles, config.advantage)
    points: Points | None = None
    if config.grid is not None and config.points is not None:
        findings.refuse(("points",), "`grid` and `points` each list the points; give one")
    elif config.points is not None:
        table = os.path.expanduser(config.points)
        points = build_table(base / table, given, findings)
    elif config.grid is not None:
        written = {name: entries for name, entries in config.grid if entries is not None}
        refused = [
            name for name in AXIS_NAMES if ("grid", name) in left_out and name not in written
        ]
        points = build_grid(written, refused, given, findings)
    elif not left_out & {("grid",), ("points",)}:
        findings.refuse((), _NEEDED)
    return None if left_out & {(name,) for name in CONSTANTS} else points


def _check_limits(
    points: Points, measures: Sequence[Measure], memory: MemoryLimit | None, findings: Findings
) -> None:
    def is_valid(n: int) -> bool:
        sizes = Axis("n", np.minimum(points.axes["n"].values, n))
        smaller = replace(points, axes={**points.axes, "n": sizes}).distinct()[0]
        return not any(faults(models) for _, models in smaller.blocks())

    try:
        largest = [workload for _, workload in workloads(points)]
        check_workloads(largest, measures, memory, is_valid=is_valid)
    except InputError as error:
        for cause in str(error).splitlines():
            findings.refuse(("points",) if points.is_table else ("grid", "n"), cause)


def _resolved(config: SweepConfig, points: Points, measures: Sequence[Measure]) -> dict[str, Any]:
    """Return the configuration with its defaults filled in, the same however it was spelt."""
    whole = [group for group in groups() if set(select_measures(group)) <= set(measures)]
    resolved: dict[str, Any] = {"alleles": points.alleles}
    if points.model(0).uses_advantage:
        resolved["advantage"] = points.advantage
    resolved["measures"] = whole + [entry.name for entry in measures if entry.group not in whole]
    resolved["keep_points"] = config.keep_points
    if config.grid is None:
        return resolved | {"points": config.points}
    axes = {name: _as_written(a, getattr(config.grid, name)) for name, a in points.axes.items()}
    return resolved | {"grid": axes}


def _as_written(axis: Axis, entries: list[Any] | None) -> list[Any]:
    """Return an axis's values, but keep its ranges, which may stand for millions."""
    if not (entries and any(isinstance(entry, Range) for entry in entries)):
        return list(axis.values.tolist())
    return [
        entry.model_dump(exclude_none=True) if isinstance(entry, Range) else entry
        for entry in entries
    ]
