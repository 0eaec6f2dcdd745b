"""Roughly what drawing costs: enough to tell a light job from a heavy one, and to refuse one."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from moran_pipeline.figures.selection import Selection
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.budget import is_solved, law_cost
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.work import cost_in_turn

_SECONDS_TO_START = 2.5
_SECONDS_FOR_A_PANEL = 0.5
_SECONDS_TO_DRAW_A_LAW = 0.01
_SECONDS_TO_READ_A_PROBABILITY = 2e-7
_BYTES_FOR_A_PANEL = 1e7
_BYTES_FOR_A_VALUE = 100
_BYTES_TO_READ_A_PROBABILITY = 150


def cost_of_panels(selection: Selection) -> Cost:
    """Return the cost of a figure apart from its laws."""
    panels = math.prod(selection.shape[:2])
    values = selection.rows.size + len(selection.points)
    return Cost(
        _SECONDS_TO_START + _SECONDS_FOR_A_PANEL * panels,
        _BYTES_FOR_A_PANEL * panels + _BYTES_FOR_A_VALUE * values,
    )


def cost_of_fixation(selection: Selection) -> Cost:
    """Return the cost of the fixation probabilities at the points shown."""
    points = selection.shown_points
    return cost_in_turn(points, "model", fixation_cost)


def cost_of_laws(
    selection: Selection,
    needs: Needs,
    keep_points: bool,
    drawing: Callable[[Workload], Cost],
    with_neutral: bool,
) -> Cost:
    """Return the cost of reading or computing the laws shown, with that of `drawing` each."""

    @cache
    def cost_of_one(workload: Workload) -> Cost:
        law = law_cost(workload)
        if keep_points and is_solved(workload):
            count = workload.probabilities
            law = Cost(_SECONDS_TO_READ_A_PROBABILITY * count, _BYTES_TO_READ_A_PROBABILITY * count)
        more = drawing(workload)
        return Cost(law.seconds + more.seconds + _SECONDS_TO_DRAW_A_LAW, law.memory + more.memory)

    points = selection.shown_points
    references = filter(None, selection.in_slots("reference").flat)
    tables = [points, *map(points.with_scheme, references)]
    seconds, memories = zip(*(cost_in_turn(t, needs, cost_of_one) for t in tables), strict=True)
    neutrals = list(map(cost_of_one, _neutral_solves(points))) if with_neutral else []
    # A neutral law is found while the point's own is in memory.
    return Cost(
        sum(seconds) + sum(cost.seconds for cost in neutrals),
        max(memories) + max((cost.memory for cost in neutrals), default=0),
    )


def _neutral_solves(points: Points) -> list[Workload]:
    """Return the workload of each distinct neutral law that has no closed form."""
    workloads = {}
    for _, models in points.blocks():
        for row in np.flatnonzero(models.mutation.depends_on_parent).tolist():
            neutral = models[row : row + 1].neutral
            workloads[neutral.describe(0)] = Workload.of(neutral)
    return list(workloads.values())
