"""The stationary law of a chain with any number of basins, by iteration and aggregation.

A *basin* is a set of states that the chain seldom leaves. If its total weight is wrong, the
residual of the balance equations hardly shows it. So one state of each basin becomes a *pin*, whose
weight is held fixed. The chain soon reaches a pin from any state, so the equations of the other
states are well conditioned.

A solve for each pin gives the weights of the paths from it until they next reach a pin, and so its
rates to the other pins. The law of that small, censored chain gives each pin its weight. The sum of
the solves, with those weights, is the stationary law.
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
    balance_cuts,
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
    # The cuts are balanced only once, because repeating that diverges under cyclic selection.
    for height, up, down in zip(heights, *crossings, strict=True):
        balance_cuts(weights, height, up, down, int(height.max()) + 1)
    return inflows, weights


def _pinned_weights(
    balancer: Balancer, inflows: Inflows, pins: list[int], most_kept: int
) -> tuple[Weights, bool]:
    """Return the stationary weights, and whether every solve for them has balanced.

    To bound the memory, only the solves of the first `most_kept` pins are stored. Once the weights
    of all pins are known, one further solve gives the share of all the other pins together.
    """
    rates = {}
    kept = {}
    all_balance = True
    solves = len(pins) + (len(pins) > most_kept)
    for done, pin in enumerate(pins):
        with reporting_within(done / solves, (done + 1) / solves):
            weights, is_balanced = _solve_with_pins(balancer, inflows, pins, {pin: Decimal(1)})
        all_balance &= is_balanced
        rates[pin] = {other: _flow_into(other, inflows, weights) for other in pins if other != pin}
        if done < most_kept:
            kept[pin] = weights
    trees = in_tree_weights(rates)
    shares = {pin: Decimal(trees[pin]) / trees[pins[0]] for pin in pins}
    if rest := {pin: shares[pin] for pin in pins[most_kept:]}:
        with reporting_within(1 - 1 / solves, 1):
            total, is_balanced = _solve_with_pins(balancer, inflows, pins, rest)
    else:
        total = Weights.equal(len(inflows.outflow), _NOTHING)
    for pin, weights in kept.items():
        add_weights(total, weights, *_as_weight(shares[pin]))
    return total, all_balance and is_balanced


def _as_weight(number: Decimal) -> tuple[float, int]:
    """Return the mantissa and the level of a number."""
    level = round(number.log10() / _UNIT.log10())
    return float(number / _UNIT**level), level


def _solve_with_pins(
    balancer: Balancer, inflows: Inflows, pins: list[int], given: dict[int, Decimal]
) -> tuple[Weights, bool]:
    """Solve for the weights while each pin is held at its `given` weight, or else at 0.

    Also return whether the weights balance.
    """
    outflow = inflows.outflow.copy()
    outflow[pins] = HELD
    inflows = inflows._replace(outflow=outflow)
    weights = Weights.equal(len(outflow), _NOTHING)
    for pin, weight in given.items():
        weights.mantissa[pin], weights.level[pin] = _as_weight(weight)
    # Gauss–Seidel sweeps make a guess, until they reach no new state. Other pins may block some.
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
