"""`moran point`."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.api.law import stationary
from moran_pipeline.measures.declaration import DEFAULT_GROUPS, select_measures
from moran_pipeline.model.model import Model
from moran_pipeline.model.numbers import aligned
from moran_pipeline.model.parameters import PARAMETERS


def point_command(
    parameters: Mapping[str, str | None], measures: Sequence[str], as_json: bool
) -> None:
    """Print one model's measures, under the names of the summary's columns."""
    model = Model(**{name: _split(name, text) for name, text in parameters.items()})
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
    print(aligned({k: format(v, ".10g") if isinstance(v, float) else v for k, v in values.items()}))


def _split(name: str, text: str | None) -> Any:
    if text is None or not PARAMETERS[name].per_allele:
        return text
    entries = text.strip("[]() ").split(",")
    return entries if len(entries) > 1 else entries[0]
