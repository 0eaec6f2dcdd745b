"""Several grids, a DataFrame, and the number of alleles as an axis or a column."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep

PAIRED = [
    {"scheme": ["I", "III"], "n": 10, "alpha": 2, "epsilon": 0.5},
    {"scheme": "II", "n": [20, 10], "alpha": [[1, 3]], "epsilon": 0.25},
]
FRAME = pd.DataFrame(
    {
        "scheme": ["I", "III", "II", "II"],
        "n": [10, 10, 10.0, 20],
        "alpha": [2, 2, [1, 3], (1, 3)],
        "epsilon": [0.5, 0.5, 0.25, 0.25],
    }
)


def test_grids_are_joined_into_the_table_of_their_points():
    data = mp.sweep(grid=PAIRED)
    xr.testing.assert_equal(data, mp.sweep(points=FRAME))
    last = mp.stationary(mp.Model("II", 20, alpha=[1, 3], epsilon=0.25)).summary()
    assert data.entropy[-1] == last["entropy"]


def test_frames_other_columns_are_coordinates_that_can_take_roles():
    data = mp.sweep(points=FRAME.set_axis(pd.Index(list("abcd"), name="site")))
    ax = mp.plot.line(data, measure="entropy", x="site")
    assert [label.get_text() for label in ax.get_xticklabels()] == list("abcd")


@pytest.mark.parametrize("index", ["site", ["site", "scheme", "n"]])
def test_index_may_repeat_columns(index):
    frame = FRAME.assign(site=list("abcd"))
    found = mp.sweep(points=frame.set_index(index, drop=False))
    xr.testing.assert_identical(found, mp.sweep(points=frame))


def test_stored_table_has_its_labels_as_coordinates(project):
    FRAME.assign(site=["007", "b", "c", "d"]).to_csv(project.path / "t.csv", index=False)
    project.configure(None, points="t.csv").run()
    results = mp.open_results(project.results)
    for found in (results.dataset, results.apply(lambda law: law.size)):
        assert found.site.values.tolist() == ["007", "b", "c", "d"]
    assert results.law(site=results.dataset.site[3]).size == 20


@pytest.mark.parametrize(
    "selection", [{"n_epsilon": 3}, {"fitness": [3, 2, 1]}, {"fitness_1": 2, "fitness_2": 1}]
)
def test_neutral_grid_joins_any_form_of_selection(selection):
    shared = {"n": 6, "alpha": 1}
    data = mp.sweep(grid=[shared | {"scheme": "neutral"}, shared | selection | {"scheme": "I"}])
    assert (data.kl_divergence > 0).values.tolist() == [False, True]


def test_alleles_as_an_axis_and_as_a_column():
    keys = {"scheme": "III", "n": 6, "alpha_total": 3, "epsilon": 1}
    grid = mp.sweep(**keys, alleles={"start": 2, "stop": 4, "step": 1}, advantage="linear")
    table = mp.sweep(points=pd.DataFrame(keys | {"alleles": [2, 3, 4]}), advantage="linear")
    np.testing.assert_array_equal(grid.mean_count.squeeze(), table.mean_count)
    three = mp.stationary(mp.Model("III", 6, alpha=1, fitness=[2, 1.5, 1])).summary("mean_count")
    np.testing.assert_allclose(table.mean_count[1], [*three.values(), np.nan], rtol=1e-14)


def test_label_may_be_named_like_a_measure_that_is_not_computed():
    assert mp.sweep(points=FRAME.assign(mixing_time="long")).mixing_time[0] == "long"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"grid": [PAIRED[0], {"scheme": "I", "n": 9, "u": 0.1, "epsilon": 0}]}, "`alpha`, `u`"),
        ({"grid": [PAIRED[0], PAIRED[0] | {"n": 1}]}, "n: a whole number"),
        ({"grid": [PAIRED[1], PAIRED[1] | {"alpha": [[1, 2, 3]]}]}, "2 alleles against 3"),
        ({"grid": []}, "at least 1"),
        ({"points": FRAME.assign(n=[10, 10, None, 5])}, "row 3, column `n`: the cell is empty"),
        ({"points": FRAME, "n": 5}, "`n` belongs in there"),
        (PAIRED[1] | {"alleles": [2, 3]}, "`alpha` fixes the number of alleles"),
        (PAIRED[0] | {"alleles": [2, 65]}, "from 2 to 64"),
        (PAIRED[0] | {"alpha": None, "u": 0.1, "alleles": [2, 12]}, "all 12 alleles"),
        (PAIRED[0] | {"alpha": None, "u_1": 0.1, "u_2": 0}, "^u_2: .* allele 2, so .* it is lost"),
        (PAIRED[0] | {"advantage": "even"}, "`first` or `linear`"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(**keys)


def test_override_reaches_every_grid(project):
    sweep = load_sweep(project.configure(PAIRED).path / "sweep.yaml", ["grid.n=7"])
    assert sweep.points.axes["n"].keys == [7, 7, 7]


def test_label_may_not_hide_the_references():
    with pytest.raises(mp.InputError, match="`reference` is named like a result"):
        mp.sweep(points=FRAME.assign(reference="a paper"), reference="I")


def test_replace_keeps_a_named_advantage():
    model = mp.Model("I", 9, alpha=1, epsilon=0.1, advantage="linear")
    assert model.replace(alleles=3).advantage == (1, 0.5, 0)


@pytest.mark.parametrize("alleles", [2, 3])
def test_new_vector_replaces_the_number_of_alleles(alleles):
    model = mp.Model("I", 9, alpha_total=1, epsilon=0.1, alleles=alleles)
    assert model.replace(alpha=[1, 2, 3, 4]) == mp.Model("I", 9, alpha=[1, 2, 3, 4], epsilon=0.1)
