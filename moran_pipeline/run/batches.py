"""Cutting a sweep into batches of consecutive points, a job each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.measures.budget import BASE_MEMORY
from moran_pipeline.run.costs import PointCosts, point_costs
from moran_pipeline.store.provenance import digest, law_source, source_hash
from moran_pipeline.sweeps.evaluate import largest_shapes
from moran_pipeline.sweeps.points import Grid, Points, Table
from moran_pipeline.sweeps.sweep import Sweep

# A sweep aims at this many jobs, unless they would be too short to start or too long to lose.
_JOBS = 16
_SHORTEST_JOB, _LONGEST_JOB = 2.0, 512.0
# Only the solver can use threads, and only on a point that takes at least this many seconds.
_SECONDS_FOR_THREADS, _THREADS = 20.0, 4


@dataclass(frozen=True, eq=False)
class Batch:
    """Some points with their estimated seconds, peak bytes of memory and bytes of point files.

    The id changes whenever the batch's results could, and begins with `source_prefix()`.
    """

    id: str
    points: Points
    seconds: float
    memory: float
    disk: float
    threads: int


def source_prefix() -> str:
    """Return how the ids of batches from the present numerical source begin."""
    return law_source()[:8]


def summary_row_bytes(sweep: Sweep) -> int:
    """Return about how many bytes a point takes in a summary."""
    alleles = sweep.points.alleles
    columns = sum(len(entry.columns(alleles)) for entry in sweep.measures) + 3 * alleles + 4
    return 8 * columns + 100


def cut_into_batches(sweep: Sweep) -> tuple[Batch, ...]:
    """Return batches that cover the sweep in order. A table's cover its distinct models."""
    points = sweep.points.distinct()[0] if isinstance(sweep.points, Table) else sweep.points
    costs = point_costs(points, sweep.measures, sweep.keep_points)
    # A power of two, so that a small change to the grid seldom moves the cuts.
    wanted = 2.0 ** round(math.log2(_total(costs.seconds, points) / _JOBS))
    target = min(max(wanted, _SHORTEST_JOB), _LONGEST_JOB)
    if isinstance(points, Table):
        return tuple(
            _batch(sweep, points.take(rows), PointCosts(*(cost[rows] for cost in costs)))
            for rows in _pack(costs.seconds, target)
        )
    assert isinstance(points, Grid)
    return tuple(_batch(sweep, *piece) for piece in _cut_grid(points, costs, target, axis=0))


def _cut_grid(
    grid: Grid, costs: PointCosts, target: float, axis: int
) -> Iterator[tuple[Grid, PointCosts]]:
    """Cut along one axis, and along the next wherever a single value is still too much."""
    if axis < 2:
        per_value = costs.seconds.sum(axis=1 - axis) * math.prod(grid.shape[2:])
    else:
        per_value = np.full(grid.shape[axis], _total(costs.seconds, grid) / grid.shape[axis])
    for part in _pack(per_value, target):
        index = ((slice(None),) * axis + (part,))[:2]
        piece = grid.narrowed(axis, part), PointCosts(*(cost[index] for cost in costs))
        if per_value[part.start] > 2 * target and axis + 1 < len(grid.axes):
            yield from _cut_grid(*piece, target, axis + 1)
        else:
            yield piece


def _pack(seconds: Floats, target: float) -> Iterator[slice]:
    """Join neighbours into equal parts of `target` or more. What takes that long stands alone."""
    heavy = np.flatnonzero(seconds >= target).tolist()
    start = 0
    for stop in [*heavy, len(seconds)]:
        if start < stop:
            elapsed = seconds[start:stop].cumsum()
            # An even number, or the last job would leave one of two cores idle.
            parts = max(1, 2 * int(elapsed[-1] // (2 * target)))
            cuts = start + 1 + elapsed.searchsorted(elapsed[-1] * np.arange(1, parts) / parts)
            ends = np.unique([start, *cuts, stop]).tolist()
            yield from map(slice, ends, ends[1:])
        if stop < len(seconds):
            yield slice(stop, stop + 1)
        start = stop + 1


def _total(cost: Floats, points: Points) -> float:
    return float(cost.mean()) * len(points)


def _batch(sweep: Sweep, points: Points, costs: PointCosts) -> Batch:
    schemes, *numeric = points.axes
    content = digest(
        source_hash("measures"),
        sweep.measure_names,
        sweep.keep_points,
        [points.shape, points.alleles, points.advantage, schemes.values.tolist()],
        [[axis.name, axis.values.shape] for axis in numeric],
        *(axis.values.astype("<f8").tobytes() for axis in numeric),
    )
    solves = any(shape.method == "elimination" for shape in largest_shapes(points))
    return Batch(
        id=f"{source_prefix()}-{content}",
        points=points,
        seconds=_total(costs.seconds, points),
        memory=BASE_MEMORY + float(costs.memory.max()) + 2 * len(points) * summary_row_bytes(sweep),
        disk=_total(costs.disk, points),
        threads=_THREADS if solves and costs.seconds.max() >= _SECONDS_FOR_THREADS else 1,
    )
