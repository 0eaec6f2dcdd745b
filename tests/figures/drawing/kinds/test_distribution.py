"""The curves of a `distribution` are the laws, and nothing hides them."""

import numpy as np
import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb
from scipy import stats

import moran_pipeline as mp
from tests.support.drawing import curves, drawn, legend_of, legend_texts, shown_texts
from tests.support.sweeps import grid, paper, source_of, table

FIGURE_1 = {"n": 100, "alpha": 2, "epsilon": 0.1}
COUNTS = np.arange(101)


def law(scheme, allele=1, **parameters):
    return mp.stationary(mp.Model(scheme, **{**FIGURE_1, **parameters})).marginal(allele)


def assert_legend_is_clear(axes):
    axes[0].figure.draw_without_rendering()
    box = legend_of(axes[0]).get_window_extent()
    assert axes[0].figure.bbox.count_contains(box.corners()) == 4
    for line in (line for ax in axes for line in ax.lines):
        assert not box.count_contains(line.get_transform().transform(line.get_xydata()))


def test_figure_1():
    (ax,) = drawn(source_of(paper()), "distribution", hue="scheme", at=FIGURE_1)
    means = {
        "Neutral": 50,
        "Scheme I (reproduction)": 81.66614138,
        "Scheme II (mate choice)": 81.22377186,
        "Scheme III (death)": 82.55238586,
        "Combined (I+II+III)": 93.30394164,
    }
    assert legend_texts(ax) == [line.get_label() for line in ax.lines] == list(means)
    for line, scheme in zip(ax.lines, ["neutral", "I", "II", "III", "combined"], strict=True):
        assert np.array_equal(line.get_xydata().T, [COUNTS, law(scheme)])
        assert COUNTS @ line.get_ydata() == pytest.approx(means[line.get_label()], rel=1e-9)
    neutral, *coloured, combined = ax.lines
    orange, red, blue = (360 * rgb_to_hsv(to_rgb(line.get_color()))[0] for line in coloured)
    assert (20 < orange < 45, red > 345, 200 < blue < 240) == (True, True, True)
    assert (to_rgb(neutral.get_color()), combined.get_linestyle()) == ((0, 0, 0), "--")
    assert_legend_is_clear([ax])


def test_figure_2():
    at = {"scheme": "II", "n": 100, "alpha": [2, 1, 0.5], "epsilon": [0.02, 0.05, 0.1]}
    axes = drawn(source_of(paper()), "distribution", hue="epsilon", col="alpha", at=at)
    for ax, letter, alpha in zip(axes, "abc", at["alpha"], strict=True):
        assert ax.get_title("left") == rf"({letter}) $\alpha={alpha}$"
        *selected, neutral = ax.lines
        for line, epsilon in zip(selected, at["epsilon"], strict=True):
            assert np.array_equal(line.get_ydata(), law("II", alpha=alpha, epsilon=epsilon))
        assert neutral.get_ydata() == pytest.approx(stats.betabinom.pmf(COUNTS, 100, alpha, alpha))
        assert to_rgb(neutral.get_color()) == (0, 0, 0)
        assert ax.get_ylim() == pytest.approx((0, 1.05 * selected[-1].get_ydata().max()))
    assert_legend_is_clear(axes)


@pytest.mark.slow
def test_a_legend_leaves_a_panel_that_has_no_room():
    points = grid(scheme="I", n=50, alpha=30, epsilon=[-0.9, -0.7, -0.4, 0.6, 2, 9])
    assert_legend_is_clear(drawn(source_of(points), "distribution", hue="epsilon", ylim=[0, 0.05]))


def test_each_size_has_its_own_dotted_neutral_density():
    points = grid(alleles=3, scheme="III", n=[10, 40], alpha=[[1, 2, 3]], epsilon=0.1)
    (ax,) = drawn(source_of(points), "distribution", hue="n", x="frequency", allele=2)
    for line, neutral, n in zip(ax.lines[:2], ax.lines[2:], [10, 40], strict=True):
        k = np.arange(n + 1)
        assert line.get_xdata() == pytest.approx(k / n)
        assert line.get_ydata() == pytest.approx(n * law("III", 2, n=n, alpha=[1, 2, 3]))
        assert neutral.get_ydata() == pytest.approx(n * stats.betabinom.pmf(k, n, 2, 4))
        assert (neutral.get_color(), neutral.is_dashed()) == (line.get_color(), True)


@pytest.mark.parametrize("allele", [1, 2])
def test_overlays(allele):
    overlay = ["simulation", "diffusion", "weak_selection"]
    keys = {"overlay": overlay, "updates": 10**5, "seed": 3, "allele": allele}
    (ax,) = drawn(source_of(grid(scheme="III", **FIGURE_1)), "distribution", **keys)
    lines, model = curves(ax), mp.Model("III", **FIGURE_1)
    first_order = lines["First-order law"].get_ydata()
    assert (first_order < 0).sum() == 40
    assert first_order[0 if allele == 1 else -1] < 0
    assert ax.get_ylim()[0] < first_order.min()
    k, density = lines["Wright’s density"].get_xydata().T
    mean = np.trapezoid(k / 100 * density, k)
    assert mean == pytest.approx(0.8179062002 if allele == 1 else 0.1820937998, abs=1e-4)
    k, share = lines["Simulation"].get_xydata().T
    assert np.array_equal(share, mp.simulate(model, 10**5, 3).marginal(allele)[k.astype(int)])
    assert share.sum() == pytest.approx(1)


def test_a_diffusion_that_schemes_share_is_drawn_once():
    points = grid(scheme=["I", "II", "III", "combined"], **FIGURE_1)
    (ax,) = drawn(source_of(points), "distribution", hue="scheme", overlay="diffusion")
    assert [line.get_label() for line in ax.lines].count("Wright’s density") == 2


def test_an_overlay_that_fails_does_not_flatten_the_law():
    points = grid(scheme="I", n=100, alpha=0.5, epsilon=50)
    (ax,) = drawn(source_of(points), "distribution", overlay=["weak_selection", "diffusion"])
    assert np.ptp(ax.get_ylim()) < 3.5 * ax.lines[0].get_ydata().max()
    assert np.isfinite(curves(ax)["Wright’s density"].get_ydata()).all()


@pytest.mark.parametrize("alpha", [1e-3, 1e12])
def test_a_large_law_keeps_its_peak_and_its_ends(alpha):
    model = {"n": 300_001, "alpha": alpha, "epsilon": 1e-6}
    (ax,) = drawn(source_of(grid(scheme="I", **model)), "distribution")
    (k, shown), exact = ax.lines[0].get_xydata().T, law("I", **model)
    assert len(k) < 4000
    assert np.array_equal(shown, exact[k.astype(int)])
    assert {0, exact.argmax(), model["n"]} <= set(k)


def test_limits_zoom_before_a_large_law_is_thinned():
    points = grid(scheme="I", n=10**5, alpha=2, epsilon=0)
    (ax,) = drawn(source_of(points), "distribution", xlim=[500, 600])
    assert set(range(500, 601)) <= set(ax.lines[0].get_xdata())
    assert ax.get_ylim()[1] < 1.1 * stats.betabinom.pmf(600, 10**5, 2, 2)


@pytest.mark.slow
def test_many_numbered_curves_get_a_colour_bar():
    (ax,) = drawn(
        source_of(paper()), "distribution", hue="epsilon", at={"scheme": 1, "n": 25, "α": 1}
    )
    assert legend_texts(ax) == ["Neutral"]
    assert ax.figure.axes[1].get_ylabel() == r"Selection strength $\varepsilon$"


def test_a_users_text_stays_text():
    labels = ["$x_$", "_a", "007", "=1+1", r"\$5 \frac"]
    points = table({"$s_": labels}, scheme=[1] * 5, n=[9] * 5, alpha=[1] * 5, epsilon=range(5))
    (ax,) = drawn(source_of(points), "distribution", hue="$s_", title="$a^$ 100%")
    assert {"$a^$ 100%", *(f"$s_: {label}" for label in labels)} <= set(shown_texts(ax.figure))


def test_a_panel_without_a_row_says_so_and_has_no_scale():
    points = table(scheme=[1, 1], n=[5, 9], alpha=[2, 1], epsilon=[0, 0])
    empty, filled, *_ = drawn(source_of(points), "distribution", row="n", col="alpha")
    assert [text.get_text() for text in empty.texts] == ["No such row"]
    assert (len(empty.get_yticks()), len(filled.lines)) == (0, 2)
