"""What is left of a plan, and how long it will take on this machine."""

import time
from typing import NamedTuple

import numpy as np

from moran_pipeline.measures.budget import is_solved
from moran_pipeline.run.batches import FILE, seconds_for
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.batch_files import BatchCells
from moran_pipeline.store.contents import Status
from moran_pipeline.store.point_files import FileState
from moran_pipeline.store.status import file_states
from moran_pipeline.sweeps.evaluation import LAW
from moran_pipeline.sweeps.sweep import workloads

# Starting Python and its libraries, which is most of the time of a small sweep.
_SECONDS_TO_START = {"run": 3.0, "batch": 1.0, "solver": 2.0, "tables": 3.0}
_SECONDS_FOR_A_ROW = 1.5e-5
_SECONDS_TO_READ_A_ROW = 4e-5
# What `_probe` takes on the core for which the costs were fitted.
_PROBE_SECONDS = 0.0068


class Estimate(NamedTuple):
    """The points left, those with a solve to check, the seconds on one core, and the peak bytes."""

    points: int
    unchecked: int
    seconds: float
    memory: float


def estimate(plan: Plan, status: Status) -> Estimate:
    """Return the work that a run would do. It counts what earlier runs left to reuse."""
    batches = [_batch_estimate(plan, status, batch) for batch in status.batches]
    seconds = _SECONDS_TO_START["run"] + sum(batch.seconds for batch in batches)
    seconds += _SECONDS_TO_READ_A_ROW * len(plan.sweep.points) * plan.sweep.points.is_table
    seconds += sum(plan.sweep.figure_costs[name].seconds for name in status.figures)
    if status.tables:
        seconds += _SECONDS_TO_START["tables"] + _SECONDS_FOR_A_ROW * len(plan.sweep.points)
    memories = [*(batch.memory for batch in batches), *map(plan.figure_memory, status.figures)]
    return Estimate(
        sum(batch.points for batch in batches),
        sum(batch.unchecked for batch in batches),
        seconds * min(_probe() for _ in range(5)) / _PROBE_SECONDS,
        max([plan.table_memory, *memories]),
    )


def _batch_estimate(plan: Plan, status: Status, batch: str) -> Estimate:
    sweep, points = plan.sweep, plan.batches[batch].points
    pending = {
        step: np.ones(len(points), dtype=bool)
        for step in (LAW, *(entry.name for entry in sweep.measures))
    }
    states = np.full(len(points), FileState.UNUSABLE, dtype=object)
    if plan.folder.path.exists():
        cells = BatchCells(plan.contents, batch)
        cells.reuse(status.reusable)
        pending = {step: cells.pending(step) for step in pending}
        if sweep.keep_points:
            states = file_states(cells)
    solved = np.zeros(len(points.size_rows), dtype=bool)
    for where, workload in workloads(points, sweep.needs):
        solved[where] = is_solved(workload)
    solved = solved.repeat(len(points) // len(solved))

    # An interrupted job leaves files, but no summary to say that they are done.
    is_left = np.any(list(pending.values()), axis=0)
    is_done = ~is_left | (pending[LAW] & (states == FileState.CURRENT))
    has_solve = solved & (states != FileState.UNUSABLE)
    pending[FILE] = is_left & ~has_solve & (states != FileState.CURRENT) & sweep.keep_points
    pending[LAW] = is_left & ~has_solve
    seconds = _SECONDS_TO_START["batch"] + _SECONDS_TO_START["solver"] * (is_left & solved).any()
    return Estimate(
        int((~is_done).sum()),
        int((states == FileState.UNCHECKED).sum()),
        seconds + seconds_for(points, sweep, pending),
        plan.batches[batch].memory,
    )


def _probe() -> float:
    """Return the processor time of a fixed mixture of Python and NumPy."""
    values, began = np.linspace(1, 2, 10**4), time.thread_time()
    for _ in range(50):
        np.log1p(values).cumsum()
        sum(i * i for i in range(1000))
    return time.thread_time() - began
