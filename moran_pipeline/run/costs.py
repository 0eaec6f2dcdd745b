"""What the points of a sweep cost, estimated from its axes without visiting the points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.cost import Shape
from moran_pipeline.measures.budget import point_cost
from moran_pipeline.measures.registry import Measure
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.sweeps.evaluate import families
from moran_pipeline.sweeps.points import Grid, Points

# Beyond this many values of n, costs are interpolated between them.
_SIZES_ESTIMATED = 64
_SECONDS_FOR_A_BLOCK = 1e-3
_SECONDS_FOR_A_FILE = 5e-4
_SECONDS_TO_WRITE_A_STATE = 1.5e-7
_DISK_BLOCK = 4096


class PointCosts(NamedTuple):
    """The cost of one point: for each scheme and n of a grid, or for each row of a table."""

    seconds: Floats
    memory: Floats
    disk: Floats


def point_costs(points: Points, measures: Sequence[Measure], keep_points: bool) -> PointCosts:
    """Return each point's seconds on one core, peak bytes of memory, and bytes of its file."""
    costs = np.zeros((3, *(points.shape[:2] if isinstance(points, Grid) else points.shape)))
    for where, sizes, largest in families(points):
        known = np.unique(sizes)
        if len(known) > _SIZES_ESTIMATED:
            known = np.unique(np.geomspace(known[0], known[-1], _SIZES_ESTIMATED).round())
        samples = [_cost(largest._replace(n=int(n)), measures, keep_points) for n in known]
        for cost, sampled in zip(costs, zip(*samples, strict=True), strict=True):
            cost[where] = np.interp(sizes, known, sampled)
    if isinstance(points, Grid):
        costs[0] += _SECONDS_FOR_A_BLOCK * costs[0].size / len(points)
    else:
        costs[0, [run.start for run in points.runs()]] += _SECONDS_FOR_A_BLOCK
    return PointCosts(*costs)


def _cost(shape: Shape, measures: Sequence[Measure], keep_points: bool) -> tuple[float, ...]:
    cost = point_cost(shape, measures)
    if not keep_points:
        return cost.seconds, cost.memory, 0
    per_state = 36 + 4 * shape.alleles if shape.states < LARGE_FILE_STATES else 16
    size = 1000 + 200 * shape.alleles + per_state * shape.states
    seconds = cost.seconds + _SECONDS_FOR_A_FILE + _SECONDS_TO_WRITE_A_STATE * shape.states
    return seconds, cost.memory, np.ceil(size / _DISK_BLOCK) * _DISK_BLOCK
