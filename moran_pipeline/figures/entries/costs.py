"""Rough costs of drawing, by which planning sizes a figure's job or refuses it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.laws.tasks import costly_tasks, law_cost
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.sweeps.workloads import cost_in_turn

_SECONDS_TO_START = 1.5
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
        if keep_points and costly_tasks(workload):
            count = workload.probabilities
            law = Cost(_SECONDS_TO_READ_A_PROBABILITY * count, _BYTES_TO_READ_A_PROBABILITY * count)
        return law.then([drawing(workload), Cost(_SECONDS_TO_DRAW_A_LAW)])

    tables = selection.with_references
    points = tables[0]
    neutral = Cost()
    if with_neutral and points.shared.has_mutation_matrix:
        _, firsts = np.unique(points.neutral_numbers, axis=0, return_index=True)
        neutral = cost_in_turn(points.rows(firsts).with_scheme("neutral"), needs, cost_of_one)
    # A neutral law is found while the point's own is in memory.
    return neutral.then([cost_in_turn(table, needs, cost_of_one) for table in tables])
