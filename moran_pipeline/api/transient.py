"""A population on its way to equilibrium."""

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any, overload

from moran_pipeline.api.law import Law, stationary
from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.api.start import WrittenStart, read_start
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.dynamics.transient import (
    mixing_cost,
    mixing_times,
    monomorphic_laws,
    most_updates,
    past_the_limit,
    stepping_memory,
    transient_laws,
)
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import check_strength
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.ergodicity import require_law
from moran_pipeline.model.states import too_many_states
from moran_pipeline.numerals import read_argument, read_list, read_number
from moran_pipeline.single_model import Model, require_model
from moran_pipeline.wording import is_sequence, quoted

# At a smaller distance, the rounding of the stationary law would decide the answer.
_LEAST_DISTANCE = 1e-9


@overload
def transient(model: Model, updates: float, *, start: WrittenStart = None) -> Law: ...
@overload
def transient(
    model: Model, updates: Iterable[float], *, start: WrittenStart = None
) -> list[Law]: ...
def transient(model: Model, updates: Any, *, start: WrittenStart = None) -> Law | list[Law]:
    """Compute the law of the counts after some updates, start·Q^updates.

    Parameters
    ----------
    model : Model
        Any model. With up to 2,600 states, any number of updates works.
    updates : int or sequence of int
        How many individuals have been replaced. A generation is n updates.
    start : sequence of int or Law, optional
        A count for each allele, by default as equal as can be. Or a law of the same n and number
        of alleles, such as the stationary law before a change of environment.

    Returns
    -------
    Law or list of Law
        A law for each time. Its divergence is measured from the neutral stationary law, and is
        NaN if there is none.

    Raises
    ------
    InputError
        If a larger model would need too many steps.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("neutral", 2, alpha=1)
    >>> [law.probability.tolist() for law in mp.transient(model, [1, 2], start=[0, 2])]
    [[0.75, 0.25, 0.0], [0.625, 0.3125, 0.0625]]
    """
    origin = read_start(start, require_model(model))
    written = read_argument("updates", read_list, updates if is_sequence(updates) else [updates])
    _check_size(model, stepping_memory(Workload.of(model.block), len(written)), len(written))
    times = [read_argument("updates", _read_time, time) for time in written]
    with showing_shares():
        blocks = transient_laws(model.block, origin.probability(), times)
    name = origin.describe()
    laws = [
        Law(model, JointLaws(block), updates=time, start=name)
        for block, time in zip(blocks, times, strict=True)
    ]
    return laws if is_sequence(updates) else laws[0]


def mixing_time(model: Model, start: WrittenStart = None, distance: float = 0.25) -> int:
    """Compute the fewest updates that bring the law of the counts near the stationary law.

    Parameters
    ----------
    model : Model
        Any model. With up to 2,600 states, any time can be found.
    start : sequence of int or Law, optional
        A count for each allele, or a law, as for `transient`. By default the population starts
        from each allele alone, and the longest of those times is returned. The measure
        `mixing_time` gives each of them.
    distance : float, default 0.25
        The total variation to come within, from 1e-9 to below 1.

    Returns
    -------
    int
        The number of updates.

    Raises
    ------
    InputError
        If a larger model would need too many steps.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 30, alpha=2, epsilon=0.1)
    >>> mp.mixing_time(model), mp.mixing_time(model, start=[30, 0])
    (737, 379)
    """
    require_law(require_model(model).block)
    origin = None if start is None else read_start(start, model)
    wanted = read_argument("distance", read_number, distance)
    if not _LEAST_DISTANCE <= wanted < 1:
        raise InputError(
            f"distance: a number from 1e-9 to below 1 is needed, not {quoted(distance)}"
        )
    workload = Workload.of(model.block)
    _check_size(model, mixing_cost(workload).memory)
    if most_updates(workload) < model.n:
        raise InputError(f"not even one generation can be computed: {past_the_limit(workload)}")
    laws = stationary(model).block
    starts = monomorphic_laws(model.block) if origin is None else origin.probability()[None]
    try:
        return max(mixing_times(laws, starts, wanted))
    except ComputationError as error:
        raise InputError(str(error)) from None


def _read_time(value: Any) -> int:
    number = read_number(value)
    if number < 0 or not math.isclose(number, round(number), rel_tol=1e-13):
        raise InputError(f"a whole number from 0 up is needed, not {quoted(value)}")
    return int(value) if isinstance(value, Integral) else round(number)


def _check_size(model: Model, memory: float, times: int = 1) -> None:
    check_strength(model.block)
    if cause := too_many_states(model.n, model.alleles):
        raise InputError(f"{cause}; `mp.simulate` runs a model of any size")
    if cause := memory_refusal(memory):
        subject = f"n={model.n} with {model.alleles} alleles"
        if times > 1:
            raise InputError(f"{subject} at {times:,} times {cause}; give fewer times")
        raise InputError(f"{subject} {cause}")
