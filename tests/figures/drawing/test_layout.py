"""Where matplotlib's own layout would put text over other text, or over the data."""

import pytest
import xarray as xr
from matplotlib.text import Text

import moran_pipeline as mp


def curves(x, *values):
    return xr.DataArray(list(values), coords={"case": ["a", "b"][: len(values)], "dose": x})


def test_a_legend_goes_inside_a_panel_that_has_a_free_place():
    arch = curves([0, 1, 2, 3, 4], [0, 9, 9, 9, 0])
    ax = mp.plot.line(arch, x="dose", hue="case")
    assert ax.bbox.contains(*ax.get_legend().get_window_extent().max)


def test_a_legend_goes_beside_a_panel_that_its_curves_fill():
    zigzag = curves(range(60), [0, 1] * 30)
    ax = mp.plot.line(zigzag, x="dose", hue="case")
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x0 > ax.bbox.x1


def test_a_long_title_stays_within_its_panel():
    title = "WWWW " * 8
    keys = {"x": "dose", "col": "case", "width": 120, "labels": {"a": title}}
    left, right = mp.plot.line(curves([0, 1], [0, 1], [1, 0]), **keys)
    (text,) = (text for text in left.findobj(Text) if "WWWW" in text.get_text())
    assert text.get_window_extent().x1 < right.bbox.x0


@pytest.mark.parametrize(
    ("limits", "expected"),
    [([0.9, 9], ["$1$", "$5$"]), ([0.9e-6, 9e-6], ["$10^{-6}$", r"$5{\times}10^{-6}$"])],
)
def test_a_short_log_scale_has_round_ticks(limits, expected):
    ax = mp.plot.line(curves(limits, [0, 1]), x="dose", xscale="log", width=170)
    assert set(expected) <= {text.get_text() for text in ax.get_xticklabels()}
