"""What in a results folder is up to date, and why the rest is not."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.errors import InputError
from moran_pipeline.store import arrow
from moran_pipeline.store.batch_files import BatchCells, is_intact, read_failures
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder, draft_of
from moran_pipeline.store.point_files import FileState
from moran_pipeline.sweeps.evaluation import Failure, describe_failures
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import check_format

# Reading every footer of a large batch would be slow, and a change of code outdates all alike.
_FOOTERS_READ = 100


def find_status(contents: Contents) -> Status:
    """Compare a folder with what it should hold. Writes nothing."""
    folder, prefix, products = contents.folder, contents.prefix, contents.products
    stored, stamps = set(folder.stored_batches()), list(contents.stored_stamps())

    def why_absent(kind: str, others: Collection[str]) -> Reason:
        if not all(other.startswith(prefix[kind]) for other in others):
            return Reason.CODE
        return Reason.CONFIGURATION if others else Reason.NEW

    def why_outdated(stamp: Path, kind: str, others: list[str]) -> Reason | None:
        if not stamp.exists():
            return why_absent(kind, others)
        return None if all(file.exists() for file in products[stamp]) else Reason.DAMAGE

    absent = why_absent("measures", stored - {*contents.batches, *map(draft_of, contents.batches)})
    batches = {}
    for batch in contents.batches:
        if batch not in stored:
            batches[batch] = absent
        elif read_failures(folder.batch(batch)):
            batches[batch] = Reason.FAILURE
        elif not is_intact(contents, batch):
            batches[batch] = Reason.DAMAGE

    tables = next(iter(batches.values()), None) or why_outdated(
        contents.tables_stamp,
        "tables",
        [digits for _, kind, digits, _ in stamps if kind == "tables"],
    )
    figures = {}
    for name, stamp in contents.figure_stamps.items():
        others = [digits for _, _, digits, figure in stamps if figure == name]
        if reason := (others and tables) or why_outdated(stamp, "figures", others):
            figures[name] = reason
    # A batch that is done has no point in common with the others.
    earlier = sorted(stored - (contents.batches.keys() - batches.keys()))
    return Status(
        batches, tables, figures, [b for b in earlier if b.startswith(prefix["measures"])]
    )


def stored_failures(contents: Contents) -> list[Failure]:
    """Return the failures of the finished batches, with rows among `contents.distinct`."""
    failures, start = [], 0
    for batch, points in contents.batches.items():
        found = read_failures(contents.folder.batch(batch))
        failures += [failure._replace(row=start + failure.row) for failure in found]
        start += len(points)
    return failures


def note_on_failures(contents: Contents) -> str | None:
    """Return what every command says of the cells that failed, if any did."""
    if not (failures := stored_failures(contents)):
        return None
    listed = f" All are listed in {contents.folder.failures}." * contents.folder.failures.exists()
    return (
        f"{describe_failures(contents.distinct, failures)}\n"
        f"They are NaN in the results, and the next run tries them again.{listed}"
    )


def file_states(cells: BatchCells) -> NDArray[np.object_]:
    """Return the state of each point's file. Among many, a sample stands for its neighbours."""
    states = np.full(len(cells.paths), FileState.UNUSABLE, dtype=object)
    found = [row for row, path in enumerate(cells.paths) if cells.files.size(path) > 0]
    step = 1 + len(found) // _FOOTERS_READ
    sample = np.array([cells.files.state(cells.paths[row]) for row in found[::step]], dtype=object)
    states[found] = sample.repeat(step)[: len(found)]
    return states


def check_identity(sweep: Sweep) -> int | None:
    """Refuse a folder of a newer format, or one whose `points/` has another number of alleles.

    Return the number of alleles that `points/` is then for, if any.
    """
    folder, records = Folder(sweep.path), []
    with suppress(OSError, ValueError):
        records.append(dict(json.loads(folder.identity.read_text())))
    # A copy of the folder may lack its hidden files.
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.summary) as file:
        records.append(arrow.read_footer(file))
    for record in records:
        check_format(record, folder.path)
    held = [record["alleles"] for record in records if record.get("uses_points", True)]
    if not uses_points(sweep):
        return held[0] if held else None
    for alleles in set(held) - {sweep.points.alleles, None}:
        if (
            folder.summary.exists()
            or folder.stored_batches()
            or any(folder.points.glob("??/*.parquet"))
        ):
            raise InputError(
                f"{sweep.source}: {folder.path} holds results for {alleles} "
                f"alleles, and this sweep has {sweep.points.alleles}; choose another `name`"
            )
    return sweep.points.alleles


def uses_points(sweep: Sweep) -> bool:
    """Return whether a sweep's laws belong in `points/`."""
    return sweep.needs == "joint" and not sweep.points.has_several_alleles
