"""Compare the estimates that planning uses with what points really take.

Run as `python -m tests.benchmarks.estimates`. Times match only on a core like the one in
docs/solver.md; on another, their ratios should all be off by the same factor.
"""

import moran_pipeline as mp
from moran_pipeline.laws.block import Workload
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.budget import point_cost
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.measures.declaration import DEFAULT_GROUPS
from moran_pipeline.model.schemes import Scheme
from tests.benchmarks.harness import describe_machine, print_table, run_function, timed

# Scheme, alleles, n, and the measure that is added to the default ones.
POINTS = [
    *[("I", 3, n, None) for n in (30, 300, 1500)],
    *[("I", m, n, None) for m, n in [(4, 70), (5, 25), (6, 15), (8, 9), (12, 5), (16, 4), (20, 3)]],
    *[("III", m, n, None) for m, n in [(2, 10**7), (3, 3000), (6, 50), (12, 12), (20, 7)]],
    *[("I", m, n, "relaxation_time") for m, n in [(2, 10**6), (3, 30), (3, 600), (4, 60), (8, 8)]],
    *[("I", m, n, "entropy_production") for m, n in [(3, 1000), (4, 60), (8, 8)]],
    ("I", 2, 10**7, "fixation_time"),
]


def compute(model, names):
    return mp.stationary(model).summary(names)


def measure(scheme, alleles, n, names):
    """Return the CPU seconds and the added peak bytes, once everything is loaded and compiled."""
    # Selection this weak makes the entropy production take its longer way.
    small, large = (
        mp.Model(scheme, size, alpha=2, epsilon=1e-9, alleles=alleles) for size in (2, n)
    )
    before = timed(compute, small, names)
    after = timed(compute, large, names)
    return after.cpu, after.memory - before.memory


def main():
    print(describe_machine(), end="\n\n")
    rows = []
    for scheme, alleles, n, extra in POINTS:
        names = [*DEFAULT_GROUPS, *filter(None, [extra])]
        workload = Workload(Scheme(scheme), n, alleles)
        cost = point_cost(workload, select_measures(names))
        seconds, memory = run_function(measure, scheme, alleles, n, names, threads=1).result
        taken = [f"{seconds:.3g}", f"{cost.seconds:.3g}"]
        held = [f"{memory / 1e6:.0f}", f"{cost.memory / 1e6:.0f}"]
        rows.append([best_method(workload).name, alleles, n, extra or "", *taken, *held])
    print_table(["Method", "m", "n", "With", "CPU s", "Estimate", "MB", "Estimate"], rows)


if __name__ == "__main__":
    main()
