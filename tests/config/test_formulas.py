"""Sweeps whose parameters and payoffs are computed from axes of the user's own."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.model.identity import point_ids
from tests.support.project import Project, assert_same_results

DONATION = """\
payoff: [[b - c, -c], [b, 0]]
formulas: {u: theta / (2 * n)}
grid: {scheme: [I, III], n: [5, 10], theta: 0.1, beta: 1, b: [0, 2, 3], c: 1}
"""


def donation(scheme, n, b, theta=0.1):
    return mp.Model(scheme, n, u=theta / (2 * n), beta=1, payoff=[[b - 1, -1], [b, 0]])


def ids_of(models):
    return [point_ids(model.block)[0] for model in models]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("formulas")).write("sweep.yaml", DONATION)
    project.run()
    return project


def test_each_point_is_the_model_written_plainly(project):
    results = mp.open_results(project.results)
    assert results.dataset.entropy.dims == ("scheme", "n", "beta", "b", "c", "theta")
    assert results.dataset.u.sel(theta=0.1).values.tolist() == [0.01, 0.005]
    keys = list(product(["I", "III"], [5, 10], [0, 2, 3]))
    summary = results.summary
    assert list(summary[["scheme", "n", "b"]].itertuples(index=False, name=None)) == keys
    models = [donation(*key) for key in keys]
    assert summary.point.tolist() == ids_of(models)
    # With b = 0 the rows are constant, and have the bytes of that advantage.
    assert summary.entropy.tolist() == [mp.stationary(m).summary()["entropy"] for m in models]
    assert summary.fitness_1.notna().tolist() == [b == 0 for _, _, b in keys]
    read_back = read_dataset(results.dataset.sel(scheme="III", b=[0, 3], c=1)).points
    assert read_back.ids == ids_of(donation("III", n, b) for n in (5, 10) for b in (0, 3))


def test_law_is_found_by_own_axes_computed_parameters_or_payoff(project):
    results = mp.open_results(project.results)
    for keys in {"n": 10, "b": 2}, {"u": 0.005, "payoff": [[1, -1], [2, 0]]}:
        assert results.law(scheme="I", **keys).model == donation("I", 10, 2)
    assert results.law(scheme="I", n=5, advantage=[-1, 0]).model == donation("I", 5, 0)
    with pytest.raises(mp.InputError, match="3 points match; also give `b`"):
        results.law(scheme="I", n=5)
    with pytest.raises(mp.InputError, match="did you mean `b`"):
        results.law(scheme="I", n=5, B=2)


@pytest.mark.slow
def test_resolved_configuration_repeats_the_sweep(project, tmp_path):
    again = Project(tmp_path).write(
        "sweep.yaml", (project.results / "inputs/config.yaml").read_text()
    )
    again.run()
    assert_same_results(again, project)
    again.run("--config", "formulas.U=theta / n")
    assert again.summary().point[1] == ids_of([donation("I", 5, 2, theta=0.2)])[0]


def test_points_of_one_model_share_a_file_and_keep_their_own_values(tmp_path):
    project = Project(tmp_path).write(
        "sweep.yaml",
        """
        formulas: {N: 10^k / 2, epsilon: ratio - 1, ratio: S / s, alpha: [lambda, 1/3]}
        grid: {scheme: II, k: 1, S: [1, 2], s: [1, 2], lambda: 1e-3}
        """,
    )
    project.run("--config", "grid.S=[2, 4]")
    results = mp.open_results(project.results)
    rows = results.summary[["n", "S", "s", "ratio"]].to_numpy().tolist()
    assert rows == [[5, 2, 1, 2], [5, 2, 2, 1], [5, 4, 1, 4], [5, 4, 2, 2]]
    models = [mp.Model("II", 5, alpha=[1e-3, 1 / 3], epsilon=row[-1] - 1) for row in rows]
    assert results.summary.point.tolist() == ids_of(models)
    assert len(project.versions()) == 3
    assert results.law(ratio=2).model == results.law(S=4, s=2).model == models[0]


@pytest.mark.slow
def test_changed_cell_reaches_the_summary_though_no_model_changes(tmp_path):
    project = Project(tmp_path).configure(None, points="table.csv", advantage=["b / c", 0])
    for last in 2, 3:
        project.write("table.csv", f"scheme,n,u,beta,b,c\nI,5,0.1,1,1,1\nI,5,0.1,1,{last},{last}")
        project.run()
        assert project.summary().b.tolist() == [1, last]


def test_table_and_list_of_grids_give_the_same_points():
    rows = [
        {"scheme": "I", "n": 6, "u": 0.1, "beta": 1, "S": 1.0, "s": s} for s in (0.5, -0.5, 0.25)
    ]
    keys = {"advantage": ["S * exp(s^2)", 0]}
    joined = mp.sweep(grid=rows, **keys)
    table = mp.sweep(points=pd.DataFrame(rows).assign(site="007"), **keys)
    assert table.site.values.tolist() == ["007"] * 3
    xr.testing.assert_equal(table.drop_vars("site"), joined)
    assert table.s.values.tolist() == [0.5, -0.5, 0.25]
    advantages = [[math.exp(row["s"] ** 2), 0] for row in rows]
    models = [mp.Model("I", 6, u=0.1, beta=1, advantage=each) for each in advantages]
    assert table.point.values.tolist() == ids_of(models)


def test_a_point_does_not_depend_on_the_structure_of_its_neighbours():
    """Among these are neutral points, constant rows, games with a potential and cyclic games."""
    axes = {"scheme": "III", "n": 5, "alpha": 1, "beta": [0, 1], "h": [0, 1], "c": [0, 1]}
    dataset = mp.sweep(payoff=[["h", "c", 0], [0, 0, "c"], ["c", 0, 0]], **axes).squeeze()
    for beta, h, c in product([0, 1], repeat=3):
        model = mp.Model("III", 5, alpha=1, beta=beta, payoff=[[h, c, 0], [0, 0, c], [c, 0, 0]])
        alone = mp.stationary(model).summary()["kl_divergence"]
        assert dataset.kl_divergence.sel(beta=beta, h=h, c=c) == alone


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ("theta /", "thetta /", [":2: formulas.u: `thetta / (2 * n)`", "did you mean `theta`"]),
        ("-c]", "-C]", [":1: payoff: row 1, column 2: `-C` uses `C`", "did you mean `c`"]),
        ("c: 1", "c: 1, d: 2", [":3: grid.d: unknown key; no formula uses it"]),
        ("(2 * n)", "(10 - n)", [":2: formulas.u:", "divides by zero (at n=10, theta=0.1)"]),
        ("b, 0]", "log(3 - b), 0]", [":1: payoff: row 2, column 1:", "logarithm", "(at b=3)"]),
        ("b, 0]", "9**9**9, 0]", [":1: payoff: row 2, column 1: `9**9**9` is not finite"]),
        ("2 * n", "2n", [":2: formulas.u:", "needed between `2` and `n`"]),
        ("0.1", "5", [":2: formulas.u: Σu", "n=5, theta=5, where u = theta / (2 * n) = 0.5"]),
        ("2, 3]", "300]", ["limit of 100", "b=300, c=1, where payoff = [[b - c, -c], [b, 0]]"]),
        ("{u:", "{k: 2 * u, u: k +", [":2:", "needs `k`", "in a circle"]),
        ("{u:", "{epsilom: 1, u:", [":2: formulas.epsilom:", "did you mean `epsilon`"]),
        ("{u:", "{b: 1, u:", [":2: formulas.b: `b` is also an axis"]),
        ("{u:", "{alpha: 1, u:", ["`alpha` and `u` each set mutation"]),
        ("{u:", "{scheme: 1, u:", ["no formula can give `scheme`"]),
        ("{u:", "{fitness: b, u:", ["a list with a formula for each allele"]),
        ("theta", "entropy", [":3: grid.entropy: results have another use"]),
        ("theta", "allele", [":3: grid.allele: results have another use"]),
        ("beta: 1", "beta: 1/n", [":3: grid.beta:", "belongs under the top-level key `formulas`"]),
        ("n)}\ngrid: {scheme: [I, III], n: [5, 10],", "n), n: 5 + b / 2}\ngrid: {scheme: I,",
         [":2: formulas.n: `5 + b / 2` gives 6.5, and a whole number", "(at b=3)"]),
    ],
)  # fmt: skip
def test_refusal_has_the_line_the_formula_and_the_point(old, new, parts, tmp_path):
    file = tmp_path / "sweep.yaml"
    file.write_text(DONATION.replace(old, new), encoding="utf-8")
    with pytest.raises(mp.InputError) as refusal:
        load_sweep(file)
    assert [part for part in parts if part not in str(refusal.value)] == [], refusal.value


@pytest.mark.parametrize(
    ("theta", "cause"),
    [
        (0, r"divides by zero \(at theta=0\) in row 2"),
        (1, "row 2, formula `u`: Σu.*where u = 1 / theta = 1"),
        ("few", "row 2, column `theta`: a finite number"),
    ],
)
def test_refusal_in_a_table_has_the_row(theta, cause):
    table = pd.DataFrame({"scheme": "I", "n": 5, "epsilon": 0, "theta": [10, theta]})
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(points=table, formulas={"u": "1 / theta"})


def test_grid_of_too_many_axes_is_refused():
    axes = {f"a{i}": 1 for i in range(27)}
    with pytest.raises(mp.InputError, match="31 axes are past the limit of 30"):
        mp.sweep(scheme="I", n=5, u=0.1, beta=1, advantage=["+".join(axes), 0], **axes)


def test_blocks_of_many_strategies_stay_small(tmp_path):
    payoff = np.zeros((64, 64), dtype=object)
    payoff[0, 1] = "b"
    grid = {"scheme": "I", "n": 2, "u": 1e-3, "beta": 1, "b": {"start": 1, "stop": 2, "num": 1500}}
    Project(tmp_path).configure(grid, payoff=payoff.tolist())
    sizes = [
        models.payoffs.values.nbytes
        for _, models in load_sweep(tmp_path / "sweep.yaml").points.blocks()
    ]
    assert sum(sizes) == 1500 * 64**2 * 8
    assert max(sizes) < 4e7
