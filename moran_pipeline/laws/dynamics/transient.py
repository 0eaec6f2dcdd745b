"""The transient law p_t = p_0·Q^t after t updates, and the mixing time.

A small model's kernel Q is squared repeatedly, which reaches any t. A large model's law is advanced
one update at a time, which limits t.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.marginals.from_joint import marginals_of
from moran_pipeline.laws.probability_table import Origin, ProbabilityTable
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.chain import Chain
from moran_pipeline.markov.dynamics.matrix_powers import last_times, laws_after
from moran_pipeline.markov.progress import report_share
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.transitions import chain_of
from moran_pipeline.model.states import all_states, monomorphic_states, state_index

if TYPE_CHECKING:
    from moran_pipeline.markov.dynamics.stepping import Stepper

MAX_SQUARED_STATES = 2600
# The limit on updates times moves. It takes a few minutes, and keeps rounding errors below 1e-9.
_MAX_STEPPED_MOVES = 10**11
_SECONDS_FOR_A_MOVE = 2e-9
_SECONDS_FOR_A_PRODUCT = 2.5e-11
_SECONDS_TO_START = 0.05
_USUAL_SQUARINGS = 20
# The Python objects of one law take this much, beside its arrays.
_BYTES_FOR_A_LAW = 1000


class _Transient(Origin):
    name, underflows = "transient", True


def most_updates(workload: Workload) -> float:
    """Return the largest number of updates after which the law can be computed."""
    if workload.states <= MAX_SQUARED_STATES:
        return math.inf
    return _MAX_STEPPED_MOVES // _moves(workload)


def past_the_limit(workload: Workload) -> str:
    """Return the end of the message that refuses more updates than `most_updates`."""
    return (
        f"a model of {workload.states:,} states is limited to {most_updates(workload):,} updates; "
        f"any number works up to {MAX_SQUARED_STATES:,} states, and `mp.simulate` for any size"
    )


def stepping_memory(workload: Workload, laws: int) -> float:
    """Return the bytes that the sparse kernel and a number of `laws` take."""
    return 60.0 * _moves(workload) + laws * (16.0 * workload.states + _BYTES_FOR_A_LAW)


def mixing_cost(workload: Workload) -> Cost:
    """Return the cost of the mixing times from every monomorphic state, for usual parameters."""
    updates = min(workload.n**2, most_updates(workload))
    stepping = workload.alleles * _seconds_to_step(workload, updates)
    if workload.states > MAX_SQUARED_STATES:
        return Cost(stepping, stepping_memory(workload, workload.alleles))
    seconds = min(stepping, _seconds_to_square(workload, _USUAL_SQUARINGS))
    return Cost(seconds, 8 * 48.0 * workload.states**2)


def transient_laws(
    model: ModelBlock, start: Floats, times: Sequence[int]
) -> list[ProbabilityTable]:
    """Return the law of one model after each number of updates, given its law at the start."""
    workload, longest = Workload.of(model), max(times, default=0)
    if longest > most_updates(workload):
        raise InputError(f"updates: {past_the_limit(workload)}")
    chain, stays = _kernel(model)
    if _seconds_to_step(workload, longest) > _seconds_to_square(workload, longest.bit_length()):
        found = dict(zip(times, laws_after(chain, stays, start, times), strict=True))
    else:
        stepper = _stepper(chain, stays)
        wanted = set(times)
        found = {}
        law = start
        now = 0
        for time in sorted(wanted | {longest * part // 20 for part in range(1, 20)}):
            law, now = stepper.advance(law, time - now), time
            if time in wanted:
                found[time] = law
            report_share(time / max(longest, 1))
    with np.errstate(divide="ignore"):
        return [
            ProbabilityTable(model, _Transient(), np.log(found[t])[None], found[t][None])
            for t in times
        ]


def mixing_times(laws: ProbabilityTable, starts: Floats, distance: float) -> list[int]:
    """Return the mixing time from each law in `starts`, for a block of one model.

    That is the fewest updates after which the total variation from π is at most `distance`.
    """
    workload, (chain, stays) = Workload.of(laws.models), _kernel(laws.models)

    def is_far(rows: Floats) -> Booleans:
        return _distance(rows, laws.probability[0]) > distance

    # Stepping is tried for as long as squaring would take.
    seconds = _seconds_to_square(workload, _USUAL_SQUARINGS) - _SECONDS_TO_START
    limit = min(
        most_updates(workload), seconds / len(starts) / _SECONDS_FOR_A_MOVE / _moves(workload)
    )
    times = []
    if limit > 0 and all(_least_time(laws, chain, start, distance) < limit for start in starts):
        stepper = _stepper(chain, stays)
        for start in starts:
            if (time := _step_until(stepper, start, laws.probability[0], distance, limit)) is None:
                break
            times.append(time)
    if len(times) == len(starts):
        return times
    if workload.states > MAX_SQUARED_STATES:
        raise ComputationError(
            f"mixing takes longer than can be computed: {past_the_limit(workload)}"
        )
    lasts = last_times(chain, stays, starts, is_far)
    return [last + 1 if far else 0 for last, far in zip(lasts, is_far(starts), strict=True)]


def _step_until(
    stepper: "Stepper", law: Floats, target: Floats, distance: float, limit: float
) -> int | None:
    """Return the mixing time, or None as soon as it is known to exceed `limit`.

    The strides grow until one passes the mixing time, and then shrink as in a bisection.
    """
    time = 0
    stride = 1
    is_passed = False
    if _distance(law, target) <= distance:
        return 0
    while stride:
        later = stepper.advance(law, stride)
        if (left := float(_distance(later, target)) - distance) <= 0:
            is_passed = True
        else:
            # No later stride of this length moves the law further than this one did.
            if (limit - time - stride) * float(_distance(later, law)) < left * stride:
                return None
            law, time = later, time + stride
        if is_passed:
            stride //= 2
        elif 8 * stride < time:
            stride *= 2
    return time + 1


def _least_time(laws: ProbabilityTable, chain: Chain, start: Floats, distance: float) -> float:
    """Return a lower bound of the mixing time, from how far each count has to go.

    A count drifts by at most D an update, and its variance grows by at most 1. By Chebyshev's
    inequality, going the distance Δ with probability q takes min(Δ/2D, qΔ²/4) updates or more.
    """
    share, bounds = (1 - distance) / 2, [0.0]
    states = all_states(laws.models.n, laws.models.alleles)
    for counts, (law,) in zip(states.T, marginals_of(laws), strict=True):
        low, high = law.cumsum().searchsorted([share, 1 - share])
        at_start = counts[start > 0]
        if gap := float(max(low - at_start.max(), at_start.min() - high, 0)):
            drift = sum(rates * (counts[to] - counts) for to, rates in zip(*chain, strict=True))
            bounds.append(min(gap / (2 * np.abs(drift).max()), share * gap**2 / 4))
    return max(bounds)


def _distance(rows: Floats, law: Floats) -> Floats:
    return np.asarray(np.abs(rows - law).sum(axis=-1) / 2)


def _kernel(model: ModelBlock) -> tuple[Chain, Floats]:
    return chain_of(model), model.kernel.stays(all_states(model.n, model.alleles))[0]


def _stepper(chain: Chain, stays: Floats) -> "Stepper":
    from moran_pipeline.markov.dynamics.stepping import Stepper

    return Stepper(chain, stays)


def certain_laws(model: ModelBlock, states: Integers) -> Floats:
    """Return a law for each of some states, which gives that state the probability 1."""
    laws = np.zeros((len(states), Workload.of(model).states))
    laws[np.arange(len(states)), state_index(states, model.n)] = 1
    return laws


def monomorphic_laws(model: ModelBlock) -> Floats:
    """Return the law of a population of each allele alone."""
    return certain_laws(model, monomorphic_states(model.n, model.alleles))


def _moves(workload: Workload) -> int:
    """Return the number of entries in the kernel."""
    m = workload.alleles
    return workload.states + m * (m - 1) * workload._replace(n=workload.n - 1).states


def _seconds_to_step(workload: Workload, updates: float) -> float:
    return _SECONDS_TO_START + _SECONDS_FOR_A_MOVE * _moves(workload) * updates


def _seconds_to_square(workload: Workload, squarings: int) -> float:
    if workload.states > MAX_SQUARED_STATES:
        return math.inf
    return squarings * (1e-4 + _SECONDS_FOR_A_PRODUCT * workload.states**3)
