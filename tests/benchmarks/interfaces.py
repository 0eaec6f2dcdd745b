"""Every feature through every interface, on many small models and on one large one.

This has no targets. A time that stands out in its row shows where to profile. Give words on the
command line to time only the features whose names have one of them.
"""

import json
import os
import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from tests.benchmarks.harness import (
    MORAN,
    describe_machine,
    print_table,
    run_command,
    run_function,
    timed,
)

SMALL_MODELS = 100
THREE = {"advantage": [0.3, -1, 0.8]}
GAME = {"payoff": [[1, -2, 3], [2, 0.5, -1], [-1, 2, 0]]}
TWELVE = {"alleles": 12, "advantage": "linear", "joint": False}
PAYOFF_FILE = """
def contest(n):
    return [[1, -2, 3 - 1 / n], [2, 0.5, -1], [-1, 2, 0]]
"""
MEASURE_FILE = """
import moran_pipeline as mp

@mp.measure()
def own(law):
    model = law.model
    return {}
"""


class Feature(NamedTuple):
    """The keys of a configuration, a small and a large n, and the body of a user's measure."""

    keys: dict[str, Any]
    sizes: tuple[int, int]
    scheme: str = "I"
    beta: float = 0.7
    own: str = ""


FEATURES = {
    "two alleles": Feature({}, (170, 1_500_000)),
    "three alleles": Feature(THREE, (21, 700)),
    "three alleles at death": Feature(THREE, (21, 1500), "III"),
    "five alleles": Feature({"alleles": 5, "advantage": "linear"}, (7, 45)),
    "the classical rule": Feature(THREE, (21, 700), "classical"),
    "strong selection": Feature(GAME, (21, 700), beta=400),
    "a mutation matrix": Feature(THREE | {"mutation_matrix": "stepwise"}, (21, 700)),
    "a game of two": Feature({"payoff": [[1, -2], [2, -3.5]]}, (170, 1_500_000)),
    "a game of three": Feature(GAME, (21, 700)),
    "groups": Feature(
        {"players": 7, "payoff": {"A": "(A > 3) * 4 - 1", "B": "A / 3"}}, (70, 10**6)
    ),
    "payoffs from a function": Feature({"payoff": "payoffs.py:contest"}, (21, 700)),
    "marginals": Feature(TWELVE, (70, 5000), "III"),
    "estimates": Feature(TWELVE | {"simulation": {"updates": 10**6}}, (25, 60)),
    "`reference`": Feature(THREE | {"reference": ["II"]}, (21, 500)),
    "`dynamics` of two": Feature({"measures": ["dynamics"]}, (170, 150_000)),
    "`dynamics` of three": Feature(THREE | {"measures": ["dynamics"]}, (15, 200)),
    "`mixing`": Feature({"measures": ["mixing"]}, (45, 700)),
    "`rare_mutation`": Feature(GAME | {"measures": ["rare_mutation", "payoffs"]}, (21, 700)),
    "`approximations`": Feature({"measures": ["approximations"]}, (170, 1_500_000), beta=0.01),
    "a sample": Feature(THREE, (21, 700), own="law.sample(9).probability[0]"),
    "a passage": Feature(THREE, (21, 700), own="mp.passage(model, law, 2).time"),
    "a gradient": Feature(GAME, (21, 700), own="mp.gradient(model).gradient_1.max()"),
    "a law in time": Feature({}, (45, 1500), own="mp.transient(model, 10**5).probability[0]"),
}


def configuration(feature, n, points):
    keys = dict(feature.keys)
    betas = [feature.beta * (1 - index / (2 * points)) for index in range(points)]
    grid = {"scheme": feature.scheme, "n": n, "alpha": 1.3, "beta": betas}
    if "players" in keys:
        grid["players"] = keys.pop("players")
    if feature.own:
        keys["measures"] = ["own.py"]
    return keys | {"grid": grid}


def in_python(folder):
    """Return the CPU seconds of a user's loop, of `mp.sweep` and of `results.apply`."""
    import moran_pipeline as mp

    os.chdir(folder)
    config = json.loads(Path("sweep.yaml").read_text())
    keys = config | config["grid"]
    del keys["grid"]
    betas = keys.pop("beta")
    measures = ["moments", "divergence", *keys.pop("measures", [])]
    if measures[-1] == "own.py":
        measures[-1] = runpy.run_path("own.py")["own"]
    references = keys.pop("reference", [])
    simulation = keys.pop("simulation", None)
    solve = mp.stationary if keys.pop("joint", True) else mp.marginals

    def measure(law):
        for scheme in references:
            mp.compare(law, solve(law.model.replace(scheme=scheme)))
        return len(law.summary(measures))

    def loop(betas):
        for beta in betas:
            model = mp.Model(**keys, beta=beta)
            measure(mp.estimate(model, seed=0, **simulation) if simulation else solve(model))

    # Leave out the time to import and to load compiled code.
    loop(betas[:1])
    mp.sweep(scheme="I", n=5, alpha=1, beta=1)
    results = mp.open_results("results/sweep")
    works = (lambda: loop(betas), lambda: mp.sweep(**config), lambda: results.apply(measure))
    return [timed(work).cpu for work in works]


def point_options(config):
    """Return the options of `moran point` for a configuration's first point."""
    keys = config | config["grid"] | config.get("simulation", {})
    keys["beta"] = keys["beta"][0]
    options = [] if keys.pop("joint", True) else ["--no-joint"]
    for key, value in keys.items():
        if key not in ("grid", "simulation"):
            options += [f"--{key}", option_text(value)]
    return options


def option_text(value):
    if isinstance(value, dict):
        return "; ".join(f"{name}: {formula}" for name, formula in value.items())
    if isinstance(value, list):
        separator = ";" if isinstance(value[0], list) else ","
        return separator.join(map(option_text, value))
    return str(value)


def time_interfaces(feature, n, points, folder):
    config = configuration(feature, n, points)
    (folder / "sweep.yaml").write_text(json.dumps(config))
    (folder / "payoffs.py").write_text(PAYOFF_FILE)
    (folder / "own.py").write_text(MEASURE_FILE.format(feature.own))
    commands = (
        ["point", *point_options(config)],
        ["run", "sweep.yaml", "--cores=1", "--no-figures"],
        ["verify", "sweep.yaml"],
    )
    by_command = [run_command([*MORAN, *words], cwd=folder, threads=1).cpu for words in commands]
    return [*run_function(in_python, folder, threads=1).result, *by_command]


if __name__ == "__main__":
    print(describe_machine())
    print("CPU seconds for all points. `moran point` computes only the first.\n")
    rows = []
    for name, feature in FEATURES.items():
        if not any(word in name for word in sys.argv[1:] or [name]):
            continue
        for n, points in zip(feature.sizes, (SMALL_MODELS, 1), strict=True):
            with tempfile.TemporaryDirectory() as folder:
                seconds = time_interfaces(feature, n, points, Path(folder))
            rows.append([name, f"{n:,}", points, *(f"{each:.2g}" for each in seconds)])
    in_process = ["`mp.Model`", "`mp.sweep`", "`results.apply`"]
    commands = ["`moran point`", "`moran run`", "`moran verify`"]
    print_table(["Feature", "n", "Points", *in_process, *commands], rows)
