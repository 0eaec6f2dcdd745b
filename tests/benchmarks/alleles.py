"""Many alleles: iteration beside its peers, its largest models, and marginals without the states.

Every run has a fresh process and one thread, and a small model has warmed it up. Errors are
measured from elimination.
"""

import sys

import numpy as np

import moran_pipeline as mp
from moran_pipeline.laws.solvers.choice import METHODS
from moran_pipeline.laws.workload import Workload
from moran_pipeline.memory import BASE_MEMORY
from moran_pipeline.model.states import all_states, count_states
from tests.benchmarks import solver_contenders
from tests.benchmarks.harness import (
    describe_machine,
    print_table,
    print_target,
    run_function,
    timed,
)

CONTENDERS = ("iteration", "bicgstab", "arpack", "elimination")
CASES = ((6, 20), (5, 40), (4, 100))
LARGEST = {(5, 100): 3, (6, 72): 16}
MEASURES = ["moments", "divergence", "entropy_production"]


def graded(alleles, n, scheme="I"):
    return mp.Model(scheme, n, alpha=2, fitness=np.linspace(1.5, 0.7, alleles))


def contend(name, alleles, n):
    solve, model = getattr(solver_contenders, name), graded(alleles, n)
    solve(graded(alleles, 3), 0)
    mode = mp.stationary(model.replace(scheme="III")).probability.argmax()
    runs = []
    for _ in range(1 if name in ("elimination", "arpack") else 3):
        all_states.cache_clear()
        runs.append(timed(solve, model, mode))
    return min(runs, key=lambda run: run.cpu)


def largest(alleles, n):
    """Solve for one favoured allele, whose count must have the law of two merged alleles."""
    model = mp.Model("I", n, alpha=2, epsilon=0.5, alleles=alleles)
    mp.stationary(model.replace(n=3), "iteration")
    law = timed(mp.stationary, model)
    measures = timed(law.result.summary, MEASURES)
    merged = mp.stationary(mp.Model("I", n, alpha=[2, 2 * (alleles - 1)], epsilon=0.5))
    error = np.abs(law.result.marginal() / merged.probability - 1).max()
    return law.cpu, measures.cpu, measures.memory / 1e9, error


def rare_mutation():
    """Return the peak bytes of a solve that needs every safeguard, and what planning expects."""
    alpha, fitness = [0.01, 2, 0.3, 1, 0.2], [1.3, 1, 0.9, 0.9, 0.9]
    model = mp.Model("combined", 100, alpha=alpha, fitness=fitness)
    estimate = METHODS["iteration"].cost(Workload.of(model.block)).memory + BASE_MEMORY
    return timed(mp.stationary, model).memory, estimate


def marginals(scheme, alleles, advantage):
    model = mp.Model(scheme, 1000, alpha=1, epsilon=0.1, alleles=alleles, advantage=advantage)
    compute = mp.stationary if alleles == 3 else lambda model: mp.marginals(model).summary()
    compute(model.replace(n=5))
    return timed(compute, model).cpu


def compare_solvers():
    rows, met = [], []
    for alleles, n in CASES:
        runs = {
            name: run_function(contend, name, alleles, n, threads=1).result for name in CONTENDERS
        }
        truth, own = runs["elimination"].result, runs["iteration"].cpu
        for name, run in runs.items():
            error = np.abs(run.result / truth - 1).max()
            figures = (
                f"{run.cpu:.3g}",
                f"{run.cpu / own:.1f}",
                f"{run.memory / 1e6:.0f}",
                f"{error:.0e}",
            )
            rows.append([f"{alleles}, {n}", name, *figures])
        met.append((f"the speed-up over bicgstab at {alleles, n}", runs["bicgstab"].cpu / own))
    print_table(["m, n", "Solver", "CPU s", "Ratio", "Peak MB", "Worst relative error"], rows)
    return [print_target(claim, ratio, at_least=1) for claim, ratio in met]


def main():
    print(f"## Many alleles\n\n{describe_machine()}\n")
    found = {case: run_function(largest, *case, threads=1).result for case in LARGEST}
    print_table(
        ["m, n", "States", "Law, CPU s", "Measures, CPU s", "Peak GB", "Error of K_1"],
        [
            [f"{m}, {n}", f"{count_states(n, m):,}", *(f"{x:.3g}" for x in found[m, n])]
            for m, n in found
        ],
    )
    met = [
        print_target(f"the memory at {case} in GB", found[case][2], at_most=LARGEST[case])
        for case in found
    ]
    peak, estimate = run_function(rare_mutation, threads=1).result
    met.append(print_target("the memory at (5, 100) with rare mutation", peak / 1e9, at_most=3))
    met.append(print_target("that over its estimate", peak / estimate, at_most=1))
    solve = run_function(marginals, "I", 3, "first", threads=1).result
    for scheme, advantage in (("III", "linear"), ("I", "first")):
        ratio = run_function(marginals, scheme, 20, advantage, threads=1).result / solve
        claim = f"20 marginals at n = 1000 under {scheme}, over one three-allele solve,"
        met.append(print_target(claim, ratio, at_most=3))
    print()
    return not all([*met, *compare_solvers()])


if __name__ == "__main__":
    sys.exit(main())
