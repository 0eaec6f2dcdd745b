"""Turn a configuration into a checked Sweep, which is the same on every machine."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from moran_pipeline.config.constants import Constants, names_used, read_constants
from moran_pipeline.config.document import MAX_BYTES, parse_document
from moran_pipeline.config.entry_checks import with_values_of_functions
from moran_pipeline.config.figures import check_figures, written_figures
from moran_pipeline.config.forms import (
    reference_faults,
    remark_on_scaled_matrix,
    unused_axes,
    value_faults,
)
from moran_pipeline.config.formula_checks import taken_names
from moran_pipeline.config.grid import build_grid, join_grids
from moran_pipeline.config.inputs import Inputs
from moran_pipeline.config.limits import within_limits
from moran_pipeline.config.overrides import with_overrides
from moran_pipeline.config.resolved import resolved_keys
from moran_pipeline.config.schema import NAME_CHARACTERS, SweepConfig, validate_config
from moran_pipeline.config.tables.sheet import Sheet
from moran_pipeline.config.tables.sheet_reader import read_sheet
from moran_pipeline.config.tables.table import build_table
from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.measures.choice import choice_without_law, select_measures, with_errors
from moran_pipeline.measures.declaration import DEFAULT_GROUPS, Measure, references_of
from moran_pipeline.measures.user.functions import with_arguments
from moran_pipeline.model.ergodicity import faults_for_law
from moran_pipeline.model.parameters import AXIS_NAMES, CONSTANTS, canonical_key
from moran_pipeline.model.reading.matrices import MATRICES, is_function
from moran_pipeline.model.reading.matrix_files import is_matrix_file
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.text import read_text
from moran_pipeline.wording import quoted

_NO_LAW = "moments and divergence are left out, since some point has no stationary law"
_NEEDED = "a configuration needs `grid`, with scheme, n, alpha and epsilon, or a table as `points`"


def load_sweep(path: Path, overrides: Iterable[str] = ()) -> Sweep:
    """Read and check a file."""
    data, findings = _read_file(path, overrides)
    return resolve_sweep(data, findings, _default_name(path), path.parent)


def results_folder(path: Path, overrides: Iterable[str] = ()) -> Path:
    """Return where a configuration puts its results. This reads none of the files that it names."""
    data, findings = _read_file(path, overrides)
    config, _ = validate_config(_apart_from_grid(data)[0], names_used(data), findings)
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
    document = with_overrides(document, overrides)
    return document.data, Findings(str(path), document.origins, document.errors)


def _apart_from_grid(data: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the other keys, and the grid, whose axes may be arguments of functions in those."""
    grid = {key: value for key, value in data.items() if canonical_key(str(key)) == "grid"}
    return {key: value for key, value in data.items() if key not in grid}, grid


def _default_name(path: Path) -> str:
    name = re.sub(rf"[^{NAME_CHARACTERS}]", "_", path.stem)
    return name.strip(". ") or "sweep"


def _folder(config: SweepConfig, default_name: str) -> Path:
    return Path(os.path.expanduser(config.outdir)) / (config.name or default_name)


def module_sweep(config: Mapping[str, Any]) -> Sweep:
    """Check the configuration that another workflow gives to this one as a module."""
    findings = Findings("the module's config")
    if "name" not in [canonical_key(str(key)) for key in config]:
        cause = "this key is needed, as there is no file to name the sweep after"
        findings.refuse(("name",), cause)
    return resolve_sweep(config, findings, "module")


def resolve_sweep(
    data: Mapping[str, Any],
    findings: Findings,
    default_name: str,
    base: Path = Path(),
    frame: Sheet | None = None,
) -> Sweep:
    """Check a configuration, and raise all its errors at once.

    The paths in it are relative to `base`. `frame` is a table of points from a DataFrame.
    """
    others, grid = _apart_from_grid(data)
    own_names = names_used(data)
    config, left_out = validate_config(others, own_names, findings)
    inputs = Inputs(base)
    measures, named = _choose_measures(config, left_out, inputs, findings)
    constants = None
    # After an error in these keys, what they give would seem missing, and what they use needless.
    if left_out.isdisjoint([("formulas",), ("payoff",)]):
        needs_law = _asks_for_equilibrium(config, named)
        constants = read_constants(config, _arguments_of(measures), needs_law, inputs, findings)
    own_names |= constants.names if constants else set()
    points = None
    # If a file could not be read, it is not known which axes it takes.
    if not (findings.errors and _lacks_a_file(config, constants, left_out)):
        with_grid, left_out_of_grid = validate_config(grid, own_names, findings)
        config = config.model_copy(update={"grid": with_grid.grid})
        left_out |= left_out_of_grid
        if constants:
            points = _read_points(config, constants, left_out, measures, inputs, frame, findings)
    if constants and points:
        measures, named = _with_arguments(points, measures, named, findings)
        points = with_values_of_functions(points, constants, _arguments_of(measures), inputs)
    needs = config.needs
    if constants and points:
        axes = ("points",) if config.grid is None else ("grid",)
        _check_names_and_use(points, constants, measures, findings, axes)
        if config.law and not constants.needs_law and value_faults(points, faults_for_law):
            findings.notice(axes, _NO_LAW)
            needs, measures = "model", named
        faults = list(reference_faults(points, references_of(measures)))
        for cause in faults:
            findings.refuse(("reference",), cause)
        # If `simulation` has an error, do not also report that large points need a simulation.
        if ("simulation",) not in left_out and not faults:
            place_of = partial(constants.place_of, axes=axes)
            needs, measures = within_limits(points, needs, measures, named, findings, place_of)
    # One fault among the measures should not come back as a fault of every figure.
    lacks_measures = ("measures",) in left_out or ("reference",) in left_out
    entries = check_figures(config, points, measures, needs, inputs, findings, lacks_measures)
    findings.raise_errors()
    assert points is not None

    source = FigureSource(points, measures, needs)
    keep_points = config.keep_points and needs != "model"
    figures = {name: entry.resolved(source) for name, entry in entries.items()}
    costs = {name: entry.cost(source, keep_points) for name, entry in entries.items()}

    folder = _folder(config, default_name)
    resolved = json.dumps(resolved_keys(config, points, measures, inputs))
    figure_keys = written_figures(config, figures, inputs)
    files = inputs.with_config({"name": folder.name, **json.loads(resolved), **figure_keys})
    return Sweep(
        findings.source,
        folder.name,
        folder,
        points,
        measures,
        named,
        needs,
        keep_points,
        figures,
        costs,
        resolved,
        files,
        inputs.data,
        frozenset(inputs.originals),
        tuple(findings.notices),
    )


def _asks_for_equilibrium(config: SweepConfig, named: Sequence[Measure]) -> bool:
    """Whether the points must have a stationary law, or else moments and divergence can go."""
    if any(entry.is_of_equilibrium for entry in named):
        return True
    if not config.law:
        return False
    figures = config.figures.values()
    if config.reference or config.simulation or any(entry.shows_laws for entry in figures):
        return True
    return not (named or (figures and all(entry.needs_only_models for entry in figures)))


def _arguments_of(measures: Iterable[Measure]) -> set[str]:
    return {name for entry in measures for name in entry.arguments}


def _lacks_a_file(config: SweepConfig, constants: Constants | None, left_out: set[Place]) -> bool:
    """Whether an error may be in a file or a function that the configuration names."""
    values = list(config.measures) if ("measures",) in left_out else []
    if not constants:
        values += [getattr(config, key) for key in MATRICES]
    return any(is_function(value) or is_matrix_file(value) for value in values)


def _with_arguments(
    points: Points, measures: Sequence[Measure], named: Sequence[Measure], findings: Findings
) -> tuple[tuple[Measure, ...], tuple[Measure, ...]]:
    """Return two lists of measures, with those of their arguments that the points give."""
    own = [name for name in points.names if name not in AXIS_NAMES]
    try:
        return with_arguments(measures, own), with_arguments(named, own)
    except InputError as error:
        findings.refuse(("measures",), str(error))
        return tuple(measures), tuple(named)


def _choose_measures(
    config: SweepConfig, left_out: set[Place], inputs: Inputs, findings: Findings
) -> tuple[tuple[Measure, ...], tuple[Measure, ...]]:
    """Return all measures to compute, and those that `measures` names.

    If that key has a fault, it is added to `left_out` and names nothing.
    """
    references = [scheme.value for scheme in dict.fromkeys(config.reference)]
    defaults = DEFAULT_GROUPS if config.law else ()
    if references and not config.law:
        findings.refuse(("reference",), "it compares laws, and `law: false` computes none")
        references = []
    has_figures = any(entry.needs_only_models for entry in config.figures.values())
    if not (defaults or config.measures or has_figures or ("measures",) in left_out):
        cause = f"without a law, `measures` must name what to compute; {choice_without_law()}"
        findings.refuse(("law",), cause)
    select = partial(
        select_measures, computed=config.needs, references=references, read_file=inputs.source
    )
    if config.simulation and config.needs != "marginals" and ("joint",) not in left_out:
        advice = "add `joint: false`" if config.law else "remove `law: false`"
        findings.refuse(("simulation",), f"it estimates each allele's own law; {advice}")
    try:
        measures = select([*defaults, *config.measures])
        return with_errors(measures) if config.simulation else measures, select(config.measures)
    except InputError as error:
        for cause in str(error).split("\n"):
            findings.refuse(("measures",), cause)
        left_out.add(("measures",))
        return select(defaults), ()


def _read_points(
    config: SweepConfig,
    constants: Constants,
    left_out: set[Place],
    measures: Sequence[Measure],
    inputs: Inputs,
    frame: Sheet | None,
    findings: Findings,
) -> Points | None:
    """Return the points of the grid, the grids or the table, or None if they are not known."""
    points = None
    if config.grid is not None and (config.points is not None or frame):
        findings.refuse(("points",), "`grid` and `points` each list the points; give one")
    elif frame:
        points = build_table(frame, constants, measures, findings)
    elif config.points is not None:
        try:
            sheet = read_sheet(inputs.locate(config.points), constants.names)
            points = build_table(sheet, constants, measures, findings)
        except InputError as error:
            findings.errors.append(str(error))
    elif isinstance(config.grid, list):
        points = join_grids([grid.written() for grid in config.grid], constants, findings)
    elif config.grid is not None:
        written = config.grid.written()
        refused = [str(place[1]) for place in left_out if len(place) == 2 and place[0] == "grid"]
        refused = [name for name in refused if name not in written]
        points = build_grid(written, refused, constants, findings)
    elif ("grid",) not in left_out and ("points",) not in left_out:
        findings.refuse((), _NEEDED)
    # If a key such as `payoff` has an error, these are not the points that the user meant.
    if any((name,) in left_out for name in CONSTANTS):
        return None
    return points


def _check_names_and_use(
    points: Points,
    constants: Constants,
    measures: Sequence[Measure],
    findings: Findings,
    axes: Place,
) -> None:
    """Refuse names that clash with those of results, and warn of input that has no effect."""
    for name, cause in taken_names(points, measures):
        findings.refuse(("measures",) if name is None else constants.place_of(name, axes), cause)
    for name, remark in unused_axes(points, references_of(measures)):
        findings.notice(constants.place_of(name, axes), remark)
    remark_on_scaled_matrix(points, findings)
