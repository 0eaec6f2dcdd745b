"""Finding what is damaged in a results folder, and removing the files of earlier grids."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.solvers.verification import faults_of
from moran_pipeline.laws.tasks import law_cost
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.folder_record import check_record
from moran_pipeline.store.formats.batch_files import point_files, read_failures
from moran_pipeline.store.formats.law_files import DamagedFileError
from moran_pipeline.store.layout import SOLVES, draft_of
from moran_pipeline.store.ownership import damage_to, remove_if_ours
from moran_pipeline.store.point_files import PointFiles
from moran_pipeline.store.writing import locked, remove_scratch
from moran_pipeline.sweeps.cells import LAW
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import blocks_of, cost_in_turn

Damage = tuple[Path, str]
_BYTES_TO_CHECK_A_PROBABILITY = 150


def find_damage(contents: Contents, report: Callable[[int], None]) -> Iterator[Damage]:
    """Yield each file that is not as it should be, and why. `report` gets the points checked."""
    folder, files = contents.folder, point_files(contents)
    for batch, rows in contents.batches.items():
        summary = folder.batch(batch)
        if summary.exists() and (cause := damage_to(folder, summary)):
            yield summary, cause
        if contents.sweep.keep_points:
            points = contents.points_in(batch)
            must_exist = np.full(len(points), summary.exists())
            for failure in read_failures(summary):
                must_exist[failure.row] &= failure.column != LAW
            starts = points.model_starts
            for part, models in blocks_of(points.rows(starts), contents.sweep.needs):
                paths = files.paths(models)
                yield from _check_points(files, models, paths, must_exist[starts[part]])
                report(rows.start + part.stop)
        report(rows.stop)
    for path, model in _auxiliary_laws(contents).items():
        yield from _check_points(files, model, [path], must_exist=np.zeros(1, dtype=bool))
    products = [file for stamp, own in contents.products.items() if stamp.exists() for file in own]
    if contents.tables_stamp.exists():
        products += contents.values_of_functions
    for file in products:
        if cause := damage_to(folder, file):
            yield file, cause


def memory_to_verify(sweep: Sweep) -> float:
    """Return the bytes that `find_damage` needs. It solves again what balance cannot prove."""

    def cost_of(workload: Workload) -> Cost:
        reading = Cost(memory=_BYTES_TO_CHECK_A_PROBABILITY * workload.probabilities)
        if workload.needs != "joint" or Structure.CONSTANT_FITNESS in workload.structure:
            return reading
        return Cost(memory=max(reading.memory, law_cost(workload).memory))

    return cost_in_turn(sweep.points, sweep.needs, cost_of).memory if sweep.keep_points else 0


def _check_points(
    files: PointFiles, models: ModelBlock, paths: Sequence[str], must_exist: Booleans
) -> Iterator[Damage]:
    readable: dict[int, Laws] = {}
    causes: list[tuple[int, str]] = []
    for row, path in enumerate(paths):
        if must_exist[row] or files.size(path) >= 0:
            try:
                readable[row] = files.read(path, models[row : row + 1])
            except DamagedFileError as error:
                causes.append((row, str(error)))
    if readable:
        rows = list(readable)
        faults = faults_of(models[np.array(rows)], list(readable.values()))
        causes += [(rows[index], cause) for index, cause in faults]
    for row, cause in causes:
        yield files.folder.path / paths[row], f"{cause} ({models.describe(row)})"


def _auxiliary_laws(contents: Contents) -> dict[str, ModelBlock]:
    """Return the models, by path, of the stored laws that references and marginals need."""
    files = point_files(contents)
    if not (files.simulation or (contents.folder.path / SOLVES).is_dir()):
        return {}
    found = {files.side_path(model): model for model in contents.sweep.side_solves()}
    for path in files.paths_of(contents.sweep.distinct):
        found.pop(path, None)
    return found


def remove_unnamed(contents: Contents) -> tuple[int, int]:
    """Remove our files that the sweep does not name, and return how many and their bytes."""
    folder = contents.folder
    if not folder.path.is_dir():
        return 0, 0
    check_record(contents.sweep)
    sizes = []
    with locked(folder):
        for file in _unused_files(contents):
            size = file.stat().st_size
            if remove_if_ours(folder, file):
                sizes.append(size)
        for scratch in folder.scratch_folders():
            sizes += [file.stat().st_size for file in scratch.rglob("*") if file.is_file()]
        remove_scratch(folder)
    return len(sizes), sum(sizes)


def _unused_files(contents: Contents) -> Iterator[Path]:
    """Yield summaries first, so that an interruption leaves none whose point files are gone."""
    folder = contents.folder
    batches = {*contents.batches, *map(draft_of, contents.batches)}
    yield from (folder.batch(b) for b in folder.stored_batches() if b not in batches)
    # A sweep without laws says nothing of which stored ones are still wanted.
    if contents.sweep.needs == "model":
        return
    named = {*point_files(contents).paths_of(contents.sweep.distinct), *_auxiliary_laws(contents)}
    yield from [folder.path / path for path in folder.point_files() if path not in named]
