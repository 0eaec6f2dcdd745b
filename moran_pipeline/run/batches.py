"""Cutting a sweep into batches of consecutive points, a job each, by their estimated cost.

Costs are found for each scheme and n of a grid, without visiting its points, or for a table's rows.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.laws.solving import best_method
from moran_pipeline.laws.workload import Needs, Workload
from moran_pipeline.measures.budget import is_solved, law_cost, point_cost
from moran_pipeline.measures.declaration import references_of
from moran_pipeline.memory import BASE_MEMORY
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.sweeps.evaluation import LAW
from moran_pipeline.sweeps.points import ROW, Points
from moran_pipeline.sweeps.sweep import Sweep, workloads

# A sweep aims at this many jobs, unless they would be too short to start or too long to lose.
_JOBS = 16
_SHORTEST_JOB, _LONGEST_JOB = 2.0, 512.0
# A method that can use threads gets them only for a point that takes at least this many seconds.
_SECONDS_FOR_THREADS, _THREADS = 20.0, 4
# Beyond this many values of n, costs are interpolated between them.
_SIZES_ESTIMATED = 64
_SECONDS_FOR_A_BLOCK = 1e-3
_SECONDS_FOR_A_FILE = 5e-4
_SECONDS_TO_WRITE_A_STATE = 1.5e-7
_DISK_BLOCK = 4096
# No measure can have this name.
FILE = "point file"


class Batch(NamedTuple):
    """Some points with their estimated seconds, peak bytes of memory and bytes of point files."""

    points: Points
    seconds: float
    memory: float
    disk: float
    threads: int


class _Costs(NamedTuple):
    """The cost of one point, over the dimensions up to `Points.size_dimension`."""

    seconds: Floats
    memory: Floats
    disk: Floats
    uses_threads: Floats


def cut_into_batches(sweep: Sweep) -> list[Batch]:
    """Return batches that cover the sweep's distinct models in order."""
    points = sweep.in_order()[0]
    costs = _point_costs(points, sweep)
    # A power of two, so that a small change to the grid seldom moves the cuts.
    wanted = 2.0 ** round(math.log2(_total(costs.seconds, points) / _JOBS))
    target = min(max(wanted, _SHORTEST_JOB), _LONGEST_JOB)
    pieces = _cut(points, costs, target, depth=0)
    if sweep.solves_references:
        pieces = _cut_between_parameters(points, costs, target)
    return [
        Batch(
            part,
            _total(seconds, part),
            BASE_MEMORY + float(memory.max()) + 2 * len(part) * sweep.row_bytes,
            _total(disk, part),
            _THREADS if (seconds * uses_threads).max() >= _SECONDS_FOR_THREADS else 1,
        )
        for part, (seconds, memory, disk, uses_threads) in pieces
    ]


def seconds_for(points: Points, sweep: Sweep, pending: Mapping[str, Booleans]) -> float:
    """Return the estimated seconds of some cells, given by step. FILE is the step of writing."""

    def seconds(workload: Workload) -> list[float]:
        steps = {entry.name: entry.cost(workload).seconds for entry in sweep.measures}
        steps[LAW], steps[FILE] = law_cost(workload).seconds, _seconds_to_write(workload)
        return [steps[step] for step in pending]

    costs = _by_size(points, sweep.needs, seconds)
    for scheme in references_of(sweep.measures):
        step = next(entry.name for entry in sweep.measures if entry.reference == scheme)
        costs[list(pending).index(step)] += _reference_costs(points, sweep, scheme).seconds
    counts = [rows.reshape(costs.shape[1], -1).sum(axis=1) for rows in pending.values()]
    blocks = np.any(list(pending.values()), axis=0)[points.run_starts].sum()
    return float((costs * counts).sum() + blocks * _SECONDS_FOR_A_BLOCK)


def _by_size(
    points: Points, needs: Needs, costs_of: Callable[[Workload], Sequence[float]]
) -> Floats:
    """Return a row for each of some costs, and a column for each of the points' `size_rows`."""
    all_sizes, costs = points.at("n", points.size_rows).values, None
    for where, largest in workloads(points, needs):
        known = np.unique(sizes := all_sizes[where])
        if len(known) > _SIZES_ESTIMATED:
            known = np.unique(np.geomspace(known[0], known[-1], _SIZES_ESTIMATED).round())
        samples = np.array([costs_of(largest._replace(n=int(n))) for n in known]).T
        costs = np.zeros((len(samples), len(all_sizes))) if costs is None else costs
        costs[:, where] = [np.interp(sizes, known, sampled) for sampled in samples]
    assert costs is not None
    return costs


def _point_costs(points: Points, sweep: Sweep) -> _Costs:
    costs, along = _by_size(points, sweep.needs, partial(_cost, sweep=sweep)), points.size_dimension
    for scheme in references_of(sweep.measures):
        costs += _reference_costs(points, sweep, scheme)
    stride = points.stride(along)
    costs[0, points.run_starts // stride] += _SECONDS_FOR_A_BLOCK / stride
    return _Costs(*costs.reshape(-1, *points.shape[: list(points.sizes).index(along) + 1]))


def _reference_costs(points: Points, sweep: Sweep, scheme: str) -> _Costs:
    """Return what a reference's law adds. The schemes share it if it is solved."""
    schemes = set(sweep.points.axes["scheme"].keys)
    share = (scheme not in schemes) / len(schemes) if sweep.solves_references else 1

    def cost(workload: Workload) -> tuple[float, ...]:
        seconds, memory = law_cost(workload)
        size = _file_sizes(workload)[1:] if workload.needs == "marginals" else _file_sizes(workload)
        return (
            share * seconds,
            memory,
            share * sum(size) * is_solved(workload) * sweep.keep_points,
            0,
        )

    return _Costs(*_by_size(points.with_scheme(scheme), sweep.needs, cost))


def _file_rows(workload: Workload) -> list[int]:
    """Return the rows of a point's file, and of those of the solves behind its marginals."""
    if workload.needs == "joint":
        return [workload.states]
    solves = (solve.states for solve in workload.solves if is_solved(solve))
    return [workload.alleles * (workload.n + 1), *solves]


def _file_sizes(workload: Workload) -> list[int]:
    counts = workload.alleles if workload.needs == "joint" else 2
    sizes = (
        1000 + 200 * counts + rows * (36 + 4 * counts if rows < LARGE_FILE_STATES else 16)
        for rows in _file_rows(workload)
    )
    return [math.ceil(size / _DISK_BLOCK) * _DISK_BLOCK for size in sizes]


def _seconds_to_write(workload: Workload) -> float:
    return _SECONDS_FOR_A_FILE + _SECONDS_TO_WRITE_A_STATE * sum(_file_rows(workload))


def _cost(workload: Workload, sweep: Sweep) -> tuple[float, ...]:
    (seconds, memory), disk = point_cost(workload, sweep.measures), 0
    if sweep.keep_points:
        seconds, disk = seconds + _seconds_to_write(workload), sum(_file_sizes(workload))
    return seconds, memory, disk, any(best_method(solve).uses_threads for solve in workload.solves)


def _cut_between_parameters(
    table: Points, costs: _Costs, target: float
) -> Iterator[tuple[Points, _Costs]]:
    """Cut a table only where more than the scheme changes, so that a job can share its solves."""
    numbers = table.numbers
    starts = np.flatnonzero(np.r_[True, (numbers[1:] != numbers[:-1]).any(axis=1), True])
    for part in _pack(np.add.reduceat(costs.seconds, starts[:-1]), target):
        rows = slice(starts[part.start], starts[part.stop])
        yield table.take(ROW, rows), _Costs(*(cost[rows] for cost in costs))


def _cut(
    points: Points, costs: _Costs, target: float, depth: int
) -> Iterator[tuple[Points, _Costs]]:
    """Cut along one dimension, and along the next wherever a single value is still too much."""
    (dimension, size), known = list(points.sizes.items())[depth], costs.seconds.ndim
    if depth < known:
        others = tuple(axis for axis in range(known) if axis != depth)
        per_value = costs.seconds.sum(axis=others) * math.prod(points.shape[known:])
    else:
        per_value = np.full(size, _total(costs.seconds, points) / size)
    for part in _pack(per_value, target):
        index = ((slice(None),) * depth + (part,))[:known]
        piece = points.take(dimension, part), _Costs(*(cost[index] for cost in costs))
        if per_value[part.start] > 2 * target and depth + 1 < len(points.sizes):
            yield from _cut(*piece, target, depth + 1)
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
