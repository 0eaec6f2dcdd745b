"""The tasks that a point's law takes: solving some joint laws, or else one estimation.

Whether a point is estimated is decided here alone. Planning asks each task what it costs, and does
not ask which kind it is.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from moran_pipeline.laws.marginals.lumping import cost_beside_solves, workload_of
from moran_pipeline.laws.simulation.jackknife import cost_of_estimate
from moran_pipeline.laws.solvers.choice import best_method
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.workload import Cost, Simulation, Workload, cost_of_payoffs
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.states import too_many_states

_SECONDS_IN_A_YEAR = 365 * 86_400
# A law and its neutral law are each held, with their logarithms, while the other is solved.
_BYTES_HELD_FOR_A_STATE = 24


@dataclass(frozen=True)
class Task(ABC):
    """The computing of the joint law or the marginals that a `workload` describes."""

    workload: Workload

    @abstractmethod
    def cost(self) -> Cost:
        """Return its cost, with the moments and divergence."""

    @abstractmethod
    def refusal(self) -> str | None:
        """Return the fixed limit that it passes, if any."""

    @property
    @abstractmethod
    def is_costly(self) -> bool:
        """Whether its result is worth storing and reading back."""

    @property
    @abstractmethod
    def threads(self) -> int:
        """How many cores it can use, if it is long."""

    @property
    def extra_bytes(self) -> int:
        """What its file holds beside the probabilities."""
        return 0


@dataclass(frozen=True)
class Solving(Task):
    """A joint law, by the best method for it unless one is `forced`."""

    forced: Method | None = None

    @property
    def _method(self) -> Method:
        return self.forced or best_method(self.workload)

    def cost(self) -> Cost:
        payoffs = cost_of_payoffs(self.workload, self.workload.alleles)
        return payoffs.then([self._method.cost(self.workload)])

    def refusal(self) -> str | None:
        return too_many_states(self.workload.n, self.workload.alleles)

    @property
    def is_costly(self) -> bool:
        return self._method.is_costly

    @property
    def threads(self) -> int:
        return 4 if self._method.uses_threads else 1


@dataclass(frozen=True)
class Estimating(Task):
    """The marginals, by a `simulation`."""

    simulation: Simulation

    is_costly = True
    threads = 8

    def cost(self) -> Cost:
        return cost_of_estimate(self.workload, self.simulation)

    def refusal(self) -> str | None:
        years = self.cost().seconds / _SECONDS_IN_A_YEAR
        if years <= 1:
            return None
        most = self.simulation.updates / years
        return f"its updates would take more than a year; give at most {most:.1e}"

    @property
    def extra_bytes(self) -> int:
        for_a_replicate = 8 * self.workload.probabilities + 20 * self.workload.alleles**2
        return self.simulation.replicates * for_a_replicate


def tasks_of(workload: Workload, method: Method | None = None) -> list[Task]:
    """Return a point's tasks. Marginals may take the joint laws of some lumped models."""
    if simulation := simulation_of(workload):
        return [Estimating(workload, simulation)]
    sizes = {"joint": [workload.alleles], "marginals": workload.lumped, "model": ()}
    joint = workload._replace(needs="joint", lumped=(), simulation=None)
    return [Solving(joint._replace(alleles=alleles), method) for alleles in sizes[workload.needs]]


def simulation_of(workload: Workload) -> Simulation | None:
    """Return the sweep's simulation, if it has one and the point is too large to solve."""
    return workload.simulation if workload.simulation and workload.is_too_large else None


def estimated_by(model: ModelBlock, simulation: Simulation | None) -> Simulation | None:
    """Return the same for one model."""
    return simulation and simulation_of(workload_of(model, "marginals", simulation))


def law_cost(workload: Workload, method: Method | None = None) -> Cost:
    """Return the cost of a point's law, or its marginals, with the moments and divergence."""
    rest = cost_beside_solves(workload) if workload.needs == "marginals" else Cost()
    if solves_neutral(workload):
        rest = Cost(rest.seconds, rest.memory + _BYTES_HELD_FOR_A_STATE * workload.states)
    return rest.then([task.cost() for task in tasks_of(workload, method)])


def costly_tasks(workload: Workload) -> list[Task]:
    """Return those of a point's tasks whose results are stored and read back."""
    return [task for task in tasks_of(workload) if task.is_costly]


def is_read_back(workload: Workload) -> bool:
    """Return whether a point's own file stands in for computing it."""
    return any(task.workload.needs == workload.needs for task in costly_tasks(workload))


def solves_neutral(workload: Workload) -> bool:
    """Return whether the neutral law takes a solve, as it has no closed form."""
    if Structure.ANY_PARENT in workload.structure:
        return False
    return any(task.workload.needs == "joint" for task in costly_tasks(workload))
