"""Any scheme and any number of alleles: the law by sparse elimination of the states."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.markov.stationary import guess_mode, stationary_law
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.chain import chain_of
from moran_pipeline.model.dissection import dissect
from moran_pipeline.model.states import count_states, state_index


def elimination_laws(models: ModelBlock) -> LawBlock:
    """Return the stationary laws of a block, solving one model at a time."""
    n, alleles = models.n, models.alleles
    dissection = dissect(n, alleles)
    log_probability, probability = np.empty((2, len(models), count_states(n, alleles)))
    centre = int(state_index((n + np.arange(alleles)) // alleles, n))
    for row in range(len(models)):
        chain = chain_of(models[row : row + 1])
        with naming_failure("the stationary law", models, row):
            law = stationary_law(chain, dissection, guess_mode(chain, centre))
        log_probability[row], probability[row] = law
    return LawBlock(models, "elimination", log_probability, probability)


@contextmanager
def naming_failure(result: str, models: ModelBlock, row: int) -> Iterator[None]:
    """Add to a solver's error what it was computing, and for which model."""
    try:
        yield
    except ComputationError as error:
        message = f"{result} cannot be resolved at {models.describe(row)}: {error}"
        raise ComputationError(message) from None
