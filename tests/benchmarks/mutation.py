"""Four nucleotides at n = 100: a mutation matrix beside the model without one, and `bicgstab`.

Every run has a fresh process and one thread, and a small model has warmed it up. Errors are
measured from elimination.
"""

import sys

import numpy as np

import moran_pipeline as mp
from moran_pipeline.model.states import all_states
from tests.benchmarks import solver_contenders
from tests.benchmarks.harness import (
    describe_machine,
    print_table,
    print_target,
    run_function,
    timed,
)

KIMURA = 1 + 3 * np.roll(np.eye(4), 2, axis=1)
MATRICES = {"Kimura": KIMURA, "HKY": KIMURA * [1.2, 0.8, 0.8, 1.2], "stepwise": "stepwise"}
FITNESSES = {"weak": [1.05, 1, 1.02, 0.97], "valley": [1, 0.6, 0.7, 1.1]}
CASES = (
    ("Kimura", "weak", 3e-3),
    ("HKY", "valley", 1e-5),
    ("HKY", "weak", 1e-8),
    ("stepwise", "weak", 1e-6),
    ("stepwise", "valley", 1e-6),
)


def contend(name, model, mode=0):
    solve = getattr(solver_contenders, name)
    solve(model.replace(n=12), 0)
    runs = []
    for _ in range(3 if name == "iteration" else 1):
        all_states.cache_clear()
        runs.append(timed(solve, model, mode))
    return min(runs, key=lambda run: run.cpu)


def measured(*arguments):
    return run_function(contend, *arguments, threads=1).result


def main():
    print(f"## A mutation matrix\n\n{describe_machine()}\n")
    rows, ratios = [], {}
    for matrix, fitness, u in CASES:
        plain = mp.Model("I", 100, u=u, fitness=FITNESSES[fitness])
        model = plain.replace(mutation_matrix=MATRICES[matrix])
        truth = measured("elimination", model).result
        without = measured("iteration", plain).cpu
        runs = [measured(name, model, truth.argmax()) for name in ("iteration", "bicgstab")]
        cells = [f"{run.cpu:.2g} s, {np.abs(run.result / truth - 1).max():.0e}" for run in runs]
        case = f"{matrix}, {fitness}, u = {u:g}"
        rows.append([case, f"{without:.2g} s", *cells])
        ratios[case] = runs[0].cpu / without
    print_table(["Model", "Without the matrix", "Iteration", "`bicgstab`"], rows)
    met = [
        print_target(f"the time for {case}, over that without the matrix,", ratio, at_most=3)
        for case, ratio in ratios.items()
    ]
    print()
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
