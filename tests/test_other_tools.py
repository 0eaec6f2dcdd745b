"""The manual's table for people who come from other tools, against values stored from those."""

import numpy as np
import pytest

import moran_pipeline as mp
from tests.support.groups import THRESHOLD, VOLUNTARY

# EGTtools 0.1.14: PairwiseComparison with Z = 6, β = 0.7, μ = 0.05 and the payoffs 1, 0.3 and −0.5.
EGTTOOLS = {
    (6, 0, 0): 0.4531844915381757,
    (2, 2, 2): 0.0038537614231893094,
    (1, 5, 0): 0.02160797589495392,
    (0, 3, 3): 0.004007704225071704,
    (0, 0, 6): 0.0052636099037909785,
}
DILEMMA = [[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]]
# The same for games, with the states in reverse order. The dilemma has Z = 4, β = 2 and μ = 0.05.
EGTTOOLS_DILEMMA = [
    *(0.05039196151524061, 0.005959716144300783, 0.01843288206450714, 0.008357128208741568),
    *(0.0032403106207472064, 0.02162992816836965, 0.050459176708698254, 0.008041566976282924),
    *(0.006005744634895789, 0.03669149456770904, 0.4114606371936712, 0.05207044854891681),
    *(0.023633515475385898, 0.04288473936459118, 0.26074074980794193),
]
# Hawks and doves, [[−1, 2], [0, 1]], with Z = 8, β = 1.5 and μ = 0.01.
EGTTOOLS_HAWKS = [
    *(0.4234380317418633, 0.11108127779950161, 0.12325729259377047, 0.1229138502847001),
    *(0.09680820096384081, 0.05865073895269249, 0.027943605439391617, 0.011915254098639704),
    0.02399174812560005,
]
# Its limit of small mutation for the dilemma with Z = 50 and β = 0.1: the chance that the mutant of
# each column fixes among the residents of each row, and the stationary law.
EGTTOOLS_FIXATION = [
    [np.nan, 0.17809155861058076, 0.016331195937890654],
    [8.064469878154823e-05, np.nan, 0.03442373178063052],
    [0.024169152740784336, 0.0014633761590660084, np.nan],
]
EGTTOOLS_LIMIT = [0.0688340092217903, 0.3787115151639916, 0.5524544756142181]
# With a MatrixNPlayerGameHolder for groups of five. The threshold game has Z = 9, β = 0.8 and
# μ = 0.02. Voluntary participation has Z = 7, β = 1.5 and μ = 0.05, and its limit has Z = 50 and
# β = 0.05. EGTtools takes a fixation probability below 1e-7 for 0, so β is small there.
EGTTOOLS_THRESHOLD = [
    *(0.12889092088547724, 0.050308419638137376, 0.043295441998049966, 0.03777845790605194),
    *(0.028498536101793513, 0.021984201989556754, 0.024465221892959275, 0.04803988674189468),
    *(0.12670186365580463, 0.49003704919027463),
]
EGTTOOLS_VOLUNTARY = {
    (7, 0, 0, 0): 0.040772537273931306,
    (4, 2, 1, 0): 0.0010551680870642733,
    (3, 1, 0, 3): 0.0013779492523980507,
    (2, 1, 2, 2): 0.00022598579177915344,
    (1, 5, 0, 1): 0.003353098894781479,
    (1, 0, 0, 6): 0.01911913957330921,
    (0, 2, 3, 2): 0.0011601827401764,
    (0, 0, 0, 7): 0.09310480712217796,
}
EGTTOOLS_VOLUNTARY_LIMIT = [
    *(0.18900917055362845, 0.3027971659068279, 0.21926712992198144, 0.28892653361756226),
]
# moments 1.6.1: steady_state_1D_reversible(10, gamma=1.5, theta_fd=0.4, theta_bd=0.9).
MOMENTS = [
    *(0.09112592936050022, 0.04948223673980912, 0.04669454425036743, 0.05006150158450671),
    *(0.05674890944312432, 0.06635398023030142, 0.07916993344955275, 0.09594983616645618),
    *(0.11808746360037735, 0.14853851172052954, 0.197787153454475),
]


def test_pairwise_comparison_is_scheme_one():
    size, beta, mu, payoffs = 6, 0.7, 0.05, np.array([1, 0.3, -0.5])
    alpha = 2 * (size - 1) * mu / ((len(payoffs) - 1) * (1 - mu))
    law = mp.stationary(mp.Model("I", size, alpha=alpha, fitness=np.exp(beta * payoffs)))
    found = dict(zip(map(tuple, law.states.tolist()), law.probability, strict=True))
    assert {state: found[state] for state in EGTTOOLS} == pytest.approx(EGTTOOLS, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("payoff", "size", "beta", "mu", "expected"),
    [(DILEMMA, 4, 2, 0.05, EGTTOOLS_DILEMMA), ([[-1, 2], [0, 1]], 8, 1.5, 0.01, EGTTOOLS_HAWKS)],
)
def test_pairwise_comparison_in_a_game(payoff, size, beta, mu, expected):
    alpha = 2 * (size - 1) * mu / ((len(payoff) - 1) * (1 - mu))
    law = mp.stationary(mp.Model("I", size, alpha=alpha, beta=beta, payoff=payoff))
    np.testing.assert_allclose(law.probability[::-1], expected, rtol=1e-12)


def test_pairwise_comparison_in_groups():
    def model(payoff, size, beta, mu):
        alpha = 2 * (size - 1) * mu / ((len(payoff) - 1) * (1 - mu))
        return mp.Model("I", size, alpha=alpha, beta=beta, players=5, payoff=payoff)

    law = mp.stationary(model(THRESHOLD, 9, 0.8, 0.02))
    np.testing.assert_allclose(law.probability[::-1], EGTTOOLS_THRESHOLD, rtol=1e-12)
    law = mp.stationary(model(VOLUNTARY, 7, 1.5, 0.05))
    found = dict(zip(map(tuple, law.states.tolist()), law.probability, strict=True))
    found = {state: found[state] for state in EGTTOOLS_VOLUNTARY}
    assert found == pytest.approx(EGTTOOLS_VOLUNTARY, rel=1e-12, abs=0)
    limit = model(VOLUNTARY, 50, 0.05, 1e-6).summary("rare_mutation_frequency")
    np.testing.assert_allclose(list(limit.values()), EGTTOOLS_VOLUNTARY_LIMIT, rtol=1e-12)


def test_limit_of_small_mutation():
    measures = ["rare_mutation", "fixation_probability"]
    found = mp.sweep(scheme="I", n=50, u=1e-6, beta=0.1, payoff=DILEMMA, measures=measures)
    np.testing.assert_allclose(found.fixation_probability.squeeze().T, EGTTOOLS_FIXATION, 1e-12)
    np.testing.assert_allclose(found.rare_mutation_frequency.squeeze(), EGTTOOLS_LIMIT, 1e-12)


@pytest.mark.parametrize(("scheme", "stages"), [("I", 1), ("II", 1), ("III", 1), ("combined", 3)])
def test_gap_to_the_diffusion_falls_as_one_over_n(scheme, stages):
    def gap(n):
        model = mp.Model(scheme, n, alpha=[0.4, 0.9], epsilon=np.expm1(2 * 1.5 / (stages * n)))
        return np.abs(mp.stationary(model).sample(10).probability / MOMENTS - 1).max()

    assert gap(1000) < 0.005
    assert gap(1000) / gap(10_000) == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(
    ("scheme", "holds"), [("I", True), ("II", False), ("III", True), ("classical", True)]
)
def test_textbook_fixation_probability(scheme, holds):
    law = mp.stationary(mp.Model(scheme, 20, alpha=1, fitness=[1.3, 1]))
    found = law.summary("fixation_probability")["fixation_probability_1_2"]
    assert (found == pytest.approx((1 - 1 / 1.3) / (1 - 1.3**-20), rel=1e-12)) is holds


def textbook_law(n, v, fitness, *, dies_first=False):
    """Return the law of two alleles when the parent is chosen by fitness, and anyone dies."""

    def chance(counts, born, dead):
        parents = np.array(counts) - dies_first * (np.arange(2) == dead)
        copied = parents[born] * fitness[born] / (parents @ fitness)
        return counts[dead] / n * (copied * (1 - v.sum()) + v[born])

    ratios = [chance((k, n - k), 0, 1) / chance((k + 1, n - k - 1), 1, 0) for k in range(n)]
    weights = np.cumprod([1, *ratios])
    return weights / weights.sum()


def test_textbook_model_where_it_is_ours_exactly():
    n, v = 12, np.array([0.02, 0.07])
    neutral = mp.stationary(mp.Model("neutral", n, alpha=n * v / (1 - v.sum())))
    assert neutral.probability == pytest.approx(textbook_law(n, v, [1, 1]), rel=1e-12)
    classical = mp.stationary(mp.Model("classical", n, u=v, fitness=[3, 1]))
    assert classical.probability == pytest.approx(textbook_law(n, v, [3, 1]), rel=1e-12)
    mating = mp.stationary(mp.Model("II", n, alpha=(n - 1) * v / (1 - v.sum()), fitness=[3, 1]))
    assert mating.probability == pytest.approx(textbook_law(n, v, [3, 1], dies_first=True), 1e-12)


def test_selection_on_survival_is_scheme_three():
    n, v, mortality = 12, np.array([0.02, 0.07]), np.array([1 / 3, 1])

    def chance(counts, born, dead):
        dies = counts[dead] * mortality[dead] / (counts @ mortality)
        return dies * (counts[born] / (n - 1) * (1 - v.sum()) + v[born])

    ratios = [chance((k, n - k), 0, 1) / chance((k + 1, n - k - 1), 1, 0) for k in range(n)]
    weights = np.cumprod([1, *ratios])
    law = mp.stationary(mp.Model("III", n, alpha=(n - 1) * v / (1 - v.sum()), fitness=[3, 1]))
    assert law.probability == pytest.approx(weights / weights.sum(), rel=1e-12)


@pytest.mark.parametrize("scheme", ["I", "II", "III"])
def test_gap_to_the_textbook_model_falls_as_one_over_n(scheme):
    def gap(n):
        v = np.array([2, 3]) / n
        law = mp.stationary(mp.Model(scheme, n, alpha=n * v / (1 - v.sum()), n_epsilon=4))
        return np.abs(law.probability - textbook_law(n, v, [1 + 4 / n, 1])).sum()

    assert gap(200) / gap(2000) == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("scheme", ["I", "II", "III"])
def test_gap_to_wrights_diploid_law_falls_as_one_over_n(scheme):
    """With dominance 0.2, 4Ns = 6, and 4Nμ = (2, 3)."""

    def gap(n):
        model = mp.Model(scheme, n, alpha=[2, 3], n_epsilon=6, payoff=[[1, 0.2], [0.2, 0]])
        x = np.arange(n + 1) / n
        mean_fitness = 1 + model.epsilon * (x**2 + 2 * 0.2 * x * (1 - x))
        wright = mean_fitness ** (n / 2) * x * (1 - x) ** 2
        return np.abs(mp.stationary(model).probability - wright / wright.sum()).sum()

    assert gap(200) / gap(2000) == pytest.approx(10, rel=0.05)
