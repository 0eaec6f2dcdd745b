"""Passages beside the same model's law and SciPy's `spsolve`, and the classical rule beside II.

Every run has a fresh process and one thread, and a small model has warmed it up.
"""

import sys

import numpy as np

import moran_pipeline as mp
from tests.benchmarks.games import fastest
from tests.benchmarks.harness import describe_machine, print_table, print_target, run_function

CYCLIC = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]
# In each passage, the population starts with allele 1 alone, until the last allele is fixed.
PASSAGES = {
    "two alleles, n = 10^6": (10**6, {"alpha": 0.5, "epsilon": 1e-5}),
    "a valley of three, n = 1000": (1000, {"alpha": 0.5, "fitness": [1, 0.99, 1.01]}),
    "a valley at u = 1e-12, n = 200": (
        200,
        {"u": 1e-12, "fitness": [1, 0.5, 1.5], "mutation_matrix": "stepwise"},
    ),
}
RULES = {
    "the law at (2, 10^6)": ("law", 10**6, {"alpha": 2, "epsilon": 1e-5}),
    "the law at (3, 500)": ("law", 500, {"alpha": 2, "fitness": [1, 1.01, 1.02]}),
    "a game's law at (3, 500)": ("law", 500, {"alpha": 2, "beta": 0.1, "payoff": CYCLIC}),
    "an estimate at (20, 100)": ("estimate", 100, {"alpha": 1, "epsilon": 0.1, "alleles": 20}),
}


def law(model):
    return len(mp.stationary(model).probability)


def estimate(model):
    return mp.estimate(model, 10**6 * model.n, seed=0).size


def passage(model):
    return mp.passage(model, [model.n] + [0] * (model.alleles - 1), model.alleles).time


def by_spsolve(model):
    """Solve (I − Q)·t = 1, as a user would. The target is the first state."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import spsolve

    inner = mp.transition_matrix(model)[1:, 1:]
    return spsolve((eye_array(inner.shape[0]) - inner).tocsc(), np.ones(inner.shape[0]))[-1]


def contend(name, scheme, n, keys):
    def compute(size):
        return globals()[name](mp.Model(scheme, size, **keys))

    compute(6)
    return fastest(compute, n, repeats=1 if name == "by_spsolve" else 3)


def measured(name, scheme, n, keys):
    return run_function(contend, name, scheme, n, keys, threads=1).result


def passages():
    rows, ratios = [], {}
    for case, model in PASSAGES.items():
        solved, ours, theirs = (measured(f, "II", *model) for f in ("law", "passage", "by_spsolve"))
        seconds = [f"{each.cpu:.2g}" for each in (solved, ours, theirs)]
        rows.append([case, *seconds, f"{abs(theirs.result / ours.result - 1):.0e}"])
        if model[0] >= 1000:
            ratios[case] = ours.cpu / solved.cpu
    print_table(["Model", "Law (s)", "Passage (s)", "spsolve (s)", "Its relative error"], rows)
    return [print_target(f"passage over law, {case}", ratios[case], at_most=3) for case in ratios]


def classical_rule():
    met = []
    for case, (name, *model) in RULES.items():
        papers, classical = (measured(name, scheme, *model).cpu for scheme in ("II", "classical"))
        met.append(print_target(f"classical over II, {case}", classical / papers, at_most=1.5))
    return met


if __name__ == "__main__":
    print(describe_machine())
    sys.exit(not all([*passages(), *classical_rule()]))
