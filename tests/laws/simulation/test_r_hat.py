"""R-hat from histograms, against its definition on the draws themselves."""

import numpy as np
import pytest
from scipy.stats import norm, rankdata

from moran_pipeline.laws.simulation.r_hat import r_hat

DRAWS = 20_000


def rank_normalised(draws):
    """Equations 1 to 4 and 14 of Vehtari and others (2021)."""
    ranks = rankdata(draws).reshape(draws.shape)
    scores = norm.ppf((ranks - 3 / 8) / (draws.size + 1 / 4))
    within = scores.var(axis=1, ddof=1).mean()
    between = DRAWS * scores.mean(axis=1).var(ddof=1)
    return np.sqrt(((DRAWS - 1) * within + between) / DRAWS / within)


@pytest.mark.parametrize(
    ("centres", "spreads"),
    [([50] * 4, [5] * 4), ([45, 50, 50, 60], [5] * 4), ([50] * 4, [2, 2, 60, 60])],
    ids=["alike", "other centres", "other spreads"],
)
def test_histograms_give_the_value_of_the_draws(centres, spreads):
    draws = np.random.default_rng(0).normal(centres, spreads, (DRAWS, 4)).T
    draws = draws.round().clip(0, 100).astype(int)
    expected = max(rank_normalised(draws), rank_normalised(np.abs(draws - np.median(draws))))
    histograms = np.array([np.bincount(chain, minlength=101) for chain in draws]) / DRAWS
    assert r_hat(histograms) == pytest.approx(expected, rel=1e-3)


def test_chains_that_never_move_agree_only_if_they_are_in_one_place():
    assert r_hat(np.eye(5)[[3, 3, 3]]) == 1
    assert r_hat(np.eye(5)[[3, 3, 0]]) == np.inf
