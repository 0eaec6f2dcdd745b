"""Plain simulation of the update rule. It does not use the kernel, so it is a check of it."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Integers, chunks
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import even_state

MAX_UPDATES = 10**13
MAX_SEED = 2**64
# Python sees Ctrl-C only between calls of compiled code. So many draws also fit the cache.
_UPDATES_PER_CALL = 2**13


class Recording(NamedTuple):
    """The counts at times 0, thin, 2·thin, …, and how long each allele spent at each count.

    `occupancy[i, k]` is the number of updates that left k copies of allele i.
    """

    states: Integers
    occupancy: Integers


def simulate_run(
    models: ModelBlock, updates: int, seed: int, thin: int, start: Integers | None = None
) -> Recording:
    """Run a block's one model from `start`, or else from counts that are as equal as can be."""
    n, alleles = models.n, models.alleles
    advance = models.rule.plain_updates(models)
    counts = np.array(even_state(n, alleles) if start is None else start, dtype=np.int64)
    states = np.empty((updates // thin + 1, alleles), dtype=np.int64)
    states[0] = counts
    occupancy = np.zeros((alleles, n + 1), dtype=np.int64)
    generator = np.random.Generator(np.random.PCG64(seed))
    for part in chunks(updates, _UPDATES_PER_CALL):
        draws = generator.random((part.stop - part.start, 4))
        advance(draws, counts, part.start, thin, states, occupancy)
    return Recording(states, occupancy)
