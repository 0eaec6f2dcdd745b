"""The mixing time, which is how long the population takes to come near its stationary law."""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.dynamics.transient import (
    mixing_cost,
    mixing_times,
    monomorphic_laws,
    most_updates,
    past_the_limit,
)
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.declaration import Group

measure = Group("mixing").measure


def _refusal(workload: Workload) -> str | None:
    """Refuse a model that cannot be followed for n updates, which some start is sure to need."""
    if most_updates(workload) < workload.n:
        return f"`mixing_time` takes too many updates, as {past_the_limit(workload)}"
    return None


@measure(
    "mixing time",
    r"t_{\mathrm{mix},<i>}",
    needs="joint",
    units="updates",
    per="allele",
    cost=mixing_cost,
    refusal=_refusal,
)
def mixing_time(laws: ProbabilityTable) -> Floats:
    """How long a population that starts with allele i alone takes to reach equilibrium. It is the
    fewest updates after which the total variation between its law and π is at most 1/4.
    """
    starts = monomorphic_laws(laws.models)
    times = [mixing_times(laws[row : row + 1], starts, 0.25) for row in range(len(laws))]
    return np.array(times, dtype=np.float64)
