"""The law of a chain after some updates, one update at a time."""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.markov.chain import Chain
from moran_pipeline.markov.compiled import compiled

# Python sees Ctrl-C only between calls of compiled code.
_MOVES_PER_CALL = 10**8
# A law is stored multiplied by the scale, so negligible entries are below the smallest double.
_SCALE, _NEGLIGIBLE = 2.0**300, 1e-260


class Stepper:
    """Multiplies a law by a chain's sparse kernel. `stays` is the kernel's diagonal."""

    def __init__(self, chain: Chain, stays: Floats) -> None:
        inflows = chain.matrix(diagonal=np.zeros(chain.states)).T.tocsr()
        inflows.eliminate_zeros()
        # A rounded 1 − outflow would add or lose the same share of the mass at every update.
        outflow = chain.rates.sum(axis=0)
        keeps, loses = np.where(outflow < 0.5, 1, stays), np.where(outflow < 0.5, outflow, 0)
        indices = inflows.indptr.astype(np.uint64), inflows.indices.astype(np.uint32)
        self._arrays = *indices, inflows.data, keeps, loses

    def advance(self, law: Floats, updates: int) -> Floats:
        """Return a law after some updates."""
        law = law * _SCALE
        for part in chunks(updates, 1 + _MOVES_PER_CALL // len(self._arrays[2])):
            law = _step(law, part.stop - part.start, *self._arrays)
        return np.asarray(law / law.sum())


@compiled
def _step(
    law: Floats,
    updates: int,
    starts: Integers,
    sources: Integers,
    rates: Floats,
    keeps: Floats,
    loses: Floats,
) -> Floats:
    after = np.empty_like(law)
    for _ in range(updates):
        for state in range(len(law)):
            change = -loses[state] * law[state]
            for at in range(starts[state], starts[state + 1]):
                change += rates[at] * law[sources[at]]
            value = keeps[state] * law[state] + change
            after[state] = value if value > _NEGLIGIBLE else 0
        law, after = after, law
    return law
