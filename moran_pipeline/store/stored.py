"""A finished sweep, read from its folder."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.measures.budget import affordable_laws
from moran_pipeline.measures.declaration import MEASURES, Description, Values
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.point_files import DamagedFileError, PointFiles
from moran_pipeline.sweeps.points import Axis, Points, point_ids
from moran_pipeline.version import check_format


class StoredSweep:
    """The points, measures and laws in a results folder, as they were when it was opened."""

    def __init__(self, path: Path) -> None:
        self.folder = Folder(path)
        summary = self.folder.summary
        if not summary.is_file():
            found = sorted(str(file.parent) for file in path.glob(f"*/{summary.name}"))
            advice = (
                f"did you mean {' or '.join(found)}?" if found else "finish it with `moran run`"
            )
            if not path.is_dir():
                raise InputError(f"{path} is not a folder of results")
            raise InputError(
                f"{path} holds no finished sweep, as it has no {summary.name}; {advice}"
            )
        try:
            self.file = pq.ParquetFile(pa.OSFile(str(summary)), page_checksum_verification=True)
            self.record = arrow.read_footer(self.file)
        except arrow.UNREADABLE as error:
            raise InputError(
                f"{summary} cannot be read ({error}); `moran verify --repair` restores it"
            ) from None
        check_format(self.record, summary)
        self.failed_laws = frozenset(self.record.get("failed_laws", ()))

    @property
    def config(self) -> dict[str, Any]:
        """The resolved configuration, without `figures`, `name` and `outdir`."""
        return dict(json.loads(self.record["config"]))

    @cached_property
    def measures(self) -> tuple[Description, ...]:
        """The measures that were computed. A summary may give our own by their names alone."""
        if "descriptions" in self.record:
            return tuple(Description(**keys) for keys in self.record["descriptions"])
        return tuple(MEASURES[name] for name in self.record["measures"] if name in MEASURES)

    @cached_property
    def points(self) -> Points:
        """The points, in the order of the summary's rows."""
        record, axes = self.record, {}
        is_table, stride = record["layout"] == "table", self.file.metadata.num_rows
        for axis in record["axes"]:
            stride = 1 if is_table else stride // axis["size"]
            axes[axis["name"]] = self._axis(axis, slice(0, stride * axis["size"], stride))
        labels = {name: self.column(name) for name in record["labels"]}
        return Points(axes, tuple(record["advantage"]), is_table, labels)

    def column(self, name: str) -> NDArray[Any]:
        """Return a column of the summary, such as `mean_count_1`."""
        return arrow.to_numpy(self.file.read([name]), name)

    def values(self, measure: Description, alleles: tuple[int, ...]) -> Values:
        """Return a measure in each row, for the alleles at these indices."""
        return self.column(measure.column(alleles))

    def law(self, row: int, *, for_measures: bool = False) -> LawBlock:
        """Return one point's law, from its file or computed as `PointFiles.stored_law` decides."""
        if row in self.failed_laws:
            raise ComputationError(
                f"the law at {self.points.model(row).describe(0)} could not be computed; "
                f"{self.folder.failures} says why"
            )
        model, files = self.points.model(row), PointFiles(self.folder)
        try:
            laws = files.stored_law(
                model, trusted=self.config["keep_points"], for_measures=for_measures
            )
        except DamagedFileError as error:
            path = files.path(*point_ids(model))
            raise InputError(
                f"{path} is damaged: {error}; `moran verify --repair` restores it"
            ) from None
        return laws or affordable_laws(model)

    def _axis(self, axis: Mapping[str, Any], rows: slice) -> Axis:
        name, alleles = axis["name"], range(1, self.record["alleles"] + 1)
        if axis["vectors"]:
            values = np.column_stack([self.column(f"{name}_{i}")[rows] for i in alleles])
        else:
            values = self.column(name)[rows].copy()
        return Axis(name, values, axis["log"])
