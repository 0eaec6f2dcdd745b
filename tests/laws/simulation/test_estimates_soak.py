"""The errors of estimates against seeded models with exact answers. `-s` shows the tallies."""

from collections import defaultdict

import numpy as np
import pytest

import moran_pipeline as mp
from tests.support.seeded_games import KINDS, SCHEMES


@mp.measure(per="allele")
def majority(law):
    alleles = range(1, law.model.alleles + 1)
    return [law.marginal(allele)[law.size // 2 + 1 :].sum() for allele in alleles]


def effective_alleles(law):
    """A measure that is far from linear in the law."""
    return 1 / (1 - law.summary("heterozygosity")["heterozygosity"] * (1 - 1 / law.size))


def alleles_present(law):
    return sum(1 - law.marginal(allele + 1)[0] for allele in range(law.model.alleles))


MEASURES = ["moments", "divergence", majority, effective_alleles, alleles_present]


CHECKED = ["mean_frequency", "variance", "heterozygosity", "majority"]


def seeded_case(seed):
    """Return a model, its exact measures, and updates that are often barely enough, or too few."""
    rng = np.random.default_rng([20, seed])
    alleles = int(rng.choice([2, 3, 3, 4, 5]))
    n = int(rng.integers(5, {2: 200, 3: 60, 4: 30, 5: 16}[alleles]))
    scheme = str(rng.choice(SCHEMES))
    keys = {"beta": 10 ** rng.uniform(-0.5, 1.8) / n}
    if seed % 5 == 0:
        alleles, n, scheme = int(rng.choice([8, 20, 64])), int(rng.integers(10, 100)), "III"
    if seed % 5 < 2:
        keys["advantage"] = rng.random(alleles)
    else:
        keys["payoff"] = KINDS[seed // 5 % len(KINDS)](rng, alleles)
        keys["beta"] *= 2 / np.ptp(keys["payoff"])
    if seed % 5 in (1, 4) and rng.random() < 0.5:
        keys["mutation_matrix"] = "stepwise"
    is_rare = rng.random() < 0.4
    total = 10 ** (rng.uniform(-7, -1) if is_rare else rng.uniform(-1, 1.3))
    shares = 10 ** rng.uniform(-0.7, 0.7, alleles)
    model = mp.Model(scheme, n, alpha=total * shares / shares.sum(), **keys)
    # Without selection, a start is forgotten in about 2n²/Σα updates.
    enough = 2000 * n * n * (1 + 1 / total)
    # Updates in a population of one allele take no time.
    exact = mp.marginals(model).summary(MEASURES)
    affordable = 2e7 / min(10 * exact["heterozygosity"] + total, 1)
    return model, exact, int(min(enough * 10 ** rng.uniform(-0.5, 1.5), affordable))


def cyclic(rng):
    """Rock, paper and scissors, where wins outweigh losses, so that the middle is stable."""
    n = int(rng.integers(20, 120))
    payoff = cyclic_payoff(rng)
    beta = 10 ** rng.uniform(1.2, 2.2) / n
    return game_case(rng, n, payoff, beta, alpha=10 ** rng.uniform(-4.5, -1.5))


def cyclic_payoff(rng):
    wins = np.roll(np.eye(3), 1, axis=1)
    return rng.uniform(1.5, 6) * wins - wins.T + 0.1 * rng.normal(size=(3, 3))


def dominated(rng):
    """The same, beside up to 13 dominated strategies. They are alike, and solved as one."""
    n = int(rng.integers(15, 36))
    payoff = np.zeros((4, 4))
    payoff[3] = -1
    payoff[:3, :3] = cyclic_payoff(rng)
    beta = 10 ** rng.uniform(1, 2) / n
    alpha = 10 ** rng.uniform(-4.5, -1.5)
    merged, exact, updates = game_case(rng, n, payoff, beta, alpha)

    copies = int(rng.choice([1, 5, 13]))
    kinds = [0, 1, 2] + [3] * copies
    alphas = [alpha] * 3 + [alpha / copies] * copies
    model = mp.Model(merged.scheme, n, alpha=alphas, beta=beta, payoff=payoff[np.ix_(kinds, kinds)])
    # Merging changes the heterozygosity by about (α/n)², which is far below its error.
    return model, {name: exact[name] for name in exact if not name.endswith("_4")}, updates


def coexisting(rng):
    """Each strategy does worst against itself, so one rare mutant may stay for very long."""
    n = int(rng.integers(15, 80))
    alleles = int(rng.choice([2, 3]))
    payoff = 0.1 * rng.normal(size=(alleles, alleles)) - np.eye(alleles)
    beta = 10 ** rng.uniform(0.7, 1.7) / n
    return game_case(rng, n, payoff, beta, alpha=10 ** rng.uniform(-7, -1.5))


def game_case(rng, n, payoff, beta, alpha):
    model = mp.Model(str(rng.choice(SCHEMES)), n, alpha=alpha, beta=beta, payoff=payoff)
    exact = mp.marginals(model).summary(["mean_frequency", "variance", "heterozygosity", majority])
    # A mutant that selection favours takes over once in about n/α updates.
    enough = 3000 * n / alpha
    affordable = 1e7 / min(exact["heterozygosity"] + alpha, 1)
    return model, exact, int(min(enough * 10 ** rng.uniform(-0.5, 1), affordable))


def stable_interior_case(seed):
    """Return the same as `seeded_case`, for a game that can keep a population varied for long."""
    kind = (cyclic, dominated, coexisting)[seed % 3]
    return kind(np.random.default_rng([21, seed]))


def scores(case, seed):
    """Return (estimate − truth)/error of each measure, or None if the estimate is declined."""
    model, exact, updates = case(seed)
    try:
        found = mp.estimate(model, updates, seed).summary(MEASURES)
    except mp.ComputationError:
        return None
    by_measure = defaultdict(list)
    for column, truth in exact.items():
        name = column.rstrip("_0123456789")
        error = found[column.replace(name, f"{name}_se")]
        if not np.isnan(error):
            by_measure[name].append((found[column] - truth) / error)
    return by_measure


def tally(case, seeds):
    """Return all scores by measure, and how many estimates were given."""
    given = list(filter(None, (scores(case, seed) for seed in seeds)))
    names = dict.fromkeys(name for each in given for name in each)
    merged = {name: np.abs(np.concatenate([each[name] for each in given])) for name in names}
    print(f"\n{len(given)} of {len(seeds)} models were estimated")
    for name, sizes in merged.items():
        print(
            f"{name:25} {len(sizes):6} values, {np.mean(sizes < 2):.1%} within 2, "
            f"median {np.median(sizes):.2f}, largest {sizes.max():.1f}"
        )
    return merged, len(given)


def assert_honest(merged, names):
    for name in names:
        assert np.mean(merged[name] < 2) >= 0.9, name
        assert merged[name].max() < 6, name
        # Right errors give a median of 0.67. Errors twice too large would give half that.
        assert np.median(merged[name]) > 0.34, name


@pytest.mark.slow
@pytest.mark.parametrize("seed", [21, 49, 55])
def test_middle_that_is_seldom_entered_is_declined_or_covered_by_the_error(seed):
    """Replicates from fixed alleles miss it here, and find far too little heterozygosity."""
    found = scores(stable_interior_case, seed)
    assert found is None or abs(found["heterozygosity"][0]) < 4


@pytest.mark.soak
def test_five_hundred_models():
    merged, given = tally(seeded_case, range(500))
    assert 500 - given <= 133
    assert_honest(merged, [*CHECKED, "effective_alleles", "alleles_present"])


@pytest.mark.soak
def test_games_with_a_stable_interior():
    merged, given = tally(stable_interior_case, range(150))
    assert given >= 50
    assert_honest(merged, CHECKED)
