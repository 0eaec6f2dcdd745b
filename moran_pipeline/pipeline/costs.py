"""What the points of a sweep cost, estimated from its axes without visiting the points."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.cost import Shape
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.budget import point_cost
from moran_pipeline.measures.registry import Measure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.pipeline.points import Grid, Points, form_of, kind_of

# Beyond this many values of n, costs are interpolated between them.
_SIZES_ESTIMATED = 64
_SECONDS_FOR_A_BLOCK = 1e-3
_SECONDS_FOR_A_FILE = 5e-4
_SECONDS_TO_WRITE_A_STATE = 1.5e-7
_DISK_BLOCK = 4096
# From this many states, a point file is compressed.
LARGE_FILE_STATES = 10_000


class PointCosts(NamedTuple):
    """The cost of one point: for each scheme and n of a grid, or for each row of a table."""

    seconds: Floats
    memory: Floats
    disk: Floats


def point_costs(points: Points, measures: Sequence[Measure], keep_points: bool) -> PointCosts:
    """Return each point's seconds on one core, peak bytes of memory, and bytes of its file."""
    costs = np.zeros((3, *(points.shape[:2] if isinstance(points, Grid) else points.shape)))
    for where, sizes, largest in _families(points):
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


def largest_shapes(points: Points) -> list[Shape]:
    """Return the largest point of each scheme and method. If these fit, all points do."""
    return [largest for _, _, largest in _families(points)]


def _cost(shape: Shape, measures: Sequence[Measure], keep_points: bool) -> tuple[float, ...]:
    cost = point_cost(shape, measures)
    if not keep_points:
        return cost.seconds, cost.memory, 0
    per_state = 36 + 4 * shape.alleles if shape.states < LARGE_FILE_STATES else 16
    size = 1000 + 200 * shape.alleles + per_state * shape.states
    seconds = cost.seconds + _SECONDS_FOR_A_FILE + _SECONDS_TO_WRITE_A_STATE * shape.states
    return seconds, cost.memory, np.ceil(size / _DISK_BLOCK) * _DISK_BLOCK


def _families(points: Points) -> Iterator[tuple[int | Booleans, Integers, Shape]]:
    """Yield the place, sizes and largest shape of each set of points with one scheme and method."""
    schemes, sizes = points.axes[0].values, points.axes[1].values
    neutral = _has_equal_fitness(points)

    def shape(scheme: str, n: int, is_neutral: bool) -> Shape:
        method = best_method(Scheme(scheme), points.alleles, neutral=is_neutral)
        return Shape(Scheme(scheme), n, points.alleles, method)

    if isinstance(points, Grid):
        for position, scheme in enumerate(schemes):
            yield position, sizes, shape(scheme, int(sizes.max()), bool(neutral.all()))
        return
    for scheme in dict.fromkeys(schemes):
        for is_neutral in (False, True):
            if (rows := (schemes == scheme) & (neutral == is_neutral)).any():
                yield rows, sizes[rows], shape(scheme, int(sizes[rows].max()), is_neutral)


def _has_equal_fitness(points: Points) -> Booleans:
    """Return whether selection is absent, for each row of a table or value of a grid's axis."""
    selection = [axis.values for axis in points.axes if kind_of(axis.name) == "selection"]
    if form_of(points.axes[-1].name) != "fitness":
        return np.asarray((selection[0] == 0) | (len(set(points.advantage)) == 1))
    if isinstance(points, Grid) and len(selection) > 1:
        return np.asarray(np.ptp(np.concatenate(selection)) == 0)
    return np.asarray(np.ptp(np.column_stack(selection), axis=1) == 0)
