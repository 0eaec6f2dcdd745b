"""The laws of a block of models, and what is derived from them once and shared."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal, NamedTuple, TypeVar, cast

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.model.block import ModelBlock

Method = Literal["birth_death", "product_form", "elimination"]
T = TypeVar("T")


class Contrast(NamedTuple):
    """The laws π0 that π is compared with, and the tilt log(π/π0), each (models, states).

    The tilt is a quantity of its own: under weak selection, subtracting two log-probabilities
    would lose its digits. `is_monotone` says that it never turns along the order of states.
    """

    probability: Floats
    tilt: Floats
    mode: Integers
    is_monotone: bool = False


@dataclass(frozen=True, eq=False)
class LawBlock:
    """Stationary laws of shape (models, states). Without a `contrast`, π0 is found when needed.

    `steps` are the log(π_(k+1)/π_k) of a birth–death chain. Far out in a tail they have more digits
    than the differences of `log_probability`.
    """

    models: ModelBlock
    method: Method
    log_probability: Floats
    probability: Floats
    contrast: Contrast | None = None
    steps: Floats | None = None
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.models)


def shared(function: Callable[[LawBlock], T]) -> Callable[[LawBlock], T]:
    """Compute `function` once for each block, and keep the result as long as the block lives."""

    @wraps(function)
    def remembered(laws: LawBlock) -> T:
        if remembered not in laws.derived:
            laws.derived[remembered] = function(laws)
        return cast(T, laws.derived[remembered])

    return remembered
