"""What is left of a plan, and roughly how long it will take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import is_solved, law_cost
from moran_pipeline.run.batches import point_costs
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.batch_files import point_files, reuse_cells
from moran_pipeline.store.contents import Contents, Status
from moran_pipeline.store.point_files import FileState
from moran_pipeline.sweeps.cell_table import LAW, Cells
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.work import costs_by_point

# Starting Python and its libraries, which is most of the time of a small sweep.
_SECONDS_TO_START_A_RUN = 3.0
_SECONDS_TO_START_A_BATCH = 1.5
_SECONDS_TO_START_THE_TABLES = 3.0
_SECONDS_FOR_A_ROW = 1.5e-5
# Reading every footer of a large batch would be slow, and a change of code outdates all alike.
_FOOTERS_READ = 100


class WorkLeft(NamedTuple):
    """The points left, those with a solve to check, the seconds on one core, and the peak bytes."""

    points: int
    unchecked: int
    seconds: float
    memory: float


def work_left(plan: Plan, status: Status) -> WorkLeft:
    """Return the work that a run would do. It counts what earlier runs left to reuse."""
    batches = [_left_of_batch(plan, status, batch) for batch in status.batches]
    for law in map(plan.job, status.neutral_laws):
        batches.append(WorkLeft(0, 0, _SECONDS_TO_START_A_BATCH + law.seconds, law.memory))
    seconds = _SECONDS_TO_START_A_RUN + sum(batch.seconds for batch in batches)
    seconds += sum(plan.sweep.figure_costs[name].seconds for name in status.figures)
    if status.tables:
        seconds += _SECONDS_TO_START_THE_TABLES + _SECONDS_FOR_A_ROW * len(plan.sweep.points)
    memories = [*(batch.memory for batch in batches), *map(plan.figure_memory, status.figures)]
    return WorkLeft(
        sum(batch.points for batch in batches),
        sum(batch.unchecked for batch in batches),
        seconds,
        max([plan.table_memory, *memories]),
    )


def _left_of_batch(plan: Plan, status: Status, name: str) -> WorkLeft:
    sweep, batch = plan.sweep, plan.batches[name]
    if not plan.folder.path.exists():
        return WorkLeft(batch.size, 0, _SECONDS_TO_START_A_BATCH + batch.seconds, batch.memory)
    points = plan.contents.points_in(name)
    cells = Cells(points, sweep.measures, sweep.needs)
    reuse_cells(plan.contents, cells, status.reusable)
    is_left = np.any([cells.pending(column) for column in cells.values], axis=0)
    states = _file_states(plan.contents, points)
    # An interrupted job leaves files, but no summary to say that they are done.
    is_written = cells.pending(LAW) & (states == FileState.CURRENT)

    lacking = tuple(entry for entry in sweep.measures if cells.pending(entry.name).any())
    seconds = point_costs(points, replace(sweep, measures=lacking)).seconds
    (solving,) = costs_by_point(points, sweep.needs, _seconds_to_solve)
    seconds -= np.where(states == FileState.UNUSABLE, 0, solving)
    neutral_seconds = batch.neutral_seconds * (is_left & (states == FileState.UNUSABLE)).mean()
    return WorkLeft(
        int((is_left & ~is_written).sum()),
        int((states == FileState.UNCHECKED).sum()),
        _SECONDS_TO_START_A_BATCH + seconds[is_left].sum() + neutral_seconds,
        batch.memory,
    )


def _seconds_to_solve(workload: Workload) -> list[float]:
    """Return the seconds that a point's file saves. A closed form is computed all the same."""
    return [law_cost(workload).seconds if is_solved(workload) else 0]


def _file_states(contents: Contents, points: Points) -> NDArray[np.object_]:
    """Return the state of each point's file. Among many, a sample stands for its neighbours."""
    states = np.full(len(points), FileState.UNUSABLE, dtype=object)
    if not contents.sweep.keep_points:
        return states
    files = point_files(contents)
    paths = files.paths_of(points)
    rows = [row for row, path in enumerate(paths) if files.size(path) > 0]
    step = 1 + len(rows) // _FOOTERS_READ
    sample = np.array([files.state(paths[row]) for row in rows[::step]], dtype=object)
    states[rows] = sample.repeat(step)[: len(rows)]
    return states
