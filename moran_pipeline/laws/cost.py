"""Estimates of time and memory, made without computing a law.

The constants were fitted on one 2 GHz core. They are fixed, not measured at run time, because
every machine must cut a sweep into the same batches.
"""

from dataclasses import dataclass
from typing import NamedTuple

from moran_pipeline.laws.block import Method
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import count_states


class Shape(NamedTuple):
    """All that the cost of a point depends on."""

    scheme: Scheme
    n: int
    alleles: int
    method: Method

    @property
    def states(self) -> int:
        """The number of states."""
        return count_states(self.n, self.alleles)


@dataclass(frozen=True)
class Cost:
    """Seconds on one core, and peak bytes beyond what Python and its libraries take."""

    seconds: float = 0.0
    memory: float = 0.0


def law_cost(shape: Shape) -> Cost:
    """Return the cost of one stationary law with its moments and divergence."""
    if shape.method == "birth_death":
        return Cost(2e-6 + 1.5e-7 * shape.states, 72.0 * shape.states)
    per_state = 1e-7 + 8e-8 * shape.alleles
    return Cost(1e-5 + per_state * shape.states, (80.0 + 10 * shape.alleles) * shape.states)
