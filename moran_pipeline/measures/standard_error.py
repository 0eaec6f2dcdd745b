"""The standard error of a measure, which results hold as a measure of its own."""

from typing import Any

import numpy as np

from moran_pipeline.arrays import Values
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.measures.declaration import ERROR_SUFFIX, Measure, no_cost
from moran_pipeline.measures.user.functions import OwnMeasure
from moran_pipeline.model.block import ModelBlock


class StandardError(Measure):
    """The standard error of what `compute` gives. It is 0 wherever nothing is estimated."""

    def of_models(self, models: ModelBlock) -> Values:
        """Return zeros, because a value that needs only the model is exact."""
        return np.zeros((len(models), *[models.alleles] * len(self.dimensions)))

    def of(self, laws: Laws) -> Values:
        """Return the standard error of the measure of some laws."""
        if self.needs_laws and laws.is_estimate:
            return laws.standard_error(self.compute)
        return self.of_models(laws.models)


class _OwnStandardError(StandardError, OwnMeasure):
    """The standard error of a user's measure, which an edit of the user's file outdates too."""


def standard_error_of(measure: Measure) -> StandardError:
    """Return the standard error of a measure, such as `variance_se` for `variance`."""
    kind = _OwnStandardError if isinstance(measure, OwnMeasure) else StandardError
    fields: dict[str, Any] = dict(
        vars(measure),
        variable=measure.variable + ERROR_SUFFIX,
        long_name=f"standard error of {measure.long_name}",
        symbol=measure.symbol and rf"\mathrm{{SE}}({measure.symbol})",
        dtype=float,
        cost=no_cost,
    )
    return kind(**fields)
