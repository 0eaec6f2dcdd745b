"""Reading earlier formats. Each function returns a stored record as the present format has it.

No other module knows an earlier format, and no stored file is rewritten. The functions take plain
records, so that they serve both a results folder and a Dataset that a user loaded with xarray.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.model.block import advantage_of

Record = Mapping[str, Any]

# What a summary of format 1 may leave out.
_SUMMARY_DEFAULTS = {
    "advantage_form": "first",
    "needs": "joint",
    "uses_points": True,
    "failures": 0,
    "failed_laws": (),
    "failed_neutral_laws": (),
    "source": "",
}


def upgrade_summary(record: Record) -> Record:
    """Return the footer of a summary."""
    if record["format_version"] > 1:
        return record
    upgraded = {**_SUMMARY_DEFAULTS, **record}
    if "shared" not in record:
        upgraded["shared"] = _advantage_key(record["advantage"], upgraded["advantage_form"])
    if "descriptions" not in record:
        names = [name for name in record["measures"] if name in MEASURES]
        upgraded["descriptions"] = [MEASURES[name].to_record() for name in names]
    return upgraded


def upgrade_estimate(record: Record, alleles: int) -> Record:
    """Return the footer of an estimate's file."""
    if record["format_version"] > 1:
        return record
    # Format 1 has no excursion to a mixture. Those to each allele's fixation may be followed by
    # those to each allele's loss, which they imply.
    excursions = np.ravel(record["excursions"])[:alleles].tolist()
    return {**record, "excursions": excursions, "mixture": [0] * alleles, "mixture_updates": 0}


def upgrade_coordinate(attributes: Record) -> Record:
    """Return the attributes of a Dataset's coordinate `n`.

    Their shape shows their format, since a variable that is taken from a Dataset has no version.
    """
    match json.loads(attributes.get("advantage", "null")):
        case [advantage, form]:
            keys = {"alleles": len(advantage), **_advantage_key(advantage, form)}
        case [keys]:
            pass
        case _:
            return attributes
    return {**attributes, "shared": json.dumps(keys)}


def _advantage_key(numbers: Sequence[float], form: str) -> Record:
    """Return the key `advantage`. Format 1 has its numbers for the most alleles, and a form."""
    follows_form = tuple(numbers) == advantage_of(len(numbers), form)
    return {"advantage": form if follows_form else numbers}
