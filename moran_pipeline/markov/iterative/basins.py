"""Finding a chain's basins: the sets of states that it moves within quickly, and seldom leaves.

A state's *flow* is the rate at which probability leaves it. The *peak* of a basin is its state with
the largest flow. A move is *strong* if it carries a fair share of a peak's flow. Within a basin,
strong moves lead from every state up to the peak.

Only weak moves enter or leave a basin. So once its states balance, it holds a peak, however wrong
its total weight is.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.iterative.inflows import Inflows, Weights

# A move is strong if it carries this share of what an average move of a peak does.
_STRONG = 0.02
# If the states would not balance, a shallow basin may be the cause. This larger share reveals it.
_STRONGER = 0.1
# A pin serves its basin if it has this share of the peak's flow.
_NEAR_PEAK = 0.05


def unpinned_peaks(
    inflows: Inflows, weights: Weights, pins: list[int], *, is_stuck: bool = False
) -> list[int]:
    """Return the peak of each basin that has no pin at or near its peak."""
    log_weight = weights.logarithms()
    log_flow = log_weight + np.log(inflows.outflow)
    states = np.arange(len(log_flow), dtype=np.uint32)
    strong = _STRONGER if is_stuck else _STRONG
    log_share = np.log(strong * len(states) / (2 * len(inflows.earlier.rates)))
    peaks = states.copy()
    while np.ptp(peaks) and _join(inflows, log_weight, log_flow, log_share, peaks):
        pass
    served = [
        peaks[pin] for pin in pins if log_flow[pin] > log_flow[peaks[pin]] + np.log(_NEAR_PEAK)
    ]
    return [int(peak) for peak in states[peaks == states] if peak not in served]


@compiled
def _join(
    inflows: Inflows, log_weight: Floats, log_flow: Floats, log_share: float, peaks: Integers
) -> bool:
    """Merge each set of states into one with a higher peak, if a strong move links the two.

    `peaks` has the peak of each state's set, as in union–find. Return whether any set was merged.
    """
    joined = peaks.copy()
    has_changed = False
    for starts, sources, rates in (inflows.earlier, inflows.later):
        for state in range(len(peaks)):
            own = peaks[state]
            for at in range(starts[state], starts[state + 1]):
                if joined[own] != own:
                    break
                source = sources[at]
                low, high = own, peaks[source]
                if low == high:
                    continue
                if (log_flow[low], low) > (log_flow[high], high):
                    low, high = high, low
                if log_weight[source] + _rough_log(rates[at]) > log_flow[low] + log_share:
                    joined[low] = high
                    has_changed = True
    for state in range(len(peaks)):
        peak = joined[state]
        while joined[peak] != peak:
            # Halving the path shortens it for the states to come.
            joined[peak] = joined[joined[peak]]
            peak = joined[peak]
        peaks[state] = peak
    return has_changed


@subroutine
def _rough_log(rate: float) -> float:
    """Return the logarithm to within 0.06, which the bits of a double give very quickly."""
    if rate == 0:
        return -np.inf
    return float((np.float64(rate).view(np.int64) / 2**52 - 1023) * np.log(2))
