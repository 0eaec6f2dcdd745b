"""Cutting a sweep into batches of consecutive points, a job each, by their estimated cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers, run_starts
from moran_pipeline.laws.sharing import solves_neutral
from moran_pipeline.laws.solving import best_method
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import is_solved, law_cost, point_cost
from moran_pipeline.memory import BASE_MEMORY
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.work import costs_by_point

# A sweep aims at this many jobs, unless they would be too short to start or too long to lose.
_JOBS = 16
_SHORTEST_JOB, _LONGEST_JOB = 4.0, 512.0
# A method that can use threads gets them only for a point that takes at least this many seconds.
_SECONDS_FOR_THREADS = 20.0
_THREADS, _THREADS_FOR_REPLICATES = 4, 8
_SECONDS_FOR_A_BLOCK = 1e-3
_SECONDS_FOR_A_FILE = 5e-4
_SECONDS_TO_WRITE_A_STATE = 1.5e-7
_DISK_BLOCK = 4096


class Batch(NamedTuple):
    """Some distinct points, with their estimated seconds, peak memory and bytes of point files.

    Of the seconds, `neutral_seconds` go to solving neutral laws.
    """

    rows: slice
    seconds: float
    memory: float
    disk: float
    threads: int
    neutral_seconds: float = 0

    @property
    def size(self) -> int:
        """The number of points."""
        return int(self.rows.stop - self.rows.start)


class PointCosts(NamedTuple):
    """Seconds, peak bytes and bytes of files for each point, and the threads that it can use."""

    seconds: Floats
    memory: Floats
    disk: Floats
    threads: Floats

    def at(self, rows: slice | Integers | list[int]) -> "PointCosts":
        """Return the costs of some of the points."""
        return PointCosts(*(cost[rows] for cost in self))


def cut_into_batches(sweep: Sweep) -> tuple[list[Batch], list[Batch]]:
    """Return batches that cover the distinct models in order, and the jobs to run before them.

    Each of those solves the neutral law of its rows, which lie in several batches.
    """
    costs = point_costs(sweep.distinct, sweep)
    neutral = _NeutralLaws(sweep)
    seconds = costs.seconds.copy()
    seconds[neutral.starts] += neutral.costs.seconds
    # A power of two, so that a small change to the grid seldom moves the cuts.
    wanted = 2.0 ** round(math.log2(seconds.sum() / _JOBS))
    target = min(max(wanted, _SHORTEST_JOB), _LONGEST_JOB)
    cuts = neutral.cuts_among(_possible_cuts(sweep), seconds, target)
    parts = _pack(np.add.reduceat(seconds, cuts[:-1]), target)
    ranges = [slice(int(cuts[start]), int(cuts[stop])) for start, stop in parts]
    # A job can hand a law to others only as a file.
    shared = neutral.divided_by(ranges) if sweep.keep_points else []
    batches = []
    for rows in ranges:
        own = np.setdiff1d(neutral.needed_by(rows), shared)
        batches.append(_job(sweep, rows, costs.at(rows), neutral.costs.at(own)))
    nothing = costs.at(slice(0))
    return batches, [_job(sweep, neutral.rows(i), nothing, neutral.costs.at([i])) for i in shared]


def _job(sweep: Sweep, rows: slice, points: PointCosts, neutral: PointCosts) -> Batch:
    """Return the job that computes some points, and some neutral laws."""
    seconds, memory, disk, usable = np.hstack([points, neutral])
    cells = 2 * len(points.seconds) * sweep.row_bytes
    threads = int(usable[seconds >= _SECONDS_FOR_THREADS].max(initial=1))
    peak = BASE_MEMORY + memory.max() + cells
    return Batch(rows, seconds.sum(), peak, disk.sum(), threads, neutral.seconds.sum())


class _NeutralLaws:
    """The neutral laws that take a solve. Each is for the rows from its start to its stop."""

    def __init__(self, sweep: Sweep) -> None:
        def cost_of(workload: Workload) -> tuple[float, ...]:
            if not solves_neutral(workload):
                return 0, 0, 0, 0
            disk = _file_size(workload, workload.states) if sweep.keep_points else 0
            return *law_cost(workload), disk, _threads(workload)

        points = sweep.distinct
        starts = np.zeros(0, dtype=int)
        costs = np.zeros((len(PointCosts._fields), 0))
        if sweep.solves_neutral:
            starts = run_starts(points.neutral_numbers)
            costs = costs_by_point(points.rows(starts), sweep.needs, cost_of)
        is_solve = costs[0] > 0
        self.starts = starts[is_solve]
        self.stops = np.append(starts, len(points))[1:][is_solve]
        self.costs = PointCosts(*costs[:, is_solve])

    def rows(self, law: int) -> slice:
        return slice(int(self.starts[law]), int(self.stops[law]))

    def needed_by(self, rows: slice) -> Integers:
        first = self.stops.searchsorted(rows.start, side="right")
        return np.arange(first, self.starts.searchsorted(rows.stop))

    def divided_by(self, batches: Sequence[slice]) -> list[int]:
        """Return the laws that several batches need."""
        counts = np.bincount(np.concatenate(list(map(self.needed_by, batches))))
        return list(np.flatnonzero(counts > 1).tolist())

    def cuts_among(self, cuts: Integers, seconds: Floats, target: float) -> Integers:
        """Return the cuts that part a law's rows only if those are too much for one job."""
        elapsed = np.append(0, seconds.cumsum())
        is_light = elapsed[self.stops] - elapsed[self.starts] < target
        begun = self.starts[is_light].searchsorted(cuts)
        ended = self.stops[is_light].searchsorted(cuts, side="right")
        return np.asarray(cuts[begun == ended])


def point_costs(points: Points, sweep: Sweep) -> PointCosts:
    """Return what each of some points costs, with its measures, its references and its files."""
    schemes = set(sweep.points.axes["scheme"].keys)

    def own_cost(workload: Workload) -> tuple[float, ...]:
        seconds, memory = point_cost(workload, sweep.measures)
        disk = 0
        if sweep.keep_points:
            lengths = [workload.probabilities, *_lumped_solve_lengths(workload)]
            seconds += _SECONDS_FOR_A_FILE + _SECONDS_TO_WRITE_A_STATE * sum(lengths)
            disk = sum(_file_size(workload, length) for length in lengths)
        return seconds, memory, disk, _threads(workload)

    def reference_cost(workload: Workload) -> tuple[float, ...]:
        seconds, memory = law_cost(workload)
        share = 1.0
        if sweep.solves_references:
            # The schemes share the solve, and have it for nothing if it is one of theirs.
            share = 0 if workload.scheme in schemes else 1 / len(schemes)
        disk = 0
        if sweep.keep_points:
            solves = filter(is_solved, workload.solves)
            disk = sum(_file_size(solve, solve.states) for solve in solves)
            if workload.estimated_by:
                disk = _file_size(workload, workload.probabilities)
        return share * seconds, memory, share * disk, 0

    costs = costs_by_point(points, sweep.needs, own_cost)
    for scheme in sweep.references:
        costs += costs_by_point(points.with_scheme(scheme), sweep.needs, reference_cost)
    found = PointCosts(*costs)
    found.seconds[points.block_starts] += _SECONDS_FOR_A_BLOCK
    return found


def _threads(workload: Workload) -> int:
    if workload.estimated_by:
        return _THREADS_FOR_REPLICATES
    return _THREADS if any(best_method(solve).uses_threads for solve in workload.solves) else 1


def _lumped_solve_lengths(workload: Workload) -> list[int]:
    """Return the states of each stored solve that lies behind a point's marginals."""
    if workload.needs == "joint":
        return []
    return [solve.states for solve in workload.solves if is_solved(solve)]


def _file_size(workload: Workload, length: int) -> int:
    count_columns = workload.alleles if workload.needs == "joint" else 2
    row_bytes = 36 + 4 * count_columns if length < LARGE_FILE_STATES else 16
    size = 1000 + 200 * count_columns + length * row_bytes
    if simulation := workload.estimated_by:
        size += simulation.replicates * (8 * length + 20 * workload.alleles**2)
    return math.ceil(size / _DISK_BLOCK) * _DISK_BLOCK


def _possible_cuts(sweep: Sweep) -> Integers:
    """Return the rows at which a batch may start or stop. Those that share a solve are not cut."""
    points = sweep.distinct
    if not sweep.solves_references:
        return np.arange(len(points) + 1)
    return np.append(run_starts(points.numbers), len(points))


def _pack(seconds: Floats, target: float) -> Iterator[tuple[int, int]]:
    """Join neighbours into equal parts of about `target`. What takes that long stands alone."""
    heavy = np.flatnonzero(seconds >= target)
    bounds = np.unique(np.r_[0, heavy, heavy + 1, len(seconds)]).tolist()
    for start, stop in pairwise(bounds):
        elapsed = seconds[start:stop].cumsum()
        # An even number, or the last job would leave one of two cores idle.
        parts = max(1, 2 * round(elapsed[-1] / (2 * target)))
        parts = min(parts, len(elapsed))
        inner = start + 1 + elapsed.searchsorted(elapsed[-1] * np.arange(1, parts) / parts)
        yield from pairwise(np.unique([start, *inner, stop]).tolist())
