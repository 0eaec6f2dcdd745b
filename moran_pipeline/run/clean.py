"""Removing the files of earlier grids."""

import re
from collections.abc import Iterator
from pathlib import Path

from moran_pipeline.run.plan import Plan
from moran_pipeline.run.readiness import check_identity
from moran_pipeline.run.run import remove_scratch
from moran_pipeline.store.lock import locked
from moran_pipeline.sweeps.point_ids import ids_of

# Anything of another name was put there by the user, and stays.
_POINT = re.compile(r"[0-9a-f]{16}")
_BATCH = re.compile(r"[0-9a-f]{8}-[0-9a-f]{16}")


def clean(plan: Plan) -> tuple[int, int]:
    """Remove what the plan does not name, and return how many files and bytes that was."""
    if not plan.folder.path.is_dir():
        return 0, 0
    check_identity(plan.sweep)
    with locked(plan.folder):
        sizes = []
        for file in _unnamed_files(plan):
            sizes.append(file.stat().st_size)
            file.unlink()
            plan.folder.checksum(file).unlink(missing_ok=True)
        remove_scratch(plan.folder)
    return len(sizes), sum(sizes)


def _unnamed_files(plan: Plan) -> Iterator[Path]:
    """Yield summaries first, so that an interruption leaves none whose point files are gone."""
    for file in list(plan.folder.batches.glob("*.parquet")):
        if _BATCH.fullmatch(file.stem) and file.stem not in plan.batches:
            yield file
    named = {point for batch in plan.batches.values() for point in ids_of(batch.points)}
    for file in plan.folder.points.glob("??/*.parquet"):
        if _POINT.fullmatch(file.stem) and file.stem not in named and file.is_file():
            yield file
    yield from [file for file in plan.folder.runs.rglob("*") if file.is_file()]
