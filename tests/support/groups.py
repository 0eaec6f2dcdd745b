"""Games of many players that several tests use, and seeded ones over the whole range."""

import numpy as np

import moran_pipeline as mp
from tests import reference
from tests.support.seeded_games import KINDS, SCHEMES

PUBLIC_GOODS = {"C": "r * C / players - 1", "D": "r * C / players"}
THRESHOLD = {"C": "(C >= 3) * 1.5 * C - 1", "D": "(C >= 3) * 1.5 * C"}
_SHARE = "3 * (C + P - {own}) / (players - L - 1)"
# Voluntary participation with peer punishment: cooperators, defectors, loners and punishers.
VOLUNTARY = {
    "C": f"{_SHARE.format(own=1)} - 1 if players - L > 1 else 1",
    "D": f"{_SHARE.format(own=0)} - 0.7 * P if players - L > 1 else 1",
    "L": 1,
    "P": f"{_SHARE.format(own=1)} - 1 - 0.7 * D if players - L > 1 else 1",
}


def exact_chain(model):
    """Return a model's chain in 150 digits, with the numbers in place of any formulas."""
    numbers = {"payoff": model.payoff} if "payoff" in model.parameters else {}
    return reference.Chain(**model.parameters | numbers, number=reference.real)


def seeded_group_game(seed, sizes):
    """Return a game with thresholds, interior basins or random payoffs. `sizes` maps m to n."""
    rng = np.random.default_rng([seed, 1])
    alleles = int(rng.choice(list(sizes)))
    n = int(rng.integers(*sizes[alleles], endpoint=True))
    most = min(n, 12 if alleles == 2 else 7)
    players = n if seed % 7 == 0 and n < 40 else int(rng.integers(3, most, endpoint=True))
    payoff = GROUP_KINDS[seed % len(GROUP_KINDS)](rng, alleles, players)
    alpha = 10 ** (rng.choice([rng.uniform(-19, 1), -0.5]) + rng.uniform(-1, 1, alleles))
    game = mp.Model("neutral", n, alpha=alpha, players=players, payoff=payoff)
    spread = np.ptp(game.payoff)
    selection = {"beta": rng.choice([1, 1, 1, -1]) * 10 ** rng.uniform(-1, 2) / spread}
    if rng.random() < 0.15:
        selection = {"epsilon": rng.uniform(0, 0.999) / np.abs(game.payoff).max()}
    return game.replace(scheme=str(rng.choice(SCHEMES)), **selection)


def _threshold(rng, alleles, players):
    """All but the last allele pay for a good, which all get if enough do."""
    costs = np.append(rng.uniform(0.02, 0.3, alleles - 1), 0)
    needed = rng.integers(2, players, endpoint=True)
    return lambda group: (group[:-1].sum() >= needed) - costs


def _best_when_mixed(rng, alleles, players):
    """Each allele does best in two narrow ranges of its own number, which makes basins within."""
    peaks = rng.integers(1, players, (2, alleles), endpoint=True)
    return lambda group: (group == peaks).any(axis=0) + 0.05 * np.sin(group + peaks[0])


def _random(rng, alleles, players):
    seed = rng.integers(10**9)
    return lambda group: np.random.default_rng([seed, *group]).normal(size=alleles)


GROUP_KINDS = [_threshold, _best_when_mixed, _random]


def seeded_strong_game(seed, sizes):
    """Return a matrix, a game in groups or a constant advantage, under strong selection."""
    rng = np.random.default_rng([seed, 2])
    model = seeded_group_game(seed, sizes).replace(beta=0)
    if seed % 3 == 1:
        model = model.replace(payoff=KINDS[seed // 3 % len(KINDS)](rng, model.alleles))
    elif seed % 9 == 2:
        model = model.replace(advantage=rng.random(model.alleles))
    if seed % 4 == 0:
        model = model.replace(
            alpha=None, mutation_matrix=10 ** rng.uniform(-33, -1, [model.alleles] * 2)
        )
    beta = rng.choice([1, 1, 1, -1]) * 10 ** rng.uniform(2.01, 4) / np.ptp(model.payoff)
    return model.replace(scheme=str(rng.choice(["I", "II", "I+II"])), beta=beta)
