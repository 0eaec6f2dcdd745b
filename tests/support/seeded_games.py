"""Seeded games over the whole range, of which a third have several basins."""

import numpy as np

import moran_pipeline as mp

SCHEMES = ["I", "II", "III", "III", "I+II", "I+III", "II+III", "combined", "combined"]
STAGES = ["reproduction", "mate_choice", "death"]


def seeded_game(seed, sizes):
    """Return a game. `sizes` maps each number of alleles to the least and the largest n."""
    rng = np.random.default_rng(seed)
    alleles = int(rng.choice(list(sizes)))
    n = int(rng.integers(*sizes[alleles], endpoint=True))
    kind = KINDS[seed % len(KINDS)]
    payoff = kind(rng, alleles)
    scheme = str(rng.choice(SCHEMES))
    if kind in (_corners, _groups):
        # Basins last only where selection is strong and mutation is not.
        alpha = 10 ** (rng.choice([rng.uniform(-19, -1), -0.7]) + rng.uniform(-1, 1, alleles))
        beta = 10 ** rng.uniform(0.5, 2) / np.ptp(payoff)
        return mp.Model(scheme, n, alpha=alpha, payoff=payoff, beta=beta)
    if scheme == "combined" and rng.random() < 0.5:
        selection = {f"beta_{stage}": _beta(rng, payoff) for stage in STAGES}
    elif rng.random() < 0.1:
        selection = {"epsilon": rng.uniform(0, 0.999) / np.abs(payoff).max()}
    else:
        selection = {"beta": _beta(rng, payoff)}
    return mp.Model(scheme, n, alpha=_alpha(rng, alleles), payoff=payoff, **selection)


def _beta(rng, payoff):
    """Mostly strong and positive."""
    exponent = 10 ** rng.uniform(-0.5 if rng.random() < 0.75 else -10, 2)
    return (1 if rng.random() < 0.85 else -1) * exponent / np.ptp(payoff)


def _alpha(rng, alleles):
    kind = rng.integers(4)
    if kind == 0:
        return 10 ** rng.uniform(-20, 12, alleles)
    centre = rng.uniform(-19, 11) if kind == 1 else rng.uniform(-3, 1)
    return 10 ** (centre + rng.uniform(-1, 1, alleles))


def _noise(rng, alleles):
    """Return a symmetric disturbance, often so small that the basins all keep some weight."""
    noise = 10 ** rng.uniform(-4, -1) * rng.normal(size=(alleles, alleles))
    return noise + noise.T


def _corners(rng, alleles):
    """Coordination, with a basin at each corner."""
    return np.eye(alleles) + _noise(rng, alleles)


def _groups(rng, alleles):
    """Alleles do best with the others of their own group, so each group has a mixed basin."""
    group = rng.permutation(alleles) % (3 if alleles == 6 else 2)
    together = (group[:, None] == group) * (2.0 - np.eye(alleles))
    return together / together.mean(axis=1, where=together > 0)[:, None] + _noise(rng, alleles)


def _cycle(rng, alleles):
    """Each allele beats the next. If losses outweigh wins, the cycle along the edges attracts."""
    wins = np.roll(np.eye(alleles), 1, axis=1)
    return wins - 2 ** rng.uniform(-1.5, 1.5) * wins.T + _noise(rng, alleles)


def _potential(rng, alleles):
    payoff = rng.integers(-8, 9, (alleles, alleles)) / 8
    return payoff + payoff.T + rng.integers(-8, 9, (alleles, 1)) / 8


def _plain(rng, alleles):
    return rng.normal(size=(alleles, alleles))


KINDS = [_corners, _groups, _cycle, _potential, _plain, _plain]
