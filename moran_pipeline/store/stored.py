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

from moran_pipeline.errors import InputError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.measures.registry import MEASURES, Measure
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import Folder, point_path
from moran_pipeline.store.point_files import DamagedFileError, is_current, read_point
from moran_pipeline.store.provenance import check_format
from moran_pipeline.sweeps.point_ids import point_ids
from moran_pipeline.sweeps.points import Axis, Grid, Points, Table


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

    @property
    def config(self) -> dict[str, Any]:
        """The resolved configuration, without `figures`, `name` and `outdir`."""
        return dict(json.loads(self.record["config"]))

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The measures that were computed, as far as this package knows them."""
        return tuple(MEASURES[name] for name in self.record["measures"] if name in MEASURES)

    @cached_property
    def points(self) -> Points:
        """The points, in the order of the summary's rows."""
        record, axes = self.record, []
        is_grid = record["layout"] == "grid"
        stride = self.file.metadata.num_rows
        for axis in record["axes"]:
            stride = stride // axis["size"] if is_grid else 1
            axes.append(self._axis(axis, slice(0, stride * axis["size"], stride)))
        labels = {name: self.column(name) for name in record["labels"]}
        layout = Grid if is_grid else Table
        return layout(tuple(axes), record["alleles"], tuple(record["advantage"]), labels)

    def column(self, name: str) -> NDArray[Any]:
        """Return a column of the summary, such as `mean_count_1`."""
        return arrow.to_numpy(self.file.read([name]).column(0))

    def law(self, row: int) -> LawBlock:
        """Return one point's law: from its file if there is one, and otherwise computed."""
        model = self.points.models(slice(row, row + 1))
        (point,) = point_ids(model)
        path = self.folder.path / point_path(point)
        if not (path.exists() if self.config["keep_points"] else is_current(path, point)):
            return stationary_laws(model)
        try:
            return read_point(path, point, model)
        except DamagedFileError as error:
            raise InputError(
                f"{path} is damaged: {error}; `moran verify --repair` restores it"
            ) from None

    def _axis(self, axis: Mapping[str, Any], rows: slice) -> Axis:
        name, alleles = axis["name"], range(1, self.record["alleles"] + 1)
        if axis["vectors"]:
            values = np.column_stack([self.column(f"{name}_{i}")[rows] for i in alleles])
        else:
            values = self.column(name)[rows].copy()
        return Axis(name, values, axis["log"])
