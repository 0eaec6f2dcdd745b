"""What the folder of a sweep should hold, under names that change whenever the contents could.

A batch's id is a digest of its points, its measures and the code. The tables and each figure keep
their plain names, and have a stamp: an empty file whose name holds such a digest. A product without
its stamp is stale, whatever the files' dates and whatever Snakemake remembers.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from moran_pipeline.measures.own import OwnMeasure
from moran_pipeline.store.code import Code
from moran_pipeline.store.layout import Folder
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.syntax import digest

# The digest of a batch or stamp begins with this many digits of its code's.
_CODE_DIGITS = 8
DEFAULT_FORMATS = ("png", "pdf")
_STAMP = re.compile(r"(tables|figure|repair)-([0-9a-f]+)(?:-(.+))?")


class Reason(StrEnum):
    """Why something is to be computed."""

    NEW = "not yet made"
    CONFIGURATION = "the configuration has changed"
    CODE = "the package's code has changed"
    DAMAGE = "a file is missing or damaged"
    FAILURE = "cells that failed are tried again"


class Status(NamedTuple):
    """The work that a folder lacks, with the reasons. `reusable` are its batches by this code."""

    batches: Mapping[str, Reason]
    tables: Reason | None
    figures: Mapping[str, Reason]
    reusable: Sequence[str]


class Contents:
    """The batches of a sweep by their ids, and the stamps of what is made from them."""

    def __init__(self, sweep: Sweep, batches: Iterable[Points], code: Code) -> None:
        self.sweep, self.code, self.folder = sweep, code, Folder(sweep.path)
        self.prefix = {
            "measures": code.measures[:8],
            "tables": code.measures[:8],
            "figures": code.library[:8],
        }
        # A user's measure may call any part of the package.
        self.versions = {
            entry.name: digest(entry.version, entry.per, code.library)
            for entry in sweep.measures
            if isinstance(entry, OwnMeasure)
        }
        self._common = [
            [entry.name for entry in sweep.measures],
            [self.versions, sweep.needs, sweep.keep_points, sweep.points.has_several_alleles],
            [sweep.points.advantage, sweep.points.advantage_form],
        ]
        self.batches = {self._batch_id(points): points for points in batches}
        # The points in the order of the batches, and where among them each row of the sweep is.
        self.distinct, self.places = sweep.in_order()
        points = sweep.points
        tables = self.prefix["tables"] + digest(
            [list(self.batches), sweep.config, points.structure],
            [] if self.places is None else self.places.tolist(),
            [column.tolist() for column in points.labels.values()],
        )
        self.tables_stamp = self.folder.stamps / f"tables-{tables}"
        digests = {
            name: digest(tables, entry, sweep.inputs.get(entry.get("style", ""), b""))
            for name, entry in sweep.figures.items()
        }
        self.figure_formats = {
            name: tuple(entry.get("formats", DEFAULT_FORMATS))
            for name, entry in sweep.figures.items()
        }
        self.figure_files = {
            name: self.folder.figure(name, self.figure_formats[name]) for name in digests
        }
        self.figure_stamps = {
            name: self.folder.stamps / f"figure-{self.prefix['figures']}{digests[name]}-{name}"
            for name in digests
        }
        self.datasets = [self.folder.dataset(group) for group in sweep.groups]
        self.batch_summaries = list(map(self.folder.batch, self.batches))

    @property
    def products(self) -> dict[Path, list[Path]]:
        """The files that each stamp stands for."""
        figures = {stamp: self.figure_files[name] for name, stamp in self.figure_stamps.items()}
        return {self.tables_stamp: [self.folder.summary, *self.datasets], **figures}

    def stored_stamps(self) -> Iterator[tuple[Path, str, str, str | None]]:
        """Yield each stamp in the folder, with its kind, its digest and its figure."""
        for file in list(self.folder.stamps.glob("*")):
            if found := _STAMP.fullmatch(file.name):
                yield file, found[1], found[2], found[3]

    def stale_products(self) -> list[Path]:
        """Return the tables and figures whose stamps are not in the folder."""
        stale = (files for stamp, files in self.products.items() if not stamp.exists())
        return list(chain(*stale))

    def _batch_id(self, points: Points) -> str:
        content = digest(
            [self._common, points.shape],
            [[name, axis.values.shape] for name, axis in points.axes.items()],
            *(
                axis.keys if axis.values.dtype == object else axis.values.astype("<f8").tobytes()
                for axis in points.axes.values()
            ),
        )
        return f"{self.prefix['measures']}-{content}"
