"""`moran point`."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.api.law import stationary
from moran_pipeline.measures.registry import DEFAULT_GROUPS, select_measures
from moran_pipeline.model.model import Model


def point_command(
    numbers: Mapping[str, Any],
    vectors: Mapping[str, str | None],
    measures: Sequence[str],
    as_json: bool,
) -> None:
    """Print one model's measures, under the names of the summary's columns."""
    given = {name: _split(text) for name, text in vectors.items() if text is not None}
    model = Model(**numbers, **given)
    names = [*DEFAULT_GROUPS, *(name for text in measures for name in text.split(","))]
    select_measures(names)  # A misspelt name should not wait for a long solve.
    law = stationary(model)
    values = {"method": law.method, **law.summary(names)}
    if as_json:
        plain = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in values.items()
        }
        print(json.dumps(model.parameters | plain, indent=2))
        return
    print(model)
    width = max(map(len, values))
    for name, value in values.items():
        print(f"  {name:{width}}  {format(value, '.10g') if isinstance(value, float) else value}")


def _split(text: str) -> Any:
    entries = text.strip("[]() ").split(",")
    return entries if len(entries) > 1 else entries[0]
