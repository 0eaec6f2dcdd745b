"""Large two-allele sweeps at n = 100, each beside its baseline. Needs Linux, to pin cores."""

import json
import os
import shutil
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.benchmarks.harness import (
    CHECKOUT,
    describe_machine,
    print_table,
    print_target,
    run_command,
    run_function,
    timed,
)

SCHEMES, N = ["I", "II", "III"], 100
PER_ALPHA = 3 * 334
# The two slow baselines take the same time for every point, so a sample stands for them.
LOOP_POINTS, SNAKEMAKE_JOBS = 30_000, 30


def grid(points):
    """Return a grid of about that many points: 3 schemes, 334 values of ε, and some of α."""
    alphas = {"start": 0.5, "stop": 5, "num": -(-points // PER_ALPHA)}
    return {
        "scheme": SCHEMES,
        "n": N,
        "alpha": alphas,
        "epsilon": {"start": 0.001, "stop": 0.334, "step": 0.001},
    }


def size(points):
    return PER_ALPHA * grid(points)["alpha"]["num"]


@contextmanager
def on_cores(count):
    """Pin this thread, and so whatever it starts, to some cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def moran_run(folder, *arguments, cores=1):
    """Time `moran run` from start to finish. Its memory is the peak sum over all its processes."""
    peak, ended = 0, threading.Event()

    def watch():
        nonlocal peak
        while not ended.wait(0.5):
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(member.memory_info().rss for member in family))

    threading.Thread(target=watch, daemon=True).start()
    command = [sys.executable, "-m", "moran_pipeline", "run", *arguments, "--no-figures"]
    with on_cores(cores):
        usage = run_command([*command, "--cores", str(cores)], cwd=folder)
    ended.set()
    return usage._replace(memory=max(peak, usage.memory))


def sweep_run(folder, name, points, *, cores=1, **keys):
    (folder / f"{name}.json").write_text(json.dumps({"grid": grid(points), **keys}))
    return moran_run(folder, f"{name}.json", cores=cores)


def without_files(folder, cores):
    shutil.rmtree(folder / "results", ignore_errors=True)
    os.sync()
    return sweep_run(folder, "million", 10**6, cores=cores, keep_points=False)


def idle_run(folder, *arguments):
    runs = [moran_run(folder, *arguments) for _ in range(3)]
    assert all("Nothing to be done" in run.result for run in runs)
    return min(runs)


def in_memory(points):
    from moran_pipeline import sweep

    return timed(lambda: sweep(**grid(points)).sizes["alpha"])


def plain_loop(points):
    import numpy as np
    import pytest

    import moran_pipeline as mp
    from tests.benchmarks import sweep_baselines

    for scheme in SCHEMES:
        ours = mp.stationary(mp.Model(scheme, N, alpha=2, epsilon=0.1)).summary()
        theirs = sweep_baselines.plain_loop([scheme], N, [2.0], [0.1])
        assert theirs == pytest.approx({name: ours[name] for name in theirs}, rel=1e-8)
    alphas = np.linspace(0.5, 5, size(points) // PER_ALPHA).tolist()
    epsilons = np.linspace(0.001, 0.334, 334).tolist()
    return timed(sweep_baselines.plain_loop, SCHEMES, N, alphas, epsilons)


def bare_files(folder, count):
    from tests.benchmarks.sweep_baselines import write_files

    return timed(write_files, folder, count, N)


def job_per_point(folder):
    from tests.benchmarks.sweep_baselines import ONE_JOB_PER_POINT, POINT_SCRIPT

    folder.mkdir()
    (folder / "Snakefile").write_text(ONE_JOB_PER_POINT.format(points=SNAKEMAKE_JOBS))
    (folder / "point.py").write_text(POINT_SCRIPT)
    os.environ["PYTHONPATH"] = str(CHECKOUT)
    return run_command([sys.executable, "-m", "snakemake", "--cores", "1"], cwd=folder)


def measure(folder):
    """Return the number of points and the usage of each contender."""

    def on_one_core(function, *arguments):
        with on_cores(1):
            return run_function(function, *arguments, threads=1).result

    runs = {}
    moran_run(folder)
    runs["nothing to do, the paper's sweep"] = 1260, idle_run(folder)
    runs["files, small"] = size(10**4), sweep_run(folder, "small", 10**4)
    runs["files"] = size(10**5), sweep_run(folder, "files", 10**5)
    runs["nothing to do"] = size(10**5), idle_run(folder, "files.json")
    runs["bare pyarrow loop"] = size(10**5), on_one_core(bare_files, folder / "bare", size(10**5))
    runs["a Snakemake job per point"] = SNAKEMAKE_JOBS, on_one_core(job_per_point, folder / "jobs")
    for written in ("results", "bare"):
        shutil.rmtree(folder / written)
    os.sync()
    runs["plain loop"] = size(LOOP_POINTS), on_one_core(plain_loop, LOOP_POINTS)
    runs["mp.sweep"] = size(10**6), on_one_core(in_memory, 10**6)
    # The two take turns and keep their faster run, because a shared machine's speed drifts.
    turns = [[without_files(folder, cores) for cores in (1, 2)] for _ in range(2)]
    for name, usages in zip(
        ("no files", "no files, two cores"), zip(*turns, strict=True), strict=True
    ):
        runs[name] = size(10**6), min(usages)
    return runs


def main():
    print(f"## Sweeps\n\n{describe_machine()}. One core unless stated.\n")
    with tempfile.TemporaryDirectory() as folder:
        runs = measure(Path(folder))
    pace = {name: usage.wall / points for name, (points, usage) in runs.items()}
    wall = {name: usage.wall for name, (_, usage) in runs.items()}
    memory = {name: usage.memory / 1e9 for name, (_, usage) in runs.items()}
    print_table(
        ["Run", "Points", "Seconds", "µs a point", "Peak GB"],
        [
            [
                name,
                f"{points:,}",
                f"{wall[name]:.1f}",
                f"{1e6 * pace[name]:,.0f}",
                f"{memory[name]:.2f}",
            ]
            for name, (points, _) in runs.items()
        ],
    )
    met = [
        print_target(
            "time with files over bare pyarrow's",
            pace["files"] / pace["bare pyarrow loop"],
            at_most=2.5,
        ),
        print_target(
            "speed over a job per point",
            pace["a Snakemake job per point"] / pace["files"],
            at_least=500,
        ),
        print_target(
            "speed without files over the loop's", pace["plain loop"] / pace["no files"], at_least=2
        ),
        print_target("memory without files, in GB,", memory["no files"], at_most=1),
        print_target(
            "speed of mp.sweep over the loop's", pace["plain loop"] / pace["mp.sweep"], at_least=4
        ),
        print_target(
            "speed on two cores over one",
            wall["no files"] / wall["no files, two cores"],
            at_least=1.4,
        ),
        print_target(
            "time to find nothing to do, over the paper's",
            wall["nothing to do"] / wall["nothing to do, the paper's sweep"],
            at_most=2,
        ),
        print_target(
            "growth of time from 10^4 to 10^5 points",
            wall["files"] / wall["files, small"],
            at_most=10,
        ),
        print_target("growth of memory", memory["files"] / memory["files, small"], at_most=10),
    ]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
