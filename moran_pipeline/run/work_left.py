"""What is left of a plan, roughly how long it will take, and whether it fits in memory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Booleans
from moran_pipeline.config.limits import memory_refusals
from moran_pipeline.laws.tasks import costly_tasks, law_cost
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.memory import BASE_MEMORY, memory_limits, memory_refusal
from moran_pipeline.notation.keys import Findings
from moran_pipeline.run.batches import point_costs
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.contents import Contents, Status
from moran_pipeline.store.formats.batch_files import point_files, reuse_cells
from moran_pipeline.store.point_files import FileState
from moran_pipeline.sweeps.cells import LAW, Cells
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import costs_by_point

# Starting Python and its libraries, which is most of the time of a small sweep.
_SECONDS_TO_START_A_RUN = 2.0
_SECONDS_TO_START_A_BATCH = 1.0
_SECONDS_TO_START_THE_TABLES = 1.5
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


def check_memory(plan: Plan, status: Status) -> None:
    """Refuse the points and figures that are yet to be made, if one would not fit in memory."""
    sweep, limits = plan.sweep, memory_limits(plan.memory)
    findings = Findings(sweep.source)
    # Looking at single cells is slow, and they all fit if their batch does.
    heavy = [
        name
        for name in status.batches
        if memory_refusal(plan.batches[name].memory - BASE_MEMORY, limits)
    ]
    if left := _sweep_of_pending_cells(plan, status, heavy):
        for cause in memory_refusals(left, limits):
            findings.refuse((), cause)
    findings.raise_errors()
    for name in status.figures if plan.draws_figures else ():
        if too_large := memory_refusal(sweep.figure_costs[name].memory, limits):
            advice = "`moran run --no-figures` makes the rest"
            findings.refuse(("figures", name), f"drawing it {too_large}; {advice}")
    findings.raise_errors()


def _sweep_of_pending_cells(plan: Plan, status: Status, batches: Sequence[str]) -> Sweep | None:
    """Return the sweep of just the points and measures that some batches lack, if any."""
    tables = [_known_cells(plan, status, batch) for batch in batches]
    is_left = np.zeros(len(plan.sweep.distinct), dtype=bool)
    for batch, cells in zip(batches, tables, strict=True):
        is_left[plan.batches[batch].rows] = _pending_rows(cells)
    if not is_left.any():
        return None
    points = plan.sweep.distinct.rows(np.flatnonzero(is_left))
    left = replace(plan.sweep, points=points, measures=_pending_measures(tables))
    lacks_laws = any(cells.pending(LAW).any() for cells in tables)
    if lacks_laws or any(entry.needs_laws for entry in left.measures):
        return left
    return replace(left, needs="model")


def _pending_rows(cells: Cells) -> Booleans:
    return np.asarray(cells.all_pending().any(axis=0))


def _pending_measures(tables: Sequence[Cells]) -> tuple[Measure, ...]:
    """Return the measures that any of some batches of one sweep lacks."""
    return tuple(
        entry
        for entry in tables[0].measures
        if any(cells.pending(entry.name).any() for cells in tables)
    )


def _known_cells(plan: Plan, status: Status, batch: str) -> Cells:
    """Return a batch's cells, with those filled in that earlier runs left to reuse."""
    cells = Cells(plan.contents.points_in(batch), plan.sweep.measures, plan.sweep.needs)
    reuse_cells(plan.contents, cells, status.reusable)
    return cells


def _left_of_batch(plan: Plan, status: Status, name: str) -> WorkLeft:
    sweep, batch = plan.sweep, plan.batches[name]
    if not plan.folder.path.exists():
        return WorkLeft(batch.size, 0, _SECONDS_TO_START_A_BATCH + batch.seconds, batch.memory)
    cells = _known_cells(plan, status, name)
    points = cells.points
    is_left = _pending_rows(cells)
    states = _file_states(plan.contents, points)
    # An interrupted job leaves files, but no summary to say that they are done.
    is_written = cells.pending(LAW) & (states == FileState.CURRENT)

    seconds = point_costs(points, replace(sweep, measures=_pending_measures([cells]))).seconds
    (solving,) = costs_by_point(points, sweep.needs, _seconds_to_solve)
    firsts = points.model_starts
    seconds[firsts] -= np.where(states == FileState.UNUSABLE, 0, solving)[firsts]
    neutral_seconds = batch.neutral_seconds * (is_left & (states == FileState.UNUSABLE)).mean()
    return WorkLeft(
        int((is_left & ~is_written).sum()),
        int((states == FileState.UNCHECKED).sum()),
        _SECONDS_TO_START_A_BATCH + seconds[is_left].sum() + neutral_seconds,
        batch.memory,
    )


def _seconds_to_solve(workload: Workload) -> list[float]:
    """Return the seconds that a point's file saves. A closed form is computed all the same."""
    return [law_cost(workload).seconds if costly_tasks(workload) else 0]


def _file_states(contents: Contents, points: Points) -> NDArray[np.object_]:
    """Return the state of each point's file. Of many files, only a sample is opened."""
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
