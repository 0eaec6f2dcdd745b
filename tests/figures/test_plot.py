"""`mp.plot` and `Law.plot`, as a notebook uses them."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import moran_pipeline as mp
from tests.support.drawing import curves, legend_texts

PLANE = {"measure": "variance", "x": "epsilon", "y": "alpha"}


@pytest.fixture(scope="module")
def dataset():
    return mp.sweep(scheme=["I", "II", "III"], n=10, alpha=[1, 2], epsilon=[0, 0.1], alleles=3)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def law(scheme="I", **parameters):
    return mp.stationary(mp.Model(scheme, 30, **{"alpha": 2, "epsilon": 0.1, **parameters}))


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("distribution", {"hue": "scheme", "at": {"alpha": 1, "epsilon": 0.1}}),
        ("line", {"measure": "variance", "x": "epsilon", "hue": "scheme", "at": {"alpha": 1}}),
        ("heatmap", {**PLANE, "at": {"scheme": "I"}}),
        ("ranking", PLANE),
        ("simplex", {"at": {"scheme": "I", "alpha": 1, "epsilon": 0.1}}),
    ],
)
def test_a_kind_draws_on_given_axes_and_changes_nothing_else(dataset, kind, keys):
    figure, settings = Figure(figsize=(8, 4)), matplotlib.rcParams.copy()
    ax, other = figure.subplots(1, 2)
    assert getattr(mp.plot, kind)(dataset, ax=ax, **keys) is ax
    assert (ax.has_data(), other.has_data()) == (True, False)
    assert figure.get_size_inches().tolist() == [8, 4]
    assert matplotlib.rcParams.copy() == settings
    assert not pyplot.get_fignums()


@pytest.mark.slow
def test_panels_come_back_as_an_array_of_a_new_figure(dataset):
    axes = mp.plot.line(dataset, measure="entropy", x="epsilon", row="alpha", col="scheme")
    assert axes.shape == (2, 3)
    assert axes[0, 0].figure is pyplot.gcf()
    expected = dataset.entropy.sel(scheme="III", n=10, alpha=2)
    assert np.array_equal(axes[1, 2].lines[0].get_ydata(), expected)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"col": "scheme", "ax": Figure().subplots(1, 2)}, "needs 3 axes, not 2"),
        ({"col": "scheme", "ax": Figure()}, "not a Figure"),
        ({}, "`scheme` has several values"),
        ({"hue": "n"}, "hue: this kind of figure has no such key"),
        ({"kind": "line"}, "draws a heatmap"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(dataset, keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.plot.heatmap(dataset, **PLANE, **keys)
    assert not pyplot.get_fignums()


def test_laws_on_one_axes_share_a_neutral_law_and_differ_in_colour():
    ax = law().plot()
    assert legend_texts(ax) == ["Neutral", "Scheme I (reproduction)"]
    assert law(epsilon=0.5).plot(ax) is ax
    weak, strong = (rf"Scheme I (reproduction), $\varepsilon={e}$" for e in (0.1, 0.5))
    assert legend_texts(ax) == ["Neutral", weak, strong]
    assert ax.get_title() == r"$n=30$, $\alpha=2$"
    assert len({str(line.get_color()) for line in ax.lines}) == len(ax.lines) == 3
    assert np.array_equal(curves(ax)[strong].get_ydata(), law(epsilon=0.5).marginal())
    assert ax.get_ylim()[1] > law(epsilon=0.5).marginal().max()


def test_laws_with_different_mutation_each_get_their_own_neutral_law():
    ax = law("II", alpha=0.5).plot(law().plot(Figure().subplots()))
    assert [line.is_dashed() for line in ax.lines] == [False, False, True, True]


@pytest.mark.slow
def test_a_law_refuses_what_it_cannot_show():
    with pytest.raises(mp.InputError, match="needs three alleles"):
        law().plot(kind="simplex")
    with pytest.raises(mp.InputError, match="`distribution` or `simplex`"):
        law().plot(kind="line")
    with pytest.raises(mp.InputError, match="already show a law by count"):
        law().plot(law().plot(), x="frequency")
    three = law("III", alleles=3)
    with pytest.raises(mp.InputError, match="already hold a simplex"):
        three.plot(three.plot(kind="simplex"), kind="simplex")
