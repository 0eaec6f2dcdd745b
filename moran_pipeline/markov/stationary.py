"""The stationary law of a chain, with every probability accurate relative to its own size."""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.dense import LONGEST_STAY, SCALE
from moran_pipeline.markov.elimination import TrapError, eliminate

_ATTEMPTS = 20


def stationary_law(chain: Chain, dissection: Dissection, guess: int) -> tuple[Floats, Floats]:
    """Return log π and π, given a guess at the mode. Below the smallest normal double, π is 0.

    The guess is eliminated last. If a state turns out to be so much more probable that numbers
    could overflow, the work starts again from that one.
    """
    for _ in range(_ATTEMPTS):
        try:
            weights = eliminate(chain, dissection, guess).relative_law()
        except TrapError as trap:
            guess = trap.state
            continue
        if weights.max() < SCALE * LONGEST_STAY:
            return _normalise(weights)
        guess = int(np.nanargmax(weights))
    raise ComputationError(f"elimination overflowed from each of {_ATTEMPTS} guesses at the mode")


def _normalise(weights: Floats) -> tuple[Floats, Floats]:
    mode = weights.argmax()
    weights /= weights[mode]
    # Leaving the mode out of the sum keeps log π accurate where π = 1 − 1e-20.
    weights[mode] = 0
    rest = weights.sum()
    weights[mode] = 1
    weights[weights < (1 + rest) * np.finfo(np.float64).tiny] = 0
    with np.errstate(divide="ignore"):
        return np.log(weights) - np.log1p(rest), weights / (1 + rest)


@compiled
def follow_drift(chain: Chain, alignment: Floats, state: int, steps: int) -> int:
    """Take, `steps` times, the move that is best aligned with the mean drift, and return the end.

    `alignment[d, e]` is the scalar product of the displacements of moves d and e.
    """
    previous = -1
    for _ in range(steps):
        best, fastest = state, 0.0
        for move in range(len(alignment)):
            speed = 0.0
            for other in range(len(alignment)):
                speed += alignment[move, other] * chain.rates[other, state]
            if speed > fastest and chain.neighbours[move, state] >= 0:
                best, fastest = chain.neighbours[move, state], speed
        if best == previous:
            break
        previous, state = state, best
    return state
