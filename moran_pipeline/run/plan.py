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
from moran_pipeline.memory import BASE_MEMORY, MemoryLimit, format_bytes
from moran_pipeline.run.batches import Batch, cut_into_batches
from moran_pipeline.store.code_digests import CodeDigests
from moran_pipeline.store.contents import DEFAULT_FORMATS, Contents, Status
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.prepare import Preparation
from moran_pipeline.sweeps.sweep import Sweep

# The most that a job may take without being submitted.
_LIGHT = Cost(seconds=30, memory=1e9)


@dataclass(frozen=True, eq=False)
class Plan:
    """What a sweep's folder should hold, and the costs of its batches and shared neutral laws.

    `memory` limits a job in place of this machine's. It can refuse work, and changes nothing else.
    """

    contents: Contents
    batches: Mapping[str, Batch]
    neutral_laws: Mapping[str, Batch]
    draws_figures: bool
    memory: MemoryLimit | None

    @property
    def sweep(self) -> Sweep:
        """What is to be computed."""
        return self.contents.sweep

    @property
    def folder(self) -> Folder:
        """Where the results go."""
        return self.contents.folder

    def job(self, name: str) -> Batch:
        """Return one of `batches` or of `neutral_laws`."""
        return self.batches.get(name) or self.neutral_laws[name]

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

    def product_dates(self) -> dict[Path, int]:
        """Return when each of the products that exist was written."""
        return {path: path.stat().st_mtime_ns for path in self.products if path.exists()}

    def files_to_make(self, status: Status) -> list[Path]:
        """Return the tables and figures that a whole run writes. A job writes all of its files."""
        contents, summary = self.contents, self.folder.summary

        def are_due(stamp: Path, files: list[Path]) -> bool:
            return not (stamp.exists() and status.broken.isdisjoint(files))

        to_make = []
        for files in ([summary], contents.datasets):
            if status.batches or are_due(contents.tables_stamp, files):
                to_make += files
        if self.draws_figures:
            for name, files in contents.figure_files.items():
                if summary in to_make or are_due(contents.figure_stamps[name], files):
                    to_make += files
        return to_make

    def disk_needed(self, status: Status) -> float:
        """Return the bytes that are yet to be written, if no file of a new batch exists."""
        row_bytes = self.sweep.row_bytes
        needed = sum(batch.disk + row_bytes * batch.size for batch in self._new_batches(status))
        needed += sum(self.neutral_laws[law].disk for law in status.neutral_laws)
        if not self.contents.tables_stamp.exists():
            needed += 2 * row_bytes * len(self.sweep.points)
        return needed

    def disk_free(self) -> tuple[float, float]:
        """Return the free bytes and inodes, which are infinite where their number is not known."""
        usage = os.statvfs(self._nearest_existing())
        # Unknown is not full: CephFS reports −1 inodes, and some mounts no size at all.
        has_inodes = usage.f_files > 0 and 0 <= usage.f_favail <= usage.f_files
        has_size = usage.f_blocks > 0 and usage.f_bavail >= 0
        free = usage.f_bavail * usage.f_frsize if has_size else math.inf
        return free, usage.f_favail if has_inodes else math.inf

    def check_folder(self) -> Status:
        """Return the work that the folder lacks, or refuse one that cannot take it."""
        # Imported here, so that Snakemake does not wait for Arrow.
        from moran_pipeline.store.folder_record import check_record, has_record
        from moran_pipeline.store.status import find_status

        nearest = self._nearest_existing()
        if not nearest.is_dir():
            raise InputError(
                f"{self.sweep.source}: {nearest} is a file; choose another `outdir` or `name`"
            )
        check_record(self.sweep)
        status = find_status(self.contents)
        self.preparation(status).check(has_record(self.folder))
        self._check_disk(status)
        return status

    def preparation(self, status: Status) -> Preparation:
        """Return what a run must do to the folder before its jobs."""
        return Preparation(self.contents, status, self.files_to_make(status))

    def _check_disk(self, status: Status) -> None:
        free, inodes = self.disk_free()
        needed = self.disk_needed(status)
        files = 0
        advice = "free some space or choose another `outdir`"
        if self.sweep.keep_points:
            files = sum(batch.size for batch in self._new_batches(status))
            advice += ", or set `keep_points: false`"
        if needed <= free and files <= inodes:
            return
        # A grown grid has new batches, most of whose files are there already.
        for path in self.folder.point_files():
            needed -= (self.folder.path / path).stat().st_blocks * 512
            files -= 1
        subject = f"{self.sweep.source}: the results in {self.folder.path}"
        if needed > free:
            raise InputError(
                f"{subject} need about {format_bytes(needed)} of disk, "
                f"and {format_bytes(free)} is free; {advice}"
            )
        if files > inodes:
            raise InputError(
                f"{subject} need {files:,} files, and the disk has room for {inodes:,}; {advice}"
            )

    def _new_batches(self, status: Status) -> list[Batch]:
        return [self.batches[name] for name in status.batches.keys() - status.unsound_batches]

    def _nearest_existing(self) -> Path:
        return next(filter(os.path.exists, (self.folder.path, *self.folder.path.parents)))


def make_plan(
    sweep: Sweep, memory: MemoryLimit | None = None, *, draws_figures: bool = True
) -> Plan:
    """Return the plan for a sweep."""
    batches, laws = cut_into_batches(sweep)
    contents = Contents(
        sweep, [job.rows for job in batches], [job.rows for job in laws], CodeDigests.read()
    )
    return Plan(
        contents,
        dict(zip(contents.batches, batches, strict=True)),
        dict(zip(contents.neutral_laws, laws, strict=True)),
        draws_figures,
        memory,
    )
