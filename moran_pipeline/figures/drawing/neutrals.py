"""The neutral law of an allele's count. Two compare equal where one curve can stand for both."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.baseline import baseline_of
from moran_pipeline.laws.interface import Laws
from moran_pipeline.laws.solving import stationary_laws
from moran_pipeline.model.block import ModelBlock, advantage_of, payoff_rows
from moran_pipeline.model.schemes import Scheme

# Solves of the same law differ by less than this, relative to each probability.
_ROUNDING = 1e-8


class _Lumped(NamedTuple):
    """Where mutation ignores the parent, all other alleles act as one."""

    n: int
    alpha: float
    alpha_of_others: float

    @property
    def probability(self) -> Floats:
        # The lumped α may be past the limit that `Model` puts on a single allele's.
        given = {"alpha": np.array([[self.alpha, self.alpha_of_others]])}
        models = ModelBlock(Scheme.NEUTRAL, self.n, given, payoff_rows(advantage_of(2)))
        return np.asarray(stationary_laws(models).probability[0])


@dataclass(frozen=True)
class _Solved:
    """Otherwise only the numbers show that two laws agree, as those of symmetric alleles do."""

    probability: Floats

    def __hash__(self) -> int:
        return len(self.probability)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Solved) or len(other.probability) != len(self.probability):
            return False
        return np.allclose(self.probability, other.probability, rtol=_ROUNDING, atol=1e-280)


NeutralLaw = _Lumped | _Solved


@dataclass
class Neutrals:
    """Finds the neutral laws of one figure, each once, and adds to `notices` any that fails."""

    notices: list[str]
    _by_model: dict[str, list[_Solved]] = field(default_factory=dict)

    def of(self, laws: Laws, allele: int) -> NeutralLaw | None:
        """Return the law that an allele's count would have without selection."""
        models = laws.models
        if not models.mutation.depends_on_parent[0]:
            alpha = models.alpha[0]
            others = np.delete(alpha, allele - 1).sum()
            return _Lumped(models.n, float(alpha[allele - 1]), float(others))
        model = models.neutral.describe(0)
        if model not in self._by_model:
            self._by_model[model] = self._by_allele(laws, model)
        solved = self._by_model[model]
        return solved[allele - 1] if solved else None

    def _by_allele(self, laws: Laws, model: str) -> list[_Solved]:
        try:
            return [_Solved(baseline_of(own).probability[0]) for own in laws.by_allele]
        except ComputationError as error:
            self.notices.append(f"the neutral law is not drawn at {model}: {error}")
            return []
