"""What in a results folder is up to date, and why the rest is not."""

import json
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.store import arrow
from moran_pipeline.store.batch_files import is_intact
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.point_files import FileState, PointFiles
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import check_format

# Reading every footer of a large batch would be slow, and a change of code outdates all alike.
_FOOTERS_READ = 100


def find_status(contents: Contents) -> Status:
    """Compare a folder with what it should hold. Writes nothing."""
    folder, prefix = contents.folder, contents.prefix
    stored, stamps = folder.stored_batches(), list(contents.stored_stamps())

    def why_absent(kind: str, others: list[str]) -> Reason:
        if not all(other.startswith(prefix[kind]) for other in others):
            return Reason.CODE
        return Reason.CONFIGURATION if others else Reason.NEW

    def why_outdated(stamp: Path, kind: str, others: list[str]) -> Reason | None:
        if not stamp.exists():
            return why_absent(kind, others)
        return None if all(file.exists() for file in products[stamp]) else Reason.DAMAGE

    products, present = contents.products, set(stored)
    absent = why_absent("measures", sorted(present - contents.batches.keys()))
    batches = {
        batch: Reason.DAMAGE if batch in present else absent
        for batch in contents.batches
        if not (batch in present and is_intact(folder, batch, contents.sweep.keep_points))
    }
    tables = next(iter(batches.values()), None) or why_outdated(
        contents.tables_stamp, "tables", [digits for kind, digits, _ in stamps if kind == "tables"]
    )
    figures = {}
    for name, stamp in contents.figure_stamps.items():
        others = [digits for kind, digits, figure in stamps if (kind, figure) == ("figure", name)]
        if reason := (others and tables) or why_outdated(stamp, "figures", others):
            figures[name] = reason
    return Status(batches, tables, figures, [b for b in stored if b.startswith(prefix["measures"])])


def count_files(contents: Contents, batch: str) -> Counter[FileState]:
    """Return about how many of a batch's point files are in each state."""
    files = PointFiles(contents.folder, contents.code.digests["laws"])
    if not (contents.sweep.keep_points and contents.folder.points.is_dir()):
        return Counter()
    found = [point for point in contents.batches[batch].ids() if os.path.isfile(files.path(point))]
    states = Counter(map(files.state, found[:: 1 + len(found) // _FOOTERS_READ]))
    return Counter({state: len(found) * count // states.total() for state, count in states.items()})


def check_identity(sweep: Sweep) -> None:
    """Refuse a folder of a newer format, or one that holds another number of alleles."""
    folder, records = Folder(sweep.path), []
    with suppress(OSError, ValueError):
        records.append(dict(json.loads(folder.identity.read_text())))
    # A copy of the folder may lack its hidden files.
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(folder.summary) as file:
        records.append(arrow.read_footer(file))
    for record in records:
        check_format(record, folder.path)
        if record["alleles"] != sweep.points.alleles and (
            folder.summary.exists()
            or any(folder.batches.glob("*"))
            or any(folder.points.glob("*/*"))
        ):
            raise InputError(
                f"{sweep.source}: {folder.path} holds results for {record['alleles']} "
                f"alleles, and this sweep has {sweep.points.alleles}; choose another `name`"
            )
