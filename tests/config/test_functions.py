"""Payoffs, an advantage or a mutation matrix that a user's function computes."""

import json
import shutil
import sys
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.sweeps import function_values
from tests.support.groups import PUBLIC_GOODS

MODEL = {"scheme": "I", "n": 6, "u": 0.01, "beta": 1}
GAMES = """\
from pathlib import Path
from helper import HALF

def dilemma(b, c=1):
    reward = float((Path(__file__).parent / f"{b}.dat").read_text())
    return [[reward - c, -c, 0], [b, 0, HALF], [0, HALF, 0]]

def goods(group, r):
    return [r * group[0] / group.sum() - 1, r * group[0] / group.sum()]
"""


def donation(b, c=1):
    return [[b - c, -c], [b, 0]]


def test_function_is_called_once_for_each_set_of_its_arguments():
    calls = Counter()

    def game(b, n, ratio, c=1, unused="kept"):
        calls[b, n, ratio, c, unused] += 1
        return donation(b * n / 6, c * ratio)

    keys = {"formulas": {"ratio": "b / 2"}, "b": [2, 4], **MODEL, "scheme": ["I", "II"]}
    found = mp.sweep(payoff=game, **keys | {"beta": [1, 2]})
    assert calls == {(2, 6, 1, 1, "kept"): 1, (4, 6, 2, 1, "kept"): 1}
    expected = mp.sweep(payoff=[["b - ratio", "-ratio"], ["b", 0]], **keys | {"beta": [1, 2]})
    xr.testing.assert_equal(found, expected)


def test_several_grids_share_their_calls():
    calls = []
    grids = [MODEL | {"b": [2, 3]}, MODEL | {"n": 7, "b": [3, 4]}]
    mp.sweep(payoff=lambda b: calls.append(b) or donation(b), grid=grids)
    assert calls == [2, 3, 4]


def test_function_of_a_group_gets_each_group_once_and_may_leave_absent_alleles_undefined():
    groups = []

    def goods(group, r, players):
        groups.append((*group, r))
        share = r * group[0] / players
        payoffs = [share - 1 if group[0] else None, share * (group[1] / group[1])]
        group[0] = 99
        return payoffs

    keys = {"players": [2, 4], "r": [2, 3], **MODEL}
    found = mp.sweep(payoff=goods, allele_names=["C", "D"], **keys)
    assert len(groups) == len(set(groups)) == 2 * (3 + 5)
    xr.testing.assert_equal(found, mp.sweep(payoff=PUBLIC_GOODS, **keys))


def test_function_of_alleles_lets_them_be_an_axis():
    def ladder(alleles):
        return np.eye(alleles, k=1) + np.eye(alleles, k=-1)

    keys = {"alleles": [2, 3, 4], **MODEL}
    found = mp.sweep(
        advantage=lambda alleles: np.linspace(1, 0, alleles), mutation_matrix=ladder, **keys
    )
    expected = mp.sweep(advantage="linear", mutation_matrix="stepwise", **keys)
    xr.testing.assert_allclose(found, expected, rtol=1e-13)


def test_whole_values_serve_as_counts_and_truncate_nothing():
    def game(rounds):
        payoff = np.full((2, 2), rounds)
        payoff[0, 1] = sum(0.5**k for k in range(rounds - 1)) + [7, 8, 9, 10][rounds]
        return payoff

    found = mp.sweep(payoff=game, rounds=3, **MODEL)
    assert found.entropy.item() == mp.sweep(payoff=[[3, 11.5], [3, 3]], **MODEL).entropy.item()


@pytest.mark.parametrize(
    "result",
    [
        pd.DataFrame([[1, 5], [0, 3]], index=["D", "C"], columns=["D", "C"]),
        {"D": [5, 1], "C": [3, 0]},
        np.ma.masked_array([[3, 0], [5, 1]]),
    ],
)
def test_labels_of_a_result_are_followed(result):
    model = mp.Model(**MODEL, payoff=lambda: result, allele_names=["C", "D"])
    assert model.payoff == ((3, 0), (5, 1))


def test_labels_of_a_result_name_the_alleles():
    found = mp.sweep(payoff=lambda group: {"C": group[0], "D": 1}, players=3, **MODEL)
    assert found.allele_name.values.tolist() == ["C", "D"]


def test_model_gives_a_function_its_own_parameters_and_calls_it_again_for_a_copy():
    model = mp.Model(**MODEL, payoff=partial(lambda n, c: donation(n, c), c=2))
    assert model.payoff == ((4, -2), (6, 0))
    assert model.replace(n=9).payoff == ((7, -2), (9, 0))
    with pytest.raises(mp.InputError, match=r"the argument `b` of `donation`.*functools.partial"):
        mp.Model(**MODEL, payoff=donation)


def test_dataset_draws_its_laws():
    data = mp.sweep(payoff=donation, b=[2, 3], **MODEL)
    (line, *_) = mp.plot.distribution(data.sel(b=3)).lines
    expected = mp.stationary(mp.Model(**MODEL, payoff=donation(3))).marginal()
    np.testing.assert_allclose(line.get_ydata(), expected)


@pytest.mark.parametrize(
    ("body", "parts"),
    [
        ("return [[1 / (b - 3), 0], [0, 0]]", ["games.py:2: ZeroDivisionError", "(at b=3)"]),
        ("return [[1, 2, 3], [4, 5, 6]]", ["games.py:1: ", "must be square", "(at b=2)"]),
        ("return [[1, 2], [3]]", ["real numbers in rows of one length"]),
        ("return [['1', '2'], ['3', '4']]", ["must return real numbers"]),
        ("return [[1j, 2], [3, 4]]", ["must return real numbers"]),
        ("return [1, 2]", ["square matrix, or take the argument `group`, not 2 numbers"]),
        ("pass", ["must return a square matrix, not None"]),
        ("return [[0, float('nan')], [0, 0]]", ["row 1, column 2: `game` returned nan"]),
        ("return [[0] * b] * b", ["values for 3 alleles, and the model has 2 (at b=3)"]),
        ("raise SystemExit", ["games.py:2: SystemExit"]),
        ("return (", ["games.py:2: '(' was never closed"]),
    ],
)
def test_faulty_function_is_refused_with_its_line_and_the_point(project, body, parts):
    project.write("games.py", f"def game(b):\n    {body}\n")
    project.configure(MODEL | {"b": [2, 3]}, payoff="games.py:game")
    message = project.moran("plan", "sweep.yaml", status=2)
    assert message.count("\n") == 1
    assert [part for part in ["payoff: ", *parts] if part not in message] == [], message


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"payoff": "games.py:god"}, "games.py has no function `god`; did you mean `goods`?"),
        ({"payoff": "games.py"}, "write `games.py:function`; choose from dilemma, goods"),
        ({"payoff": "absent.py:f"}, "absent.py: cannot be read"),
        ({"grid": MODEL | {"players": 3}}, "the argument `r` of `goods` is not an axis"),
        ({"grid": MODEL | {"r": 3}}, "`players` must give its size"),
        ({"grid": MODEL | {"r": 3, "players": 3, "x": 1}}, "grid.x: unknown key"),
        (
            {"alleles": 3},
            "each of 3 alleles, not 2 numbers (at players=3, r=2, in the group k_1=3)",
        ),
    ],
)
def test_faulty_configuration_is_refused(project, keys, cause):
    project.write("games.py", GAMES).write("helper.py", "HALF = 0.5")
    project.configure(**{"grid": MODEL | {"r": 2, "players": 3}, "payoff": "games.py:goods"} | keys)
    assert cause in project.moran("plan", "sweep.yaml", status=2)


def test_function_may_not_take_the_strength_that_scales_its_payoffs():
    def game(epsilon=0.01):
        return donation(2, epsilon)

    assert mp.sweep(payoff=game, **MODEL).entropy.item() > 0
    with pytest.raises(mp.InputError, match="use `epsilon`, which is the model's selection"):
        mp.sweep(payoff=game, scheme="I", n=6, u=0.01, epsilon=0.1)


@pytest.fixture
def with_function(project):
    project.write("code/games.py", GAMES).write("code/helper.py", "HALF = 0.5")
    project.write("code/2.dat", "2").write("code/3.dat", "3")
    figures = {"law": {"kind": "simplex", "col": "b"}}
    return project.configure(MODEL | {"b": [2, 3]}, payoff="code/games.py:dilemma", figures=figures)


def test_edit_computes_just_the_points_whose_payoffs_changed(with_function):
    project = with_function
    project.run()
    before = project.versions()
    project.write("code/games.py", f"{GAMES}\nUNUSED = 1")
    assert "0 to do" in project.moran("plan", "sweep.yaml")
    project.run()
    assert project.versions() == before

    project.write("code/3.dat", "2.5")
    assert "1 done, 1 to do" in project.moran("plan", "sweep.yaml")
    project.run()
    after = project.versions()
    assert before.items() < after.items()
    assert len(after) == 3
    assert mp.open_results(project.results).law(b=3).model.payoff[0][0] == 1.5
    assert len(list(project.results.glob("computed/*"))) == 1


def test_inputs_repeat_the_sweep(with_function, tmp_path):
    with_function.run()
    copy = shutil.copytree(with_function.results / "inputs", tmp_path / "elsewhere")
    shutil.rmtree(with_function.path / "code")
    assert load_sweep(copy / "config.yaml").points.ids == with_function.summary().point.tolist()


def test_results_open_and_are_drawn_without_the_code(with_function, monkeypatch):
    project = with_function
    project.run()
    for folder in (project.path / "code", project.results / "inputs"):
        shutil.rmtree(folder)
    monkeypatch.setattr(function_values, "_PLACES", type(function_values._PLACES)(list))
    alone = xr.load_dataset(project.results / "moments.nc")
    assert mp.plot.line(alone, measure="entropy", x="b").lines
    with pytest.raises(mp.InputError, match=r"use `mp.open_results`"):
        mp.plot.invasion(alone, col="b")

    results = mp.open_results(project.results)
    assert results.law(b=2).model.payoff == ((1, -1, 0), (2, 0, 0.5), (0, 0.5, 0))
    title = mp.plot.invasion(results.dataset.sel(b=2)).get_title()
    assert title.split()[-3:] == ["payoffs", "from", "dilemma"]


def test_damaged_values_are_an_error_and_are_restored(with_function, monkeypatch):
    project = with_function
    project.run()
    (file,) = project.results.glob("computed/*")
    sound = file.read_bytes()
    file.write_bytes(sound[:-1] + b"\x01")
    with monkeypatch.context() as patch:
        patch.setattr(function_values, "_PLACES", type(function_values._PLACES)(list))
        with pytest.raises(mp.InputError, match="if it is damaged"):
            mp.open_results(project.results).law(b=3)
    assert file.name in project.moran("verify", "sweep.yaml", status=1)
    project.run()
    assert file.read_bytes() == sound


@pytest.mark.slow
def test_jobs_do_not_run_the_code(with_function):
    project = with_function
    counting = (
        "\nwith open(Path(__file__).parents[1] / 'runs.log', 'a') as log:\n    log.write('x')"
    )
    project.write("code/games.py", GAMES + counting).run_in_shell(figures=True)
    assert (project.path / "runs.log").read_text() == "x"
    assert (project.results / "figures" / "law.png").exists()
    program = "import moran_pipeline as mp; print(mp.open_results('results/sweep').law(b=3).model)"
    assert "[2.0, -1.0, 0.0]" in project.call([sys.executable, "-c", program])


def test_point_command_takes_a_function(project):
    project.write("games.py", "def game(n, b=2):\n    return [[b, 0], [n, 1]]")
    options = [f"--{name}={value}" for name, value in MODEL.items()]
    found = json.loads(project.moran("point", *options, "--payoff", "games.py:game", "--json"))
    assert found["payoff"] == [[2, 0], [6, 1]]


def goods_among(group, r=6, N=5, u=0.0):
    return [r * group[0] / N - 1 + u, r * group[0] / N]


def test_bound_argument_keeps_its_value_even_if_a_parameter_has_its_name():
    keys = MODEL | {"players": 5, "payoff": partial(goods_among, r=5, N=5, u=0.5)}
    assert mp.Model(**keys).payoff == ((4.5, 3.5, 2.5, 1.5, 0.5), (4, 3, 2, 1, 0))
    expected = mp.sweep(**keys | {"payoff": {1: "k_1 - 0.5", 2: "k_1"}})
    xr.testing.assert_equal(mp.sweep(**keys), expected)


@pytest.mark.parametrize("make", [mp.Model, mp.sweep])
@pytest.mark.parametrize("payoff", [goods_among, {"C": "3 * C / N - 1", "D": "3 * C / N"}])
def test_capital_n_is_not_taken_for_the_population_in_a_group(make, payoff):
    with pytest.raises(mp.InputError, match="`N` is ambiguous; write `players`"):
        make(**MODEL, players=5, payoff=payoff)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"payoff": lambda C, D: [C, D]}, "only the argument `group` takes the counts"),
        ({"payoff": {"C": "step(C)", "D": 0}}, r"^[^\n]*`step` is no function[^\n]*$"),
        ({"payoff": {"C": "x", "D": 0}, "formulas": {"x": "2 * C"}}, "is a count only in"),
        ({"payoff": {"C": "C // 2", "D": 0}}, r"write `floor\(a / b\)`"),
        ({"payoff": lambda group: [2 ** -group[0], 0]}, r"not allowed\. \(at"),
    ],
)
def test_usual_mistakes_in_a_group_game_get_their_own_advice(keys, message):
    with pytest.raises(mp.InputError, match=message):
        mp.sweep(**MODEL, players=5, **keys)


def test_threshold_can_be_rounded():
    model = mp.Model(**MODEL, players=3, payoff={"C": "ceil(C / 2)", "D": "floor(D / 2)"})
    assert model.payoff == ((2, 1, 1), (0, 1, 1))


@pytest.mark.parametrize("players", [[2, 5], [3, 4]])
def test_result_must_suit_every_size_of_group(players):
    table = [[1, 2, 3][: players[0]], [3, 2, 1][: players[0]]]
    with pytest.raises(mp.InputError, match="`players` is"):
        mp.sweep(**MODEL, payoff=lambda: table, players=players)


def test_argument_annotated_int_is_one():
    def drawn(seed: int, k):
        return np.random.default_rng(seed).random((2**k, 2 + k % 1))

    data = mp.sweep(**MODEL, payoff=drawn, seed=7, k=1)
    expected = mp.sweep(**MODEL, payoff=np.random.default_rng(7).random((2, 2)))
    assert data.mean_count.values.ravel().tolist() == expected.mean_count.values.ravel().tolist()


def test_label_stays_text_beside_an_argument_whose_default_is_text():
    def letters(law, kind="abc"):
        return len(kind)

    data = mp.sweep(points=pd.DataFrame([MODEL | {"kind": "weak"}]), measures=[letters])
    assert (data.letters.item(), data.kind.item()) == (3, "weak")


def test_groups_of_two_sizes_are_two_models_even_without_a_game():
    small, large = (mp.Model(**MODEL, players=d, payoff={"C": -1, "D": 0}) for d in (3, 5))
    assert small != large
    assert mp.Model(**large.parameters).players == 5


def test_game_on_the_command_line_replaces_the_whole_game(project):
    project.configure(MODEL | {"players": 3}, payoff={"C": "C", "D": 1})
    path = project.path / "sweep.yaml"
    assert load_sweep(path, ["payoff={A: A, B: 1}"]).points.shared.allele_names == ("A", "B")
    assert load_sweep(path, ["payoff.D=2"]).points.model(0).payoffs.values[0, 1, 0] == 2


def test_point_command_takes_a_formula_in_a_rate_of_mutation(project):
    options = [f"--{name}={value}" for name, value in MODEL.items()]
    text = project.moran("point", *options, "--players=3", "--payoff=C: C * u; D: 0", "--json")
    expected = mp.Model(**MODEL, players=3, payoff={"C": "C * 0.01", "D": 0})
    assert json.loads(text)["mean_count_1"] == mp.stationary(expected).summary()["mean_count_1"]
