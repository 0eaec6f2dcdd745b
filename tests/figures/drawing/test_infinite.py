"""Values that no scale holds are marked, and kept apart from those that are missing."""

import numpy as np
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.figures.drawing.kinds.ranking import ORDERS
from tests.support.drawing import legend_texts

INF, NAN = np.inf, np.nan


def array(values, **coordinates):
    return xr.DataArray(np.array(values, dtype=float), coordinates, list(coordinates), name="cost")


@pytest.mark.parametrize("yscale", ["linear", "log"])
def test_a_line_has_arrows_above_its_curves(yscale):
    data = array([[INF, 1, NAN, 2], [INF] * 4, [NAN] * 4], b=[1, 2, 3], c=[1, 2, 3, 4])
    with pytest.warns(UserWarning, match="leaves out 5 infinite values"):
        ax = mp.plot.line(data, x="c", hue="b", yscale=yscale)
    assert [marks.get_offsets()[:, 0].tolist() for marks in ax.collections] == [[1], [1, 2, 3, 4]]
    highest_value = ax.transAxes.inverted().transform(ax.transData.transform((4, 2)))[1]
    assert highest_value < ax.collections[-1].get_offsets()[0, 1] - 0.03
    assert legend_texts(ax) == ["b: $1$", "b: $2$: infinite", "b: $3$: no value", "Infinite"]


def test_a_later_curve_stays_in_view_and_below_the_arrows():
    with pytest.warns(UserWarning, match="1 infinite value"):
        ax = mp.plot.line(array([INF, 1, 2], c=[1, 2, 3]), x="c")
    mp.plot.line(array([9, 1, 2], c=[1, 2, 3]), x="c", ax=ax)
    assert ax.transLimits.transform((1, 9))[1] < ax.collections[0].get_offsets()[0, 1] - 0.03


def test_room_for_arrows_does_not_overflow_a_log_scale():
    data = array([[1, 1e230, INF]] * 6, b=range(6), c=[1, 2, 3])
    with pytest.warns(UserWarning, match="6 infinite values"):
        ax = mp.plot.line(data, x="c", hue="b", yscale="log")
    ax.figure.draw_without_rendering()
    assert 1e230 < ax.get_ylim()[1] < 1e300


def test_a_curve_of_huge_values_is_not_said_to_lack_finite_ones():
    with pytest.warns(UserWarning, match="2 values above 1e250"):
        ax = mp.plot.line(array([[1e260, 1e270]], b=[1], c=[1, 2]), x="c", hue="b")
    assert [text.get_text() for text in ax.texts] == ["Above $10^{250}$"]
    assert legend_texts(ax)[0] == "b: $1$: above $10^{250}$"


@pytest.mark.parametrize(
    ("last", "keys"), [(1, {"color_scale": "log"}), (1, {"clim": [0, 0.5]}), (NAN, {})]
)
def test_a_heatmap_marks_infinite_cells(last, keys):
    data = array([[INF, NAN], [INF, last]], b=[1, 2], c=[1, 2])
    with pytest.warns(UserWarning, match="2 infinite values"):
        ax = mp.plot.heatmap(data, x="c", y="b", **keys)
    assert ax.collections[1].get_array().mask.tolist() == [[False, True]] * 2
    assert legend_texts(ax) == ["Infinite", "No value"]
    assert not ax.texts


def test_a_ranking_orders_all_but_two_infinite_values():
    values = [[1e260, 1e280, 1e270], [1, 2, INF], [INF, 1, INF], [NAN, INF, INF]]
    data = array([values], b=[1], c=[1, 2, 3, 4], scheme=["I", "II", "III"])
    entry = {"kind": "ranking", "measure": "cost", "x": "c", "y": "b"}
    figure, (table,), (notice,) = save_figure(entry, read_dataset(data.to_dataset(), ["cost"]), {})
    orders = ["II > III > I", "III > II > I"]
    ordered, marked = figure.axes[0].collections
    assert ordered.get_array().tolist() == [[*map(list(ORDERS).index, orders), None, None]]
    assert marked.get_array().mask.tolist() == [[True, True, False, True]]
    assert legend_texts(figure.axes[0])[2:] == ["Infinite for two or all three", "No value"]
    assert np.array_equal(table["cost"], np.ravel(values), equal_nan=True)
    assert table["order of the schemes"][::3].tolist() == [*orders, None, None]
    assert "5 infinite values" in notice
