"""The neutral law that a `distribution` draws beside each law of an allele's count."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.from_joint import against_rest
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.ergodicity import lacks_law
from moran_pipeline.model.identity import point_ids


@dataclass(frozen=True)
class NeutralLaw:
    """A neutral law, given by its probabilities or by a model to compute them from.

    Two are equal if their `key` is. One curve then stands for both.
    """

    key: Hashable
    law: Floats | ModelBlock = field(compare=False)

    @property
    def probability(self) -> Any:
        """The probability of each count."""
        if isinstance(self.law, ModelBlock):
            return stationary_laws(self.law).probability[0]
        return self.law


class NeutralLaws:
    """Finds each neutral law of a figure once, and adds a notice if one cannot be computed."""

    def __init__(self, notices: list[str]) -> None:
        self._notices = notices
        self._solved: dict[str, list[Floats]] = {}

    def of(self, laws: Laws, allele: int) -> NeutralLaw | None:
        """Return the law that an allele's count would have without selection."""
        if lacks_law(laws.models):
            return None
        if not laws.models.mutation.depends_on_parent[0]:
            # All other alleles then act as one.
            pair = against_rest(laws.models, allele - 1).neutral
            return NeutralLaw((pair.n, *pair.alpha[0]), pair)
        (model,) = point_ids(laws.models.neutral)
        if model not in self._solved:
            try:
                by_allele = laws.as_marginals.by_allele
                self._solved[model] = [baseline_of(own).probability[0] for own in by_allele]
            except ComputationError as error:
                at = laws.models.neutral.describe(0)
                self._notices.append(f"the neutral law is not drawn at {at}: {error}")
                self._solved[model] = []
        # Beside an estimate, it is NaN.
        if not self._solved[model] or np.isnan(self._solved[model]).any():
            return None
        # Symmetric alleles have one law but for rounding, so the key has single precision.
        probability = self._solved[model][allele - 1]
        return NeutralLaw(probability.astype(np.float32).tobytes(), probability)
