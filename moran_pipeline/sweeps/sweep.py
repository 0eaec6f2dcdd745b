"""A sweep: its points, its measures and its figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from moran_pipeline.arrays import Integers, chunks, run_starts
from moran_pipeline.laws.marginals.lumping import lumped_models, workload_of
from moran_pipeline.laws.tasks import costly_tasks, is_read_back, solves_neutral
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.declaration import Measure, groups, references_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.workloads import blocks_of, workloads
from moran_pipeline.user_code.data_files import DataFile


@dataclass(frozen=True, eq=False)
class Sweep:
    """What to compute and draw, and where to put it.

    Attributes
    ----------
    source
        What messages call the configuration.
    measures, named
        All measures to compute, and those that the key `measures` asks for.
    needs
        The most that is computed of a point: its joint law, its marginals, or only its model.
    figures
        The resolved entries, with any summary figures.
    config
        The resolved configuration as JSON, without `figures`, `name` and `outdir`.
    inputs, data, originals
        The files that repeat the sweep, by their paths from the configuration's folder, those
        that its code reads, and the user's files of which all those are copies.
    notices
        How input was read where another reading was possible. Every interface shows them.
    """

    source: str
    name: str
    path: Path
    points: Points
    measures: tuple[Measure, ...]
    named: tuple[Measure, ...]
    needs: Needs
    keep_points: bool
    figures: Mapping[str, Mapping[str, Any]]
    figure_costs: Mapping[str, Cost]
    config: str
    inputs: Mapping[str, bytes]
    data: Mapping[str, DataFile]
    originals: frozenset[Path]
    notices: tuple[str, ...]

    @property
    def groups(self) -> list[str]:
        """The groups that get a dataset."""
        return groups(self.measures)

    @cached_property
    def row_bytes(self) -> int:
        """About how many bytes a point takes in a summary."""
        alleles = self.points.alleles
        results = sum(len(entry.columns(alleles)) for entry in self.measures)
        own = len(self.points.names) - len(self.points.parameters())
        return 8 * (results + own + 3 * alleles + 4) + 100

    @cached_property
    def references(self) -> list[str]:
        """The schemes that measures are taken against."""
        return references_of(self.measures)

    @cached_property
    def solves_references(self) -> bool:
        """Whether a reference's law takes a solve, which points should then share."""
        variants = map(self.points.with_scheme, self.references)
        return any(any(map(costly_tasks, workloads(each, self.needs)[0])) for each in variants)

    @cached_property
    def solves_neutral(self) -> bool:
        """Whether a neutral law takes a solve, which points should then share."""
        if not self.points.shared.has_mutation_matrix:
            return False
        return any(map(solves_neutral, workloads(self.points, self.needs)[0]))

    @cached_property
    def _in_order(self) -> tuple[Points, Integers | None]:
        return self.points.distinct(
            schemes_together=self.solves_references,
            by_mutation=self.solves_neutral,
            arguments=self.points.shared.measure_arguments,
        )

    @property
    def distinct(self) -> Points:
        """Each model once for each set of its measures' arguments, in the order of computing."""
        return self._in_order[0]

    @property
    def distinct_rows(self) -> Integers | None:
        """Each point's row in `distinct`, or None if that is the points themselves."""
        return self._in_order[1]

    def side_solves(self) -> Iterator[ModelBlock]:
        """Yield the models solved, or estimated, for neutral laws, references and marginals."""
        if self.solves_neutral:
            for row in run_starts(self.distinct.neutral_numbers).tolist():
                neutral = self.distinct.model(row).neutral
                if solves_neutral(self._workload(neutral)):
                    yield neutral
        variants = [self.distinct.with_scheme(scheme) for scheme in self.references]
        if self.needs == "marginals":
            variants.append(self.distinct)
        for variant in variants:
            for _, models in blocks_of(variant, self.needs):
                if is_read_back(self._workload(models)):
                    yield from (models[one] for one in chunks(len(models), 1))
                elif self.needs == "marginals":
                    lumped = lumped_models(models)
                    yield from (each for each in lumped if is_read_back(Workload.of(each)))

    def _workload(self, models: ModelBlock) -> Workload:
        return workload_of(models, self.needs, self.points.shared.simulation)
