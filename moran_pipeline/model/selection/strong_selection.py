"""Selection so strong that exp(β·advantage), or a ratio of such, may pass the range of a double.

Only ratios of fitness matter. So each is taken against the largest term of the sum that it enters,
among the individuals who are present. What then underflows is below the rounding of that sum.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.markov.log_weights import log_quotient
from moran_pipeline.model.parameters import MAX_PLAIN_EXPONENT, PAST_BY_ROUNDING
from moran_pipeline.model.selection.fitness import ExponentialFitness, exponential
from moran_pipeline.model.selection.game_fitness import ExponentialGame
from moran_pipeline.model.selection.payoffs import Payoffs

NOT_STRONG = "needs |β| times the range of the payoffs or the advantage to be at most 100"
NO_LAW = (
    "|β| times the range of the payoffs or the advantage is past the limit of 100 for a law in "
    "which selection acts at death, or some allele cannot mutate to some other; fixation and "
    "`rare_mutation` need no law, and allow 1e4"
)
# A sum of exponentials is scaled if its largest exponent is further from 0 than this.
_LARGEST_UNSCALED = 100


def is_strong(beta: Floats, payoffs: Payoffs) -> Booleans:
    """Return whether each model's selection is strong."""
    lowest, highest = payoffs.range
    return np.asarray(np.abs(beta) * (highest - lowest) > MAX_PLAIN_EXPONENT * PAST_BY_ROUNDING)


class StrongGame(ExponentialGame):
    """S = exp(β·advantage) under strong selection, even if the advantages are constant."""

    def at(self, counts: Floats) -> "StrongFitness":
        shares = self.near_zero.mean(counts, self.n)
        return StrongFitness(np.array(np.nan), self.strength[:, None], shares)


class StrongFitness(ExponentialFitness):
    """The fitness at some states. Its `values` are NaN, since no double need hold them."""

    def among(self, counts: Floats) -> Floats:
        return self._against_largest(self.strength[:, None], counts)

    def mortality(self, counts: Floats) -> Floats:
        return self._against_largest(-self.strength[:, None], counts)

    def _against_largest(self, beta: Floats, counts: Floats) -> Floats:
        """Return exp(β·share) over its largest value for an allele that is present."""
        shares = np.where(beta < 0, -self.shares, self.shares)
        of_present = np.where(counts > 0, shares, shares.min(axis=1, keepdims=True))
        shortfall = np.minimum(shares - of_present.max(axis=1, keepdims=True), 0)
        return exponential(np.abs(beta) * shortfall)

    def paired(self, i: Any, j: Any) -> tuple[Floats, Floats]:
        difference = self.shares[:, i] - self.shares[:, j]
        exponent = (difference.T * self.strength[:, 0]).T
        zero = 0 * exponent
        return exponential(np.minimum(exponent, zero)), exponential(np.minimum(-exponent, zero))

    def log_halfway(self, i: int, j: int) -> Floats:
        return self.log_mean([(i, j), (j, j)], np.ones((2, 1)), 2)

    def log_mean(self, pairs: Sequence[tuple[int, int]], counts: Floats, size: int) -> Floats:
        exponents = np.stack([self.log_ratio(i, j) for i, j in pairs], axis=1)
        exponents = np.where(counts > 0, exponents, -np.inf)
        largest = exponents.max(axis=1)
        scale = np.where(np.abs(largest) > _LARGEST_UNSCALED, largest, 0)
        exponents -= scale[:, None]
        total = (counts * np.exp(exponents)).sum(axis=1)
        surplus = (counts * np.expm1(exponents)).sum(axis=1)
        return scale + log_quotient(total, np.array(float(size)), surplus)
