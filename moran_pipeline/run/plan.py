"""The jobs of a sweep, and whether its folder can take them.

A plan follows from the configuration and the code alone, never from what is on disk.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Cost
from moran_pipeline.memory import BASE_MEMORY, format_bytes
from moran_pipeline.run.batches import Batch, cut_into_batches
from moran_pipeline.store.code import Code
from moran_pipeline.store.contents import DEFAULT_FORMATS, Contents, Reason, Status
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.sweep import Sweep

# The most that a job may take without being submitted.
_LIGHT = Cost(seconds=30, memory=1e9)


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

    def figure_memory(self, name: str) -> float:
        """Return the bytes that a job needs to draw a figure."""
        return BASE_MEMORY + self.sweep.figure_costs[name].memory

    @property
    def figure_groups(self) -> dict[tuple[tuple[str, ...], bool], list[str]]:
        """The figures by their formats, and by whether they are too much for a login node."""
        # The usual rule always exists, so that a profile may name it.
        groups: dict[tuple[tuple[str, ...], bool], list[str]] = {(DEFAULT_FORMATS, False): []}
        for name, cost in self.sweep.figure_costs.items():
            is_heavy = cost.seconds > _LIGHT.seconds or self.figure_memory(name) > _LIGHT.memory
            groups.setdefault((self.contents.figure_formats[name], is_heavy), []).append(name)
        return groups

    @property
    def has_light_tables(self) -> bool:
        """Whether the summary and the datasets can be made on a cluster's login node."""
        return self.table_memory <= _LIGHT.memory

    def disk_needed(self, status: Status) -> float:
        """Return the bytes that are yet to be written, if no file of a new batch exists."""
        row, new = self.sweep.row_bytes, self._new_batches(status)
        tables = 0 if self.contents.tables_stamp.exists() else 2 * row * len(self.sweep.points)
        return tables + sum(batch.disk + row * len(batch.points) for batch in new)

    def disk_free(self) -> tuple[float, int | None]:
        """Return the free bytes, and the free inodes where their number is fixed."""
        usage = os.statvfs(self._nearest_existing())
        # Unknown is not full: CephFS reports −1 inodes, and some mounts no size at all.
        has_inodes = usage.f_files > 0 and 0 <= usage.f_favail <= usage.f_files
        has_size = usage.f_blocks > 0 and usage.f_bavail >= 0
        free = usage.f_bavail * usage.f_frsize if has_size else math.inf
        return free, usage.f_favail if has_inodes else None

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
            sizes = [
                (self.folder.path / path).stat().st_blocks * 512
                for path in self.folder.point_files()
            ]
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
        existing = (Reason.DAMAGE, Reason.FAILURE)
        return [self.batches[b] for b, reason in status.batches.items() if reason not in existing]

    def _nearest_existing(self) -> Path:
        return next(filter(os.path.exists, (self.folder.path, *self.folder.path.parents)))


def make_plan(sweep: Sweep, *, draws_figures: bool = True) -> Plan:
    """Return the plan for a sweep."""
    batches = cut_into_batches(sweep)
    contents = Contents(sweep, [batch.points for batch in batches], Code.read())
    return Plan(contents, dict(zip(contents.batches, batches, strict=True)), draws_figures)
