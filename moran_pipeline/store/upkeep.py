"""Finding what is damaged in a results folder, and removing the files of earlier grids."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from moran_pipeline.laws.balance import law_faults
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.store.batch_files import read_failures
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.layout import Folder, draft_of, point_path
from moran_pipeline.store.point_files import DamagedFileError, read_point
from moran_pipeline.store.status import check_identity
from moran_pipeline.store.writing import locked, remove_scratch
from moran_pipeline.sweeps.evaluation import LAW
from moran_pipeline.sweeps.points import point_ids
from moran_pipeline.sweeps.sweep import blocks_of

# A file of any other name was put there by the user, and stays.
_POINT_ID = re.compile(r"[0-9a-f]{16}")


def find_damage(contents: Contents, report: Callable[[int], None]) -> Iterator[tuple[Path, str]]:
    """Yield each file that is not as it should be, and why. `report` gets the points checked."""
    folder, checked = contents.folder, 0
    for batch, points in contents.batches.items():
        is_finished = (summary := folder.batch(batch)).exists()
        if is_finished and (cause := folder.damage_to(summary)):
            yield summary, cause
        lost = {row for row, step, _ in read_failures(summary) if step == LAW}
        for rows, models in blocks_of(points) if contents.sweep.keep_points else ():
            expected = [is_finished and row not in lost for row in range(rows.start, rows.stop)]
            yield from _check_points(folder, models, expected)
            report(checked + rows.stop)
        report(checked := checked + len(points))
    for stamp, files in contents.products.items():
        for file in files if stamp.exists() else ():
            if cause := folder.damage_to(file):
                yield file, cause


def _check_points(
    folder: Folder, models: ModelBlock, expected: Sequence[bool]
) -> Iterator[tuple[Path, str]]:
    read: dict[int, LawBlock] = {}
    paths = []
    for row, point in enumerate(point_ids(models)):
        paths.append(folder.path / point_path(point))
        try:
            if expected[row] or paths[row].is_file():
                read[row] = read_point(paths[row], point, models[row : row + 1])
        except DamagedFileError as error:
            yield paths[row], f"{error} ({models.describe(row)})"
    if rows := list(read):
        laws = LawBlock(
            models[np.array(rows)],
            read[rows[0]].method,
            np.concatenate([law.log_probability for law in read.values()]),
            np.concatenate([law.probability for law in read.values()]),
        )
        for index, cause in law_faults(laws):
            yield paths[rows[index]], f"{cause} ({models.describe(rows[index])})"


def remove_unnamed(contents: Contents) -> tuple[int, int]:
    """Remove what the sweep does not name, and return how many files and bytes that was."""
    folder, sizes = contents.folder, []
    if folder.path.is_dir():
        check_identity(contents.sweep)
        with locked(folder):
            for file in _unnamed_files(contents):
                sizes.append(file.stat().st_size)
                folder.remove(file)
            remove_scratch(folder)
    return len(sizes), sum(sizes)


def _unnamed_files(contents: Contents) -> Iterator[Path]:
    """Yield summaries first, so that an interruption leaves none whose point files are gone."""
    folder, batches = contents.folder, {*contents.batches, *map(draft_of, contents.batches)}
    yield from (folder.batch(b) for b in folder.stored_batches() if b not in batches)
    named = {point for points in contents.batches.values() for point in points.ids()}
    for file in folder.points.glob("??/*.parquet"):
        if _POINT_ID.fullmatch(file.stem) and file.stem not in named and file.is_file():
            yield file
    yield from [file for file in folder.runs.glob("*/**/*") if file.is_file()]
