"""The rank-normalised R-hat, which tells whether several simulated chains have the same law.

See Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667–718. The
draws here are whole numbers, so a chain's histogram gives their ranks, and no draw is stored.
"""

import numpy as np
from scipy.special import ndtri

from moran_pipeline.arrays import Floats

# A value that was never drawn may rank first or last, and must still have a finite score.
_LEAST_RANK = 1e-16


def r_hat(histograms: Floats) -> float:
    """Return the larger R-hat of a quantity and of its distance from the median.

    `histograms[c, k]` is the share of chain c's draws that were k. R-hat is 1 if all chains agree.
    The distance tells apart chains that have one centre and different spreads.
    """
    pooled = histograms.mean(axis=0)
    values = np.arange(len(pooled))
    median = np.searchsorted(pooled.cumsum(), 0.5)
    distances = np.abs(values - median)
    bulk = _normal_scores(pooled)
    by_distance = np.bincount(distances, weights=pooled).astype(float)
    folded = _normal_scores(by_distance)[distances]
    return max(_ratio_of_spreads(histograms, bulk), _ratio_of_spreads(histograms, folded))


def _normal_scores(shares: Floats) -> Floats:
    """Return the normal quantile of each value's rank. Tied draws share their mean rank."""
    ranks = shares.cumsum() - shares / 2
    return np.asarray(ndtri(ranks.clip(_LEAST_RANK, 1 - _LEAST_RANK)))


def _ratio_of_spreads(histograms: Floats, scores: Floats) -> float:
    """Return the standard deviation of the scores over all chains, divided by that within one."""
    means = histograms @ scores
    within = np.vecdot(histograms, (scores - means[:, None]) ** 2).mean()
    between = means.var(ddof=1)
    if not within:
        return np.inf if between else 1.0
    return float(np.sqrt(1 + between / within))
