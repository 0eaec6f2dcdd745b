"""Estimates have bands of two standard errors, and every figure that shows one says so."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.figures.drawing.kinds.ranking import ORDERS, order_of
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.figures.entries.summaries import summary_figures
from tests.support.drawing import legend_texts

NOTE = "Includes estimates by simulation"
MODEL = {"n": 14, "alpha": 1, "epsilon": 0.5, "advantage": "linear"}
LINE = {"kind": "line", "measure": "mean_frequency", "x": "alleles", "hue": "scheme"}


@pytest.fixture(scope="module")
def data():
    keys = {"joint": False, "simulation": {"updates": 2e5}, "measures": "rare_mutation"}
    return mp.sweep(scheme=["I", "II", "III"], alleles=[2, 12], **MODEL, **keys)


def says_so(ax):
    return any(NOTE in " ".join(text.split()) for text in legend_texts(ax))


def edges(band, x):
    points = band.get_paths()[0].vertices
    heights = points[points[:, 0] == x, 1]
    return heights.min(), heights.max()


def test_a_line_has_a_band_and_its_table_the_errors(data):
    figure, (table,), _ = save_figure(LINE, read_dataset(data), {})
    (ax,) = figure.axes
    first = data.sel(allele=1).squeeze()
    assert table["mean_frequency_se"].tolist() == first.mean_frequency_se.values.ravel().tolist()
    for band, scheme in zip(ax.collections, ["I", "II"], strict=True):
        for alleles in (2, 12):
            point = first.sel(scheme=scheme, alleles=alleles)
            mean, error = point.mean_frequency.item(), point.mean_frequency_se.item()
            assert edges(band, alleles) == pytest.approx((mean - 2 * error, mean + 2 * error))
    assert says_so(ax)


def test_a_distribution_lists_an_error_for_every_curve(data):
    entry = {"kind": "distribution", "hue": "scheme", "x": "frequency"}
    entry["at"] = {"alleles": 12, "scheme": ["I", "III"]}
    figure, parts, _ = save_figure(entry, read_dataset(data), {})
    errors = {part["curve"][0]: part["density_se"].any() for part in parts}
    assert errors == {"estimate": True, "exact": False, "neutral": False}
    (band,) = figure.axes[0].collections
    density, error = parts[0]["density"][0], parts[0]["density_se"][0]
    assert edges(band, 0) == pytest.approx((density - 2 * error, density + 2 * error))
    assert says_so(figure.axes[0])


def test_an_estimate_beside_its_exact_law():
    model = mp.Model("I", 6, alpha=1, epsilon=0.5, alleles=3)
    exact = mp.marginals(model)
    ax = exact.plot(mp.estimate(model, 2e5, 0).plot())
    assert [text.rpartition(", ")[2] for text in legend_texts(ax)[1:3]] == ["estimated", "exact"]
    assert says_so(ax)
    (band,) = ax.collections
    low, high = np.transpose([edges(band, count) for count in range(7)])
    assert (abs((low + high) / 2 - exact.marginal()) < high - low).all()
    assert (high - low < 0.05).all()


def test_an_estimate_under_a_mutation_matrix_has_no_neutral_curve():
    model = mp.Model("I", 6, u=0.1, epsilon=0.5, alleles=3, mutation_matrix="stepwise")
    assert len(mp.estimate(model, 2e5, 0).plot().lines) == 1


@pytest.mark.parametrize("kind", ["heatmap", "ranking"])
def test_cells_say_that_they_are_estimates(data, kind):
    y = "scheme" if kind == "heatmap" else "epsilon"
    assert says_so(getattr(mp.plot, kind)(data, measure="variance", x="alleles", y=y))


def test_a_difference_of_estimates_says_so_without_a_band(data):
    mean = data.mean_frequency.sel(allele=1)
    ax = mp.plot.line(mean.sel(scheme="I") - mean.sel(scheme="III"), x="alleles")
    assert (legend_texts(ax), len(ax.collections)) == ([NOTE], 0)


@pytest.mark.parametrize(
    ("keys", "has_estimates"),
    [
        ({}, True),
        ({"at": {"scheme": "III"}}, False),
        ({"at": {"alleles": 2}}, False),
        ({"measure": "rare_mutation_frequency"}, False),
    ],
)
def test_a_caption_speaks_of_estimates_only_if_it_shows_some(data, keys, has_estimates):
    assert (NOTE in read_entry(LINE | keys).caption(read_dataset(data))) == has_estimates


def test_the_summary_figures_say_so(data):
    source = read_dataset(data)
    assert [NOTE in e.caption(source) for e in summary_figures(source).values()] == [True, True]


@pytest.mark.parametrize(
    ("values", "order"),
    [
        ([1, 2, 3], "III > II > I"),
        ([1, 1.2, 3], "III > I = II"),
        ([1, 1.3, 1.15], "I = II = III"),
        ([1.25, 1.4, 1], "I = II > III"),
    ],
)
def test_a_ranking_does_not_order_noise(values, order):
    assert list(ORDERS)[int(order_of(np.array(values), [0.1, 0.1, 0]))] == order
