"""What a results folder is for: its format, and the number of alleles of the laws in `points/`."""

import json
from contextlib import suppress
from typing import Any

from moran_pipeline.errors import InputError, naming
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.migrations import upgrade_summary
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
    with naming(folder.record):
        temporary.write_text(json.dumps({"alleles": alleles, **VERSIONS}))
    temporary.replace(folder.record)


def has_record(folder: Folder) -> bool:
    """Whether a run has been in a folder."""
    return bool(_records(folder))


def _recorded_alleles(folder: Folder) -> list[int]:
    """Return the number of alleles in `points/`, according to each record that gives one."""
    found = [record.get("alleles") for record in _records(folder)]
    return [alleles for alleles in found if isinstance(alleles, int)]


def _records(folder: Folder) -> list[dict[str, Any]]:
    """Return the folder's own record and its summary's, if they are sound."""
    records = []
    with suppress(OSError, ValueError, TypeError):
        records.append(dict(json.loads(folder.record.read_text())))
    # A copy of the folder may lack its hidden files.
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.summary) as file:
        summary = dict(upgrade_summary(arrow.read_footer(file)))
        if not summary.get("uses_points"):
            summary["alleles"] = None
        records.append(summary)
    records = [record for record in records if isinstance(record.get("format_version"), int)]
    for record in records:
        check_format(record, folder.path)
    return records


def _holds_results(folder: Folder) -> bool:
    has_tables = folder.summary.exists() or bool(folder.stored_batches())
    return has_tables or any(folder.points.glob("??/*.parquet"))
