"""Finding what is damaged in a results folder, and removing the files of earlier grids."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from moran_pipeline.laws.balance import law_faults, marginal_faults
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.store.batch_files import point_files, read_failures
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.law_format import DamagedFileError
from moran_pipeline.store.layout import SOLVES, draft_of, point_path
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.status import check_identity
from moran_pipeline.store.writing import locked, remove_scratch
from moran_pipeline.sweeps.evaluation import LAW
from moran_pipeline.sweeps.points import point_ids
from moran_pipeline.sweeps.sweep import blocks_of


def find_damage(contents: Contents, report: Callable[[int], None]) -> Iterator[tuple[Path, str]]:
    """Yield each file that is not as it should be, and why. `report` gets the points checked."""
    sweep, folder, files, checked = contents.sweep, contents.folder, point_files(contents), 0
    for batch, points in contents.batches.items():
        is_finished = (summary := folder.batch(batch)).exists()
        if is_finished and (cause := folder.damage_to(summary)):
            yield summary, cause
        lost = {row for row, step, _ in read_failures(summary) if step == LAW}
        for rows, models in blocks_of(points, sweep.needs) if sweep.keep_points else ():
            expected = [is_finished and row not in lost for row in range(rows.start, rows.stop)]
            yield from _check_points(files, models, files.paths(models), expected)
            report(checked + rows.stop)
        report(checked := checked + len(points))
    for path, model in _side_solves(contents).items():
        yield from _check_points(files, model, [path], [False])
    for stamp, products in contents.products.items():
        for file in products if stamp.exists() else ():
            if cause := folder.damage_to(file):
                yield file, cause


def _check_points(
    files: PointFiles, models: ModelBlock, paths: Sequence[str], expected: Sequence[bool]
) -> Iterator[tuple[Path, str]]:
    read: dict[int, LawBlock] = {}
    causes: list[tuple[int, str]] = []
    for row, path in enumerate(paths):
        try:
            if expected[row] or files.size(path) >= 0:
                laws = files.read(path, models[row : row + 1])
                if laws.extent == "joint":
                    read[row] = laws.joint
                else:
                    causes += [(row, cause) for cause in marginal_faults(laws)]
        except DamagedFileError as error:
            causes.append((row, str(error)))
    if rows := list(read):
        joined = LawBlock(
            models[np.array(rows)],
            read[rows[0]].method,
            np.concatenate([law.log_probability for law in read.values()]),
            np.concatenate([law.probability for law in read.values()]),
        )
        causes += [(rows[index], cause) for index, cause in law_faults(joined)]
    for row, cause in causes:
        yield files.folder.path / paths[row], f"{cause} ({models.describe(row)})"


def _side_solves(contents: Contents) -> dict[str, ModelBlock]:
    """Return the solves behind the references and marginals by their paths, if any are stored."""
    if not (contents.folder.path / SOLVES).is_dir():
        return {}
    solves = contents.sweep.side_solves(contents.distinct)
    return {point_path(point_ids(model)[0], SOLVES): model for model in solves}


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
    files, named = point_files(contents), set(_side_solves(contents))
    named |= {path for _, models in contents.distinct.blocks() for path in files.paths(models)}
    yield from [folder.path / path for path in folder.point_files() if path not in named]
    yield from [file for file in folder.runs.glob("*/**/*") if file.is_file()]
