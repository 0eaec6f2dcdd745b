"""Passages against the backward equations, which are solved in fractions or in 1500 digits."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference.passage import passage as exact_passage
from tests.support.groups import THRESHOLD
from tests.support.seeded_games import KINDS
from tests.support.strategies import WITH_CLASSICAL

DEEP = mpmath.mp.clone()
DEEP.dps = 1500
VALLEY = mp.Model("I", 8, u=1e-12, fitness=[1, 0.2, 2], mutation_matrix="stepwise")
NAMED = mp.Model("classical", 6, u=0.05, fitness=[1, 2, 3], allele_names=["wild", "B", "2nd step"])


def assert_is_exact(model, start, until, unless=None, number=Fraction):
    """`until` and `unless` take an array whose last axis has the counts."""
    found = mp.passage(model, start, until, unless=unless)
    if isinstance(start, mp.Law):
        start = dict(zip(map(tuple, start.states), map(number, start.probability), strict=True))
    else:
        start = {tuple(start): number(1)}
    numbers = {"payoff": model.payoff} if "payoff" in model.parameters else {}
    chain = reference.Chain(**model.parameters | numbers, number=number)
    conditions = [lambda x, holds=each: holds(np.array(x)) for each in (until, unless) if each]
    chance, time = exact_passage(chain, start, *conditions)
    assert found.probability == pytest.approx(float(chance), rel=1e-9, abs=1e-299)
    assert found.time == pytest.approx(math.nan if time is None else float(time), 1e-9, 0, True)
    return found


def seeded_passage(seed, sizes):
    """Return a model, a start and two conditions, with any kind of selection and mutation."""
    rng = np.random.default_rng([seed, 3])
    alleles = int(rng.choice(list(sizes)))
    n = int(rng.integers(*sizes[alleles], endpoint=True))
    payoff = KINDS[seed % len(KINDS)](rng, alleles)
    strength = min(10 ** rng.uniform(-3, 3), 600, 2000 / n)
    selections = [
        {"fitness": 10 ** (rng.choice([1e-9, 0.1, 3]) * rng.uniform(-1, 1, alleles))},
        {"beta": strength / np.ptp(payoff), "payoff": payoff},
        {"beta": -strength / np.ptp(payoff), "payoff": payoff},
    ]
    rates = 10 ** rng.uniform(-19, -1, (alleles, alleles))
    mutations = [
        {},
        {"u": rates[0]},
        {"u": rates[0] * (rng.random(alleles) < 0.5)},
        {"mutation_matrix": np.triu(rates, 1)},
        {"mutation_matrix": rates * (rng.random(rates.shape) < 0.6)},
    ]
    scheme = str(rng.choice(WITH_CLASSICAL[1:]))
    model = mp.Model(scheme, n, **selections[rng.integers(3)], **mutations[rng.integers(5)])
    i, j = rng.integers(alleles, size=2)
    level = rng.choice([n, rng.integers(n // 2, n)])
    untils = [lambda k: k[..., i] >= level] * 2 + [lambda k: k[..., i] % 5 == level % 5]
    unless = (lambda k: k[..., j] == 0) if rng.random() < 0.5 else None
    start = rng.multinomial(n, rng.dirichlet(np.full(alleles, 0.5)))
    if seed % 10 == 0:
        start = mp.stationary(mp.Model("I", n, alpha=0.3, epsilon=-0.5, alleles=alleles))
    return model, start, untils[rng.integers(3)], unless


@pytest.mark.parametrize("seed", range(30))
def test_seeded_passages(seed):
    assert_is_exact(*seeded_passage(seed, {2: (2, 30), 3: (2, 6), 4: (2, 3)}), number=DEEP.mpf)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(100, 600))
def test_seeded_passages_of_more_states(seed):
    model, *others = seeded_passage(seed, {2: (2, 300), 3: (4, 14), 4: (3, 6)})
    try:
        assert_is_exact(model, *others, number=DEEP.mpf)
    except mp.ComputationError:
        assert model.alleles > 2
        assert abs(model.beta) * np.ptp(model.payoff) * len(model.scheme.stages) > 600


def test_valley_under_rare_mutation():
    assert assert_is_exact(VALLEY, [8, 0, 0], lambda k: k[..., 2] == 8).time > 1e13


@pytest.mark.parametrize("fitness", [[1, 1e6], [1, 1e6, 1e6]])
def test_least_probability_and_longest_time(fitness):
    """Allele 1 is selected against at all three stages."""
    rest = [0] * (len(fitness) - 2)
    model = mp.Model("combined", 17, fitness=fitness)
    found = assert_is_exact(model, [1, 16, *rest], lambda k: k[..., 0] == 17, number=DEEP.mpf)
    assert 1e-290 < found.probability < 1e-280
    times = [mp.passage(model.replace(u=u), [1, 16, *rest], 1).time for u in (1e-9, 1e-20)]
    assert 1e100 < times[0] < times[1] < math.inf
    assert mp.passage(model.replace(n=40, u=1e-20), [1, 39, *rest], 1) == pytest.approx(
        (1, math.inf)
    )


@pytest.mark.parametrize(
    "model",
    [
        mp.Model("combined", 2000, epsilon=-0.05),
        mp.Model("classical", 200, beta=0.3, players=5, payoff=THRESHOLD),
        mp.Model("II", 20, beta=3000, payoff=[[3, 0], [1, 1]]),
        mp.Model("III", 40, beta=1, payoff=[[0, -1, 2], [2, 0, -1], [-1, 2, 0]]),
        pytest.param(mp.Model("combined", 10**7, n_epsilon=-200), marks=pytest.mark.soak),
    ],
)
def test_passage_of_one_copy_is_its_fixation(model):
    found = mp.passage(model, [1, model.n - 1, 0][: model.alleles], 1)
    values = model.summary()
    expected = values["fixation_probability_1_2"], values["fixation_time_1_2"]
    assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("alleles", [2, 3])
def test_start_that_has_arrived_has_stopped_or_cannot_arrive(alleles):
    model = mp.Model("I", 4, epsilon=1, alleles=alleles)
    start = [0, 4, 0][:alleles]
    assert mp.passage(model, start, 2, unless=2) == (1, 0)
    for unless in (None, "k_1 == 0"):
        found = mp.passage(model.replace(u=0.1 if unless else 0), start, 1, unless=unless)
        assert found.probability == 0
        assert math.isnan(found.time)


def test_condition_may_be_written_in_any_way():
    ways = [3, "3", np.int64(3), "2nd step", "k_3 == n", "wild + B < 1", lambda k: k[:, 2] > 5]
    assert len({mp.passage(NAMED, [6, 0, 0], until) for until in ways}) == 1


def test_share_of_n_is_not_rounded_to_the_next_count():
    model = mp.Model("I", 100, epsilon=0.1)
    ways = ["k_1 >= 7", "k_1 >= 0.07 * n", "k_1 == 0.07 * n", "k_1 >= ceil(0.07 * n)"]
    assert len({mp.passage(model, [1, 99], until) for until in ways}) == 1


def test_passage_is_a_measure_of_the_model():
    @mp.measure(needs="model")
    def wait(model, level):
        return mp.passage(model, [0, model.n], f"k_1 >= {level}").time

    data = mp.sweep(
        scheme="classical", n=5, u=[[0.1, 0]], epsilon=0, level=1, measures=wait, law=False
    )
    assert data.wait.item() == pytest.approx(10, rel=1e-14)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"start": [5, 0, 0]}, "sum to n=6 are needed, not 3 that sum to 5"),
        ({"start": None}, "start: a count for each allele"),
        ({"until": "wilde > 2"}, "until: `wilde` is no allele and no count; did you mean `wild`"),
        ({"until": "k_4 > 0"}, "`k_4` is no allele"),
        ({"until": 4}, "until: allele: a whole number from 1 to 3"),
        ({"unless": "k_1 > n"}, "unless: `k_1 > n` holds in no state"),
        ({"until": "k_1 / n"}, "must be true or false for each"),
        ({"until": "k_1 = 3"}, "to compare two values, write `==`"),
        ({"until": lambda k: k[0] > 3}, "the function must be true or false for each of the 28"),
        ({"until": [0, 0, 6]}, "not a list"),
        ({"model": NAMED.replace(n=10**4), "start": [10**4, 0, 0]}, "mp.simulate"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.passage(**{"model": NAMED, "start": [6, 0, 0], "until": 3} | arguments)


def test_step_that_underflows_is_an_error():
    model = mp.Model("I", 6, beta=2000, payoff=1 - np.eye(3))
    with pytest.raises(mp.ComputationError, match="too small for a double"):
        mp.passage(model, [2, 2, 2], 1)
