"""Laws with other laws, such as another scheme's, in the place of the neutral ones."""

from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.comparison.baseline import baseline_from, baseline_of
from moran_pipeline.laws.comparison.log_ratio import find_tilt
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.birth_death import BirthDeathMethod
from moran_pipeline.laws.solvers.birth_death_steps import tilt_between
from moran_pipeline.markov.log_weights import Normalised
from moran_pipeline.model.kernels.kernel import Structure


def against(laws: ProbabilityTable, others: ProbabilityTable) -> ProbabilityTable:
    """Return the laws with `others`, which have the same states, as their baseline."""
    return replace(laws, baseline=baseline_from(laws, others, _tilt(laws, others)))


def _tilt(laws: ProbabilityTable, others: ProbabilityTable) -> Floats | None:
    """Return log(π/π′) from the numbers that lose least to rounding, or None to subtract.

    Only laws that share their mutation can be close enough for that to matter.
    """
    pair = laws, others
    have_closed_neutral = all(each.models.all_have(Structure.ANY_PARENT) for each in pair)
    if not (have_closed_neutral and np.array_equal(laws.models.alpha, others.models.alpha)):
        return None
    has_constant_fitness = all(each.models.all_have(Structure.CONSTANT_FITNESS) for each in pair)
    first, second = laws.log_probability, others.log_probability
    with np.errstate(invalid="ignore"):
        if has_constant_fitness and all(isinstance(each.method, BirthDeathMethod) for each in pair):
            mode = others.probability.argmax(axis=1)
            return find_tilt(
                Normalised(first, laws.probability, mode),
                Normalised(second.copy(), others.probability, mode),
                lambda rows: tilt_between(laws.models[rows], others.models[rows], mode[rows]),
            )
        tilt, other_tilt = baseline_of(laws).tilt, baseline_of(others).tilt
        are_smaller = np.abs(tilt) + np.abs(other_tilt) < 1 - first - second
        return np.where(are_smaller, tilt - other_tilt, first - second)
