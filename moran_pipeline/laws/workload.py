"""What the choice of a method depends on, and what a computation costs.

The formulas for costs were fitted on one 2 GHz core. They are fixed, not measured at run time,
because every machine must cut a sweep into the same batches.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

from moran_pipeline.errors import InputError
from moran_pipeline.laws.simulation.trajectory import MAX_SEED
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.selection.groups import count_payoffs, seconds_to_sum, seconds_to_tabulate
from moran_pipeline.model.states import count_states
from moran_pipeline.numerals import read_argument, read_integer, read_number
from moran_pipeline.wording import quoted

Needs = Literal["model", "marginals", "joint"]

# A year, at the usual speed of one core.
MOST_UPDATES = 3 * 10**15
# Past this many states times alleles, a joint law takes several GB and minutes, if it can be had.
_MOST_SOLVED = 25 * 10**6
_LEAST_REPLICATES, _MOST_REPLICATES = 4, 256
_LEAST_UPDATES_IN_A_REPLICATE = 100


class Simulation(NamedTuple):
    """The settings of an estimate. The `updates` are divided among the `replicates`."""

    updates: int
    seed: int
    replicates: int

    @classmethod
    def read(cls, updates: Any, seed: Any, replicates: Any) -> Self:
        """Return the settings as a user wrote them, or refuse them."""
        replicates = read_argument(
            "replicates", read_integer, replicates, _LEAST_REPLICATES, _MOST_REPLICATES
        )
        if read_argument("updates", read_number, updates) > MOST_UPDATES:
            raise InputError(
                f"updates: {quoted(updates)} would take more than a year; the limit is 3e15"
            )
        least = _LEAST_UPDATES_IN_A_REPLICATE * replicates
        updates = read_argument("updates", read_integer, updates, least, MOST_UPDATES)
        return cls(updates, read_argument("seed", read_integer, seed, 0, MAX_SEED), replicates)


class Workload(NamedTuple):
    """All that a point's method and cost depend on, and its `scheme` for messages.

    `needs` is the most that is computed. For marginals, `lumped` has the number of alleles of each
    model to solve, and a `simulation` takes over where one of those is too large.
    """

    scheme: Scheme
    n: int
    alleles: int
    structure: Structure
    needs: Needs = "joint"
    lumped: tuple[int, ...] = ()
    simulation: Simulation | None = None
    players: int = 2

    @classmethod
    def of(cls, models: ModelBlock) -> Self:
        """Return a workload that suits the joint law of every row of a block."""
        structure = models.kernel.common_structure
        players = models.payoffs.players
        return cls(models.scheme, models.n, models.alleles, structure, players=players)

    @property
    def states(self) -> int:
        """The number of states."""
        return count_states(self.n, self.alleles)

    @property
    def probabilities(self) -> int:
        """The number of probabilities in the joint law, or else in the marginals."""
        if self.needs == "joint":
            return self.states
        return self.alleles * (self.n + 1)

    @property
    def is_too_large(self) -> bool:
        """Whether the marginals are too costly to solve. The limit is the same on any machine."""
        return any(size * count_states(self.n, size) > _MOST_SOLVED for size in self.lumped)


class Cost(NamedTuple):
    """Seconds on one core, and peak bytes beyond what Python and its libraries take."""

    seconds: float = 0.0
    memory: float = 0.0

    def then(self, others: Sequence["Cost"]) -> "Cost":
        """Return the cost of doing some work in turn, while this work's memory is held."""
        seconds = sum(other.seconds for other in others)
        memory = max((other.memory for other in others), default=0)
        return Cost(self.seconds + seconds, self.memory + memory)


def cost_of_payoffs(workload: Workload, alleles: int) -> Cost:
    """Return what a game in groups adds to the cost of the kernel among so many of its alleles."""
    if workload.players == 2:
        return Cost()
    size = max(workload.n, workload.players), alleles, workload.players
    by_sum, by_table = seconds_to_sum(*size), seconds_to_tabulate(*size)
    # The table is built between two arrays of its own size.
    table = 3 * alleles * count_states(workload.n, alleles) if by_table < by_sum else 0
    payoffs = count_payoffs(workload.players, workload.alleles)
    return Cost(min(by_sum, by_table), 8.0 * (table + 4 * payoffs))
