"""Laws that neighbouring points share, so that each is computed once."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from moran_pipeline.errors import ComputationError, error_text
from moran_pipeline.laws.probability_table import ProbabilityTable, Solve
from moran_pipeline.laws.tasks import solves_neutral
from moran_pipeline.laws.workload import Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.schemes import Scheme

T = TypeVar("T")

# Every cell that needed a failed neutral law gives a reason that begins with this.
NEUTRAL_FAILED = "the neutral law failed: "


class LatestResults(Generic[T]):
    """A cache of a function's results, or errors, for each scheme at the latest parameters."""

    def __init__(self, compute: Callable[[ModelBlock], T]) -> None:
        self._compute = compute
        self._results: dict[str, T | Exception] = {}
        self._parameters: object = None

    def __call__(self, models: ModelBlock) -> T:
        parameters = point_ids(models.with_scheme(Scheme.NEUTRAL))
        if parameters != self._parameters:
            self._parameters = parameters
            self._results = {}
        if models.scheme not in self._results:
            try:
                self._results[models.scheme] = self._compute(models)
            except Exception as error:
                # The error would keep the solver's arrays alive.
                traceback.clear_frames(error.__traceback__)
                self._results[models.scheme] = error
        result = self._results[models.scheme]
        if isinstance(result, Exception):
            raise result
        return result


class SharedNeutralLaw:
    """The neutral law of consecutive points with one n and mutation, solved when first needed."""

    def __init__(self, solve: Solve) -> None:
        self._solve = solve
        self._latest = LatestResults(solve)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        """Return joint laws. A model without selection has the neutral one, whatever its scheme."""
        if models.all_have(Structure.NEUTRAL_LAW) and solves_neutral(Workload.of(models)):
            return replace(self._neutral(models.neutral), models=models)
        return self.attach(self._solve(models))

    def attach(self, laws: ProbabilityTable) -> ProbabilityTable:
        """Return the same laws, set to ask this object for their neutral law."""
        if laws.models.all_have(Structure.ANY_PARENT):
            return laws
        return replace(laws, solve_neutral=self._neutral)

    def _neutral(self, models: ModelBlock) -> ProbabilityTable:
        _, firsts, places = np.unique(point_ids(models), return_index=True, return_inverse=True)
        try:
            return self._latest(models[firsts])[places]
        except Exception as error:
            raise ComputationError(NEUTRAL_FAILED + error_text(error)) from error
