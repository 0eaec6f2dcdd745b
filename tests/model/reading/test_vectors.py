"""Vectors and matrices mean the same in every form in which users hold them."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sparse
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.numerals import read_integer
from tests import reference

GAME = {"scheme": "I", "n": 20, "u": 0.01, "beta": 1}
HAWK_DOVE = [[-1, 4], [0, 2]]
NAMES = ["Hawk", "Dove"]
FRAME = pd.DataFrame(HAWK_DOVE, index=NAMES, columns=NAMES)
CONSTANT = {"scheme": "II", "n": 5, "alpha": 1}
FITNESS = pd.Series({"D": 1, "C": 1.2})
STEPS = [[0, 1, 0], [1, 0, 2], [0, 1, 0]]


def test_columns_in_another_order_give_the_exact_law():
    payoff = pd.DataFrame([[4, -1], [2, 0]], index=["Hawk", "Dove"], columns=["Dove", "Hawk"])
    chain = reference.Chain("I", 20, u=[0.01] * 2, beta=1, payoff=HAWK_DOVE, number=float)
    exact = sum(state[0] * chance for state, chance in reference.stationary(chain).items()) / 20
    assert round(exact, 4) == 0.7631
    law = mp.stationary(mp.Model(**GAME, payoff=payoff))
    assert law.marginal("Hawk") @ np.arange(21) / 20 == pytest.approx(exact, rel=1e-12)
    dataset = mp.sweep(**GAME, payoff=payoff)
    assert dataset.allele_name.values.tolist() == NAMES
    assert dataset.mean_frequency.sel(allele=1).item() == pytest.approx(exact, rel=1e-12)


LABELLED = {
    "columns reversed": FRAME.iloc[:, ::-1],
    "both reversed": FRAME.iloc[::-1, ::-1],
    "columns alone": FRAME.iloc[::-1, ::-1].reset_index(drop=True),
    "rows alone": FRAME.iloc[::-1, ::-1].set_axis([0, 1], axis=1),
    "numbered from 0": pd.DataFrame(HAWK_DOVE).iloc[::-1],
    "numbered from 1": pd.DataFrame(HAWK_DOVE, index=[1, 2], columns=["1", "2"]).iloc[:, ::-1],
    "padded": FRAME.rename(columns=" {} ".format).iloc[:, ::-1],
    "rows as Series": [FRAME.loc["Dove"], FRAME.loc["Hawk"].iloc[::-1]],
    "xarray": xr.DataArray(FRAME.iloc[::-1]),
    "text": FRAME.astype(str).iloc[::-1],
}


@pytest.mark.parametrize("payoff", LABELLED.values(), ids=LABELLED)
def test_labels_of_a_matrix_are_followed(payoff):
    plain = GAME | {"payoff": HAWK_DOVE, "allele_names": NAMES}
    assert mp.Model(**plain | {"payoff": payoff}) == mp.Model(**plain)
    xr.testing.assert_identical(mp.sweep(**plain | {"payoff": payoff}), mp.sweep(**plain))


@pytest.mark.parametrize(
    ("name", "values", "others"),
    [
        ("fitness", [1.2, 1], {"alpha": 1}),
        ("fitness_death", [1.2, 1], {"alpha": 1, "scheme": "III"}),
        ("alpha", [0.5, 2], {"epsilon": 0.1}),
        ("u", [0.01, 0.02], {"epsilon": 0.1}),
        ("advantage", [0.5, 2], {"alpha": 1, "epsilon": 0.1}),
    ],
)
def test_labels_of_a_vector_are_followed(name, values, others):
    keys = {"scheme": "II", "n": 5, "allele_names": ["C", "D"], **others}
    labelled = pd.Series(values, index=["C", "D"]).iloc[::-1]
    model = mp.Model(**keys, **{name: values})
    assert mp.Model(**keys, **{name: labelled}) == model
    assert model.replace(**{name: labelled}) == model
    mean = mp.stationary(model).summary()["mean_count_1"]
    forms = [labelled] if name == "advantage" else [labelled, [labelled], labelled.to_frame().T]
    for form in forms:
        assert mp.sweep(**keys, **{name: form}).mean_count.sel(allele=1).item() == mean


def test_labels_are_followed_in_grids_formulas_and_tables():
    names = {"allele_names": ["C", "D"]}
    formulas = {"fitness": pd.Series({"D": "1", "C": "1 + s"})}
    table = pd.DataFrame([CONSTANT | {"fitness": FITNESS}])
    for dataset in (
        mp.sweep(grid=[CONSTANT | {"fitness": FITNESS}], **names),
        mp.sweep(grid=[CONSTANT | {"s": 0.2}], formulas=formulas, **names),
        mp.sweep(points=table, **names),
    ):
        assert [dataset.fitness_1.item(), dataset.fitness_2.item()] == [1.2, 1]


def test_first_labels_name_the_alleles_and_order_the_others():
    model = mp.Model("II", 5, fitness=FITNESS, alpha=pd.Series({"C": 0.5, "D": 2}))
    assert (model.allele_names, model.fitness, model.alpha) == (("D", "C"), (1, 1.2), (2, 0.5))


def test_columns_of_a_summary_number_the_alleles():
    model = mp.Model(**CONSTANT, fitness=pd.Series({"fitness_2": 1, "fitness_1": 1.2}))
    assert (model.allele_names, model.fitness) == (None, (1.2, 1))


def test_series_of_mutation_rates_with_other_labels_is_an_axis():
    rates = pd.Series({"low": 0.1, "middle": 1, "high": 10})
    dataset = mp.sweep(scheme="II", n=5, alpha=rates, fitness=FITNESS)
    assert dataset.alpha.values.tolist() == [0.1, 1, 10]


def test_labels_are_followed_in_a_start():
    model = mp.Model(**CONSTANT, epsilon=0.1, allele_names=["C", "D"])
    start = pd.Series({"D": 4, "C": 1})
    assert mp.transient(model, 0, start=start).marginal("C").argmax() == 1
    assert mp.simulate(model, 1, 0, start=start).states[0].tolist() == [1, 4]


def test_labels_are_followed_in_naming_a_point(project):
    grid = CONSTANT | {"fitness": [[1.2, 1], [1, 1.2]]}
    project.configure(grid, allele_names=["C", "D"]).run()
    assert mp.open_results(project.results).law(fitness=FITNESS).model.fitness == (1.2, 1)


@pytest.mark.parametrize("make", [mp.Model, mp.sweep])
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"payoff": FRAME, "allele_names": ["H", "D"]}, "payoff: its labels, `Hawk`, `Dove`, are"),
        ({"payoff": FRAME.add_prefix("vs ")}, "and its columns `vs Hawk`, `vs Dove`"),
        ({"payoff": FRAME.set_axis([2, 1], axis=1)}, "both must name the same alleles"),
        ({"payoff": FRAME.set_axis(["a", "a"])}, "among its labels, `a` names two alleles"),
        ({"payoff": FRAME.reset_index()}, "row 1 has 3 values"),
        ({"payoff": FRAME, "mutation_matrix": FRAME.rename(str.lower).T}, "mutation_matrix: "),
        ({"payoff": np.ma.masked_equal(HAWK_DOVE, 4)}, "row 1, column 2: .* an empty value"),
        ({"payoff": [[1, np.ma.masked], [0, 2]]}, "row 1, column 2: .* an empty value"),
        ({"advantage": np.ma.masked_equal([1, 2], 2)}, "allele 2: .* an empty value"),
        ({"beta": np.ma.masked}, "an empty value"),
        ({"advantage": {1, 0.5}}, "a set has no order"),
        ({"allele_names": {"a", "b"}}, "a set has no order"),
        ({"allele_names": ["a\0", "b"]}, "NUL"),
        ({"payoff": [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]}, "give the row player's alone"),
        ({"payoff": np.ones((2, 2, 2))}, "give the row player's alone"),
        ({"payoff": "[[(3,3), (0,5)], [(5,0), (1,1)]]"}, "give the row player's alone"),
        ({"payoff": [["3,3", "0,5"], ["5,0", "1,1"]]}, "give the row player's alone"),
        ({"payoff": [["${b}", 0], [1, 0]]}, "as in `b - c`"),
        ({"payoff": sparse.eye(10**6)}, "past the limit"),
    ],
)
def test_what_cannot_be_matched_or_read_is_refused(make, keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        make(**GAME | keys)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "convert",
    [
        *(sparse.dia_matrix, sparse.csr_matrix, sparse.coo_array, sparse.dok_array),
        *(np.matrix, np.array, pd.DataFrame, xr.DataArray),
        lambda rows: np.ma.masked_array(rows, np.eye(3)),
        lambda rows: str(np.array(rows, float)),
        lambda rows: repr(np.array(rows)),
    ],
)
def test_any_kind_of_array_is_a_matrix(convert):
    keys = {"scheme": "I", "n": 3, "u": 0.01, "epsilon": 0.1}
    model = mp.Model(**keys, mutation_matrix=STEPS)
    assert mp.Model(**keys, mutation_matrix=convert(STEPS)) == model
    config = json.loads(mp.sweep(**keys, mutation_matrix=convert(STEPS)).config)
    assert config["mutation_matrix"] == STEPS


def test_sparse_diagonals_are_the_stepwise_model():
    matrix = sparse.diags([[1.0, 1], [1.0, 1]], [1, -1])
    model = mp.Model("neutral", 5, u=0.01, mutation_matrix=matrix)
    assert model == mp.Model("neutral", 5, u=0.01, mutation_matrix="stepwise", alleles=3)


def test_frame_as_an_axis_is_not_read_as_its_column_names():
    with pytest.raises(mp.InputError, match="a number is needed, not a list"):
        mp.sweep(**CONSTANT, epsilon=pd.DataFrame([0.1, 0.2]))


@pytest.mark.parametrize(
    "text",
    [
        "1/3,4;0,2",
        "1 / 3, 4; 0, 2;",
        "[[1/3 4]\n [0 2]]",
        "[[1/3,\n  4],\n [0, 2]]",
        "1/3 4\r\n0 2\r\n",
        "\n  1/3,\t4,\n\n  0,\t2\n",
        "[1/3 4;\n 0 2]",
        "[\n1/3 4\n0 2\n]",
        "((1/3, 4), (0, 2))",
        "(1/3, 4)\n(0, 2)",
        "[[1/(1 + 2), sqrt(16)], [0, (1 + 1)]]",
    ],
)
def test_matrix_as_text(text, project):
    options = [f"--{name}={value}" for name, value in GAME.items()]
    found = json.loads(project.moran("point", *options, "--payoff", text, "--json"))
    assert found["payoff"] == [[1 / 3, 4], [0, 2]]
    assert mp.Model(**GAME, payoff=text).payoff == ((1 / 3, 4), (0, 2))


def test_long_rows_that_numpy_breaks_over_lines():
    payoff = np.arange(400).reshape(20, 20) / 128
    np.testing.assert_array_equal(mp.Model(**GAME, payoff=str(payoff)).payoff, payoff)


def test_one_model_has_no_names_for_a_formula():
    assert mp.Model(**GAME, advantage=["1/3", 0]).advantage == (1 / 3, 0)
    with pytest.raises(mp.InputError, match=r"row 1, column 1: .* only a sweep gives `b` a value"):
        mp.Model(**GAME, payoff=[["b - 1", 0], [1, 0]])


@pytest.mark.parametrize("make", [mp.Model, mp.sweep])
@pytest.mark.parametrize(
    ("matrix", "total"),
    [
        ([[0.99, 0.03], [0.01, 0.97]], 1),
        ([[1 - 1e-12, 3e-12], [1e-12, 1 - 3e-12]], 1),
        ([[0.333, 0.1, 0.05], [0.333, 0.8, 0.05], [0.333, 0.1, 0.9]], 1),
        ([["1 - 1/100", "3/100"], ["1/100", "1 - 3/100"]], 1),
        ([[-0.01, 0.03], [0.01, -0.03]], 0),
        ([[-1e-30, 3e-30], [1e-30, -3e-30]], 0),
    ],
)
def test_transposed_mutation_matrix_is_refused(make, matrix, total):
    keys = {"scheme": "neutral", "n": 10}
    with pytest.raises(mp.InputError, match=f"columns sum to {total} .* so it is transposed"):
        make(**keys, mutation_matrix=matrix)
    assert make(**keys, mutation_matrix=list(zip(*matrix, strict=True))) is not None


def test_transposed_matrix_of_formulas_is_refused():
    keys = {"scheme": "neutral", "n": 10, "a": 0.01, "b": 0.03}
    with pytest.raises(mp.InputError, match="so it is transposed"):
        mp.sweep(**keys, mutation_matrix=[["1 - a", "b"], ["a", "1 - b"]])
    dataset = mp.sweep(**keys, mutation_matrix=[["1 - a", "a"], ["b", "1 - b"]])
    np.testing.assert_allclose(dataset.mean_frequency.squeeze(), [0.75, 0.25], rtol=1e-12)


@pytest.mark.parametrize(
    "spell", [int, np.int64, np.uint64, np.array, xr.DataArray, "{:_}".format, " +{}.0".format]
)
def test_large_seed_keeps_every_digit(spell):
    seed = 7138484576005690180
    assert read_integer(spell(seed), 0, seed) == seed
    with pytest.raises(mp.InputError):
        read_integer(spell(seed), 0, seed - 1)
    model = mp.Model(**GAME)
    runs = [mp.simulate(model, 500, each).states.tolist() for each in (spell(seed), seed, seed + 1)]
    assert runs[0] == runs[1] != runs[2]
