"""Cutting a sweep into batches of consecutive points, a job each, by their estimated cost."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, Integers, run_starts
from moran_pipeline.laws.tasks import costly_tasks, is_read_back, law_cost, solves_neutral, tasks_of
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import point_cost
from moran_pipeline.memory import BASE_MEMORY
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import costs_by_point

# A sweep aims at this many jobs, unless they would be too short to start or too long to lose.
_JOBS = 16
_SHORTEST_JOB, _LONGEST_JOB = 4.0, 512.0
# A method that can use threads gets them only for a point that takes at least this many seconds.
_SECONDS_FOR_THREADS = 20.0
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
    """Each point's seconds, peak bytes, bytes of files, usable threads and own costly tasks."""

    seconds: Floats
    memory: Floats
    disk: Floats
    threads: Floats
    tasks: Floats

    def at(self, rows: slice | Integers | list[int]) -> "PointCosts":
        """Return the costs of some of the points."""
        return PointCosts(*(cost[rows] for cost in self))


def cut_into_batches(sweep: Sweep) -> tuple[list[Batch], list[Batch]]:
    """Return batches that cover the distinct models in order, and the jobs to run before them.

    Each of those solves the neutral law of its rows, which lie in several batches.
    """
    costs = point_costs(sweep.distinct, sweep)
    starts, neutral = _neutral_laws(sweep)
    stops = np.append(starts[1:], len(sweep.distinct))
    seconds = costs.seconds.copy()
    seconds[starts] += neutral.seconds
    target = _seconds_of_a_job(seconds.sum(), costs)

    # For each row, the neutral law whose points a cut before that row would separate, or −1.
    parted = np.where(neutral.seconds > 0, np.arange(len(starts)), -1).repeat(stops - starts)
    parted[starts] = -1
    # Such points are separated only if they are too much for one job.
    light = np.flatnonzero(np.add.reduceat(seconds, starts) < target)
    cuts = _possible_cuts(sweep)
    cuts = cuts[~np.isin(parted[cuts], light)]
    cuts = cuts[_pack(np.add.reduceat(seconds, cuts), target)]
    # A job can hand a law to others only as a file.
    shared = np.setdiff1d(parted[cuts], -1).tolist() if sweep.keep_points else []

    batches = []
    for start, stop in pairwise([*cuts.tolist(), len(seconds)]):
        needed = np.arange(stops.searchsorted(start, side="right"), starts.searchsorted(stop))
        rows = slice(start, stop)
        batches.append(_job(sweep, rows, costs.at(rows), neutral.at(np.setdiff1d(needed, shared))))
    nothing = costs.at(slice(0))
    laws = [_job(sweep, slice(starts[i], stops[i]), nothing, neutral.at([i])) for i in shared]
    return batches, laws


def _seconds_of_a_job(total: float, costs: PointCosts) -> float:
    """Return a power of two, so that a small change to the grid seldom moves the cuts."""
    wanted = 2.0 ** round(math.log2(total / _JOBS))
    # A job that solves or simulates takes another second to load its compiled code.
    shortest = 2 * _SHORTEST_JOB if costs.tasks.any() else _SHORTEST_JOB
    return min(max(wanted, shortest), _LONGEST_JOB)


def _job(sweep: Sweep, rows: slice, points: PointCosts, neutral: PointCosts) -> Batch:
    """Return the job that computes some points, and some neutral laws."""
    seconds, memory, disk, usable, _ = np.hstack([points, neutral])
    cells = 2 * len(points.seconds) * sweep.row_bytes
    threads = int(usable[seconds >= _SECONDS_FOR_THREADS].max(initial=1))
    peak = BASE_MEMORY + memory.max() + cells
    return Batch(rows, seconds.sum(), peak, disk.sum(), threads, neutral.seconds.sum())


def _neutral_laws(sweep: Sweep) -> tuple[Integers, PointCosts]:
    """Return the first row of each run that shares a neutral law, and what its solve costs."""

    def cost_of(workload: Workload) -> tuple[float, ...]:
        if not solves_neutral(workload):
            return 0, 0, 0, 0, 0
        disk = _stored_bytes(workload) if sweep.keep_points else 0
        return *law_cost(workload), disk, _threads(workload), 0

    points = sweep.distinct
    starts = run_starts(points.neutral_numbers) if sweep.solves_neutral else np.array([0])
    return starts, PointCosts(*costs_by_point(points.rows(starts), sweep.needs, cost_of))


def point_costs(points: Points, sweep: Sweep) -> PointCosts:
    """Return what each of some points costs, with its measures, its references and its files."""
    schemes = set(sweep.points.axes["scheme"].keys)

    def own_cost(workload: Workload) -> tuple[float, ...]:
        seconds, memory = point_cost(workload, sweep.measures)
        tasks = costly_tasks(workload)
        disk = 0
        if sweep.keep_points:
            lengths = [task.workload.probabilities for task in tasks]
            disk = _stored_bytes(workload)
            if not is_read_back(workload):
                lengths.append(workload.probabilities)
                disk += _file_size(workload)
            seconds += _SECONDS_FOR_A_FILE + _SECONDS_TO_WRITE_A_STATE * sum(lengths)
        return seconds, memory, disk, _threads(workload), len(tasks)

    def reference_cost(workload: Workload) -> tuple[float, ...]:
        seconds, memory = law_cost(workload)
        share = 1.0
        if sweep.solves_references:
            # The schemes share the solve, and have it for nothing if it is one of theirs.
            share = 0 if workload.scheme in schemes else 1 / len(schemes)
        disk = _stored_bytes(workload) if sweep.keep_points else 0
        return share * seconds, memory, share * disk, 0, 0

    def repeated_cost(workload: Workload) -> list[float]:
        return [sum(entry.cost(workload).seconds for entry in sweep.measures if entry.arguments)]

    costs = costs_by_point(points, sweep.needs, own_cost)
    for scheme in sweep.references:
        costs += costs_by_point(points.with_scheme(scheme), sweep.needs, reference_cost)
    found = PointCosts(*costs)
    if len(points.model_starts) < len(points):
        # The further rows of a model take only the measures that have arguments.
        repeats = np.delete(np.arange(len(points)), points.model_starts)
        found.seconds[repeats] = costs_by_point(points, sweep.needs, repeated_cost)[0, repeats]
        found.disk[repeats] = 0
    found.seconds[points.block_starts] += _SECONDS_FOR_A_BLOCK
    return found


def _threads(workload: Workload) -> int:
    return max((task.threads for task in tasks_of(workload)), default=1)


def _stored_bytes(workload: Workload) -> int:
    """Return the size of the files of a point's costly tasks."""
    return sum(_file_size(task.workload, task.extra_bytes) for task in costly_tasks(workload))


def _file_size(workload: Workload, extra_bytes: int = 0) -> int:
    length = workload.probabilities
    count_columns = workload.alleles if workload.needs == "joint" else 2
    row_bytes = 36 + 4 * count_columns if length < LARGE_FILE_STATES else 16
    size = 1000 + 200 * count_columns + length * row_bytes + extra_bytes
    return math.ceil(size / _DISK_BLOCK) * _DISK_BLOCK


def _possible_cuts(sweep: Sweep) -> Integers:
    """Return the rows at which a batch may start. Those that share a solve are not cut."""
    points = sweep.distinct
    return run_starts(points.numbers) if sweep.solves_references else points.model_starts


def _pack(seconds: Floats, target: float) -> Integers:
    """Return the starts of equal parts of about `target` seconds. A longer item is a part."""
    heavy = np.flatnonzero(seconds >= target)
    bounds = np.unique(np.r_[0, heavy, heavy + 1, len(seconds)]).tolist()
    cuts = list(bounds)
    for start, stop in pairwise(bounds):
        elapsed = seconds[start:stop].cumsum()
        # An even number, or the last job would leave one of two cores idle.
        parts = max(1, 2 * round(elapsed[-1] / (2 * target)))
        parts = min(parts, len(elapsed))
        cuts.extend(start + 1 + elapsed.searchsorted(elapsed[-1] * np.arange(1, parts) / parts))
    return np.unique(cuts)[:-1]
