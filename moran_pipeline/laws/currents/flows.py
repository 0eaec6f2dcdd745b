"""The stationary flows π(x)Q(x, y) between neighbouring states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.markov.chain import Edges

# A flow below this may have lost digits to underflow, and is taken to be in balance.
_LEAST_FLOW = 1e-300


@dataclass(frozen=True)
class Flows:
    """The flows from each edge's source to its target, and back."""

    edges: Edges
    forward: Floats
    backward: Floats

    @classmethod
    def of(cls, law: Floats, edges: Edges) -> Self:
        """Return the flows under a law. If one may have underflowed, both on its edge are 0."""
        forward = law[edges.source] * edges.forward
        backward = law[edges.target] * edges.backward
        lost = (forward < _LEAST_FLOW) & (edges.forward > 0)
        lost |= (backward < _LEAST_FLOW) & (edges.backward > 0)
        forward[lost] = backward[lost] = 0
        return cls(edges, forward, backward)

    @cached_property
    def larger(self) -> Floats:
        """The larger of the two flows on each edge."""
        return np.maximum(self.forward, self.backward)

    def production(self, current: Floats) -> float:
        """Return the entropy production Σ J·log(forward/backward).

        `current` is J = forward − backward, which the caller must have found without cancellation.
        """
        size, smaller = np.abs(current), np.minimum(self.forward, self.backward)
        with np.errstate(divide="ignore"):
            affinity = np.log1p(size / np.where(size > 0, smaller, 1))
        return float(row_dot(size.ravel(), affinity.ravel()))
