"""The figures of a measure: `line`, `heatmap` and `ranking`."""

from itertools import product

import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.mathtext import MathTextParser

import moran_pipeline as mp
from moran_pipeline.figures.drawing.kinds.ranking import ORDERS, order_of
from moran_pipeline.figures.drawing.styles.curve_styles import scheme_style
from moran_pipeline.figures.drawing.text.labels import Labeller
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.sweeps.axis import Axis
from tests.support.drawing import drawn, legend_texts, shown_texts
from tests.support.sweeps import grid, log_range, resolved_summaries, source_of, table

PLANE = grid(scheme="I", n=10, alpha=[1, 2], epsilon=[0, 0.1, 0.2])


def exact(column, *arguments, **parameters):
    measure = column.rstrip("_0123456789")
    return mp.stationary(mp.Model(*arguments, **parameters)).summary(measure)[column]


def labeller():
    entry = read_entry({"kind": "distribution"})
    return Labeller(entry, entry.select(source_of(PLANE)))


def heatmap(values, **keys):
    source = source_of(PLANE, entropy=values)
    (ax,) = drawn(source, "heatmap", measure="entropy", x="epsilon", y="alpha", **keys)
    ax.figure.draw_without_rendering()
    return ax, ax.collections[0]


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        ({"measure": "variance", "allele": 3}, "variance_3"),
        ({"measure": "covariance", "allele": 3, "other_allele": 2}, "covariance_2_3"),
        ({"measure": "fixation_probability", "allele": 2}, "fixation_probability_2_1"),
    ],
)
def test_a_line_runs_through_the_measure_in_ascending_order(keys, column):
    points = grid(alleles=3, scheme="III", n=[6, 9], alpha=[[1, 2, 3]], epsilon=[0, 0.1, 0.5])
    (ax,) = drawn(source_of(points), "line", x="epsilon", hue="n", at={"epsilon": [0.5, 0]}, **keys)
    for line, n in zip(ax.lines, [6, 9], strict=True):
        expected = [exact(column, "III", n, alpha=[1, 2, 3], epsilon=e) for e in (0, 0.5)]
        assert pytest.approx(np.array([[0, 0.5], expected])) == line.get_xydata().T


@pytest.mark.parametrize(
    ("epsilon", "keys", "scale"),
    [
        (log_range(0.01, 1, 3), {}, "log"),
        (log_range(0.01, 1, 3), {"xscale": "linear"}, "linear"),
        ([0, log_range(0.01, 1, 3)], {}, "symlog"),
        (log_range(-0.5, -0.01, 3), {}, "symlog"),
        ([0.01, 0.1, 1], {}, "linear"),
    ],
)
def test_a_log_range_gets_a_scale_that_shows_every_value(epsilon, keys, scale):
    points = grid(scheme="I", n=10, alpha=1, epsilon=epsilon)
    (ax,) = drawn(source_of(points), "line", measure="entropy", x="epsilon", **keys)
    low, high = ax.get_xlim()
    assert ax.get_xscale() == scale
    assert low < points.axes["epsilon"].values.min() < points.axes["epsilon"].values.max() < high


@pytest.mark.slow
def test_the_legend_says_why_a_curve_is_not_seen():
    points = grid(scheme=["neutral", "I", "II"], n=10, alpha=1, epsilon=[0.1, 0.2])
    source = source_of(points, entropy=[0, 5e-324, np.nan, np.nan, 1e-249, 1])
    (ax,) = drawn(source, "line", measure="entropy", x="epsilon", hue="scheme", yscale="log")
    assert legend_texts(ax) == [
        "Neutral: 0, off the scale",
        "Scheme I (reproduction): no finite value",
        "Scheme II (mate choice)",
    ]


@pytest.mark.slow
def test_rounding_is_not_drawn_as_a_trend():
    values = 0.5 + 2.0**-53 * np.arange(6)
    (ax,) = drawn(
        source_of(PLANE, entropy=values), "line", measure="entropy", x="epsilon", hue="alpha"
    )
    assert ax.get_ylim() == pytest.approx((0.45, 0.55))
    assert len(np.unique(heatmap(values)[1].get_facecolor(), axis=0)) == 1


@pytest.mark.slow
def test_a_boolean_is_yes_or_no():
    values = np.arange(6) < 3
    (ax,) = drawn(
        source_of(PLANE, entropy=values), "line", measure="entropy", x="epsilon", hue="alpha"
    )
    for figure in ax.figure, heatmap(values)[0].figure:
        assert {"yes", "no"} <= set(shown_texts(figure))


def test_a_tables_summary_runs_against_its_rows_from_1():
    points = table(scheme=["II", "I", "II"], n=[5, 6, 7], alpha=[1, 2, 3], epsilon=[0.1] * 3)
    (ax,) = drawn(source_of(points), **resolved_summaries(points)["summary_moments"])
    assert [line.get_xdata().tolist() for line in ax.lines] == [[1, 3], [2]]
    assert ax.lines[1].get_ydata() == [exact("mean_frequency_1", "I", 6, alpha=2, epsilon=0.1)]


def test_schemes_keep_their_colours_along_an_axis():
    points = grid(scheme=["III", "I"], n=5, alpha=1, epsilon=0.1)
    (ax,) = drawn(source_of(points), **resolved_summaries(points)["summary_divergence"])
    assert [line.get_color() for line in ax.lines] == [scheme_style(s).color for s in ("III", "I")]


def test_a_heatmap_has_each_value_in_a_cell_around_its_point():
    points = grid(scheme="II", n=10, alpha=log_range(0.1, 10, 3), epsilon=[0.1, 0.2])
    (ax,) = drawn(source_of(points), "heatmap", measure="hellinger", x="alpha", y="epsilon")
    (mesh,) = ax.collections
    expected = [
        [exact("hellinger", "II", 10, alpha=alpha, epsilon=epsilon) for alpha in (0.1, 1, 10)]
        for epsilon in (0.1, 0.2)
    ]
    assert mesh.get_array().data == pytest.approx(np.array(expected))
    assert mesh.get_coordinates().data[0, :, 0] == pytest.approx(10 ** np.arange(-1.5, 2))
    assert mesh.get_coordinates().data[:, 0, 1] == pytest.approx([0.05, 0.15, 0.25])


def test_a_log_colour_scale_tells_zero_from_no_value():
    ax, mesh = heatmap([0, np.nan, 1e-249, 1e-9, 0.1, 1], color_scale="log")
    assert isinstance(mesh.norm, LogNorm)
    assert legend_texts(ax) == ["0", "No finite value"]
    zero, missing = mesh.get_facecolor()[:2].tolist()
    assert (zero, missing) == ([1, 1, 1, 1], [0.8, 0.8, 0.8, 1])


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_values_of_both_signs_are_centred_on_zero(scale):
    _, mesh = heatmap([-1, 0, 0.01, 2, 3, 4], color_scale=scale)
    assert mesh.norm(0.0) == pytest.approx(0.5)


def test_a_heatmap_without_values_says_so():
    assert "No finite value" in shown_texts(heatmap([np.nan] * 6)[0].figure)


def test_every_order_is_named_as_it_is():
    for values in product([-1.0, 0.0, 2.0], repeat=3):
        words = list(ORDERS)[int(order_of(np.array(values)))].split()
        a, b, c = (values[len(scheme) - 1] for scheme in words[::2])
        assert a >= b >= c
        assert [a == b, b == c] == [sign == "=" for sign in words[1::2]]


@pytest.mark.parametrize(("gap", "order"), [(0.9e-9, "I = II > III"), (1.1e-9, "II > I > III")])
def test_a_tie_is_relative(gap, order):
    assert list(ORDERS)[int(order_of(1e-30 * np.array([1, 1 + gap, 0.5])))] == order


def test_a_ranking_finds_where_the_papers_order_fails():
    points = grid(scheme=[3, "neutral", 1, 2], n=100, alpha=[2, [0.5, 20]], epsilon=[0, 0.1])
    (ax,) = drawn(source_of(points), "ranking", measure="mean_frequency", x="alpha", y="epsilon")
    cells = [[list(ORDERS)[int(place)] for place in row] for row in ax.collections[0].get_array()]
    assert cells == [["I = II = III"] * 2, ["III > I > II", "III > II > I"]]
    assert legend_texts(ax) == ["III > I > II", "III > II > I", "I = II = III (tie)"]


def test_every_measure_has_a_label_that_can_be_typeset():
    for measure in MEASURES.values():
        label = labeller().measures([measure], 1, 2)
        assert "<" not in label
        assert MathTextParser("path").parse(label).width > 0


def test_values_are_as_short_as_keeps_them_apart():
    values = np.array([1e-7, 0.0316227766017, 0.0316237766017, 1 + 1e-12])
    labels = ["$10^{-7}$", "$0.031623$", "$0.031624$", "$1.000000000001$"]
    assert labeller().ticks(Axis("alpha", values)) == labels
