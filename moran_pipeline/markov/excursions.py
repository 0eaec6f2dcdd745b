"""The stationary law of a chain with any number of basins, by iteration.

No residual shows the weight of a basin that the chain seldom leaves. So one state of each is a pin,
whose weight is held. The chain soon reaches a pin from anywhere, so the other states' equations
hide nothing. The excursions from each pin give its rates to the others. The law of that small chain
gives the pins their weights, and the excursions with those weights sum to the law.
"""

from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.basins import unpinned_peaks
from moran_pipeline.markov.inflows import (
    HELD,
    UNIT,
    Inflows,
    Weights,
    add_weights,
    balance_planes,
    first_guess,
    relax,
)
from moran_pipeline.markov.newton import Balancer
from moran_pipeline.markov.progress import reporting_within

# The level of a weight that stands for 0.
_NOTHING = -(2**29)
_UNIT = Decimal(UNIT)
# Each basin takes a solve.
_MOST_BASINS = 128


def stationary_weights(inflows: Inflows, heights: Integers) -> Weights:
    """Return the stationary weights, or fail. The `heights` go with `inflows.up`."""
    width = int(heights.max())
    weights = first_guess(inflows)
    # Only the guess has its planes balanced. Under cyclic selection, repeating that diverges.
    for axis, height in enumerate(heights):
        balance_planes(weights, height, inflows.up[axis], inflows.down[axis], width + 1)
    # The solves need the room.
    inflows = inflows._replace(up=np.empty((0, 0)), down=np.empty((0, 0)))
    balancer = Balancer(inflows, width)
    balancer.balance(weights, inflows.outflow, roughly=True)
    peaks = unpinned_peaks(inflows, weights, [])
    # A single basin needs no pin.
    if len(peaks) == 1:
        is_balanced = balancer.balance(weights, inflows.outflow)
        peaks = unpinned_peaks(inflows, weights, [])
        if len(peaks) == 1 and is_balanced:
            return weights
    pins: list[int] = []
    while peaks:
        pins += peaks
        if len(pins) > _MOST_BASINS:
            raise ComputationError(f"iteration found more than {_MOST_BASINS} basins")
        weights, is_balanced = _pinned_weights(balancer, pins, most_kept=len(heights))
        peaks = unpinned_peaks(inflows, weights, pins)
    if not is_balanced:
        raise ComputationError("iteration left an imbalance that it could not remove")
    return weights


def _pinned_weights(balancer: Balancer, pins: list[int], most_kept: int) -> tuple[Weights, bool]:
    """Return the stationary weights, and whether every solve for them has balanced.

    There is room for the excursions of `most_kept` pins. Those of the rest take one more solve.
    """
    rates = []
    kept = {}
    all_balance = True
    solves = len(pins) + (len(pins) > most_kept)
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        for done, pin in enumerate(pins):
            with reporting_within(done / solves, (done + 1) / solves):
                weights, is_balanced = _spread(balancer, pins, {pin: Decimal(1)})
            all_balance &= is_balanced
            rates.append([_flow_into(other, balancer.inflows, weights) for other in pins])
            if done < most_kept:
                kept[pin] = weights
        shares = dict(zip(pins, _law_of(np.array(rates)), strict=True))
        if rest := {pin: shares[pin] for pin in pins[most_kept:]}:
            with reporting_within(1 - 1 / solves, 1):
                total, is_balanced = _spread(balancer, pins, rest)
        else:
            total = _no_weights(len(weights.level))
        for pin, weights in kept.items():
            add_weights(total, weights, *_as_weight(shares[pin]))
    return total, all_balance and is_balanced


def _no_weights(states: int) -> Weights:
    return Weights(np.ones(states), np.full(states, _NOTHING, dtype=np.int32))


def _as_weight(number: Decimal) -> tuple[float, int]:
    """Return the mantissa and the level of a number."""
    level = round(number.log10() / _UNIT.log10())
    return float(number / _UNIT**level), level


def _spread(balancer: Balancer, pins: list[int], given: dict[int, Decimal]) -> tuple[Weights, bool]:
    """Return the weights where the pins have those given, or else 0, and whether they balance."""
    outflow = balancer.inflows.outflow.copy()
    outflow[pins] = HELD
    weights = _no_weights(len(outflow))
    for pin, weight in given.items():
        weights.mantissa[pin], weights.level[pin] = _as_weight(weight)
    # Sweeps make a guess, until they reach no more states. Other pins may cut some off.
    before, unreached = None, len(outflow)
    while unreached not in (before, len(pins) - len(given)):
        relax(balancer.inflows._replace(outflow=outflow), weights)
        before, unreached = unreached, int(np.sum(weights.level < _NOTHING // 2))
    outflow[weights.level < _NOTHING // 2] = HELD
    return weights, balancer.balance(weights, outflow)


def _flow_into(state: int, inflows: Inflows, weights: Weights) -> Decimal:
    total = Decimal(0)
    for starts, sources, rates in (inflows.earlier, inflows.later):
        for at in range(starts[state], starts[state + 1]):
            level = int(weights.level[sources[at]])
            if level > _NOTHING // 2:
                total += Decimal(rates[at] * weights.mantissa[sources[at]]) * _UNIT**level
    return total


def _law_of(rates: Floats) -> list[Decimal]:
    """Return a small chain's weights, with the first at 1, by an elimination that only adds."""
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = [Decimal(1)]
    for state in range(1, len(rates)):
        weights.append(rates[:state, state] @ np.array(weights))
    return weights
