"""Elimination beside its peers: time, peak memory and the worst error, from `Model` to law.

Run as `python -m tests.benchmarks.solver`. Every model is under Scheme III, whose closed form
gives the true law, with α = 2 and S = (0.7, 1, …, 1). Each run has a fresh process and one thread.
"""

import sys
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

import moran_pipeline as mp
from moran_pipeline.model.states import all_states, count_states
from tests.benchmarks import solver_contenders
from tests.benchmarks.harness import (
    describe_machine,
    print_table,
    print_target,
    run_function,
    timed,
)

# Each contender's label, and the module that it needs.
CONTENDERS = {
    "elimination": ("elimination", "numba"),
    "reused": ("elimination, ordering reused", "numba"),
    "superlu": ("SuperLU, tuned", "scipy"),
    "pardiso": ("PARDISO", "pypardiso"),
    "pardiso_tuned": ("PARDISO, tuned", "pypardiso"),
    "spsolve": ("spsolve", "scipy"),
    "quantecon": ("QuantEcon gth_solve", "quantecon"),
    "egttools": ("EGTtools", "egttools"),
}
SPARSE = ("superlu", "pardiso", "pardiso_tuned")


class Case(NamedTuple):
    alleles: int
    n: int
    peers: tuple[str, ...]
    repeats: int = 1
    peers_know_mode: bool = True

    def model(self, n):
        return mp.Model("III", n, alpha=2, fitness=[0.7] + [1] * (self.alleles - 1))

    def __str__(self):
        states = count_states(self.n, self.alleles)
        pin = "" if self.peers_know_mode else ", with the peers' last state pinned"
        return f"m = {self.alleles}, n = {self.n} ({states:,} states){pin}"


class Result(NamedTuple):
    seconds: float
    memory: float
    error: float
    negative: int


TRIANGLE = Case(3, 1000, ("reused", *SPARSE, "spsolve"), repeats=3)
# SuperLU takes too long here. The case before it shows that it is the slower of the two.
TETRAHEDRON = Case(4, 100, ("pardiso", "pardiso_tuned"))
CASES = [
    Case(3, 50, (*SPARSE, "spsolve", "quantecon", "egttools")),
    Case(3, 300, (*SPARSE, "spsolve"), peers_know_mode=False),
    TRIANGLE,
    Case(4, 50, SPARSE),
    TETRAHEDRON,
    Case(3, 3000, ()),
]


def contend(name, case):
    """Time one contender, after a small model has made it load and compile all that it needs."""
    case = Case(*case)
    model = case.model(case.n)
    solve = getattr(solver_contenders, "elimination" if name == "reused" else name)
    exact = mp.stationary(model).probability
    solve(model if name == "reused" else case.model(5), 0)
    all_states.cache_clear()
    usage = timed(solve, model, exact.argmax() if case.peers_know_mode else len(exact) - 1)
    judged = exact > 1e-290
    error = np.abs(usage.result[judged] / exact[judged] - 1).max()
    return usage.cpu, usage.memory, float(error), int((usage.result < 0).sum())


def run_case(case):
    """Print a case's table, and return each contender's fastest run. Contenders take turns."""
    names = ["elimination", *case.peers]
    runs = {name: [] for name in names if find_spec(CONTENDERS[name][1])}
    for repeat in range(case.repeats):
        for name, results in runs.items():
            if repeat == 0 or name != "spsolve":
                results.append(Result(*run_function(contend, name, tuple(case), threads=1).result))
    best = {name: min(results) for name, results in runs.items()}
    print(f"### {case}\n")
    print_table(
        ["Solver", "CPU s", "Ratio", "Peak MB", "Worst relative error", "Negative entries"],
        [[CONTENDERS[name][0], *_cells(best.get(name), best["elimination"])] for name in names],
    )
    return best


def _cells(result, own):
    if result is None:
        return ["skipped: not installed", "", "", "", ""]
    seconds, memory, error, negative = result
    ratio = seconds / own.seconds
    return [f"{seconds:.3g}", f"{ratio:.1f}", f"{memory / 1e6:.0f}", f"{error:.0e}", negative]


def check_speed(case, results, peers, target):
    if not (peers := [name for name in peers if name in results]):
        print(f"- skipped: no peer is installed for {case}")
        return True
    peer = min(peers, key=results.get)
    ratio = results[peer].seconds / results["elimination"].seconds
    return print_target(
        f"the speed-up over {CONTENDERS[peer][0]} at {case}", ratio, at_least=target
    )


def main():
    print(describe_machine(), end="\n\n")
    results = {case: run_case(case) for case in CASES}
    worst = max(result["elimination"].error for result in results.values())
    peak = results[TRIANGLE]["elimination"].memory / 1e9
    met = [
        check_speed(TRIANGLE, results[TRIANGLE], ("superlu", "pardiso"), 3),
        print_target("its peak memory in GB", peak, at_most=1),
        check_speed(TETRAHEDRON, results[TETRAHEDRON], SPARSE, 2.5),
        print_target("the worst relative error of elimination", worst, at_most=1e-11),
    ]
    print("\nFurther aims, which do not set the exit status:\n")
    check_speed(TRIANGLE, results[TRIANGLE], SPARSE, 3)
    check_speed(TRIANGLE, results[TRIANGLE], SPARSE, 10)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
