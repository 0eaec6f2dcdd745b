"""The stationary law of a chain with any number of basins, by iteration.

No residual shows the weight of a basin that the chain seldom leaves. So one state of each is a pin,
whose weight is held. The chain soon reaches a pin from anywhere, so the other states' equations
hide nothing. The excursions from each pin give its rates to the others. The law of that small chain
gives the pins their weights, and the excursions with those weights sum to the law.
"""

from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Cliques
from moran_pipeline.markov.direct.tree_theorem import in_tree_weights
from moran_pipeline.markov.iterative.basins import unpinned_peaks
from moran_pipeline.markov.iterative.inflows import (
    HELD,
    UNIT,
    Inflows,
    Weights,
    add_weights,
    balance_planes,
    balance_with_earlier,
    gather_inflows,
    relax,
)
from moran_pipeline.markov.iterative.newton import Balancer
from moran_pipeline.markov.progress import reporting_within

# The level of a weight that stands for 0.
_NOTHING = -(2**29)
_UNIT = Decimal(UNIT)
# Each basin takes a solve.
_MOST_BASINS = 128


def stationary_weights(cliques: Iterable[Cliques], heights: Integers) -> Weights:
    """Return the stationary weights, or fail. `gather_inflows` says what the `heights` are."""
    inflows, weights = _guess(cliques, heights)
    balancer = Balancer(inflows, int(heights.max()))
    peaks = unpinned_peaks(inflows, weights, [])
    # A guess can have false peaks, and each would take a solve.
    if len(peaks) > 1:
        balancer.balance(inflows, weights, roughly=True)
        peaks = unpinned_peaks(inflows, weights, [])
    # A single basin needs no pin.
    if len(peaks) == 1:
        is_balanced = balancer.balance(inflows, weights)
        peaks = unpinned_peaks(inflows, weights, [], is_stuck=not is_balanced)
        if len(peaks) == 1 and is_balanced:
            return weights
    pins: list[int] = []
    while peaks:
        pins += peaks
        if len(pins) > _MOST_BASINS:
            raise ComputationError(f"iteration found more than {_MOST_BASINS} basins")
        with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
            weights, is_balanced = _pinned_weights(balancer, inflows, pins, most_kept=len(heights))
        peaks = unpinned_peaks(inflows, weights, pins, is_stuck=not is_balanced)
    if not is_balanced:
        raise ComputationError("iteration left an imbalance that it could not remove")
    return weights


def _guess(cliques: Iterable[Cliques], heights: Integers) -> tuple[Inflows, Weights]:
    """Return the chain's moves, and weights that are its law if it is reversible."""
    inflows, *crossings = gather_inflows(cliques, heights)
    weights = Weights.equal(len(inflows.outflow))
    balance_with_earlier(inflows, weights)
    # Only the guess has its planes balanced. Under cyclic selection, repeating that diverges.
    for height, up, down in zip(heights, *crossings, strict=True):
        balance_planes(weights, height, up, down, int(height.max()) + 1)
    return inflows, weights


def _pinned_weights(
    balancer: Balancer, inflows: Inflows, pins: list[int], most_kept: int
) -> tuple[Weights, bool]:
    """Return the stationary weights, and whether every solve for them has balanced.

    There is room for the excursions of `most_kept` pins. Those of the rest take one more solve.
    """
    rates = {}
    kept = {}
    all_balance = True
    solves = len(pins) + (len(pins) > most_kept)
    for done, pin in enumerate(pins):
        with reporting_within(done / solves, (done + 1) / solves):
            weights, is_balanced = _spread(balancer, inflows, pins, {pin: Decimal(1)})
        all_balance &= is_balanced
        rates[pin] = {other: _flow_into(other, inflows, weights) for other in pins if other != pin}
        if done < most_kept:
            kept[pin] = weights
    trees = in_tree_weights(rates)
    shares = {pin: Decimal(trees[pin]) / trees[pins[0]] for pin in pins}
    if rest := {pin: shares[pin] for pin in pins[most_kept:]}:
        with reporting_within(1 - 1 / solves, 1):
            total, is_balanced = _spread(balancer, inflows, pins, rest)
    else:
        total = Weights.equal(len(inflows.outflow), _NOTHING)
    for pin, weights in kept.items():
        add_weights(total, weights, *_as_weight(shares[pin]))
    return total, all_balance and is_balanced


def _as_weight(number: Decimal) -> tuple[float, int]:
    """Return the mantissa and the level of a number."""
    level = round(number.log10() / _UNIT.log10())
    return float(number / _UNIT**level), level


def _spread(
    balancer: Balancer, inflows: Inflows, pins: list[int], given: dict[int, Decimal]
) -> tuple[Weights, bool]:
    """Return the weights where the pins have those given, or else 0, and whether they balance."""
    outflow = inflows.outflow.copy()
    outflow[pins] = HELD
    inflows = inflows._replace(outflow=outflow)
    weights = Weights.equal(len(outflow), _NOTHING)
    for pin, weight in given.items():
        weights.mantissa[pin], weights.level[pin] = _as_weight(weight)
    # Sweeps make a guess, until they reach no more states. Other pins may cut some off.
    before, unreached = None, len(outflow)
    while unreached not in (before, len(pins) - len(given)):
        relax(inflows, weights)
        before, unreached = unreached, int(np.sum(weights.level < _NOTHING // 2))
    outflow[weights.level < _NOTHING // 2] = HELD
    return weights, balancer.balance(inflows, weights)


def _flow_into(state: int, inflows: Inflows, weights: Weights) -> Decimal:
    total = Decimal(0)
    for starts, sources, rates in (inflows.earlier, inflows.later):
        for at in range(starts[state], starts[state + 1]):
            level = int(weights.level[sources[at]])
            if level > _NOTHING // 2:
                total += Decimal(rates[at] * weights.mantissa[sources[at]]) * _UNIT**level
    return total
