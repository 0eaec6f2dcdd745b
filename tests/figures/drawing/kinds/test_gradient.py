"""The gradient's figure shows its numbers, the direction of its flow, and its rest points."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import same_color
from matplotlib.patches import FancyArrowPatch

import moran_pipeline as mp
from tests.support.drawing import curves, legend_texts

HAWK_AND_DOVE = {"payoff": [[-1, 2], [0, 1]], "allele_names": ["hawk", "dove"]}
CYCLIC = mp.Model("I", 30, u=0.01, beta=1, payoff=[[0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def markers(ax):
    """Return whether each rest point is filled, by its place."""
    points = [line for line in ax.lines if line.get_marker() == "o"]
    return {
        tuple(line.get_xydata()[0].round(3).tolist()): same_color(line.get_mfc(), line.get_mec())
        for line in points
    }


def arrows(ax):
    return np.array([p._posA_posB for p in ax.patches if isinstance(p, FancyArrowPatch)])


@pytest.mark.parametrize(("allele", "place"), [("hawk", 0.55), ("dove", 0.45)])
def test_curve_is_that_of_pairwise_comparison(allele, place):
    ax = mp.plot.gradient(mp.Model("I", 20, beta=1, **HAWK_AND_DOVE), allele=allele)
    x, y = ax.lines[0].get_data()
    hawks = 20 * x if allele == "hawk" else 20 - 20 * x
    expected = hawks * (20 - hawks) / (20 * 19) * np.tanh((22 - 2 * hawks) / 19 / 2)
    np.testing.assert_allclose(y, expected if allele == "hawk" else -expected, atol=1e-15)
    assert markers(ax) == {(0, 0): False, (place, 0): True, (1, 0): False}
    (tails, tips) = arrows(ax)[:, :, 0].T
    assert (abs(tips - place) < abs(tails - place)).tolist() == [True, True]


def test_run_needs_no_mutation_and_lists_the_rest_points(project):
    figures = {"push": {"kind": "gradient", "hue": "scheme", "width": 85}}
    grid = {"scheme": ["I", "classical"], "n": 20, "beta": 1}
    project.configure(grid, **HAWK_AND_DOVE, figures=figures).run(figures=True)
    table = pd.read_csv(project.results / "figures/push.csv").query("scheme == 'classical'")
    assert len(table) == 21 + 3
    points = table.dropna(subset="rest_point").round(6).set_index("k_1").rest_point.to_dict()
    assert points == {0: "not stable", 11: "stable", 20: "not stable"}


def test_mutation_moves_the_rest_points_inwards_and_is_named():
    model = mp.Model("I", 50, u=0.01, beta=1, payoff=[[4, 0], [3, 1]])
    ax = mp.plot.gradient(model, mutation=True)
    assert "and mutation" in ax.get_ylabel().replace("\n", " ")
    assert [is_filled for _, is_filled in sorted(markers(ax).items())] == [True, False, True]
    assert all(0 < x < 1 for x, _ in markers(ax))


@pytest.mark.parametrize("on_a_law", [False, True])
def test_cyclic_game_circles_its_open_centre_towards_the_winner(on_a_law):
    if on_a_law:
        ax = mp.stationary(CYCLIC).plot(kind="simplex", gradient=True)
        assert "Lines: gradient of selection" in [text.get_text() for text in ax.texts]
    else:
        ax = mp.plot.gradient(CYCLIC)
        assert legend_texts(ax) == ["Rest point, not stable"]
    assert markers(ax) == {(0.5, 0.866): False, (0, 0): False, (1, 0): False, (0.5, 0.289): False}
    # Allele 2, on the left, beats allele 1, at the top. So the flow is anticlockwise.
    (tails, tips) = (arrows(ax) @ [1, 1j] - (0.5 + 0.289j)).T
    assert len(tails) > 15
    assert (np.angle(tips / tails) > 0).all()


@pytest.mark.parametrize(
    ("alleles", "keys", "cause"),
    [
        (4, {}, "two or three alleles, and the sweep has 4"),
        ([2, 3], {"col": "alleles"}, "choose one, as in `at: {alleles: 2}`"),
        (3, {"hue": "scheme"}, "hue: three alleles give a triangle"),
    ],
)
def test_what_cannot_be_drawn_is_refused(alleles, keys, cause):
    data = mp.sweep(scheme="I", n=4, alpha=1, epsilon=0.1, alleles=alleles)
    with pytest.raises(mp.InputError, match=cause):
        mp.plot.gradient(data, **keys)


@pytest.mark.parametrize(
    ("draw", "keys"),
    [
        (mp.plot.gradient, {}),
        (mp.plot.distribution, {}),
        (mp.plot.distribution, {"yscale": "log"}),
        (mp.plot.line, {"measure": "kl_divergence", "x": "n", "yscale": "log"}),
    ],
)
def test_panels_may_share_a_vertical_scale(draw, keys):
    data = mp.sweep(scheme="I", n=20, alpha=2, epsilon=[0, 0.01, 2])
    apart = draw(data, col="epsilon", **keys)
    (limits,) = {ax.get_ylim() for ax in draw(data, col="epsilon", sharey=True, **keys)}
    assert len({ax.get_ylim() for ax in apart}) > 1
    for ax in apart:
        heights = next(iter(curves(ax).values())).get_ydata()
        assert limits[0] <= ax.get_ylim()[0] or not np.any(heights)
        assert np.nanmax(heights) <= limits[1]


@pytest.mark.filterwarnings("error")
def test_shared_scale_is_that_of_the_data():
    data = mp.sweep(scheme="I", n=50, alpha=[1, 2, 3], epsilon=[-0.01, 0, 0.01])
    keys = {"x": "alpha", "col": "epsilon", "sharey": True}
    assert mp.plot.line(data, measure="kl_divergence", **keys)[1].get_ylim()[1] < 0.01
    assert mp.plot.gradient(data.sel(alpha=1), col="epsilon", sharey=True)[1].get_ylim()[1] < 0.002
    low, high = mp.plot.line(data, measure="mean_shift", yscale="log", **keys)[2].get_ylim()
    assert low < 0 < high
