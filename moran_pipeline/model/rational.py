"""A model and its kernel in exact fractions. Only the exponential of `beta` is rounded."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Kernel

State = tuple[int, ...]


def _as_typed(value: float) -> Fraction:
    """Return the decimal that a double prints as: 1/10 for 0.1."""
    return Fraction(repr(float(value)))


def rational_block(models: ModelBlock, read: Callable[[float], object] = _as_typed) -> ModelBlock:
    """Return the block with fractions for parameters, or with the numbers that `read` gives."""
    return models.mapped(np.vectorize(read, otypes=[object]))


def rational_kernel(exact: Kernel, states: Sequence[State]) -> dict[State, dict[State, Fraction]]:
    """Return the probability of each move out of `states`, given a `rational_block`'s kernel."""
    kernel: dict[State, dict[State, Fraction]] = {state: {} for state in states}
    counts = np.array([[Fraction(count) for count in state] for state in states])
    for born, dead, (probabilities,) in exact.moves(counts):
        for state, probability in zip(states, probabilities, strict=True):
            if state[dead]:
                after = tuple(k + (i == born) - (i == dead) for i, k in enumerate(state))
                kernel[state][after] = probability
    return kernel


def is_exponential(models: ModelBlock) -> bool:
    """Return whether some fitness is an exponential, and so has no exact fraction."""
    return any(stage and stage.strength_name == "beta" for stage in models.stages)
