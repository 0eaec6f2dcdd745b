"""Which models satisfy detailed balance."""

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.model.block import ModelBlock


def is_reversible(models: ModelBlock) -> Booleans:
    """Return whether each model satisfies detailed balance, from the form of its kernel.

    Two alleles make a birth–death chain. With more, selection at death keeps detailed balance and
    selection at the other stages breaks it, except that at n = 2 there is no mate to choose.
    """
    scheme = models.scheme
    drives_currents = scheme.at_copying or (scheme.at_mating and models.n > 2)
    if models.alleles > 2 and drives_currents:
        return models.is_neutral.copy()
    return np.ones(len(models), dtype=bool)
