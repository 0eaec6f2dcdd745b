"""How far π is from the law of a reference scheme: each divergence, with that law for π0."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import MEASURES, Measure, Values

GROUP = "distance"


def _from_reference(divergence: Measure) -> Measure:
    """Return a divergence measure as it is taken from laws whose baseline is the reference's."""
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


# By the name of each divergence. These have no reference yet.
DISTANCE_FOR = {
    entry.name: _from_reference(entry) for entry in MEASURES.values() if entry.group == "divergence"
}
DISTANCES = {entry.variable: entry for entry in DISTANCE_FOR.values()}
