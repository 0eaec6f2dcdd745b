"""Comparing laws with reference laws, such as those of another scheme, in place of neutral ones."""

from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.comparison.baseline import baseline_from, baseline_of
from moran_pipeline.laws.comparison.log_ratio import find_log_ratio
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.birth_death import BirthDeathMethod
from moran_pipeline.laws.solvers.birth_death_steps import log_ratio_between
from moran_pipeline.markov.log_weights import Normalised
from moran_pipeline.model.kernels.kernel import Structure


def against(laws: ProbabilityTable, others: ProbabilityTable) -> ProbabilityTable:
    """Return the laws with `others`, which have the same states, as their baseline."""
    return replace(laws, baseline=baseline_from(laws, others, _log_ratio(laws, others)))


def _log_ratio(laws: ProbabilityTable, others: ProbabilityTable) -> Floats | None:
    """Return log(π/π′) in the most accurate way at hand, or None if plain subtraction will do.

    Only laws with the same mutation can be so close that subtraction loses their difference.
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
            return find_log_ratio(
                Normalised(first, laws.probability, mode),
                Normalised(second.copy(), others.probability, mode),
                lambda rows: log_ratio_between(laws.models[rows], others.models[rows], mode[rows]),
            )
        log_ratio, other_ratio = baseline_of(laws).log_ratio, baseline_of(others).log_ratio
        are_smaller = np.abs(log_ratio) + np.abs(other_ratio) < 1 - first - second
        return np.where(are_smaller, log_ratio - other_ratio, first - second)
