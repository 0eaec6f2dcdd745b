"""One two-allele point as n grows, and what a newcomer waits for."""

import sys
import tempfile

from tests.benchmarks.harness import (
    MORAN,
    describe_machine,
    print_table,
    print_target,
    run_command,
    run_function,
    timed,
)

SIZES = (10**5, 10**6, 10**7)
SAMPLED = ((10**6, 2), (1000, 3))


def ours(n):
    from moran_pipeline import Model, stationary

    return timed(lambda: stationary(Model("II", n, alpha=2, n_epsilon=5)).summary())


def plain(n):
    from tests.benchmarks.sweep_baselines import plain_loop

    return timed(plain_loop, ["II"], n, [2.0], [5 / n])


def sample(n, alleles):
    from moran_pipeline import Model, stationary

    model = Model("I", n, alpha=2, n_epsilon=5, alleles=alleles)
    stationary(model.replace(n=10)).sample(5)
    law = timed(stationary, model)
    return law.wall, timed(law.result.sample, 50).wall


def best_of_three(function, n):
    return min(
        (run_function(function, n, threads=1).result for _ in range(3)), key=lambda u: u.wall
    )


def main():
    print(f"## One point, with its moments and divergence\n\n{describe_machine()}. One thread.\n")
    runs = {n: (best_of_three(ours, n), best_of_three(plain, n)) for n in SIZES}
    print_table(
        ["n", "Seconds", "Peak GB", "Time over that of `gammaln` and NumPy"],
        [
            [f"{n:,}", f"{own.wall:.3f}", f"{own.memory / 1e9:.2f}", f"{own.wall / peer.wall:.2f}"]
            for n, (own, peer) in runs.items()
        ],
    )
    samples = {case: run_function(sample, *case, threads=1).result for case in SAMPLED}
    print_table(
        ["n, m", "The law, seconds", "A sample of 50, seconds", "Ratio"],
        [
            [case, f"{law:.2f}", f"{own:.2f}", f"{own / law:.1f}"]
            for case, (law, own) in samples.items()
        ],
    )
    million, ten_million = runs[10**6][0], runs[10**7][0]
    with tempfile.TemporaryDirectory() as folder:
        paper = run_command([*MORAN, "run", "--cores", "2"], cwd=folder)
    helps = [run_command([*MORAN, "--help"]).wall for _ in range(3)]
    met = [
        print_target("the time at n = 10^6, in seconds,", million.wall, at_most=0.5),
        # Linear growth is 10; the rest allows for arrays that outgrow the cache.
        print_target("its growth to n = 10^7", ten_million.wall / million.wall, at_most=13),
        print_target("the memory at n = 10^7, in GB,", ten_million.memory / 1e9, at_most=1),
        print_target("the paper's sweep on two cores, in seconds,", paper.wall, at_most=30),
        print_target("`moran --help`, in seconds,", min(helps), at_most=0.5),
    ]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
