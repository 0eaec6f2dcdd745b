"""A finished sweep, read from its folder."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from moran_pipeline.arrays import Values
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws
from moran_pipeline.laws.marginals.lumping import workload_of
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.tasks import is_read_back, solves_neutral
from moran_pipeline.laws.workload import Needs, Simulation, Workload
from moran_pipeline.measures.budget import CheckedSource, check_model
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.formats.law_files import DamagedFileError
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.sweeps.migrations import upgrade_summary
from moran_pipeline.sweeps.points import Points
from moran_pipeline.version import check_format


class StoredSweep:
    """The points, measures and laws in a results folder, as they were when it was opened."""

    def __init__(self, path: Path) -> None:
        self.folder = Folder(path)
        summary = self.folder.summary
        if not path.is_dir():
            raise InputError(f"{path} is not a folder of results")
        if not summary.is_file():
            inner = sorted(str(file.parent) for file in path.glob(f"*/{summary.name}"))
            advice = "finish it with `moran run`"
            if inner:
                advice = f"did you mean {' or '.join(inner)}?"
            raise InputError(
                f"{path} holds no finished sweep, as it has no {summary.name}; {advice}"
            )
        with self._reading():
            self.file = pq.ParquetFile(pa.OSFile(str(summary)), page_checksum_verification=True)
        try:
            self.record = upgrade_summary(arrow.read_footer(self.file))
        except arrow.UNREADABLE:
            raise InputError(
                f"{summary} lacks the description of its sweep, which is lost when another "
                f"program, such as pandas, saves it; {self._how_to_mend}"
            ) from None
        check_format(self.record, summary)
        self.needs: Needs = self.record["needs"]
        self.failed_laws = frozenset(self.record["failed_laws"])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Put a failure to read the summary in a user's terms."""
        summary = self.folder.summary
        try:
            yield
        except PermissionError:
            raise InputError(f"{summary} cannot be read: Permission denied") from None
        except (OSError, pa.ArrowInvalid):
            raise InputError(f"{summary} is damaged or cut short; {self._how_to_mend}") from None

    @property
    def _how_to_mend(self) -> str:
        return f"`moran run` makes it again, and moves this one to {self.folder.kept}"

    @property
    def config(self) -> dict[str, Any]:
        """The resolved configuration, without `figures`, `name` and `outdir`."""
        return dict(json.loads(self.record["config"]))

    @cached_property
    def measures(self) -> tuple[Description, ...]:
        """The measures that were computed."""
        return tuple(Description.from_record(**keys) for keys in self.record["descriptions"])

    @cached_property
    def points(self) -> Points:
        """The points, in the order of the summary's rows."""
        points = Points.from_record(self.record, self.column)
        points.shared.look_in(self.folder.computed)
        return points

    def table(self, columns: list[str] | None = None) -> pa.Table:
        """Return some columns of the summary, or else all."""
        with self._reading():
            return self.file.read(columns)

    def column(self, name: str) -> NDArray[Any]:
        """Return a column of the summary, such as `mean_count_1`."""
        return arrow.to_numpy(self.table([name]), name)

    def parts(self) -> Iterator[dict[str, NDArray[Any]]]:
        """Yield the summary's columns, some rows at a time."""
        with self._reading():
            for batch in self.file.iter_batches(1 + 2**21 // self.file.metadata.num_columns):
                table = pa.Table.from_batches([batch])
                yield {name: arrow.to_numpy(table, name) for name in table.column_names}

    def values(self, measure: Description, alleles: tuple[int, ...]) -> Values:
        """Return a measure in each row, for the alleles at these indices."""
        return self.column(measure.column(alleles))

    def law(self, row: int, reference: str = "", *, for_measures: bool = False) -> Laws:
        """Return one point's law or marginals, or those of a `reference` at its parameters.

        They come from the point's file. With `for_measures`, a closed form is computed again,
        since that gives digits and covariances that no file holds.
        """
        model = self.points.model(row)
        if reference:
            return self._source.laws(model.with_scheme(reference))
        if row in self.failed_laws:
            raise ComputationError(
                f"the law at {model.describe(0)} could not be computed; "
                f"{self.folder.failures} says why"
            )
        (path,) = self._files.paths(model)
        has_file = self.config["keep_points"] and self._files.size(path) >= 0
        workload = workload_of(model, self.needs, self._files.simulation)
        if not has_file or (for_measures and not is_read_back(workload)):
            return self._source.laws(model)
        try:
            laws = self._files.read(path, model)
        except DamagedFileError as error:
            raise InputError(
                f"{self.folder.path / path} is damaged: {error}; "
                "`moran verify --repair` restores it"
            ) from None
        return JointLaws(self._source.neutral.attach(laws.joint)) if self.needs == "joint" else laws

    def rows_by_mutation(self) -> list[int]:
        """Return all rows, as neighbours where they may share the solve of a neutral law."""
        if not self.points.shared.has_mutation_matrix:
            return list(range(len(self.points)))
        return list(np.lexsort(self.points.neutral_numbers.T[::-1]).tolist())

    @cached_property
    def _files(self) -> PointFiles:
        return PointFiles(self.folder, self.points, self.needs, self.record["source"])

    @cached_property
    def _source(self) -> "_ReadingSource":
        return _ReadingSource(self._extent, self._files, self.record["failed_neutral_laws"])

    @property
    def _extent(self) -> Needs:
        """What to compute of a law that is asked for, though the sweep may have computed none."""
        if self.needs != "model":
            return self.needs
        # With `law` left on, the sweep has none because the joint law is past a limit.
        is_by_choice = not self.config.get("law", True)
        return "joint" if is_by_choice and self.config.get("joint", True) else "marginals"


class _ReadingSource(CheckedSource):
    """Takes what it can from a folder, and writes nothing. Only a new solve must fit in memory."""

    def __init__(self, needs: Needs, files: PointFiles, failed_neutral: Collection[str]) -> None:
        super().__init__(needs, files.simulation)
        self._files = files
        self._failed_neutral = failed_neutral

    def exact(self, models: ModelBlock) -> Laws:
        if self.needs == "joint" and (stored := self._files.stored_solve(models)):
            return JointLaws(self.neutral.attach(stored))
        return super().exact(models)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        if stored := self._files.stored_solve(models):
            return stored
        if solves_neutral(Workload.of(models)):
            # Another try could kill this process too.
            if point_ids(models)[0] in self._failed_neutral:
                raise ComputationError(f"{self._files.folder.failures} says why")
            # It may be asked for beside a stored law, whose size nothing has checked.
            check_model(models, ())
        return super().solve(models)

    def estimate(self, model: ModelBlock, simulation: Simulation) -> Laws:
        return self._files.stored_estimate(model) or super().estimate(model, simulation)
