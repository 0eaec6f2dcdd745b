"""The jobs of a sweep, and whether its folder can take them.

A plan follows from the configuration and the code alone, never from what is on disk.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.measures.budget import BASE_MEMORY, format_bytes
from moran_pipeline.run.batches import Batch, cut_into_batches
from moran_pipeline.store.code import Code
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Plan:
    """What a sweep's folder should hold, and what each batch of it costs."""

    contents: Contents
    batches: Mapping[str, Batch]
    draws_figures: bool

    @property
    def sweep(self) -> Sweep:
        """What is to be computed."""
        return self.contents.sweep

    @property
    def folder(self) -> Folder:
        """Where the results go."""
        return self.contents.folder

    @property
    def stamps(self) -> list[Path]:
        """The stamps of the tables, and of the figures if this run draws them."""
        return list(self.contents.products) if self.draws_figures else [self.contents.tables_stamp]

    @property
    def products(self) -> list[Path]:
        """The files that the user gets, apart from the point files."""
        products = self.contents.products
        return [file for stamp in self.stamps for file in products[stamp]]

    @property
    def table_memory(self) -> float:
        """The bytes that a job needs to write the summary or the datasets."""
        return BASE_MEMORY + 2 * len(self.sweep.points) * self.sweep.row_bytes

    @property
    def figure_memory(self) -> float:
        """The bytes that a job needs to draw a figure, which may compute a law and its currents."""
        return 2 * max(batch.memory for batch in self.batches.values())

    def disk_needed(self, status: Status) -> float:
        """Return the bytes that are yet to be written, if no file of a new batch exists."""
        row, new = self.sweep.row_bytes, self._new_batches(status)
        tables = 0 if self.contents.tables_stamp.exists() else 2 * row * len(self.sweep.points)
        return tables + sum(batch.disk + row * len(batch.points) for batch in new)

    def disk_free(self) -> tuple[int, int | None]:
        """Return the free bytes, and the free inodes where their number is fixed."""
        usage = os.statvfs(self._nearest_existing())
        return usage.f_bavail * usage.f_frsize, usage.f_favail if usage.f_files else None

    def check_folder(self) -> Status:
        """Return the work that the folder lacks, or refuse one that cannot take it."""
        # Imported here, so that Snakemake does not wait for Arrow.
        from moran_pipeline.store.status import check_identity, find_status

        if not (nearest := self._nearest_existing()).is_dir():
            raise InputError(
                f"{self.sweep.source}: {nearest} is a file; choose another `outdir` or `name`"
            )
        check_identity(self.sweep)
        self._check_disk(status := find_status(self.contents))
        return status

    def _check_disk(self, status: Status) -> None:
        needed, (free, inodes) = self.disk_needed(status), self.disk_free()
        files = self.sweep.keep_points * sum(
            len(batch.points) for batch in self._new_batches(status)
        )
        if needed > free or (inodes is not None and files > inodes):
            # A grown grid has new batches, most of whose files are there already.
            sizes = [file.stat().st_blocks * 512 for file in self.folder.points.glob("*/*.parquet")]
            needed, files = needed - sum(sizes), files - len(sizes)
        advice = "; free some space or choose another `outdir`"
        if self.sweep.keep_points:
            advice += ", or set `keep_points: false`"
        place = f"{self.sweep.source}: the results in {self.folder.path}"
        if needed > free:
            raise InputError(
                f"{place} need about {format_bytes(needed)} of disk, "
                f"and {format_bytes(free)} is free{advice}"
            )
        if inodes is not None and files > inodes:
            raise InputError(
                f"{place} need {files:,} files, and the disk has room for {inodes:,}{advice}"
            )

    def _new_batches(self, status: Status) -> list[Batch]:
        return [self.batches[b] for b, reason in status.batches.items() if reason != Reason.DAMAGE]

    def _nearest_existing(self) -> Path:
        return next(filter(os.path.exists, (self.folder.path, *self.folder.path.parents)))


def make_plan(sweep: Sweep, *, draws_figures: bool = True) -> Plan:
    """Return the plan for a sweep."""
    batches = cut_into_batches(sweep)
    contents = Contents(sweep, [batch.points for batch in batches], Code.read())
    return Plan(contents, dict(zip(contents.batches, batches, strict=True)), draws_figures)
