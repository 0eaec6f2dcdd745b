"""How likely a population is to reach some states, and how long it takes."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.api.law import Law
from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.api.start import read_start
from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.dynamics.passage import first_passage, passage_memory
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import naming_failure
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.reading.formula import Formula, axis_name
from moran_pipeline.model.states import all_states, allele_columns, too_many_states
from moran_pipeline.numerals import read_argument
from moran_pipeline.single_model import Model, allele_index, require_model
from moran_pipeline.wording import is_sequence, quoted

Condition = int | str | Callable[[Integers], Any]


class Passage(NamedTuple):
    """What `passage` returns.

    Attributes
    ----------
    probability : float
        The chance that `until` holds, no later than `unless` does.
    time : float
        The mean number of updates until then, given that it does. It is NaN if that cannot happen,
        and infinite past 1e308.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> mp.passage(mp.Model("classical", 2, epsilon=0), start=[1, 1], until=1)
    Passage(probability=0.5, time=2.0)
    """

    probability: float
    time: float


def passage(
    model: Model, start: Iterable[int] | Law, until: Condition, *, unless: Condition | None = None
) -> Passage:
    """Follow a population from a start until a condition first holds.

    A condition is an allele's number or name, which means that the allele is fixed. It may also be
    a formula in the counts and n, such as "k_3 >= n / 2", in which an allele's name is its count.
    Or it is a function, which takes an array with a row of counts for each state, and returns
    whether the condition holds in each.

    Parameters
    ----------
    model : Model
        Any model. It needs no mutation.
    start : sequence of int or Law
        A count for each allele, or a law of the same n and number of alleles.
    until : int, str or callable
        The condition to reach. If it holds at the start, that takes no time.
    unless : int, str or callable, optional
        A condition that ends the attempt, if it holds first.

    Returns
    -------
    Passage
        The `probability` and the conditional mean `time`, each to nine digits.

    Raises
    ------
    InputError
        If no state meets a condition, or the model is too large to eliminate.
    ComputationError
        If selection is so strong that some step's chance is too small for a double.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("classical", 100, epsilon=0.1)
    >>> found = mp.passage(model, start=[1, 99], until="k_1 >= n / 2")
    >>> round(found.probability, 4), round(found.time)
    (0.0917, 2288)
    """
    if start is None:
        raise InputError("start: a count for each allele is needed, or a Law")
    origin = read_start(start, require_model(model))
    _check_size(model)
    target = read_argument("until", _states_that_meet, until, model)
    stops = target if unless is None else read_argument("unless", _states_that_meet, unless, model)
    with showing_shares(), naming_failure("the passage", model.block):
        return Passage(*first_passage(model.block, origin.probability(), target, stops))


def _check_size(model: Model) -> None:
    advice = "`mp.simulate` runs a model of any size"
    if cause := too_many_states(model.n, model.alleles):
        raise InputError(f"{cause}; {advice}")
    if cause := memory_refusal(passage_memory(Workload.of(model.block))):
        raise InputError(f"a passage at n={model.n} with {model.alleles} alleles {cause}; {advice}")


def _states_that_meet(condition: Any, model: Model) -> Booleans:
    """Return whether a condition holds in each state."""
    states = all_states(model.n, model.alleles)
    names = model.block.names
    if is_sequence(condition):
        raise InputError(
            "an allele, a formula or a function is needed, not a list; "
            "for one state, write a formula such as `k_1 == 3 and k_2 == 0`"
        )
    if callable(condition):
        holds = np.asarray(condition(states.astype(np.int64)))
    elif isinstance(condition, str) and not (condition in names or condition.strip().isdecimal()):
        holds = _computed(Formula.parse(condition), states, model)
    else:
        holds = states[:, allele_index(condition, model.alleles, names)] == model.n
    subject = quoted(condition) if isinstance(condition, str) else "the function"
    if holds.shape != (len(states),) or (holds != holds.astype(bool)).any():
        raise InputError(
            f"{subject} must be true or false for each of the {len(states):,} states, "
            "as a comparison of their counts is"
        )
    if not holds.any():
        raise InputError(f"{subject} holds in no state of n={model.n}")
    return holds.astype(bool)


def _computed(formula: Formula, states: Integers, model: Model) -> Any:
    known = allele_columns("k", states)
    known |= dict(zip(map(axis_name, model.block.names), states.T, strict=False))
    if "n" in known and "n" in formula.names:
        raise InputError("`n` is both an allele and the population's size; write `k_1` and so on")
    known["n"] = model.n
    for name in formula.names:
        if name not in known:
            raise InputError(f"`{name}` is no allele and no count; {did_you_mean(name, known)}")
    return formula(known)
