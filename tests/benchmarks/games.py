"""Games: beside constant fitness of the same size, and beside EGTtools.

Every run has a fresh process and one thread, and a small model has warmed it up.
"""

import sys

import numpy as np

import moran_pipeline as mp
from moran_pipeline.model.kernels.nested_dissection import dissect
from moran_pipeline.model.states import all_states
from tests.benchmarks.harness import (
    describe_machine,
    print_table,
    print_target,
    run_function,
    timed,
)

SIZES = ((2, 10**6), (3, 1000), (5, 40))
DILEMMA = np.array([[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]])
MUTATION = 0.02


def payoffs(kind, alleles):
    """Return a game with one basin, one that cycles, or one with a basin for each allele."""
    unit = np.eye(alleles)
    if kind == "random":
        return np.random.default_rng(1).random((alleles, alleles)) - unit
    if kind == "cyclic":
        return np.roll(unit, 1, axis=0) - 0.8 * np.roll(unit, -1, axis=0)
    return unit * np.linspace(1, 1.002, alleles)


def fastest(function, *arguments, repeats=3):
    runs = []
    for _ in range(repeats):
        all_states.cache_clear()
        dissect.cache_clear()
        runs.append(timed(function, *arguments))
    return min(runs, key=lambda run: run.cpu)


def one_point(kind, alleles, n):
    """Time a law with its moments and divergence."""
    if kind == "constant":
        selection = {"fitness": np.linspace(1.5, 0.7, alleles)}
    else:
        selection = {"beta": 10 if kind == "deep valleys" else 1, "payoff": payoffs(kind, alleles)}
    model = mp.Model("I", n, alpha=2, **selection)
    return fastest(lambda: mp.stationary(model).summary(), repeats=4).cpu


def our_law(n):
    alpha = 2 * (n - 1) * MUTATION / (2 * (1 - MUTATION))
    return mp.stationary(mp.Model("I", n, alpha=alpha, beta=1, payoff=DILEMMA)).probability


def their_law(n):
    from egttools.analytical import PairwiseComparison
    from egttools.games import Matrix2PlayerGameHolder
    from egttools.utils import calculate_stationary_distribution

    game = Matrix2PlayerGameHolder(3, DILEMMA)
    matrix = PairwiseComparison(n, game).calculate_transition_matrix(1, MUTATION)
    return calculate_stationary_distribution(matrix.T)[::-1]


def our_limit(n):
    model = mp.Model("I", n, alpha=1, beta=0.1, payoff=payoffs("random", 64))
    return np.array(list(model.summary("rare_mutation_frequency").values()))


def their_limit(n):
    from egttools.analytical import PairwiseComparison
    from egttools.games import Matrix2PlayerGameHolder
    from egttools.utils import calculate_stationary_distribution

    game = Matrix2PlayerGameHolder(64, payoffs("random", 64))
    matrix, _ = PairwiseComparison(n, game).calculate_transition_and_fixation_matrix_sml(0.1)
    return calculate_stationary_distribution(matrix.T)


def their_limit_in_python(n):
    from egttools.analytical import StochDynamics

    return StochDynamics(64, payoffs("random", 64), n).calculate_stationary_distribution(0.1)


def contend(name, n):
    compute = globals()[name]
    compute(3)
    return fastest(compute, n, repeats=5 if name.startswith("our") else 1)


def beside_constant_fitness():
    kinds = ("constant", "random", "cyclic", "coordination", "deep valleys")
    rows, ratios = [], {}
    for size in SIZES:
        constant, *games = (
            run_function(one_point, kind, *size, threads=1).result for kind in kinds
        )
        ratios[f"the slowest game with β = 1 at {size}"] = max(games[:-1]) / constant
        # Coordination has a basin for each allele, and iteration takes a solve for each basin.
        solves = size[0] if size[0] > 4 else 1
        ratios[f"a solve of coordination with β = 10 at {size}"] = games[-1] / constant / solves
        rows.append([size, f"{constant:.3g}", *(f"{game / constant:.2f}" for game in games)])
    print_table(["m, n", "Constant fitness, CPU s", *kinds[1:]], rows)
    return [
        print_target(f"{case}, over constant fitness,", ratios[case], at_most=3) for case in ratios
    ]


def beside_egttools():
    cases = {
        "the law at (3, 50)": ("our_law", "their_law", 50),
        "rare mutation at (64, 100)": ("our_limit", "their_limit", 100),
        "the same, by StochDynamics": ("our_limit", "their_limit_in_python", 100),
    }
    rows, ratios = [], {}
    for case, (*names, n) in cases.items():
        ours, theirs = (run_function(contend, name, n, threads=1).result for name in names)
        ratios[case] = theirs.cpu / ours.cpu
        gap = np.abs(theirs.result - ours.result).max()
        rows.append(
            [case, f"{ours.cpu:.2g}", f"{theirs.cpu:.2g}", f"{ratios[case]:.0f}", f"{gap:.0e}"]
        )
    print_table(["Case", "CPU s", "EGTtools, CPU s", "Ratio", "Largest difference"], rows)
    return [print_target(f"the speed-up for {case}", ratios[case], at_least=100) for case in ratios]


def main():
    print(f"## Games\n\n{describe_machine()}\n")
    met = beside_constant_fitness()
    print()
    return not all([*met, *beside_egttools()])


if __name__ == "__main__":
    sys.exit(main())
