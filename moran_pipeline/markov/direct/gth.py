"""Dense block elimination without subtraction, after Grassmann, Taksar and Heyman (1985): GTH.

F is a matrix of rates. A *panel* P is a set of states that are eliminated together, and R is the
set of those that remain. Eliminating P takes three steps:

    G = (diag(total outflow) − F_PP)⁻¹,    W = F_RP·G,    F_RR += W·F_PR.

G has the mean time spent in each state of P before the chain leaves P. F_RR becomes the censored
chain, which is the chain as it is seen only while it is in R. The diagonal of F is never read.

Every number is stored multiplied by SCALE. Whatever then underflows is far too small to change a
probability that a double can hold, even by way of a state that takes 10^30 updates to leave.
"""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.compiled import subroutine, summation
from moran_pipeline.markov.direct.blas import multiply

_ROOT = 2.0**180
SCALE = _ROOT**2
WIDEST_PANEL = 192


@subroutine
def eliminate_panel(front: Floats, start: int, stop: int, weights: Floats, block: Floats) -> None:
    """Eliminate the states `start` to `stop` − 1, leaving G in their block and W in `weights`.

    `block` is scratch space, with more rows and columns than the panel has states.
    """
    width = stop - start
    for i in range(width):
        row = front[start + i]
        for j in range(width):
            block[i, j] = row[np.uint64(start + j)]
        block[i, width] = _total(row[stop:])
    _invert(block, width)
    for i in range(width):
        for j in range(width):
            front[start + i, np.uint64(start + j)] = block[i, j]
    multiply(1 / SCALE, front[stop:, start:stop], block[:width, :width], 0.0, weights[:, :])
    multiply(1 / SCALE, weights[:, :], front[start:stop, stop:], 1.0, front[stop:, stop:])


@subroutine
def _invert(block: Floats, width: int) -> None:
    """Turn [F_PP | outflow to R] into G by Gauss–Jordan steps. Row `width` is scratch space.

    Each pivot is the sum of the rates that still leave its row. Ordinary elimination would take the
    diagonal entry, whose digits earlier subtractions have cancelled.
    """
    for k in range(width):
        pivot = 0.0
        for j in range(k + 1, width + 1):
            pivot += block[k, np.uint64(j)]
        # Both factors of each product below are stored multiplied by √SCALE.
        for j in range(width + 1):
            block[width, j] = block[k, j] * (_ROOT / pivot)
        stay = block[width, k] = SCALE * (_ROOT / pivot)
        for i in range(width):
            rate = block[i, k] * (1 / _ROOT)
            if i != k and rate != 0:
                row, leaving = block[i], block[width]
                for j in range(width + 1):
                    row[j] += rate * leaving[j]
                block[i, k] = rate * stay
        for j in range(width + 1):
            block[k, j] = block[width, j] * _ROOT


@summation
def _total(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total
