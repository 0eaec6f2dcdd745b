"""The baseline π0 with which a law π is compared. By default it is the law without selection."""

from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.comparison.log_ratio import finite_log_ratio
from moran_pipeline.laws.probability_table import Baseline, ProbabilityTable, shared
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.solvers.product_form import neutral_laws
from moran_pipeline.model.ergodicity import lacks_law
from moran_pipeline.model.kernels.kernel import Structure


@shared
def baseline_of(laws: ProbabilityTable) -> Baseline:
    """Return the laws' own baseline, or else the neutral laws."""
    if laws.baseline is not None:
        return laws.baseline
    is_stationary = isinstance(laws.method, Method)
    if not (laws.models.all_have(Structure.ANY_PARENT) or lacks_law(laws.models)):
        if is_stationary and laws.models.all_have(Structure.NEUTRAL_LAW):
            return baseline_from(laws, replace(laws), np.zeros_like(laws.probability))
        solve = laws.solve_neutral or stationary_laws
        return baseline_from(laws, solve(laws.models.neutral))
    neutral = neutral_laws(laws.models)
    log_ratio = laws.log_probability - neutral.log_probability
    if is_stationary:
        log_ratio[laws.models.kernel.has(Structure.NEUTRAL_LAW)] = 0
    return Baseline(neutral.probability, log_ratio, neutral.mode)


def baseline_from(
    laws: ProbabilityTable, others: ProbabilityTable, log_ratio: Floats | None = None
) -> Baseline:
    """Return `others` as a baseline. Without a `log_ratio`, their logarithms are subtracted."""
    if log_ratio is None:
        with np.errstate(invalid="ignore"):
            log_ratio = laws.log_probability - others.log_probability
    log_ratio = finite_log_ratio(log_ratio, laws.probability, laws.log_probability)
    return Baseline(others.probability, log_ratio, others.probability.argmax(axis=1), laws=others)
