"""A probability for each state, for each model of a block."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.model.block import ModelBlock

Block = TypeVar("Block")
T = TypeVar("T")
Solve = Callable[[ModelBlock], "ProbabilityTable"]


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
    is_estimate
        Whether its laws are noisy.
    """

    name: str
    tolerance = 1e-9
    is_costly = underflows = is_estimate = False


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
    laws: "ProbabilityTable | None" = None


@dataclass(frozen=True, eq=False)
class ProbabilityTable:
    """Laws of shape (models, states). Without a `baseline`, π0 is found when needed.

    `steps` are the log(π_(k+1)/π_k) of a birth–death chain. Far out in a tail they have more digits
    than the differences of `log_probability`. `solve_neutral` gives a neutral law that is shared or
    stored, where that has no closed form.
    """

    models: ModelBlock
    method: Origin
    log_probability: Floats
    probability: Floats
    baseline: Baseline | None = None
    steps: Floats | None = None
    solve_neutral: Solve | None = None

    def __getstate__(self) -> dict[str, Any]:
        # It may hold open files, which no other process can take.
        return vars(self) | {"solve_neutral": None}

    def __len__(self) -> int:
        return len(self.models)

    def __getitem__(self, rows: slice) -> "ProbabilityTable":
        def cut(value: Any) -> Any:
            if isinstance(value, Baseline):
                return Baseline(*map(cut, value))
            is_common = value is None or isinstance(value, Origin) or callable(value)
            return value if is_common else value[rows]

        return ProbabilityTable(*(cut(getattr(self, field.name)) for field in fields(self)))


def shared(function: Callable[[Block], T]) -> Callable[[Block], T]:
    """Compute `function` once for each block, and keep the result as long as the block lives."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(block: Block) -> T:
        if key not in vars(block):
            vars(block)[key] = function(block)
        return cast(T, vars(block)[key])

    return remembered
