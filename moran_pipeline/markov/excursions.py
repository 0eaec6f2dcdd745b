"""The stationary law of a chain with any number of basins, by iteration.

No residual shows the weight of a basin that the chain seldom leaves. So one state of each is
pinned. The law is a sum over the pins of the time that the chain spends at each state on its way
from that pin to the next. These excursions are short, so their equations hide nothing. They also
give the small chain from pin to pin, whose law weighs them.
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


def stationary_weights(inflows: Inflows, heights: Integers, most_pins: int) -> Weights:
    """Return the stationary weights, or fail. The `heights` go with `inflows.up`."""
    width = int(heights.max())
    weights = first_guess(inflows)
    for height, up, down in zip(heights, inflows.up, inflows.down, strict=True):
        balance_planes(weights, height, up, down, width + 1)
    balancer = Balancer(inflows, width)
    excursions = None
    pins: list[int] = []
    roughly = True
    while True:
        if excursions:
            is_balanced = excursions.balance(roughly=roughly)
            weights = excursions.total()
        else:
            is_balanced = balancer.balance(weights, inflows.outflow, roughly=roughly)
        peaks = unpinned_peaks(inflows, weights, pins)
        # A single basin needs no pin.
        if len(peaks) > (0 if pins else 1):
            pins = pins + peaks
            if len(pins) > most_pins:
                raise ComputationError(f"iteration found more than {most_pins} basins")
            # The new excursions need the room.
            del excursions
            excursions = _Excursions(balancer, pins)
            roughly = True
        elif roughly:
            roughly = False
        elif is_balanced:
            return weights
        else:
            raise ComputationError("iteration left an imbalance that it could not remove")


class _Excursions:
    """For each pin, the weights that it gives the states if it has 1 and the other pins have 0."""

    def __init__(self, balancer: Balancer, pins: list[int]) -> None:
        self._balancer = balancer
        self._inflows = balancer.inflows
        self._pins = pins
        self._weights = [self._spread_from(pin) for pin in pins]

    def _spread_from(self, pin: int) -> Weights:
        """Return a guess that is too low, from sweeps until they reach no more states."""
        outflow = self._inflows.outflow.copy()
        outflow[self._pins] = HELD
        weights = Weights(np.ones(len(outflow)), np.full(len(outflow), _NOTHING, dtype=np.int32))
        weights.level[pin] = 0
        before, unreached = None, len(outflow) - 1
        while unreached not in (before, len(self._pins) - 1):
            relax(self._inflows._replace(outflow=outflow), weights)
            before, unreached = unreached, int(np.sum(weights.level < _NOTHING // 2))
        return weights

    def balance(self, *, roughly: bool) -> bool:
        """Balance every excursion, and say whether all do balance."""
        outcomes = []
        for done, weights in enumerate(self._weights):
            outflow = np.where(weights.level < _NOTHING // 2, HELD, self._inflows.outflow)
            outflow[self._pins] = HELD
            with reporting_within(done / len(self._pins), (done + 1) / len(self._pins)):
                outcomes.append(self._balancer.balance(weights, outflow, roughly=roughly))
        return all(outcomes)

    def total(self) -> Weights:
        """Return the sum of the excursions, each times the stationary weight of its pin."""
        total = self._weights[0].copy()
        with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
            rates = [[self._flow_into(pin, each) for pin in self._pins] for each in self._weights]
            shares = _law_of(np.array(rates))
            for weights, share in zip(self._weights[1:], shares[1:], strict=True):
                level = round(share.log10() / _UNIT.log10())
                add_weights(total, weights, float(share / _UNIT**level), level)
        return total

    def _flow_into(self, state: int, weights: Weights) -> Decimal:
        total = Decimal(0)
        for starts, sources, rates in (self._inflows.earlier, self._inflows.later):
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
