"""Laws with other laws, such as another scheme's, in the place of the neutral ones."""

from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.birth_death import BirthDeath, tilt_between
from moran_pipeline.laws.law_block import Baseline, LawBlock
from moran_pipeline.laws.product_form import baseline_of
from moran_pipeline.laws.tilt import find_tilt, finite_tilt
from moran_pipeline.markov.log_weights import Normalised


def against(laws: LawBlock, others: LawBlock) -> LawBlock:
    """Return the laws with `others`, which have the same states, as their baseline."""
    mode = others.probability.argmax(axis=1)
    tilt = finite_tilt(_tilt(laws, others, mode), laws.probability, laws.log_probability)
    return replace(laws, baseline=Baseline(others.probability, tilt, mode, laws=others))


def _tilt(laws: LawBlock, others: LawBlock, mode: Integers) -> Floats:
    """Return log(π/π′), from whichever numbers are the smallest and so lose least to rounding."""
    first, second = laws.log_probability, others.log_probability
    with np.errstate(invalid="ignore"):
        if not np.array_equal(laws.models.alpha, others.models.alpha):
            return first - second
        if isinstance(laws.method, BirthDeath) and isinstance(others.method, BirthDeath):
            return find_tilt(
                Normalised(first, laws.probability, mode),
                Normalised(second.copy(), others.probability, mode),
                lambda rows: tilt_between(laws.models[rows], others.models[rows], mode[rows]),
            )
        tilt, other_tilt = baseline_of(laws).tilt, baseline_of(others).tilt
        smaller = np.abs(tilt) + np.abs(other_tilt) < 1 - first - second
        return np.where(smaller, tilt - other_tilt, first - second)
