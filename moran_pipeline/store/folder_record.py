"""What a results folder is for: its format, and the number of alleles of the laws in `points/`."""

import json
from contextlib import suppress
from typing import Any

from moran_pipeline.errors import InputError, naming
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import VERSIONS, check_format


def uses_points(sweep: Sweep) -> bool:
    """Return whether a sweep's laws belong in `points/`."""
    return sweep.needs == "joint" and not sweep.points.has_several_alleles


def check_record(sweep: Sweep) -> None:
    """Refuse a folder of a newer format, or one whose `points/` has another number of alleles."""
    folder = Folder(sweep.path)
    others = set(_recorded_alleles(folder)) - {sweep.points.alleles}
    if others and uses_points(sweep) and _holds_results(folder):
        raise InputError(
            f"{sweep.source}: {folder.path} holds results for {others.pop()} "
            f"alleles, and this sweep has {sweep.points.alleles}; choose another `name`"
        )


def write_record(sweep: Sweep, scratch: Scratch) -> None:
    """Record the folder's format, and the number of alleles that `points/` is for, if any."""
    folder = scratch.folder
    if uses_points(sweep):
        alleles: int | None = sweep.points.alleles
    else:
        alleles = next(iter(_recorded_alleles(folder)), None)
    temporary = scratch.temporary()
    with naming(folder.identity):
        temporary.write_text(json.dumps({"alleles": alleles, **VERSIONS}))
    temporary.replace(folder.identity)


def has_record(folder: Folder) -> bool:
    """Whether a run has been in a folder."""
    return bool(_records(folder))


def _recorded_alleles(folder: Folder) -> list[int]:
    records = [record for record in _records(folder) if record.get("uses_points", True)]
    return [record["alleles"] for record in records if isinstance(record.get("alleles"), int)]


def _records(folder: Folder) -> list[dict[str, Any]]:
    """Return the records that are sound. A run writes a damaged one again."""
    records = []
    with suppress(OSError, ValueError, TypeError):
        records.append(dict(json.loads(folder.identity.read_text())))
    # A copy of the folder may lack its hidden files.
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.summary) as file:
        records.append(arrow.read_footer(file))
    records = [record for record in records if isinstance(record.get("format_version"), int)]
    for record in records:
        check_format(record, folder.path)
    return records


def _holds_results(folder: Folder) -> bool:
    has_tables = folder.summary.exists() or bool(folder.stored_batches())
    return has_tables or any(folder.points.glob("??/*.parquet"))
