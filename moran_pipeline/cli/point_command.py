"""`moran point`."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.api.computing import check_memory, evaluate_sweep
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.errors import ComputationError, InputError, print_notes
from moran_pipeline.measures.declaration import as_numbers
from moran_pipeline.model.parameters import CONSTANTS, PARAMETERS, kind_of
from moran_pipeline.model.reading.matrices import is_function
from moran_pipeline.model.reading.vectors import split_entries
from moran_pipeline.notation.keys import Findings
from moran_pipeline.single_model import Model, model_from
from moran_pipeline.sweeps.cells import LAW, describe_failures
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.wording import abridged, aligned

# With more values than this, each measure gets one line.
_MOST_LINES = 100


def point_command(
    parameters: Mapping[str, str | None],
    measures: Sequence[str],
    references: Sequence[str],
    extent: Mapping[str, Any],
    as_json: bool,
) -> None:
    """Print one model's measures, under the names of the summary's columns.

    `extent` has the keys `joint`, `law` and `simulation` of a configuration.
    """
    names = _comma_separated(measures)
    model = model_from({name: _split(name, text) for name, text in parameters.items()})
    keys = {"measures": names, "reference": _comma_separated(references), **extent}
    measured = _measures_of(_sweep_of(model, keys))
    values = {name: value for columns in measured.values() for name, value in columns.items()}
    if as_json:
        print(json.dumps(model.parameters | {k: _for_json(v) for k, v in values.items()}, indent=2))
    elif len(values) <= _MOST_LINES:
        print(model)
        print(aligned({name: _for_reading(value) for name, value in values.items()}))
    else:
        print(model.block.describe(0))
        print(aligned({name: _in_one_line(columns) for name, columns in measured.items()}))
        print("This is a summary, in the order of the alleles. --json gives every value.")


def _sweep_of(model: Model, keys: Mapping[str, Any]) -> Sweep:
    parameters = model.parameters
    constants = {name: value for name, value in parameters.items() if name in CONSTANTS}
    grid = {name: [value] for name, value in parameters.items() if name not in CONSTANTS}
    if isinstance(constants.get("payoff"), dict):
        grid = _by_single_numbers(grid)
    config = {**constants, "grid": grid, **keys, "keep_points": False}
    try:
        sweep = resolve_sweep(config, Findings(), "point")
        check_memory(sweep)
    except InputError as error:
        raise InputError(_as_options(str(error))) from None
    print_notes(*map(_as_options, sweep.notices))
    return sweep


def _by_single_numbers(grid: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Return a grid of one point without vectors, as formulas can use only numbers."""
    found = {}
    for name, (value,) in grid.items():
        if not isinstance(value, list):
            found[name] = [value]
        elif kind_of(name) == "mutation" and len(set(value)) == 1:
            found[name] = value[:1]
        else:
            found |= {f"{name}_{allele}": [entry] for allele, entry in enumerate(value, 1)}
    return found


def _measures_of(sweep: Sweep) -> dict[str, dict[str, Any]]:
    """Return the value in each column of the summary, by the name of its measure."""
    cells = evaluate_sweep(sweep, progress=None, keep_going=True)
    if cells.failures:
        raise ComputationError(describe_failures(cells.points, cells.failures))
    measured = {"method": {"method": cells.values[LAW].item()}}
    for entry in sweep.measures:
        measured[entry.name] = as_numbers(entry, cells.values[entry.name])
    return measured


def _for_json(value: Any) -> Any:
    """Return None for NaN and the text `Infinity` for infinity, since JSON has neither."""
    if not isinstance(value, float) or math.isfinite(value):
        return value
    return None if math.isnan(value) else json.dumps(value)


def _for_reading(value: Any, digits: int = 10) -> str:
    return format(value, f".{digits}g") if isinstance(value, float) else str(value)


def _in_one_line(columns: Mapping[str, Any]) -> str:
    """Write a measure's values, with the middle of many left out."""
    return abridged(list(columns.values()), lambda value: _for_reading(value, digits=6))


def _comma_separated(texts: Sequence[str]) -> list[str]:
    return [name for text in texts for name in text.split(",")]


def _split(name: str, text: str | None) -> Any:
    """Split an option's text into a list if it is a vector. `Model` reads a matrix's text."""
    if text is None:
        return None
    if name == "allele_names":
        return text.strip("[] ").split(",")
    if is_function(text) or not (PARAMETERS[name].per_allele or name == "advantage"):
        return text
    entries = split_entries(text)
    return entries if len(entries) > 1 else entries[0]


def _as_options(message: str) -> str:
    """Name the options of this command where a message names keys of a configuration."""
    message = message.replace("`joint: false`", "`--no-joint`")
    message = message.replace("`law: false`", "`--no-law`")
    message = message.replace("`simulation: {updates: 1e9}`", "`--updates 1e9`")
    message = message.replace("simulation.updates: this key", "`--updates`")
    message = message.replace("remove this key", "leave out `--no-joint`")
    return message.replace("`reference: ", "`--reference ")
