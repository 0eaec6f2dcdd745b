"""The stationary flows π(x)Q(x, y) between neighbouring states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.markov.chain import Edges
from moran_pipeline.markov.log_weights import log_quotient
from moran_pipeline.model.transitions import chain_of

# A flow below this may have lost digits to underflow, and is taken to be in balance.
LEAST_FLOW = 1e-300


@dataclass(frozen=True)
class Flows:
    """The flows from each edge's source to its target, and back."""

    edges: Edges
    forward: Floats
    backward: Floats

    @classmethod
    def of(cls, laws: LawBlock) -> Self:
        """Return the flows of one model. Both of an edge are 0 if either may have underflowed."""
        edges, law = chain_of(laws.models).edges(), laws.probability[0]
        forward = law[edges.source] * edges.forward
        backward = law[edges.target] * edges.backward
        lost = (forward < LEAST_FLOW) & (edges.forward > 0)
        lost |= (backward < LEAST_FLOW) & (edges.backward > 0)
        forward[lost] = backward[lost] = 0
        return cls(edges, forward, backward)

    @cached_property
    def larger(self) -> Floats:
        """The larger flow of each edge."""
        return np.maximum(self.forward, self.backward)

    def production(self, current: Floats) -> float:
        """Return the entropy production, given forward less backward with all its digits."""
        live = self.larger > 0
        with np.errstate(divide="ignore"):
            affinity = log_quotient(self.forward[live], self.backward[live], current[live])
        return float(row_dot(current[live], affinity))
