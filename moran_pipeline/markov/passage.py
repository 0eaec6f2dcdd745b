"""The chance and the conditional mean time with which a chain first reaches some target states.

Call a state *open* if the chain can be there, has not stopped, and can still reach the target. Let
Q be the chain among the open states, and r the chance of a step into the target. Then

    G = start·(I − Q)⁻¹

is the mean time spent in each open state. The chance is G·r, and the time is G·(I − Q)⁻¹·r over
that chance. Both solves use one elimination, in which each pivot is a sum of the rates that leave
a state. Nothing is subtracted, and all numbers are in extended range.
"""

from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.direct.extended_range import extended

# Turns a row x in extended range into x·(I − Q)⁻¹, in place.
Solve = Callable[[Floats], None]


def open_states(chain: Chain, start: Floats, target: Booleans, stops: Booleans) -> Booleans:
    """Return which states are open. The chain `stops` at the target, and perhaps elsewhere."""
    is_possible = chain.rates > 0
    visited = _spread(chain.neighbours, is_possible, (start > 0) & ~stops, ~stops, False)
    return _spread(chain.neighbours, is_possible, target, visited, True) & visited


def chance_and_time(
    chain: Chain, start: Floats, target: Booleans, is_open: Booleans, solve: Solve
) -> tuple[float, float]:
    """Return the chance of reaching the target, and the mean time given that, or else NaN.

    `solve` takes a row with an entry for each open state.
    """
    # Each move into the target undoes one out of it.
    beside = chain.neighbours[:, target]
    undone, entered = np.nonzero((beside >= 0) & is_open[beside])
    moves, sources = undone ^ 1, beside[undone, entered]
    last_steps = extended(chain.rates[moves, sources])
    places = np.flatnonzero(is_open).searchsorted(sources)
    visits = extended(start[is_open])
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        solve(visits)
        chance = Decimal(start[target].sum()) + _dot(visits[:, :, places], last_steps)
        solve(visits)
        time = _dot(visits[:, :, places], last_steps) / chance if chance else np.nan
        # Rounding may take a certain passage past 1.
        return min(float(chance), 1.0), float(time)


def _dot(first: Floats, second: Floats) -> Decimal:
    """Return the product of two rows in extended range. A decimal can have any exponent too."""
    exponents = first[0, 1] + second[0, 1]
    if not len(exponents):
        return Decimal(0)
    largest = exponents.max()
    total = (first[0, 0] * second[0, 0] * np.exp2(exponents - largest)).sum()
    return Decimal(total) * Decimal(2) ** int(largest)


def among_open(chain: Chain, dissection: Dissection, is_open: Booleans) -> tuple[Chain, Dissection]:
    """Return the chain of the open states and a last one for all others, with its dissection."""
    count = int(is_open.sum())
    numbers = np.append(np.where(is_open, is_open.cumsum() - 1, -1), -1).astype(np.int32)
    inner = numbers[chain.neighbours[:, is_open]]
    own_rates = chain.rates[:, is_open]
    # One more pair of moves leads to the last state, and never back.
    neighbours = np.full((len(inner) + 2, count + 1), -1, dtype=np.int32)
    neighbours[:-2, :count] = inner
    neighbours[-2, :count] = count
    rates = np.zeros(neighbours.shape)
    rates[:-2, :count] = own_rates * (inner >= 0)
    rates[-2, :count] = (own_rates * (inner < 0)).sum(axis=0)

    is_kept = is_open[dissection.order]
    order = np.append(numbers[dissection.order[is_kept]], count).astype(dissection.order.dtype)
    starts = np.append(0, is_kept.cumsum())[dissection.starts].astype(dissection.starts.dtype)
    starts[-1] += 1
    return Chain(neighbours, rates), dissection._replace(order=order, starts=starts)


@compiled
def _spread(
    neighbours: Integers, is_possible: Booleans, seeds: Booleans, allowed: Booleans, backwards: bool
) -> Booleans:
    """Return the `seeds`, with the `allowed` states that moves lead to from those, or back."""
    reached = seeds.copy()
    waiting = np.empty(len(seeds), dtype=np.int32)
    count = 0
    for state in range(len(seeds)):
        if seeds[state]:
            waiting[count] = state
            count += 1
    while count:
        count -= 1
        state = waiting[count]
        for move in range(len(neighbours)):
            other = neighbours[move, state]
            if other < 0 or reached[other] or not allowed[other]:
                continue
            if is_possible[move ^ 1, other] if backwards else is_possible[move, state]:
                reached[other] = True
                waiting[count] = other
                count += 1
    return reached
