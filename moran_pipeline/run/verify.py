"""Reading every result of a plan, to find what is damaged."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moran_pipeline.laws.balance import law_faults
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.run.batches import Batch
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import file_checksum
from moran_pipeline.store.layout import point_path
from moran_pipeline.store.point_files import DamagedFileError, read_point
from moran_pipeline.sweeps.evaluate import blocks_of
from moran_pipeline.sweeps.point_ids import point_ids


class Damage(NamedTuple):
    """A file that is not as it should be."""

    path: Path
    cause: str


def find_damage(plan: Plan, report: Callable[[int], None]) -> Iterator[Damage]:
    """Check the point files, summaries, datasets and figures. `report` gets the points checked."""
    folder, checked = plan.folder, 0
    for batch in plan.batches.values():
        if folder.batch(batch.id).exists():
            yield from _check_file(plan, folder.batch(batch.id))
        if plan.sweep.keep_points:
            for rows, models in blocks_of(batch.points):
                yield from _check_points(plan, batch, models)
                report(checked + rows.stop)
        checked += len(batch.points)
        report(checked)
    if plan.tables_stamp.exists():
        for path in (folder.summary, *plan.datasets):
            yield from _check_file(plan, path)
    for name, stamp in plan.figure_stamps.items():
        if stamp.exists():
            for path in folder.figure(name):
                yield from _check_file(plan, path)


def _check_file(plan: Plan, path: Path) -> Iterator[Damage]:
    record = plan.folder.checksum(path)
    if not path.is_file():
        yield Damage(path, "it is missing")
    elif not record.exists():
        yield Damage(path, "its checksum is lost")
    elif record.read_bytes() != file_checksum(path).encode():
        yield Damage(path, "it does not match its checksum")


def _check_points(plan: Plan, batch: Batch, models: ModelBlock) -> Iterator[Damage]:
    is_finished = plan.folder.batch(batch.id).exists()
    read: dict[int, LawBlock] = {}
    paths = []
    for row, point in enumerate(point_ids(models)):
        paths.append(plan.folder.path / point_path(point))
        try:
            if is_finished or paths[row].exists():
                read[row] = read_point(paths[row], point, models[row : row + 1])
        except DamagedFileError as error:
            yield Damage(paths[row], f"{error} ({models.describe(row)})")
    if read:
        rows = np.array(list(read))
        probability = np.concatenate([law.probability for law in read.values()])
        logarithm = np.concatenate([law.log_probability for law in read.values()])
        for index, cause in law_faults(models[rows], probability, logarithm):
            yield Damage(paths[rows[index]], f"{cause} ({models.describe(int(rows[index]))})")
