"""The law of a chain after any number of updates, by repeated squaring of its dense kernel.

Products of numbers that are not negative keep their relative accuracy, which an expansion in
eigenvectors would lose. The rows of each square are rescaled to sum to 1, so that the rounding
error does not double with every squaring.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain

# A power is stored multiplied by the scale. Entries that are then negligible are dropped, and are
# too small to matter even after 1e300 updates.
_SCALE, _NEGLIGIBLE = 2.0**500, 1e-190
# Only this many leading bits of a mixing time survive the rounding of the distance.
_BITS = 44
_MOST_SQUARINGS = 996
# This many multiplications make 200 squarings of the largest kernel.
_MOST_WORK = 3.6e12


def powers(chain: Chain, stays: Floats) -> Iterator[Floats]:
    """Yield the kernel to the powers 1, 2, 4, …, until its rows are all the stationary law."""
    power = chain.matrix(diagonal=stays).toarray()
    while True:
        power *= _SCALE / power.sum(axis=1, keepdims=True)
        power[power < _NEGLIGIBLE] = 0
        yield power
        highest = power.max(axis=0)
        if (highest - power.min(axis=0) <= 1e-12 * highest + _NEGLIGIBLE).all():
            return
        power = power @ power


def laws_after(chain: Chain, stays: Floats, start: Floats, times: Sequence[int]) -> Floats:
    """Return the law after each number of updates, a row for each."""
    laws, left = np.tile(start, (len(times), 1)), list(times)
    for power in powers(chain, stays):
        odd = [row for row, time in enumerate(left) if time % 2]
        laws[odd] = laws[odd] @ power / _SCALE
        if not any(left := [time // 2 for time in left]):
            break
    laws[[time > 0 for time in left]] = power[0] / _SCALE
    return laws


def last_times(
    chain: Chain, stays: Floats, starts: Floats, is_far: Callable[[Floats], Booleans]
) -> list[int]:
    """Return the last time at which the law from each start `is_far`, one bit at a time.

    Once `is_far` is false for a law, it must stay false at all later times.
    """
    kept: deque[tuple[int, Floats]] = deque(maxlen=_BITS)
    for bit, power in enumerate(powers(chain, stays)):
        if not is_far(starts @ power / _SCALE).any():
            break
        if bit >= min(_MOST_SQUARINGS, _MOST_WORK / chain.states**3):
            raise ComputationError(
                f"mixing takes more than {2.0**bit:.0e} updates".replace("+", "")
            )
        kept.append((bit, power))
    laws = starts.copy()
    times = np.zeros(len(starts), dtype=object)
    for bit, power in reversed(kept):
        later = laws @ power / _SCALE
        still_far = is_far(later)
        laws[still_far] = later[still_far]
        times[still_far] += 2**bit
    # A start that mixes within the bits that were dropped needs them after all.
    dropped = kept[0][0] if kept else 0
    is_early = times < 2 ** (dropped + 30)
    if dropped and is_early.any():
        kept.clear()
        times[is_early] = last_times(chain, stays, starts[is_early], is_far)
    return list(times)
