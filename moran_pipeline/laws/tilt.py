"""The tilt T = log(π/π0), accurate to its last digits however weak selection is."""

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.markov.log_weights import Normalised

# Laws that overlap less than this are far apart, and their plain log-ratio is accurate.
_LEAST_OVERLAP = 0.05


def normalise_tilt(raw: Floats, law: Normalised, neutral: Normalised) -> Floats:
    """Return T, given t = T + c with t = 0 at the neutral mode. Overwrites `raw`.

    With τ = tanh(t/2), π0·(1+τ) = e^c·π·(1−τ) in every state. Summing gives
    c = log(1 + E0[τ]) − log(1 − E[τ]), which neither overflows nor rounds a tiny c away.
    """
    under_neutral, under_law = np.zeros(len(raw)), np.zeros(len(raw))
    for part in chunks(raw.shape[1]):
        tau = np.tanh(0.5 * raw[:, part])
        under_neutral += np.vecdot(tau, neutral.probability[:, part])
        under_law -= np.vecdot(tau, law.probability[:, part])
    far = 1 + np.minimum(under_neutral, under_law) < _LEAST_OVERLAP
    under_neutral[far] = under_law[far] = 0
    raw -= (np.log1p(under_neutral) - np.log1p(under_law))[:, None]
    if far.any():
        np.subtract(law.log_probability, neutral.log_probability, out=raw, where=far[:, None])
    return raw
