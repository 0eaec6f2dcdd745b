"""Games, users' own axes and the results of formulas, in each kind of figure."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.figures.entries.summaries import summary_figures
from tests.support.drawing import legend_texts

MEAN = {"measure": "mean_frequency"}


@pytest.fixture(scope="module")
def data():
    formulas = {"beta": "s / 2", "n": "5 * size", "r": "S / size"}
    axes = {"scheme": "II", "u": 0.01, "size": [1, 3], "s": [0.2, 0.6], "S": [0.1, 0.3, 0.9]}
    return mp.sweep(**axes, payoff=[[1, "r"], ["-r", 0]], formulas=formulas)


def means(data, **at):
    return data.mean_frequency.sel(allele=1, **at).values.ravel().tolist()


def test_names_that_differ_in_case_are_two_axes(data):
    ax = mp.plot.line(data, x="size", hue="s", dash="S", **MEAN)
    assert legend_texts(ax) == ["$s=0.2$", "$s=0.6$", "$S=0.1$", "$S=0.3$", "$S=0.9$"]
    assert ax.lines[4].get_ydata().tolist() == means(data, s=0.6, S=0.3)
    assert ax.get_xlabel() == "size"
    assert "payoffs [[1, $r$], [−$r$, 0]]" in " ".join(ax.get_title().split())


def test_the_result_of_a_formula_takes_a_role_or_a_value(data):
    ax = mp.plot.line(data, x="r", hue="n", at={"beta": 0.3}, **MEAN)
    assert legend_texts(ax) == ["$n=5$", "$n=15$"]
    assert ax.lines[1].get_xdata() == pytest.approx([0.1 / 3, 0.1, 0.3])
    assert ax.lines[1].get_ydata().tolist() == means(data, s=0.6, size=3)


def test_results_that_differ_by_rounding_are_one_value(data):
    ax = mp.plot.line(data, x="s", hue="size", at={"r": 0.1}, **MEAN)
    assert [line.get_ydata().tolist() for line in ax.lines] == [
        means(data, S=0.1, size=1),
        means(data, S=0.3, size=3),
    ]


def test_a_result_that_does_not_tell_points_apart_is_refused(data):
    with pytest.raises(mp.InputError, match="`size` has several values and no role"):
        mp.plot.line(data, x="r", hue="s", **MEAN)


def test_a_law_is_drawn_where_a_formula_gives_n(data):
    ax = mp.plot.distribution(data, at={"size": 3, "s": 0.6, "S": 0.3})
    model = mp.Model("II", 15, u=0.01, beta=0.3, payoff=[[1, 0.1], [-0.1, 0]])
    assert ax.lines[0].get_ydata() == pytest.approx(mp.stationary(model).marginal())


def test_a_mean_over_an_axis_of_the_formulas_can_be_drawn(data):
    mean = data.mean_frequency.sel(allele=1).mean("S")
    ax = mp.plot.heatmap(mean, x="size", y="s")
    assert np.array_equal(ax.collections[0].get_array(), mean.squeeze())


def test_the_summaries_run_along_the_axis_behind_selection(data):
    assert summary_figures(read_dataset(data))["summary_moments"].x == "s"


def test_a_caption_states_the_game_and_the_formulas(data):
    entry = read_entry({"kind": "heatmap", "x": "S", "y": "s", "col": "size", **MEAN})
    caption = entry.caption(read_dataset(data))
    assert "The payoffs are [[1, r], [-r, 0]]. Computed: n = 5 * size, " in caption


@pytest.mark.parametrize("overlay", ["diffusion", "weak_selection"])
def test_approximations_for_constant_fitness_are_refused(data, overlay):
    with pytest.raises(mp.InputError, match=f"overlay: `{overlay}` assumes constant fitness"):
        mp.plot.distribution(data, overlay=overlay, at={"size": 1, "s": 0.2, "S": 0.1})


def test_laws_of_two_games_are_told_apart():
    model = mp.Model("I", 5, alpha=1, beta=1, payoff=[[1, 0], [0, 1]])
    ax = mp.stationary(model).plot()
    mp.stationary(model.replace(payoff=[[2, 0], [0, 1]])).plot(ax)
    _, first, second = (" ".join(text.split()) for text in legend_texts(ax))
    assert first.endswith("payoffs [[1, 0], [0, 1]]")
    assert second.endswith("payoffs [[2, 0], [0, 1]]")


def test_times_that_overflow_are_marked_and_reported():
    axes = {"scheme": "I", "n": [10, 20, 2000], "u": 0.01, "beta": [5, 10]}
    times = mp.sweep(**axes, payoff=[[0, 1], [1, 0]], law=False, measures="fixation_time")
    assert np.isinf(times.fixation_time.sel(n=2000, allele=1, other_allele=2)).all()
    with pytest.warns(UserWarning, match="leaves out 2 values above 1e250"):
        ax = mp.plot.line(times, measure="fixation_time", x="n", hue="beta", yscale="log")
    assert [marks.get_offsets()[0, 0] for marks in ax.collections] == [2000, 2000]
    assert ax.get_xlim()[1] > 2000
    with pytest.warns(UserWarning, match="leaves out 2 values"):
        ax = mp.plot.heatmap(times, measure="fixation_time", x="n", y="beta")
    _, marked = ax.collections
    assert marked.get_array().mask.tolist() == [[True, True, False]] * 2
    assert legend_texts(ax) == ["Above $10^{250}$"]
