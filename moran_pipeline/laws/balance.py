"""Whether given numbers are a model's stationary law, judged by the kernel alone."""

from collections.abc import Iterator

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import moves
from moran_pipeline.model.states import all_states, state_index

_TOLERANCE = 1e-9
# Flows smaller than this may have lost their digits to underflow.
_NEGLIGIBLE = 1e-270


def law_faults(
    models: ModelBlock, probability: Floats, logarithm: Floats
) -> Iterator[tuple[int, str]]:
    """Yield each row that is not its model's stationary law, with the first test that it fails."""
    with np.errstate(all="ignore"):
        tests = {
            "its probabilities do not sum to 1": np.abs(probability.sum(axis=1) - 1) <= _TOLERANCE,
            "its two columns disagree": _agree(probability, np.exp(logarithm)),
            "it is not in balance under the kernel": _agree(*_flows(models, probability)),
        }
    for row in np.flatnonzero(~np.all(list(tests.values()), axis=0)).tolist():
        yield row, next(cause for cause, passed in tests.items() if not passed[row])


def _agree(first: Floats, second: Floats) -> Booleans:
    return np.asarray((np.abs(first - second) <= _TOLERANCE * second + _NEGLIGIBLE).all(axis=1))


def _flows(models: ModelBlock, probability: Floats) -> tuple[Floats, Floats]:
    """Return the probability that enters and that leaves each state in one update."""
    states = all_states(models.n, models.alleles)
    entering, leaving = np.zeros_like(probability), np.zeros_like(probability)
    for part in chunks(len(states), max(2**18, models.n // 8)):
        for born, dead, rate in moves(models, states[part]):
            flow = probability[:, part] * rate
            leaving[:, part] += flow
            can_die = states[part, dead] > 0
            targets = states[part][can_die]
            targets[:, born] += 1
            targets[:, dead] -= 1
            entering[:, state_index(targets, models.n)] += flow[:, can_die]
    return entering, leaving
