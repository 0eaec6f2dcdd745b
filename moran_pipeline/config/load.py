"""From a configuration, in a file or in memory, to a checked Sweep."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from moran_pipeline.config.document import MAX_BYTES, parse_document, with_overrides
from moran_pipeline.config.figures import check_figures, written_figures
from moran_pipeline.config.forms import Constants
from moran_pipeline.config.grid import build_grid, join_grids
from moran_pipeline.config.inputs import Inputs
from moran_pipeline.config.limits import within_limits
from moran_pipeline.config.schema import NAME_CHARACTERS, SweepConfig, validate_sound_parts
from moran_pipeline.config.sheet import Sheet, read_sheet
from moran_pipeline.config.table import FRAME, build_table
from moran_pipeline.errors import InputError
from moran_pipeline.figures.entries import Shown
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.choice import select_measures, shortest_names
from moran_pipeline.measures.declaration import DEFAULT_GROUPS, Measure, references_of
from moran_pipeline.memory import MemoryLimit, memory_refusal
from moran_pipeline.model.parameters import AXIS_NAMES, CONSTANTS, canonical_key
from moran_pipeline.model.validity import reworded_for_fixation
from moran_pipeline.notation.axes import AxisItem, Range
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.text import read_text
from moran_pipeline.wording import quoted

_NEEDED = "a configuration needs `grid`, with scheme, n, alpha and epsilon, or a table as `points`"


def load_sweep(
    path: Path, overrides: Iterable[str] = (), memory: MemoryLimit | None = None
) -> Sweep:
    """Read and check a file. `memory` limits a job, in place of this machine's."""
    data, findings = _read_file(path, overrides)
    return resolve_sweep(data, findings, _default_name(path), path.parent, memory)


def results_folder(path: Path, overrides: Iterable[str] = ()) -> Path:
    """Return where a configuration puts its results. This reads none of the files that it names."""
    data, findings = _read_file(path, overrides)
    config = validate_sound_parts(data, findings)[0]
    findings.raise_errors()
    return _folder(config, _default_name(path))


def _read_file(path: Path, overrides: Iterable[str]) -> tuple[Mapping[str, Any], Findings]:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name the sweep's configuration, a YAML file")
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path}: this is a table; name it in a configuration file, as `points: {path.name}`"
        )
    document = parse_document(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else f"holds only {quoted(document.data)}"
        raise InputError(f"{path}: the file {found}; {_NEEDED}")
    data, origins, errors = with_overrides(document, overrides)
    return data, Findings(str(path), origins, errors)


def _default_name(path: Path) -> str:
    return re.sub(rf"[^{NAME_CHARACTERS}]", "_", path.stem).strip(". ") or "sweep"


def _folder(config: SweepConfig, default_name: str) -> Path:
    return Path(os.path.expanduser(config.outdir)) / (config.name or default_name)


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
    frame: Sheet | None = None,
) -> Sweep:
    """Check a configuration, and raise all its errors at once.

    The paths of its files start at `base`. A `frame` is a table of points that no file holds.
    """
    config, left_out = validate_sound_parts(data, findings)
    inputs = Inputs(base)
    measures, named = _measures(config, inputs, findings)
    points = _points(config, left_out, measures, inputs, frame, findings)
    needs: Needs = "joint" if config.joint else "marginals"
    if points is not None:
        needs, measures = within_limits(points, needs, measures, named or (), memory, findings)
    if any(entry.name.startswith("fixation") for entry in named or ()):
        findings.errors = list(map(reworded_for_fixation, findings.errors))
    # One fault among the measures should not come back as a fault of every figure.
    is_unsure = named is None or bool(left_out & {("measures",), ("reference",)})
    entries = check_figures(config, points, measures, needs, inputs, findings, is_unsure)
    findings.raise_errors()
    assert points is not None
    shown = Shown(points, measures, needs)
    folder, keep_points = _folder(config, default_name), config.keep_points and needs != "model"
    figures = {name: entry.resolved(shown) for name, entry in entries.items()}
    costs = {name: entry.cost(shown, keep_points) for name, entry in entries.items()}
    for name in config.figures:
        if cause := memory_refusal(costs[name].memory, memory):
            findings.refuse(("figures", name), f"drawing it {cause}")
    findings.raise_errors()
    resolved = json.dumps(_resolved(config, shown.points, measures, inputs))
    whole = {
        "name": folder.name,
        **json.loads(resolved),
        **written_figures(config, figures, inputs),
    }
    return Sweep(
        findings.source,
        folder.name,
        folder,
        shown.points,
        measures,
        needs,
        keep_points,
        figures,
        costs,
        resolved,
        inputs.with_config(whole),
        tuple(findings.notices),
    )


def _measures(
    config: SweepConfig, inputs: Inputs, findings: Findings
) -> tuple[tuple[Measure, ...], tuple[Measure, ...] | None]:
    """Return all measures to compute, and those that `measures` names if it can be read."""
    references = [scheme.value for scheme in dict.fromkeys(config.reference)]
    select = partial(
        select_measures, joint=config.joint, references=references, read_file=inputs.source
    )
    try:
        return select([*DEFAULT_GROUPS, *config.measures]), select(config.measures)
    except InputError as error:
        for cause in str(error).split("\n"):
            findings.refuse(("measures",), cause)
        return select(DEFAULT_GROUPS), None


def _points(
    config: SweepConfig,
    left_out: set[Place],
    measures: Sequence[Measure],
    inputs: Inputs,
    frame: Sheet | None,
    findings: Findings,
) -> Points | None:
    given = Constants(config.alleles, config.advantage)
    points: Points | None = None
    if config.grid is not None and (config.points is not None or frame):
        findings.refuse(("points",), "`grid` and `points` each list the points; give one")
    elif frame:
        points = build_table(frame, FRAME, given, measures, findings)
    elif config.points is not None:
        try:
            sheet = read_sheet(path := inputs.locate(config.points))
            points = build_table(sheet, str(path), given, measures, findings)
        except InputError as error:
            findings.errors.append(str(error))
    elif isinstance(config.grid, list):
        points = join_grids(list(map(_written, config.grid)), given, findings)
    elif config.grid is not None:
        written = _written(config.grid)
        refused = [
            name for name in AXIS_NAMES if ("grid", name) in left_out and name not in written
        ]
        points = build_grid(written, refused, given, findings)
    elif not left_out & {("grid",), ("points",)}:
        findings.refuse((), _NEEDED)
    return None if left_out & {(name,) for name in CONSTANTS} else points


def _written(grid: Any) -> dict[str, list[AxisItem]]:
    return {name: entries for name, entries in grid if entries is not None}


def _resolved(
    config: SweepConfig, points: Points, measures: Sequence[Measure], inputs: Inputs
) -> dict[str, Any]:
    """Return the configuration with its defaults filled in, the same however it was spelt."""
    resolved: dict[str, Any] = {} if "alleles" in points.axes else {"alleles": points.alleles}
    if points.model(0).uses_advantage:
        is_named = points.has_several_alleles
        resolved["advantage"] = points.advantage_form if is_named else points.advantage
    resolved["measures"] = shortest_names(measures, joint=config.joint)
    if references := references_of(measures):
        resolved["reference"] = references
    if not config.joint:
        resolved["joint"] = False
    resolved["keep_points"] = config.keep_points
    if config.grid is None:
        return resolved | {"points": config.points and inputs.add(config.points)}
    if isinstance(config.grid, list):
        grids = [_written(grid) for grid in config.grid]
        return resolved | {"grid": [{name: _dumped(grid[name]) for name in grid} for grid in grids]}
    written = _written(config.grid)
    return resolved | {
        "grid": {name: _as_written(a, written.get(name)) for name, a in points.axes.items()}
    }


def _as_written(axis: Axis, entries: list[Any] | None) -> list[Any]:
    """Return an axis's values, but keep its ranges, which may stand for millions."""
    if not (entries and any(isinstance(entry, Range) for entry in entries)):
        return list(axis.values.tolist())
    return _dumped(entries)


def _dumped(entries: list[Any]) -> list[Any]:
    return [
        entry.model_dump(exclude_none=True) if isinstance(entry, Range) else entry
        for entry in entries
    ]
