"""Whether a results folder can take a sweep: its format, its number of alleles and its disk."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.measures.budget import format_bytes
from moran_pipeline.run.batches import Batch, summary_row_bytes
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.provenance import check_format
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import VERSIONS


def check_ready(plan: Plan) -> None:
    """Refuse a plan that its folder cannot take. Writes nothing."""
    if not (nearest := _nearest_existing(plan.folder)).is_dir():
        raise InputError(
            f"{plan.sweep.source}: {nearest} is a file; choose another `outdir` or `name`"
        )
    check_identity(plan.sweep)
    _check_disk(plan)


def check_identity(sweep: Sweep) -> None:
    """Refuse a folder of a newer format, or one that holds another number of alleles."""
    for record in list(_records(Folder(sweep.path))):
        check_format(record, Folder(sweep.path).path)
        if record["alleles"] != sweep.points.alleles and _holds_results(Folder(sweep.path)):
            raise InputError(
                f"{sweep.source}: {Folder(sweep.path).path} holds results for {record['alleles']} "
                f"alleles, and this sweep has {sweep.points.alleles}; choose another `name`"
            )


def record_identity(sweep: Sweep, temporary: Path) -> None:
    """Record what `check_identity` needs, by way of a temporary file."""
    temporary.write_text(json.dumps({"alleles": sweep.points.alleles, **VERSIONS}))
    temporary.replace(Folder(sweep.path).identity)


def unfinished_batches(plan: Plan) -> list[Batch]:
    """Return the batches that have no summary yet."""
    return [batch for batch in plan.batches.values() if not plan.folder.batch(batch.id).exists()]


def disk_needed(plan: Plan) -> float:
    """Return the bytes that the plan has yet to write, if none of its new batches' files exist."""
    row = summary_row_bytes(plan.sweep)
    tables = 0 if plan.tables_stamp.exists() else 2 * row * len(plan.sweep.points)
    return tables + sum(batch.disk + row * len(batch.points) for batch in unfinished_batches(plan))


def disk_free(folder: Folder) -> tuple[int, int | None]:
    """Return the free bytes, and the free inodes where their number is fixed."""
    usage = os.statvfs(_nearest_existing(folder))
    return usage.f_bavail * usage.f_frsize, usage.f_favail if usage.f_files else None


def _nearest_existing(folder: Folder) -> Path:
    return next(place for place in (folder.path, *folder.path.parents) if os.path.exists(place))


def _check_disk(plan: Plan) -> None:
    needed, (free, inodes) = disk_needed(plan), disk_free(plan.folder)
    files = plan.sweep.keep_points * sum(len(batch.points) for batch in unfinished_batches(plan))
    if needed > free or (inodes is not None and files > inodes):
        # A grown grid has new batches, most of whose files are there already.
        sizes = [file.stat().st_blocks * 512 for file in plan.folder.points.glob("*/*.parquet")]
        needed, files = needed - sum(sizes), files - len(sizes)
    advice = "; free some space or choose another `outdir`"
    if plan.sweep.keep_points:
        advice += ", or set `keep_points: false`"
    place = f"{plan.sweep.source}: the results in {plan.folder.path}"
    if needed > free:
        raise InputError(
            f"{place} need about {format_bytes(needed)} of disk, "
            f"and {format_bytes(free)} is free{advice}"
        )
    if inodes is not None and files > inodes:
        raise InputError(
            f"{place} need {files:,} files, and the disk has room for {inodes:,}{advice}"
        )


def _records(folder: Folder) -> Iterator[dict[str, Any]]:
    """Yield the folder's own record, and its summary's, as a copy may lack hidden files."""
    with suppress(OSError, ValueError):
        yield dict(json.loads(folder.identity.read_text()))
    if folder.summary.exists():
        from moran_pipeline.store import arrow

        with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.summary) as file:
            yield arrow.read_footer(file)


def _holds_results(folder: Folder) -> bool:
    return (
        folder.summary.exists() or any(folder.batches.glob("*")) or any(folder.points.glob("*/*"))
    )
