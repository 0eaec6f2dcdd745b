"""The payoffs and a measure for memory_one.yaml."""

from itertools import product

import numpy as np

import moran_pipeline as mp

# A strategy is its next move after each outcome of a round: CC, CD, DC and DD, its own move first.
STRATEGIES = ["".join(moves) for moves in product("CD", repeat=4)]
NAMES = {"CCCC": "ALLC", "CDCD": "TFT", "CDDC": "WSLS", "CDDD": "Grim", "DDDD": "ALLD"}


def rates_of_cooperation(error: float) -> np.ndarray:
    """Return how often strategy i cooperates against strategy j in the long run, at [i, j]."""
    intends = np.array([[move == "C" for move in strategy] for strategy in STRATEGIES])
    cooperates = np.where(intends, 1 - error, error)
    # The other player sees CD as DC.
    own, other = np.broadcast_arrays(cooperates[:, None], cooperates[:, [0, 2, 1, 3]])
    outcomes = [own * other, own * (1 - other), (1 - own) * other, (1 - own) * (1 - other)]
    # Each outcome is entered as often as it is left, and their shares sum to 1.
    balance = np.stack(outcomes, axis=2) - np.eye(4)
    balance[:, :, 3] = 1
    shares = np.linalg.solve(balance, [0, 0, 0, 1])
    return shares[:, :, 0] + shares[:, :, 1]


def repeated_dilemma(b: float, error: float, c: float = 1) -> dict[str, np.ndarray]:
    """Return each strategy's mean payoffs in a round, in which giving b to the other costs c."""
    rates = rates_of_cooperation(error)
    names = [NAMES.get(strategy, strategy) for strategy in STRATEGIES]
    return dict(zip(names, b * rates.T - c * rates, strict=True))


@mp.measure(label="Rate of cooperation", needs="model")
def cooperation(model: mp.Model, error: float) -> float:
    frequencies = list(model.summary("rare_mutation_frequency").values())
    return rates_of_cooperation(error).diagonal() @ frequencies
