"""`moran point`."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.api.evaluation import evaluate_sweep
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.measures.declaration import as_columns
from moran_pipeline.model.model import Model
from moran_pipeline.model.parameters import CONSTANTS, PARAMETERS
from moran_pipeline.model.validity import reworded_for_fixation
from moran_pipeline.notation.keys import Findings
from moran_pipeline.sweeps.evaluation import LAW, describe_failures
from moran_pipeline.wording import aligned


def point_command(
    parameters: Mapping[str, str | None],
    measures: Sequence[str],
    references: Sequence[str],
    joint: bool,
    as_json: bool,
) -> None:
    """Print one model's measures, under the names of the summary's columns."""
    names, schemes = (
        [name for text in given for name in text.split(",")] for given in (measures, references)
    )
    try:
        model = Model(**{name: _split(name, text) for name, text in parameters.items()})
    except InputError as error:
        asks = any(name.startswith(("fixation", "dynamics")) for name in names)
        raise InputError(reworded_for_fixation(str(error)) if asks else str(error)) from None
    keys = {name: value for name, value in model.parameters.items() if name in CONSTANTS}
    keys["grid"] = {name: [value] for name, value in model.parameters.items() if name not in keys}
    keys |= {"measures": names, "reference": schemes, "joint": joint, "keep_points": False}
    try:
        sweep = resolve_sweep(keys, Findings(), "point")
    except InputError as error:
        raise InputError(_as_options(str(error))) from None
    for notice in sweep.notices:
        print(f"Note: {_as_options(notice)}", file=sys.stderr)
    cells = evaluate_sweep(sweep, None, keep_going=True)[0]
    if cells.failures:
        raise ComputationError(describe_failures(cells.points, cells.failures))
    values = {"method": cells.values[LAW][0]}
    for entry in sweep.measures:
        values |= {k: v.item() for k, v in as_columns(entry, cells.values[entry.name]).items()}
    if as_json:
        plain = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in values.items()
        }
        print(json.dumps(model.parameters | plain, indent=2))
        return
    print(model)
    print(aligned({k: format(v, ".10g") if isinstance(v, float) else v for k, v in values.items()}))


def _split(name: str, text: str | None) -> Any:
    if text is None or not (PARAMETERS[name].per_allele or name == "advantage"):
        return text
    entries = text.strip("[]() ").split(",")
    return entries if len(entries) > 1 else entries[0]


def _as_options(message: str) -> str:
    return message.replace("`joint: false`", "`--no-joint`").replace(
        "`reference: ", "`--reference "
    )
