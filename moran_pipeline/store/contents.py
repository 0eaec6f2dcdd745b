"""The files that a sweep's folder should hold, and the digests that show which are up to date.

A batch's id is a digest of its points, its measures and the code. The tables and each figure keep
their plain names, and have a stamp: an empty file whose name holds such a digest. Such a *product*
is stale without its stamp, whatever its date or Snakemake's records say.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moran_pipeline.measures.user.functions import OwnMeasure
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.store.code_digests import CodeDigests
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.syntax import digest
from moran_pipeline.user_code.data_files import DataFile

DEFAULT_FORMATS = ("png", "pdf")


class Reason(StrEnum):
    """Why something is to be computed."""

    NEW = "not yet made"
    CONFIGURATION = "the configuration has changed"
    CODE = "the package's code has changed"
    DAMAGE = "a file is missing or damaged"
    FAILURE = "cells that failed are tried again"


class Status(NamedTuple):
    """The work that a folder lacks, with the reasons.

    `reusable` are the folder's other batches by the present code, which may hold some of the cells.
    `neutral_laws` must be solved before the batches.
    `broken` are the tables and figures to make again, although they have their stamps.
    """

    batches: Mapping[str, Reason]
    tables: Reason | None
    figures: Mapping[str, Reason]
    reusable: Sequence[str]
    neutral_laws: Sequence[str]
    broken: frozenset[Path]

    @property
    def unsound_batches(self) -> list[str]:
        """The batches to compute although they have a summary."""
        reasons = (Reason.DAMAGE, Reason.FAILURE)
        return [batch for batch, reason in self.batches.items() if reason in reasons]


class Contents:
    """The batches of a sweep, and the stamps and files of what is made from them.

    Attributes
    ----------
    batches
        By id, the rows of `sweep.distinct` that each computes.
    neutral_laws
        By id, the rows that share each neutral law which several batches need.
    measures_prefix, figures_prefix
        The digits of the code's digest with which ids and stamps begin.
    versions
        A digest of the code behind each measure, which also tells ours from a user's namesake.
    """

    def __init__(
        self,
        sweep: Sweep,
        batches: Iterable[slice],
        neutral_laws: Iterable[slice],
        code: CodeDigests,
    ) -> None:
        self.sweep = sweep
        self.code = code
        self.folder = Folder(sweep.path)
        self.measures_prefix = code.measures[:8]
        self.figures_prefix = code.library[:8]
        self._shared = digest(sweep.points.alleles, sweep.points.shared.keys)
        # A user's function may ask for an allele by its name, which is no part of a point's id.
        names = sweep.points.shared.allele_names
        self.versions = {measure.name: code.measures for measure in sweep.measures}
        for own in sweep.measures:
            if isinstance(own, OwnMeasure):
                self.versions[own.name] = digest(
                    own.version, own.per, code.library, names, own.arguments
                )
        self.batches = {self._batch_id(rows): rows for rows in batches}
        self.neutral_laws = {self._neutral_id(rows): rows for rows in neutral_laws}
        self.batch_summaries = list(map(self.folder.batch, self.batches))
        self.datasets = list(map(self.folder.dataset, sweep.groups))
        tables = self._tables_digest()
        self.tables_stamp = self.folder.stamp("tables", self.measures_prefix + tables)
        self.figure_formats: dict[str, tuple[str, ...]] = {}
        self.figure_files: dict[str, list[Path]] = {}
        self.figure_stamps: dict[str, Path] = {}
        for name, entry in sweep.figures.items():
            self.figure_formats[name] = tuple(entry.get("formats", DEFAULT_FORMATS))
            self.figure_files[name] = self.folder.figure(name, self.figure_formats[name])
            style = sweep.inputs.get(entry.get("style", ""), b"")
            digits = self.figures_prefix + digest(tables, entry, style)
            self.figure_stamps[name] = self.folder.stamp("figure", digits, name)

    @property
    def products(self) -> dict[Path, list[Path]]:
        """The files that each stamp stands for."""
        figures = {stamp: self.figure_files[name] for name, stamp in self.figure_stamps.items()}
        return {self.tables_stamp: [self.folder.summary, *self.datasets], **figures}

    @cached_property
    def values_of_functions(self) -> dict[Path, DataFile]:
        """The files of `computed/`, each with the one that planning wrote."""
        functions = self.sweep.points.shared.functions.values()
        return {self.folder.computed / f.file: DataFile.at(f.path) for f in functions if f.path}

    @property
    def logs(self) -> list[Path]:
        """The logs of Snakemake and of every job."""
        batches = [f"batch-{batch}" for batch in self.batches]
        figures = [f"figure-{name}" for name in self.figure_files]
        neutral_laws = [f"neutral-{law}" for law in self.neutral_laws]
        jobs = [*neutral_laws, *batches, "summary", "datasets", *figures]
        return [self.folder.engine_log, *map(self.folder.log, jobs)]

    def points_in(self, job: str) -> Points:
        """Return the points of a batch, or those that share one of `neutral_laws`."""
        return self._points_at(self.batches.get(job) or self.neutral_laws[job])

    def neutral_laws_of(self, batch: str) -> list[str]:
        """Return those of `neutral_laws` that a batch needs."""
        own = self.batches[batch]
        laws = self.neutral_laws.items()
        return [law for law, rows in laws if rows.start < own.stop and own.start < rows.stop]

    def neutral_model(self, law: str) -> ModelBlock:
        """Return the model of one of `neutral_laws`."""
        return self.sweep.distinct.model(self.neutral_laws[law].start).neutral

    def _neutral_id(self, rows: slice) -> str:
        return point_ids(self.sweep.distinct.model(rows.start).neutral)[0]

    def _points_at(self, rows: slice) -> Points:
        return self.sweep.distinct.rows(np.arange(rows.start, rows.stop))

    def _batch_id(self, rows: slice) -> str:
        sweep, points = self.sweep, self._points_at(rows)
        parts: list[object] = [
            [entry.name for entry in sweep.measures],
            [self.versions, sweep.needs, sweep.keep_points, sweep.points.has_several_alleles],
            self._shared,
        ]
        for name, axis in points.axes.items():
            if name == "scheme":
                values = " ".join(axis.keys).encode()
            else:
                values = axis.values.astype("<f8").tobytes()
            parts += [name, axis.values.shape, values]
        return f"{self.measures_prefix}-{digest(*parts)}"

    def _tables_digest(self) -> str:
        points, order = self.sweep.points, self.sweep.distinct_rows
        return digest(
            [list(self.batches), self.sweep.config, points.to_record()],
            b"" if order is None else order.astype("<i8").tobytes(),
            [column.tolist() for column in points.labels.values()],
            # The batches do not cover a user's own columns, which may differ within one model.
            *(column.astype("<f8").tobytes() for column in points.own_columns().values()),
        )
