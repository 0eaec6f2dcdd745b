"""The distances between schemes: each divergence, with a reference scheme's law in place of π0."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from moran_pipeline.arrays import Values
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import MEASURES, Measure

GROUP = "distance"


def _from_reference(divergence: Measure) -> Measure:
    """Return the variant of a divergence measure that compares with a reference scheme."""
    return replace(
        divergence,
        variable=f"{divergence.variable}_vs",
        group=GROUP,
        long_name=f"{divergence.long_name} from the reference",
        symbol=divergence.symbol.replace("_0", r"_{\mathrm{ref}}"),
        compute=partial(_finite, divergence.compute),
        cost=_cost,
    )


def _finite(compute: Callable[[Any], Values], laws: Any) -> Values:
    values = compute(laws)
    if np.isinf(values).any():
        raise ComputationError("the law has mass where that of the reference is below 1e-308")
    return values


def _cost(workload: Workload) -> Cost:
    """Return the cost of each of six measures, which share one pass."""
    return Cost(3e-8 * workload.probabilities, 64.0 * workload.probabilities)


# The distance for each divergence, by that divergence's name. `select_measures` sets the reference.
DISTANCE_FOR = {
    entry.name: _from_reference(entry) for entry in MEASURES.values() if entry.group == "divergence"
}
DISTANCES = {entry.variable: entry for entry in DISTANCE_FOR.values()}
