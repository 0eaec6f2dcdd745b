"""How far π is from the law of a reference scheme: each divergence, with that law for π0."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.marginals import Laws
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import Measure, Values

GROUP = "distance"
SUFFIX = "_vs"


def against_reference(divergence: Measure, reference: str) -> Measure:
    """Return a divergence measure as it is taken from laws whose baseline is the reference's."""
    return replace(
        divergence,
        name=f"{divergence.name}{SUFFIX}_{reference}",
        group=GROUP,
        long_name=f"{divergence.long_name} from the reference",
        symbol=divergence.symbol.replace("_0", r"_{\mathrm{ref}}"),
        reference=reference,
        compute=partial(_finite, divergence.compute),
        cost=_cost,
    )


def _finite(compute: Callable[[Laws], Values], laws: Laws) -> Values:
    if np.isinf(values := compute(laws)).any():
        raise ComputationError("the law has mass where that of the reference is below 1e-308")
    return values


def _cost(workload: Workload) -> Cost:
    """Return the cost of each of six measures, which share one pass."""
    values = workload.states if workload.needs == "joint" else workload.alleles * workload.n
    return Cost(3e-8 * values, 64.0 * values)
