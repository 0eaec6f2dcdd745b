"""Estimates: their updates a second beside `mp.simulate` and EGTtools, and the gain from cores.

The times are of whole calls of `mp.estimate`, with twenty alleles at n = 1000.
"""

import sys

import numpy as np

import moran_pipeline as mp
from tests.benchmarks.harness import (
    describe_machine,
    print_table,
    print_target,
    run_function,
    timed,
)

N, ALLELES, ALPHA = 1000, 20, 2
PAYOFF = np.random.default_rng(1).random((ALLELES, ALLELES)) - np.eye(ALLELES)
SELECTION = {
    "constant fitness": {"epsilon": 0.05, "advantage": "linear", "alleles": ALLELES},
    "a game": {"beta": 1, "payoff": PAYOFF},
}


def model_of(kind, scheme):
    return mp.Model(scheme, N, alpha=ALPHA, **SELECTION[kind])


def ours(kind, scheme, updates):
    mp.estimate(mp.Model("I", 4, alpha=1, epsilon=0), 10**5, seed=0)
    return timed(lambda: mp.estimate(model_of(kind, scheme), updates, seed=0).summary())


def plain(scheme):
    model, updates = model_of("constant fitness", scheme), 10**7
    mp.simulate(model, 10, seed=0)
    return 1e9 * timed(mp.simulate, model, updates, 0).cpu / updates


def egttools():
    """Return its nanoseconds an update, and its mean frequencies. It has Scheme I alone."""
    from egttools.games import Matrix2PlayerGameHolder
    from egttools.numerical import PairwiseComparisonNumerical

    game, updates = Matrix2PlayerGameHolder(ALLELES, PAYOFF), 10**6
    mutation = (ALLELES - 1) * ALPHA / (2 * (N - 1) + (ALLELES - 1) * ALPHA)
    estimate = PairwiseComparisonNumerical(N, game, 10**6).estimate_strategy_distribution
    run = timed(estimate, 1, updates, updates // 10, 1.0, mutation)
    return 1e9 * run.cpu / updates, run.result


def main():
    print(f"## Simulation\n\n{describe_machine()}\n")
    peer_for_games, their_means = run_function(egttools, threads=1).result
    rows, ratios, results = [], {kind: [] for kind in SELECTION}, {}
    for kind, updates in zip(SELECTION, (5 * 10**8, 10**8), strict=True):
        for scheme in ("I", "II", "III", "combined"):
            results[kind, scheme] = run_function(ours, kind, scheme, updates, threads=1).result
            own = 1e9 * results[kind, scheme].cpu / updates
            peer = peer_for_games
            if kind == "constant fitness":
                peer = run_function(plain, scheme, threads=1).result
            ratios[kind].append(peer / own)
            rows.append([kind, scheme, f"{own:.3g}", f"{peer:.0f}", f"{peer / own:.3g}"])
    print_table(["Model", "Scheme", "ns an update", "Peer, ns", "Ratio"], rows)

    values = results["a game", "I"].result
    means = [values[f"mean_frequency_{allele + 1}"] for allele in range(ALLELES)]
    print(f"- The game's mean frequencies differ by {np.abs(means - their_means).max():.1g}.")
    on_two = run_function(ours, "constant fitness", "I", 5 * 10**8, threads=2).result
    gain = results["constant fitness", "I"].wall / on_two.wall
    print(f"- Two threads are {gain:.2g} times as fast as one.")
    met = [
        print_target(f"the least speed-up for {kind}", min(ratios[kind]), at_least=target)
        for kind, target in zip(SELECTION, (10, 30), strict=True)
    ]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
