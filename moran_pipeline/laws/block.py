"""What every method takes and gives: a workload and its cost, and the laws of a block of models.

Estimates of cost were fitted on one 2 GHz core. They are fixed, not measured at run time, because
every machine must cut a sweep into the same batches.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, Literal, NamedTuple, Self, TypeVar, cast

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import count_states

Block = TypeVar("Block")
T = TypeVar("T")
Needs = Literal["model", "marginals", "joint"]


class Workload(NamedTuple):
    """All that a point's method and cost depend on.

    `is_unbiased` says that fitnesses are equal at copying and at mate choice. `needs` is the most
    that is computed. For marginals, `lumped` has the number of alleles of each model to solve.
    """

    scheme: Scheme
    n: int
    alleles: int
    is_unbiased: bool = False
    needs: Needs = "joint"
    lumped: tuple[int, ...] = ()

    @classmethod
    def of(cls, models: ModelBlock) -> Self:
        """Return a workload that suits the joint law of every row of a block."""
        return cls(models.scheme, models.n, models.alleles, not models.selects_parents.any())

    @property
    def states(self) -> int:
        """The number of states."""
        return count_states(self.n, self.alleles)

    @property
    def selects_parents(self) -> bool:
        """Whether fitness acts at copying or at mate choice."""
        return not (self.is_unbiased or self.scheme in (Scheme.NEUTRAL, Scheme.III))

    @property
    def solves(self) -> list["Workload"]:
        """The joint laws that are computed for a point."""
        sizes = {"joint": [self.alleles], "marginals": self.lumped, "model": ()}[self.needs]
        return [Workload(self.scheme, self.n, size, self.is_unbiased) for size in sizes]


class Cost(NamedTuple):
    """Seconds on one core, and peak bytes beyond what Python and its libraries take."""

    seconds: float = 0.0
    memory: float = 0.0


class Origin:
    """Where a law comes from.

    Attributes
    ----------
    name
        What users and files call it.
    tolerance
        How closely, relative to their size, the flows of its laws balance.
    is_costly
        Whether a law is worth reading back from its file. Such a law is a block of its own.
    underflows
        Whether `log_probability` is −inf where `probability` is 0.
    """

    name: str
    tolerance = 1e-9
    is_costly = underflows = False


class Method(Origin, ABC):
    """A way to find stationary laws. `methods.METHODS` lists them.

    `uses_threads` says whether a long solve gains from several cores.
    """

    uses_threads = False

    def refusal(self, workload: Workload) -> str | None:
        """Return what the method needs and the workload lacks, or None if it applies."""
        return None

    def suits(self, workload: Workload) -> bool:
        """Return whether to choose the method over those that follow it."""
        return not self.refusal(workload)

    @abstractmethod
    def cost(self, workload: Workload) -> Cost:
        """Return the cost of one law with its moments and divergence."""

    @abstractmethod
    def solve(self, models: ModelBlock) -> "LawBlock":
        """Return the stationary laws of a block."""


class Baseline(NamedTuple):
    """The laws π0 that π is compared with, and the tilt log(π/π0), each (models, states).

    The tilt is a quantity of its own: under weak selection, subtracting two log-probabilities
    would lose its digits. `is_monotone` says where it never turns along the order of states.
    `laws` are π0 themselves, unless those are the neutral laws.
    """

    probability: Floats
    tilt: Floats
    mode: Integers
    is_monotone: Booleans | None = None
    laws: "LawBlock | None" = None


@dataclass(frozen=True, eq=False)
class LawBlock:
    """Laws of shape (models, states). Without a `baseline`, π0 is found when needed.

    `steps` are the log(π_(k+1)/π_k) of a birth–death chain. Far out in a tail they have more digits
    than the differences of `log_probability`.
    """

    models: ModelBlock
    method: Origin
    log_probability: Floats
    probability: Floats
    baseline: Baseline | None = None
    steps: Floats | None = None

    def __len__(self) -> int:
        return len(self.models)

    def __getitem__(self, rows: slice) -> "LawBlock":
        def cut(value: Any) -> Any:
            if isinstance(value, Baseline):
                return Baseline(*map(cut, value))
            return value if value is None or isinstance(value, Origin) else value[rows]

        return LawBlock(*(cut(getattr(self, field.name)) for field in fields(self)))


def shared(function: Callable[[Block], T]) -> Callable[[Block], T]:
    """Compute `function` once for each block, and keep the result as long as the block lives."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(block: Block) -> T:
        if key not in vars(block):
            vars(block)[key] = function(block)
        return cast(T, vars(block)[key])

    return remembered
