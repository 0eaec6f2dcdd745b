"""The stationary law by elimination, with every probability accurate relative to its own size."""

from collections.abc import Sequence

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.direct.elimination import eliminate
from moran_pipeline.markov.direct.extended_range_elimination import extended_relative_laws

Law = tuple[Floats, Floats]

# If the mode is more probable than the pinned state by this much, the mode is pinned instead.
_LARGEST_RATIO = 1e15


def laws_in_any_range(chains: Sequence[Chain], dissection: Dissection) -> Law:
    """Return log π and π of irreducible chains with the same neighbours, in a row for each.

    Below the smallest normal double, π is 0.
    """
    return _normalise(extended_relative_laws(chains, dissection))


def law_in_doubles(chain: Chain, dissection: Dissection, guess: int) -> Law | None:
    """Return the same for one chain, and faster, or None if doubles do not suffice.

    They do not if the chain takes too long to reach its mode. The state `guess` is pinned, which
    means that it is not eliminated. If it proves far less probable than the mode, a second
    elimination pins the mode.
    """
    for _ in range(2):
        factors = eliminate(chain, dissection, guess)
        weights, is_exact = factors.relative_law(), factors.is_exact
        del factors  # Two sets of them would double the memory.
        if weights.max() < _LARGEST_RATIO * weights[guess]:
            return _normalise(weights[None]) if is_exact else None
        guess = int(weights.argmax())
    return None


def guess_mode(chain: Chain, start: int) -> int:
    """Return a probable state: where a seeded run of the chain from `start` ends up."""
    return _run(chain, start, np.random.default_rng(0).random(100 + chain.states // 4))


def _normalise(weights: Floats) -> Law:
    mode = np.arange(len(weights)), weights.argmax(axis=1)
    weights /= weights[mode][:, None]
    # Leaving the mode out of the sum keeps log π accurate where π = 1 − 1e-20.
    weights[mode] = 0
    rest = weights.sum(axis=1, keepdims=True)
    weights[mode] = 1
    weights[weights < (1 + rest) * np.finfo(np.float64).tiny] = 0
    with np.errstate(divide="ignore"):
        return np.log(weights) - np.log1p(rest), weights / (1 + rest)


@compiled
def _run(chain: Chain, state: int, draws: Floats) -> int:
    """Make a move for each draw. Of the last 20 states, return the one that is slowest to leave."""
    best, least = state, np.inf
    for step in range(len(draws)):
        outflow = 0.0
        for move in range(len(chain.rates)):
            outflow += chain.rates[move, state]
        if step >= len(draws) - 20 and outflow < least:
            best, least = state, outflow
        left = draws[step] * outflow
        for move in range(len(chain.rates)):
            left -= chain.rates[move, state]
            if left < 0:
                state = chain.neighbours[move, state]
                break
    return best
