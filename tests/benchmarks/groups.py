"""Games of many players: beside a matrix game of the same size, and beside EGTtools.

Every run has a fresh process and one thread, and a small model has warmed it up. Each side's time
includes making its table of payoffs.
"""

import sys

import numpy as np

import moran_pipeline as mp
from tests.benchmarks.games import MUTATION, fastest, payoffs
from tests.benchmarks.harness import describe_machine, print_table, print_target, run_function

GAMES_IN_THE_SWEEP = 10_000
# EGTtools is timed on so many of them.
GAMES_IN_ITS_SAMPLE = 200


def alpha_for(n, alleles):
    return 2 * (n - 1) * MUTATION / ((alleles - 1) * (1 - MUTATION))


def graded_goods(alleles):
    """Allele i pays a share i/(m − 1) of the cost. The pot is tripled if it is more than 1."""
    pot = " + ".join(f"{i / (alleles - 1)} * k_{i + 1}" for i in range(1, alleles))
    return {i + 1: f"({pot} > 1.01) * 0.6 * ({pot}) - {i / (alleles - 1)}" for i in range(alleles)}


def their_game(alleles, players, payoffs_in):
    import egttools

    count = egttools.calculate_nb_states(players, alleles)
    groups = np.array([egttools.sample_simplex(i, players, alleles) for i in range(count)])
    table = np.where(groups > 0, payoffs_in(groups), 0).T
    return egttools.games.MatrixNPlayerGameHolder(alleles, players, np.ascontiguousarray(table))


def their_graded_goods(alleles):
    shares = np.linspace(0, 1, alleles)

    def payoffs_in(groups):
        pot = (groups @ shares)[:, None]
        return (pot > 1.01) * 0.6 * pot - shares

    return their_game(alleles, 5, payoffs_in)


def their_law_of(game, n, beta):
    from egttools.analytical import PairwiseComparison
    from egttools.utils import calculate_stationary_distribution

    matrix = PairwiseComparison(n, game).calculate_transition_matrix(beta, MUTATION)
    return calculate_stationary_distribution(matrix.T)[::-1]


def our_law(n):
    model = mp.Model("I", n, alpha=alpha_for(n, 3), beta=1, players=5, payoff=graded_goods(3))
    return mp.stationary(model).probability


def their_law(n):
    return their_law_of(their_graded_goods(3), n, 1)


def our_limit(n, alleles=12):
    model = mp.Model("I", n, alpha=1, beta=0.1, players=5, payoff=graded_goods(alleles))
    return np.array(list(model.summary("rare_mutation_frequency").values()))


def their_limit(n):
    from egttools.analytical import PairwiseComparison
    from egttools.utils import calculate_stationary_distribution

    # EGTtools crashes unless the game is kept alive here.
    game = their_graded_goods(12)
    comparison = PairwiseComparison(n, game)
    matrix, _ = comparison.calculate_transition_and_fixation_matrix_sml(0.1)
    return calculate_stationary_distribution(matrix.T)


def risks():
    return np.linspace(0, 1, GAMES_IN_THE_SWEEP)


def our_sweep(n):
    payoff = {"C": "(1 if C >= 3 else 1 - risk) - 0.1", "D": "1 if C >= 3 else 1 - risk"}
    keys = {"scheme": "I", "n": n, "alpha": alpha_for(n, 2), "beta": 5, "players": 6}
    means = mp.sweep(payoff=payoff, risk=risks(), **keys).mean_frequency.sel(allele=1)
    return means.values.ravel()[:: GAMES_IN_THE_SWEEP // GAMES_IN_ITS_SAMPLE]


def their_sweep(n):
    def mean(risk):
        game = their_game(2, 6, lambda g: np.where(g[:, :1] >= 3, 1, 1 - risk) - [0.1, 0])
        return their_law_of(game, n, 5) @ np.linspace(0, 1, n + 1)

    return np.array(list(map(mean, risks()[:: GAMES_IN_THE_SWEEP // GAMES_IN_ITS_SAMPLE])))


def contend(name, n):
    compute = globals()[name]
    compute(6)
    return fastest(compute, n, repeats=5 if name.startswith("our") else 1)


def beside_egttools():
    cases = {
        "the law at (3, 50), in groups of 5": ("law", 50, 1),
        "rare mutation at (12, 100), in groups of 5": ("limit", 100, 1),
        "10,000 games at (2, 100), in groups of 6": (
            *("sweep", 100),
            GAMES_IN_THE_SWEEP / GAMES_IN_ITS_SAMPLE,
        ),
    }
    rows, ratios = [], {}
    for case, (work, n, scale) in cases.items():
        ours, theirs = (
            run_function(contend, f"{side}_{work}", n, threads=1).result
            for side in ("our", "their")
        )
        seconds = scale * theirs.cpu
        ratios[case] = seconds / ours.cpu
        gap = np.abs(theirs.result - ours.result).max()
        rows.append(
            [case, f"{ours.cpu:.2g}", f"{seconds:.2g}", f"{ratios[case]:.0f}", f"{gap:.0e}"]
        )
    print_table(["Case", "CPU s", "EGTtools, CPU s", "Ratio", "Largest difference"], rows)
    return [print_target(f"the speed-up for {case}", ratios[case], at_least=100) for case in ratios]


def one_law(players):
    """Time a law at (3, 1000), with its moments and divergence."""
    payoff = graded_goods(3) if players > 2 else payoffs("random", 3)

    def compute():
        model = mp.Model("I", 1000, alpha=2, beta=2 / players, players=players, payoff=payoff)
        return mp.stationary(model).summary()

    return fastest(compute).cpu


def many_strategies():
    return fastest(our_limit, 100, 24).cpu


def sweep_of_large_tables(points):
    """Each point has 16,380 payoffs."""
    payoff = {key: f"scale * ({formula})" for key, formula in graded_goods(12).items()}
    keys = {"scheme": "I", "n": 20, "alpha": 1, "beta": 0.1, "players": 5, "law": False}
    mp.sweep(payoff=payoff, scale=np.linspace(1, 2, points), measures="rare_mutation", **keys)


def by_size():
    sizes = (2, 5, 30, 200, 1000)
    matrix, *groups = (run_function(one_law, size, threads=1).result for size in sizes)
    ratios = [f"{seconds / matrix:.2f}" for seconds in groups]
    header = ["A matrix game at (3, 1000), CPU s", *(f"Groups of {size}" for size in sizes[1:])]
    print_table(header, [[f"{matrix:.2f}", *ratios]])
    seconds = run_function(many_strategies, threads=1).result
    few, many = (run_function(sweep_of_large_tables, count).memory for count in (1000, 5000))
    return [
        print_target("a law in groups of 5, over a matrix game's,", groups[0] / matrix, at_most=2),
        print_target("rare mutation at (24, 100), in seconds,", seconds, at_most=10),
        print_target("the memory of 5,000 points, over that of 1,000,", many / few, at_most=1.1),
    ]


def main():
    print(f"## Games of many players\n\n{describe_machine()}\n")
    met = by_size()
    print()
    return not all([*met, *beside_egttools()])


if __name__ == "__main__":
    sys.exit(main())
