"""The law of a chain after any number of updates, by repeated squaring of its dense kernel.

Products of numbers that are not negative keep their relative accuracy, which an expansion in
eigenvectors would lose. The rows of each square are rescaled to sum to 1, so that the rounding
error does not double with every squaring.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks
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
_ROWS_AT_ONCE = 128


def powers(chain: Chain, stays: Floats) -> Iterator[Floats]:
    """Yield the kernel to the powers 1, 2, 4, …, until its rows are all the stationary law."""
    kernel = chain.matrix(diagonal=stays)
    power = kernel.toarray()
    blocks = list(chunks(len(power), _ROWS_AT_ONCE))
    reached = [kernel[rows].indices for rows in blocks]
    spans = [slice(columns.min(), columns.max() + 1) for columns in reached]
    while True:
        spans = [_tidy(power[rows], span) for rows, span in zip(blocks, spans, strict=True)]
        yield power
        if _has_equal_rows(power[[0, -1]]) and _has_equal_rows(power):
            return
        power, spans = _square(power, blocks, spans)


def _tidy(rows: Floats, span: slice) -> slice:
    """Rescale rows that are 0 outside a span of columns, and return the span that is left."""
    band = rows[:, span]
    band *= _SCALE / band.sum(axis=1, keepdims=True)
    band[band < _NEGLIGIBLE] = 0
    first, last = np.flatnonzero(band.any(axis=0))[[0, -1]].tolist()
    return slice(span.start + first, span.start + last + 1)


def _square(power: Floats, blocks: list[slice], spans: list[slice]) -> tuple[Floats, list[slice]]:
    """Return the square and its spans. Few updates do not lead far, so early powers are banded."""
    if all(span.stop - span.start == len(power) for span in spans):
        return power @ power, spans
    # Unlike `zeros_like`, this leaves the memory outside the band untouched.
    square = np.zeros(power.shape)
    wider = []
    for rows, span in zip(blocks, spans, strict=True):
        onward = spans[span.start // _ROWS_AT_ONCE : (span.stop - 1) // _ROWS_AT_ONCE + 1]
        columns = slice(min(each.start for each in onward), max(each.stop for each in onward))
        np.matmul(power[rows, span], power[span, columns], out=square[rows, columns])
        wider.append(columns)
    return square, wider


def _has_equal_rows(power: Floats) -> bool:
    highest = power.max(axis=0)
    return bool((highest - power.min(axis=0) <= 1e-12 * highest + _NEGLIGIBLE).all())


def laws_after(chain: Chain, stays: Floats, start: Floats, times: Sequence[int]) -> Floats:
    """Return the law after each number of updates, a row for each."""
    laws = np.tile(start, (len(times), 1))
    left = np.array(times, dtype=object)
    for power in powers(chain, stays):
        # A further squaring would halve the products with a law that are left.
        is_last = left.sum() <= 2 * _products_like_a_squaring(chain)
        products = left if is_last else left % 2
        for done in range(products.max()):
            laws[products > done] = laws[products > done] @ power / _SCALE
        left = (left - products) // 2
        if not left.any():
            break
    laws[left > 0] = power[0] / _SCALE
    return laws


def _products_like_a_squaring(chain: Chain) -> int:
    """Return how many products with a law take as long as one squaring."""
    return chain.states // 16


def last_times(
    chain: Chain, stays: Floats, starts: Floats, is_far: Callable[[Floats], Booleans]
) -> list[int]:
    """Return the last time at which the law from each start `is_far`, one bit at a time.

    Once `is_far` is false for a law, it must stay false at all later times.
    """
    kept: deque[tuple[int, Floats]] = deque(maxlen=_BITS)
    laws = starts.copy()
    times = np.zeros(len(starts), dtype=object)
    for bit, power in enumerate(powers(chain, stays)):
        # A few products often reach the end, which saves the last squarings.
        for _ in range(1 + _products_like_a_squaring(chain) // 8):
            if not (has_moved := _advance_while_far(laws, times, bit, power, is_far)):
                break
        if not has_moved:
            break
        if bit >= min(_MOST_SQUARINGS, _MOST_WORK / chain.states**3):
            raise ComputationError(
                f"mixing takes more than {2.0**bit:.0e} updates".replace("+", "")
            )
        kept.append((bit, power))
    for bit, power in reversed(kept):
        _advance_while_far(laws, times, bit, power, is_far)
    # A start that mixes within the bits that were dropped needs them after all.
    dropped = kept[0][0] if kept else 0
    is_early = times < 2 ** (dropped + 30)
    if dropped and is_early.any():
        kept.clear()
        times[is_early] = last_times(chain, stays, starts[is_early], is_far)
    return list(times)


def _advance_while_far(
    laws: Floats, times: Any, bit: int, power: Floats, is_far: Callable[[Floats], Booleans]
) -> bool:
    """Advance the laws that are still far after 2^bit updates, and return whether any is."""
    later = laws @ power / _SCALE
    still_far = is_far(later)
    laws[still_far] = later[still_far]
    times[still_far] += 2**bit
    return bool(still_far.any())
