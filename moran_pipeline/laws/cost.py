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
        return Cost(2e-6 + 2e-7 * shape.states, 72.0 * shape.states)
    if shape.method == "elimination":
        return elimination_cost(shape)
    per_state = 1.2e-7 + 1.1e-7 * shape.alleles
    return Cost(1e-5 + per_state * shape.states, (60.0 + 8 * shape.alleles) * shape.states)


def elimination_cost(shape: Shape) -> Cost:
    """Return the cost of a law by elimination: dense work on the cuts, and some for each move.

    The largest cuts are about as large as a face of the simplex, so their arithmetic grows as its
    cube and their memory as its square. The factors in m were fitted to counts from the ordering.
    """
    m, states = shape.alleles, float(shape.states)
    face, moves = float(count_states(shape.n, m - 1)), m * (m - 1)
    dimension = max(m - 2, 1)
    arithmetic = (0.3 + 9.9 / dimension**2.7) * face**3
    numbers = (1.2 + 12 / dimension**2) * face**2
    return Cost(
        3e-3 + 3e-5 * moves + arithmetic / 13e9 + 2e-8 * numbers + (1e-6 + 3e-8 * moves) * states,
        8 * numbers + (380 + 12 * moves) * states,
    )
