"""GTH elimination along a line of states, in extended range, for a chain that leaves them.

State k steps up with probability λ_k and down with μ_k. Once the states below it are eliminated, it
leaves downwards for good at the rate e_k = μ_k·e_(k−1)/d_(k−1), and its pivot is d_k = e_k + λ_k.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.direct.extended_range import (
    ZERO,
    Number,
    entry,
    extended,
    normalised,
    plus,
    put,
    times,
)


def line_solver(rates: Floats, is_kept: Booleans) -> Callable[[Floats], None]:
    """Return a function that turns a row x into x·(I − Q)⁻¹, where Q is among the kept states.

    `rates` has a row for λ, and one for μ.
    """
    follows = np.append(False, is_kept[:-1])[is_kept]
    ups, downs = (extended(row[is_kept]) for row in rates)
    return partial(_solve, ups, downs, follows, _pivots(ups, downs, follows))


@compiled
def _pivots(ups: Floats, downs: Floats, follows: Booleans) -> Floats:
    """Return d. A state `follows` the one before it, unless a gap lies between them."""
    pivots = np.empty_like(ups)
    lost = 1.0, 0.0
    for k in range(len(follows)):
        leaving = times(entry(downs, 0, k), lost) if follows[k] else entry(downs, 0, k)
        pivot = plus(leaving, entry(ups, 0, k))
        put(pivots, 0, k, pivot)
        lost = normalised(*_over(leaving, pivot))
    return pivots


@compiled
def _solve(ups: Floats, downs: Floats, follows: Booleans, pivots: Floats, x: Floats) -> None:
    inflow = ZERO
    for k in range(len(follows)):
        total = plus(entry(x, 0, k), inflow if follows[k] else ZERO)
        put(x, 0, k, _over(total, entry(pivots, 0, k)))
        inflow = times(total, _over(entry(ups, 0, k), entry(pivots, 0, k)))
    for k in range(len(follows) - 1, 0, -1):
        if follows[k]:
            returning = _over(entry(downs, 0, k), entry(pivots, 0, k - 1))
            put(x, 0, k - 1, plus(entry(x, 0, k - 1), times(entry(x, 0, k), returning)))


@subroutine
def _over(first: Number, second: Number) -> Number:
    """Divide. A product with the reciprocal would round downwards on average, n times over."""
    return first[0] / second[0], first[1] - second[1]
