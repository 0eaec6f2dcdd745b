"""Many small models, and small runs, each beside a baseline from the same run.

One baseline is version 0.1.0, which is taken from git's history. Every measurement has a fresh
process and one thread. The machine's speed drifts, so a work and its baseline take turns for a few
rounds, and the least time of each counts.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.harness import (
    CHECKOUT,
    MORAN,
    THREAD_VARIABLES,
    describe_machine,
    print_table,
    print_target,
    run_command,
)

RELEASE = "93e721e"
ROUNDS = 3
CYCLIC = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]
KINDS = {
    "constant fitness": {"advantage": [1, 0, -0.5]},
    "a game": {"payoff": CYCLIC},
    "groups": {"players": 5, "payoff": {"A": "(A > 2) * A - 1", "B": "A / 2", "C": 1}},
    "a matrix": {"advantage": [1, 0, -0.5], "mutation_matrix": "stepwise"},
}
GRID = {
    "scheme": "II",
    "alpha": {"start": 0.5, "stop": 5, "num": 100},
    "beta": {"start": 0.01, "stop": 1, "num": 100},
}
# Each is timed here and in the release, and may take this share of the release's time.
AGAINST_RELEASE = {
    "a loop over 300 models": (
        "[mp.stationary(mp.Model('II', 100, alpha=2, epsilon=e / 1e3)).summary()"
        " for e in range(1, 301)]",
        1 / 3,
    ),
    "100 marginals of twenty alleles at death": (
        "mp.sweep(scheme='III', n=100, alpha=1, alleles=20, advantage='linear', joint=False,"
        " epsilon=[e / 500 for e in range(1, 101)])",
        1 / 10,
    ),
    "the same in a loop": (
        "[mp.marginals(mp.Model('III', 100, alpha=1, alleles=20, advantage='linear',"
        " epsilon=e / 500)).summary() for e in range(1, 101)]",
        1 / 10,
    ),
    "a law after 10^7 updates at n = 2,500": (
        "mp.transient(mp.Model('II', 2500, alpha=0.5, epsilon=1e-3), 10**7)",
        1 / 3,
    ),
    "the mixing time at n = 1000": (
        "mp.mixing_time(mp.Model('II', 1000, alpha=0.5, epsilon=1e-3))",
        1 / 3,
    ),
}
_TIMING = """
import time, moran_pipeline as mp
times = []
while len(times) < {repeats} and sum(times) < 8:
    start = time.process_time()
    {work}
    times.append(time.process_time() - start)
print(min(times))
"""
_BARE_LOOP = """
import os, numpy as np, pyarrow as pa, pyarrow.parquet as pq
counts = {f"k_{i}": np.arange(496, dtype="int32") for i in (1, 2, 3)}
for index in range(10_000):
    name = f"{index % 256:02x}{index:014x}"
    os.makedirs(name[:2], exist_ok=True)
    law = np.random.random(496)
    columns = {"point": pa.repeat(name, 496), **counts, "probability": law, "log_probability": law}
    pq.write_table(pa.table(columns), f"{name[:2]}/{name}.parquet")
"""


def seconds(work, package=CHECKOUT, repeats=2, **variables):
    """Return the least CPU time of a statement, with the package that is in some folder."""
    code = _TIMING.format(work=work, repeats=repeats)
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "1") | variables
    return float(
        subprocess.check_output([sys.executable, "-c", code], cwd=package, env=environment)
    )


def three_alleles(folder):
    for kind, keys in KINDS.items():
        large = seconds(
            f"mp.stationary(mp.Model('II', 300, alpha=2, beta=0.5, **{keys})).summary()"
        )
        for n, states, most in ((12, 91, 2), (33, 595, 1)):
            grid = GRID | {"alpha": [0.5, 1, 2, 3, 4, 5]}
            each = seconds(f"mp.sweep(n={n}, **{grid}, **{keys})") / 600
            yield f"a point of {kind} at n = {n}, by state", each, large * states / 45451, most


def many_sizes(folder):
    sizes = seconds("mp.sweep(scheme='II', n=range(100, 1100), alpha=2, epsilon=0.01)")
    strengths = "[e / 5e4 for e in range(1, 1001)]"
    one_size = seconds(f"mp.sweep(scheme='II', n=600, alpha=2, epsilon={strengths})")
    yield "1000 values of n, against one n", sizes, one_size, 6


def large_run(folder):
    (folder / "bare").mkdir()
    bare = run_command([sys.executable, "-c", _BARE_LOOP], cwd=folder / "bare").wall
    config = {**KINDS["constant fitness"], "grid": GRID | {"n": 30}}
    (folder / "large.yaml").write_text(json.dumps(config))
    run = run_command([*MORAN, "run", "large.yaml", "--cores=1", "--no-figures"], cwd=folder).wall
    yield "`moran run` of 10,000 models, against writing their files", run, bare, 2.5
    verify = run_command([*MORAN, "verify", "large.yaml"], cwd=folder).wall
    yield "`moran verify` of those, against the same", verify, bare, 2.5


def small_run(folder):
    (folder / "Snakefile").write_text('rule all:\n    output: touch("done")\n')
    empty = run_command([sys.executable, "-m", "snakemake", "--cores=2"], cwd=folder).wall
    grid = {"scheme": ["I", "II", "III"], "n": 100, "alpha": 2, "epsilon": [0.05, 0.1]}
    for work, title, most in (
        ("six points and three figures", "A", 2),
        ("an edit to one", "B", 1.5),
    ):
        figure = {"kind": "distribution", "hue": "scheme", "col": "epsilon", "title": title}
        (folder / "small.yaml").write_text(json.dumps({"grid": grid, "figures": {"laws": figure}}))
        run = run_command([*MORAN, "run", "small.yaml", "--cores=2"], cwd=folder).wall
        yield f"{work}, against one empty job", run, empty, most


def against_release(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    for name, (work, most) in AGAINST_RELEASE.items():
        yield f"{name}, against 0.1.0", seconds(work), seconds(work, folder), most
    game = f"mp.stationary(mp.Model('II', 30, alpha=2, beta=1, payoff={CYCLIC}))"
    first = [
        seconds(game, package, repeats=1, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))
        for package in (CHECKOUT, folder)
    ]
    yield "the first game, against 0.1.0", *first, 1 / 2


def least_times(part):
    rounds = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as path:
            rounds.append(list(part(Path(path))))
    for repeats in zip(*rounds, strict=True):
        names, ours, baselines, targets = zip(*repeats, strict=True)
        yield names[0], min(ours), min(baselines), targets[0]


PARTS = (three_alleles, many_sizes, large_run, small_run, against_release)

if __name__ == "__main__":
    print(describe_machine())
    results = []
    for part in PARTS:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            results += least_times(part)
    rows = [[name, f"{ours:.2g}", f"{baseline:.2g}"] for name, ours, baseline, _ in results]
    print_table(["Work", "Seconds", "Baseline"], rows)
    met = [print_target(name, ours / other, at_most=most) for name, ours, other, most in results]
    sys.exit(not all(met))
