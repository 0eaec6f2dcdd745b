"""The arrays that hold joint laws: a probability for each state, for each model of a block."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, is_whole
from moran_pipeline.model.block import ModelBlock

Block = TypeVar("Block")
T = TypeVar("T")
Solve = Callable[[ModelBlock], "ProbabilityTable"]


class Origin:
    """Where a law comes from: a method of solving, a simulation, a sample or a run in time.

    Attributes
    ----------
    name
        The name that users see as `law.method`, and that files record.
    tolerance
        The relative difference to allow between the flows into and out of a state.
    is_costly
        Whether reading a law from its file is cheaper than computing it.
    underflows
        Whether `log_probability` is −inf where `probability` is 0.
    is_estimate
        Whether its laws have sampling noise.
    """

    name: str
    tolerance = 1e-9
    is_costly = underflows = is_estimate = False


class Baseline(NamedTuple):
    """The laws π0 with which π is compared. By default they are the neutral laws.

    Attributes
    ----------
    probability, mode
        π0, of shape (models, states), and the most probable state of each row.
    log_ratio
        log(π/π0). It is kept because, under weak selection, the difference of two log-probabilities
        has few correct digits.
    is_monotone
        Whether each row of `log_ratio` only rises or only falls along the states, if that is known.
    laws
        π0 as a table of its own, unless it is the neutral law in closed form.
    """

    probability: Floats
    log_ratio: Floats
    mode: Integers
    is_monotone: Booleans | None = None
    laws: "ProbabilityTable | None" = None


@dataclass(frozen=True, eq=False)
class ProbabilityTable:
    """The joint laws of a block of models, in arrays of shape (models, states).

    Attributes
    ----------
    baseline
        The laws to compare with. Without it, `baseline_of` finds the neutral laws when needed.
    steps
        log(π_(k+1)/π_k) of a birth–death chain. Far out in a tail, these have more correct digits
        than the differences of `log_probability`.
    solve_neutral
        Gives a neutral law that has no closed form, so that points can share one solve.
    """

    models: ModelBlock
    method: Origin
    log_probability: Floats
    probability: Floats
    baseline: Baseline | None = None
    steps: Floats | None = None
    solve_neutral: Solve | None = None

    @staticmethod
    def joined(
        models: ModelBlock, parts: Mapping[tuple[int, ...], "ProbabilityTable"]
    ) -> "ProbabilityTable":
        """Return the laws of a block, given solved laws by the rows that they are of."""
        first, *others = tables = list(parts.values())
        if not others:
            return first
        order = np.concatenate(list(parts)).argsort()
        log_probability = np.concatenate([table.log_probability for table in tables])[order]
        probability = np.concatenate([table.probability for table in tables])[order]
        return ProbabilityTable(models, first.method, log_probability, probability)

    def __getstate__(self) -> dict[str, Any]:
        # `solve_neutral` may hold open files, which cannot be sent to another process.
        return vars(self) | {"solve_neutral": None}

    def __len__(self) -> int:
        return len(self.models)

    def __getitem__(self, rows: slice | Integers) -> "ProbabilityTable":
        # Returning the table itself keeps what measures have computed of it.
        if is_whole(rows, len(self)):
            return self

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
