"""Eliminating states from a dense matrix of rates, without ever subtracting.

A panel P of states is eliminated in three steps. With R the states that remain,

    G = (diag(total outflow) − F_PP)⁻¹,    W = F_RP·G,    F_RR += W·F_PR.

G is the mean time spent in each state of P before leaving it, and F_RR becomes the chain watched
only while it is in R. The diagonal of F is never read.

Every number is held times SCALE. What underflows is then far too small to matter to a probability
that a double can hold, even through a state that the chain takes 10^30 updates to leave.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.blas import multiply
from moran_pipeline.markov.compiled import compiled, compiled_in_any_order

_ROOT = 2.0**180
SCALE = _ROOT**2
WIDEST_PANEL = 128


@compiled
def panel_width(left: int, size: int) -> int:
    """Return how many of the `left` states to eliminate next, from a matrix of `size` states.

    Wide panels suit BLAS, but inverting one is slow, so they pay only in a large matrix.
    """
    panels = -(-left // min(max(size // 10, 24), WIDEST_PANEL))
    return -(-left // panels)


@compiled
def eliminate_panel(front: Floats, start: int, stop: int, weights: Floats, scratch: Floats) -> None:
    """Eliminate the states start…stop − 1, leaving G in their block and W in `weights`."""
    width = stop - start
    block = scratch[: width * (width + 1)].reshape(width, width + 1)
    for i in range(width):
        row = front[start + i]
        for j in range(width):
            block[i, j] = row[np.uint64(start + j)]
        block[i, width] = _total(row[stop:])
    _invert(block)
    for i in range(width):
        for j in range(width):
            front[start + i, np.uint64(start + j)] = block[i, j]
    multiply(1 / SCALE, front[stop:, start:stop], block[:, :width], 0.0, weights[:, :])
    multiply(1 / SCALE, weights[:, :], front[start:stop, stop:], 1.0, front[stop:, stop:])


@compiled
def _invert(block: Floats) -> None:
    """Turn [F_PP | outflow to R] into G by Gauss–Jordan steps.

    Each pivot is the sum of the rates that still leave its row, as Grassmann, Taksar and Heyman
    take it, and not a diagonal entry that has been subtracted from.
    """
    width = len(block)
    for k in range(width):
        pivot = _total(block[k, k + 1 :])
        block[k, k] = SCALE
        factor = _ROOT / pivot
        for j in range(width + 1):
            block[k, j] *= factor
        for i in range(width):
            rate = block[i, k] * (1 / _ROOT)
            if i != k and rate != 0:
                block[i, k] = 0
                for j in range(width + 1):
                    block[i, j] += rate * block[k, j]
        for j in range(width + 1):
            block[k, j] *= _ROOT


@compiled_in_any_order
def _total(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total
