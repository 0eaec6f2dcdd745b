"""The jobs of a sweep. A plan follows from the configuration alone, never from what is on disk."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from moran_pipeline.measures.budget import BASE_MEMORY
from moran_pipeline.run.batches import Batch, cut_into_batches, summary_row_bytes
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.provenance import digest, source_hash
from moran_pipeline.sweeps.points import Table
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.version import VERSIONS


@dataclass(frozen=True, eq=False)
class Plan:
    """A sweep's batches, and the stamps of what is made from them.

    A stamp is an empty file whose name holds a digest of all that its product depends on. A product
    without its stamp is stale, whatever the files' dates and whatever Snakemake remembers.
    """

    sweep: Sweep
    batches: Mapping[str, Batch]
    tables_stamp: Path
    figure_stamps: Mapping[str, Path]
    draws_figures: bool

    @property
    def folder(self) -> Folder:
        """Where the results go."""
        return Folder(self.sweep.path)

    @property
    def batch_summaries(self) -> list[Path]:
        """The batches' summaries, in the order of the points."""
        return [self.folder.batch(batch) for batch in self.batches]

    @property
    def datasets(self) -> list[Path]:
        """A netCDF file for each group of measures."""
        return [self.folder.dataset(group) for group in self.sweep.groups]

    @property
    def figures(self) -> list[str]:
        """The names of the figures that this run draws."""
        return list(self.figure_stamps) if self.draws_figures else []

    @property
    def products(self) -> list[Path]:
        """The files that the user gets, apart from the point files."""
        images = [path for name in self.figures for path in self.folder.figure(name)]
        return [self.folder.summary, *self.datasets, *images]

    @property
    def stamps(self) -> list[Path]:
        """The stamps of the products."""
        return [self.tables_stamp, *(self.figure_stamps[name] for name in self.figures)]

    @property
    def table_memory(self) -> float:
        """The bytes that a job needs to write the summary or the datasets."""
        return BASE_MEMORY + 2 * len(self.sweep.points) * summary_row_bytes(self.sweep)

    @property
    def figure_memory(self) -> float:
        """The bytes that a job needs to draw a figure, which may compute a law and its currents."""
        return 2 * max(batch.memory for batch in self.batches.values())


def make_plan(sweep: Sweep, *, draws_figures: bool = True) -> Plan:
    """Return the plan for a sweep."""
    batches = {batch.id: batch for batch in cut_into_batches(sweep)}
    points, stamps = sweep.points, Folder(sweep.path).stamps
    rows = points.distinct()[1].tolist() if isinstance(points, Table) else []
    labels = [column.tolist() for column in points.labels.values()]
    tables = digest(VERSIONS, list(batches), sweep.config, points.structure, rows, labels)
    drawing = source_hash("figures")
    figure_stamps = {
        name: stamps / f"figure-{digest(tables, drawing, entry)}-{name}"
        for name, entry in sweep.figures.items()
    }
    return Plan(sweep, batches, stamps / f"tables-{tables}", figure_stamps, draws_figures)
