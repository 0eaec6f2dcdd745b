"""What `moran plan` estimates, beside what a run on one core then takes."""

import json
import random
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.harness import (
    MORAN,
    describe_machine,
    print_table,
    print_target,
    run_command,
    run_function,
)

RUN = [*MORAN, "run", "sweep.yaml", "--cores", "1"]
SMALL = {"scheme": "I", "n": 50, "alpha": 2, "epsilon": 0.1}
SOLVES = {"scheme": "I", "n": 100, "alleles": 3, "alpha": [1, 2, 3]}


def steps(count):
    return {"start": 0.01, "stop": 1, "num": count}


def added_value(count):
    return {
        "grid": SOLVES | {"alpha": 2, "epsilon": list(range(1, count + 1))},
        "measures": "dynamics",
    }


# Each is one configuration, or several in turn of which the last is measured.
CASES = {
    "one point": [{"grid": SMALL}],
    "20,000 point files": [{"grid": SMALL | {"epsilon": steps(20_000)}}],
    "200,000 rows in random order": [{"points": "rows.csv", "keep_points": False}],
    "an overlay of 5·10^8 updates": [
        {
            "grid": SMALL,
            "figures": {
                "f": {"kind": "distribution", "overlay": "simulation", "updates": 5 * 10**8}
            },
        }
    ],
    "48 panels of 200 curves": [
        {
            "grid": SMALL | {"n": [20, 50], "alpha": steps(48), "epsilon": steps(200)},
            "keep_points": False,
            "figures": {
                "f": {
                    "kind": "line",
                    "measure": "entropy",
                    "x": "n",
                    "hue": "epsilon",
                    "col": "alpha",
                }
            },
        }
    ],
    "60 solves with `dynamics`": [added_value(60)],
    "one value added to those": [added_value(60), added_value(61)],
    "elimination at m = 3, n = 2000": [{"grid": SMALL | {"alleles": 3, "n": 2000}}],
    "iteration at m = 5, n = 70": [{"grid": SMALL | {"alleles": 5, "n": 70}}],
    "iteration at m = 12, n = 10": [{"grid": SMALL | {"alleles": 12, "n": 10}}],
}


def estimated(folder):
    import os

    from moran_pipeline.config.load import load_sweep
    from moran_pipeline.run.plan import make_plan
    from moran_pipeline.run.work_left import work_left

    os.chdir(folder)
    plan = make_plan(load_sweep(Path("sweep.yaml")))
    return tuple(work_left(plan, plan.check_folder()))[2:]


def write_rows(path):
    draw = random.Random(0)
    with path.open("w") as table:
        print("scheme,n,alpha,epsilon", file=table)
        for _ in range(200_000):
            row = draw.randint(1, 3), draw.randint(10, 200), draw.random() + 1, draw.random()
            print(*row, sep=",", file=table)


def measure(configurations):
    """Return the estimated seconds and bytes, and what the run used."""
    with tempfile.TemporaryDirectory() as folder:
        for configuration in configurations:
            if "points" in configuration:
                write_rows(Path(folder, configuration["points"]))
            Path(folder, "sweep.yaml").write_text(json.dumps(configuration))
            guess = run_function(estimated, folder).result
            used = run_command(RUN, cwd=folder, threads=1)
    return *guess, used.wall, used.memory


def main():
    print(f"## Planning\n\n{describe_machine()}\n")
    names = [name for name in CASES if any(word in name for word in sys.argv[1:] or [""])]
    found = {name: measure(CASES[name]) for name in names}
    print_table(
        ["Sweep", "Estimated s", "Seconds", "Estimated MB", "Peak MB"],
        [
            [name, f"{a:.0f}", f"{c:.0f}", f"{b / 1e6:.0f}", f"{d / 1e6:.0f}"]
            for name, (a, b, c, d) in found.items()
        ],
    )
    times = [max(a / c, c / a) for a, _, c, _ in found.values()]
    memories = [max(b / d, d / b) for _, b, _, d in found.values()]
    met = [
        print_target("the worst factor in time", max(times), at_most=3),
        print_target("the worst factor in memory", max(memories), at_most=2),
    ]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
