"""Two published results on games of two strategies, with the payoffs [[a, b], [c, d]].

Each is tried just on either side of its threshold, under every stage of selection.
"""

import pytest

import moran_pipeline as mp

pytestmark = [
    pytest.mark.parametrize("scheme", ["I", "II", "III", "combined"]),
    pytest.mark.parametrize("n", [3, 10, 200]),
    pytest.mark.parametrize(("b", "c", "d"), [(0, 3, 1.8), (2, 0, 1), (0, 5, 1)]),
]


def test_one_third_law(scheme, n, b, c, d):
    """Nowak, Sasaki, Taylor and Fudenberg (2004), at any n: who fixes more often than 1/n."""
    threshold = (c * (n + 1) + d * (2 * n - 4) - b * (2 * n - 1)) / (n - 2)
    for selection in ({"beta": 1e-8}, {"epsilon": 1e-8}):
        for margin in (-1e-3, 1e-3):
            payoff = [[threshold + margin, b], [c, d]]
            model = mp.Model(scheme, n, u=0.01, payoff=payoff, **selection)
            chance = model.summary("fixation_probability")["fixation_probability_1_2"]
            assert (chance > 1 / n) == (margin > 0)


def test_more_abundant_strategy(scheme, n, b, c, d):
    """Antal, Nowak and Traulsen (2009): who is more common, at any β and any equal mutation."""
    threshold = (c * n + d * (n - 2) - b * n) / (n - 2)
    for beta, u in ((1e-3, 0.2), (0.3, 1e-6), (4, 0.01)):
        for margin in (-1e-6, 1e-6):
            model = mp.Model(scheme, n, u=u, beta=beta, payoff=[[threshold + margin, b], [c, d]])
            shift = mp.stationary(model).summary("mean_shift")["mean_shift_1"]
            assert (shift > 0) == (margin > 0)
