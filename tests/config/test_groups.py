"""Games of many players in sweeps, in results and on the command line."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from tests.support.groups import PUBLIC_GOODS, THRESHOLD

CONFIG = """\
payoff:
  C: r * C / players - c
  D: r * C / players
grid:
  scheme: [I, III]
  n: [6, 8]
  players: [2, 3, 6]
  u: 0.01
  beta: 1
  r: [2, 3]
  c: 1
"""


def public_goods(scheme, n, players, r):
    """Return the model from its table of payoffs."""
    others = np.arange(players)[::-1]
    payoff = [r * (others + 1) / players - 1, r * others / players]
    keys = {"u": 0.01, "beta": 1, "allele_names": ["C", "D"]}
    return mp.Model(scheme, n, players=players, payoff=payoff, **keys)


def test_run_has_each_point_and_gives_it_back(project):
    figure = "kind: line, measure: mean_payoff, x: players, hue: scheme, col: r, at: {n: 8}"
    figures = f"figures: {{f: {{{figure}}}}}"
    project.write("sweep.yaml", f"{CONFIG}measures: [payoffs]\n{figures}").run(figures=True)
    results = mp.open_results(project.results)
    assert results.dataset.mean_payoff.dims == ("scheme", "n", "players", "u", "beta", "c", "r")
    for row in results.summary.itertuples():
        point = {"scheme": row.scheme, "n": row.n, "players": row.players, "r": row.r}
        model = public_goods(**point)
        assert results.law(**point).model == model
        assert row.mean_payoff == pytest.approx(
            mp.stationary(model).summary("payoffs")["mean_payoff"]
        )
    assert results.law(**public_goods("I", 8, 6, 3).parameters).model.players == 6
    assert len(pd.read_csv(project.results / "figures" / "f.csv")) == 12
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert "Nothing to be done" in project.moran("run", "results/sweep/inputs/config.yaml")


def test_table_and_formula_may_give_the_players():
    table = pd.DataFrame({"scheme": "I", "n": [6, 8, 6], "players": [6, 8, 3], "r": 2})
    keys = {"payoff": PUBLIC_GOODS, "formulas": {"u": 0.01, "beta": 1}}
    rows = mp.sweep(points=table, **keys).entropy.values
    expected = [public_goods("I", *row).parameters for row in table.values[:, 1:]]
    exact = [mp.stationary(mp.Model(**each)).summary()["entropy"] for each in expected]
    np.testing.assert_allclose(rows, exact, rtol=1e-12)
    whole = mp.sweep(
        payoff=PUBLIC_GOODS, formulas={"players": "n"}, scheme="I", n=[6, 8], u=0.01, beta=1, r=2
    )
    np.testing.assert_allclose(whole.entropy.squeeze(), exact[:2], rtol=1e-12)


def test_point_does_not_depend_on_its_neighbours():
    keys = {"payoff": PUBLIC_GOODS, "scheme": "II", "n": 40, "players": 7, "u": 0.01, "beta": 1}
    together = mp.sweep(r=np.arange(0, 9, 0.25), **keys, measures=["payoffs", "fixation_time"])
    for r in (0, 2.25):
        alone = mp.sweep(r=r, **keys, measures=["payoffs", "fixation_time"])
        assert together.sel(r=[r]).equals(alone)


def test_commas_in_a_formula_need_no_quotes_and_case_tells_alleles_apart(tmp_path):
    file = tmp_path / "sweep.yaml"
    grid = "grid: {scheme: I, n: 5, u: 0.1, beta: 1, players: 2}\n"
    file.write_text(f"payoff: {{A: max(a, min(A, 3), 0) - 1, a: 7}}\n{grid}")
    assert load_sweep(file).points.model(0).payoffs.values.tolist() == [[[1, 0], [7, 7]]]
    assert load_sweep(file, ["payoff.a=2"]).points.model(0).payoffs.values[0, 1, 0] == 2
    file.write_text(f"payoff: [[min(n, 2), 0], [1, max(n, 2)]]\n{grid}")
    assert load_sweep(file).points.model(0).payoffs.values.tolist() == [[[2, 0], [1, 5]]]


def test_matrix_may_use_players_as_a_number():
    keys = {"scheme": "I", "n": 5, "u": 0.1, "beta": 1}
    found = mp.sweep(payoff=[["players", 0], [1, 1]], players=9, **keys)
    assert found.entropy.item() == mp.sweep(payoff=[[9, 0], [1, 1]], **keys).entropy.item()


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        (
            "D: r * C / players",
            "D: 1 / (r - C)",
            [
                "yaml:3: payoff.D: `1 / (r - C)` divides by zero",
                "at players=3, c=1, r=2",
                "C=2, D=1)",
            ],
        ),
        ("[2, 3, 6]", "[2, 7]", ["yaml:7: grid.players: ", "more players", "n=6, players=7"]),
        ("  players: [2, 3, 6]\n", "", ["yaml:1: payoff: ", "`players` must give its size"]),
        ("  c: 1", "  c: 1\n  C: 2", ["yaml:1: payoff: `C` is both an allele and an axis"]),
        (
            "players - c",
            "players - c - E",
            ["yaml:2: payoff.C: ", "uses `E`, which is not an axis"],
        ),
        ("[2, 3, 6]", "2.5", ["yaml:7: grid.players: a whole number"]),
        ("[6, 8]\n  players: [2, 3, 6]", "1e7\n  players: 6e6", ["yaml:7", "limit of 10^7"]),
        ("D: r * C / players", "D: C = 2", ["yaml:1: payoff: D: ", "write `==`"]),
        ("D: r * C / players", "D: __import__('os')", ["payoff: D: ", "cannot be read"]),
        ("beta: 1", "beta: 1e4", ["yaml:9: grid.beta: ", "limit of 1e4", "players=2"]),
    ],
)
def test_refusal_has_the_line_the_point_and_the_group(tmp_path, old, new, parts):
    file = tmp_path / "sweep.yaml"
    file.write_text(CONFIG.replace(old, new))
    with pytest.raises(mp.InputError) as refusal:
        load_sweep(file)
    assert [part for part in parts if part not in str(refusal.value)] == [], refusal.value


def test_point_command_takes_formulas(project):
    model = ["--scheme", "I", "--n", "9", "--u", "0.1", "--beta", "1", "--players", "4"]
    text = f"C: {THRESHOLD['C']}; D: max({THRESHOLD['D']}, 0)"
    found = json.loads(project.moran("point", *model, "--payoff", text, "--json"))
    law = mp.stationary(mp.Model("I", 9, u=0.1, beta=1, players=4, payoff=THRESHOLD))
    assert found["entropy"] == law.summary()["entropy"]


def test_large_table_is_not_written_into_a_point_file(project):
    grid = {"scheme": "I", "n": 60, "players": 60, "u": 0.01, "beta": 1}
    project.configure(grid, payoff={"A": "1 / A", "B": "1 / B", "C": "C > 9"}).run()
    results = mp.open_results(project.results)
    assert (project.results / results.summary.path[0]).stat().st_size < 100_000
    assert results.law().model.payoff[0][-1] == 1
    assert "payoff='a table of 3 by 1,830'" in repr(results.law().model)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_points_times_their_payoffs():
    payoff = {f"s{i}": f"r * s{(i + 1) % 12} - {i}" for i in range(12)}
    keys = {"scheme": "I", "n": 6, "u": 1e-6, "beta": 0.01, "players": 6, "law": False}

    def peak(points):
        tracemalloc.start()
        mp.sweep(payoff=payoff, r=np.arange(points), measures="rare_mutation", **keys)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(600) < 1.2 * peak(200)
