"""Results that a plan outdates, and batches whose point files are no longer all there."""

import os
from collections.abc import Iterator
from pathlib import Path

from moran_pipeline.measures.registry import groups
from moran_pipeline.run.batches import source_prefix
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.layout import Folder, point_path

FILE_SIZE_COLUMN = "file_size"


def remove_stale(plan: Plan) -> None:
    """Remove the tables and figures of other plans, so that none can be mistaken for this one's."""
    folder = plan.folder
    current = {plan.tables_stamp, *plan.figure_stamps.values()}
    if not plan.tables_stamp.exists():
        _remove([folder.summary, *map(folder.dataset, groups())], folder)
    for name, stamp in plan.figure_stamps.items():
        if not stamp.exists():
            _remove(folder.figure(name), folder)
    for stamp in set(folder.stamps.glob("*")) - current:
        kind, _, *figure = stamp.name.split("-", 2)
        if kind == "figure":
            _remove(folder.figure(*figure), folder)
        stamp.unlink()
    # Their point files are about to be replaced, so going back to that source must recompute.
    outdated = [
        file for file in folder.batches.glob("*") if not file.name.startswith(source_prefix())
    ]
    _remove(outdated, folder)


def repair_stamps(plan: Plan) -> dict[str, Path]:
    """Return a new stamp for each finished batch that has lost a file, to make it run again."""
    return {
        batch: plan.folder.stamps / f"repair-{batch}-{summary.stat().st_mtime_ns}"
        for batch in plan.batches
        if (summary := plan.folder.batch(batch)).exists() and not is_intact(plan, batch)
    }


def is_intact(plan: Plan, batch: str) -> bool:
    """Whether a batch's summary opens, and each of its point files has the size that it records."""
    from moran_pipeline.store.arrow import UNREADABLE

    prefix = f"{plan.folder.path}/"
    try:
        return all(
            os.stat(prefix + point_path(point)).st_size == size
            for point, size in _recorded_files(plan, batch)
        )
    except UNREADABLE:
        return False


def _recorded_files(plan: Plan, batch: str) -> Iterator[tuple[str, int]]:
    from moran_pipeline.store.arrow import open_parquet

    with open_parquet(plan.folder.batch(batch)) as file:
        if plan.sweep.keep_points:
            table = file.read(["point", FILE_SIZE_COLUMN], use_threads=False)
            yield from zip(*(column.to_pylist() for column in table.columns), strict=True)


def _remove(files: list[Path], folder: Folder) -> None:
    for file in files:
        file.unlink(missing_ok=True)
        folder.checksum(file).unlink(missing_ok=True)
