"""A value that could not be computed has a cross, and one that is not defined has none."""

import pytest

import moran_pipeline as mp
from moran_pipeline.figures.drawing.layout.panels import FAILED, NO_VALUE
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from tests.support.drawing import legend_texts

GRID = {"scheme": ["I", "II", "III"], "n": [4, 5], "alpha": 1, "epsilon": [0.1, 0.2, 0.3]}
# It fails at n = 5 under Scheme II, and at one point of Scheme I. It is not defined at another.
MEASURE = """
point = law.model.scheme, law.model.n, law.model.parameters["epsilon"]
if point[:2] == ("II", 5) or point == ("I", 4, 0.2): 1 / 0
if point == ("III", 4, 0.3): return float("nan")"""


def run_with_failures(project):
    project.with_measure(MEASURE, GRID).run(status=1)


SLOWER = [pytest.param(name, marks=pytest.mark.slow) for name in ("their dataset", "a selection")]


@pytest.fixture(params=["results", "in memory", *SLOWER])
def data(request, built_once):
    project = built_once("failed_cells", run_with_failures)
    with pytest.warns(UserWarning, match="4 cells could not be computed"):
        results = opened(project, request.param)
    if request.param == "a selection":
        return results.dataset[["mine", "entropy"]].isel(scheme=[2, 1, 0])
    return results.dataset if request.param == "their dataset" else results


def opened(project, source):
    if source == "in memory":
        return mp.sweep(**GRID, measures=str(project.path / "own.py"), keep_going=True)
    return mp.open_results(project.results)


def crosses(ax):
    """Return where the crosses are, in a list for each set of them."""
    sets = [marks for marks in ax.collections if marks.get_array() is None]
    return [marks.get_offsets().tolist() for marks in sets]


def test_a_line_marks_the_failed_point_and_not_the_undefined_one(data):
    ax = mp.plot.line(data, measure="mine", x="epsilon", hue="scheme", at={"n": 4})
    assert [[x for x, _ in row] for row in crosses(ax)] == [[0.2]]
    assert legend_texts(ax)[-1] == FAILED


def test_the_legend_names_a_curve_that_failed_throughout(data):
    ax = mp.plot.line(data, measure="mine", x="epsilon", hue="scheme", at={"n": 5})
    assert [[x for x, _ in row] for row in crosses(ax)] == [[0.1, 0.2, 0.3]]
    assert "Scheme II (mate choice): could not be computed" in legend_texts(ax)


def test_an_empty_panel_says_that_it_failed(data):
    ax = mp.plot.line(data, measure="mine", x="epsilon", at={"n": 5, "scheme": "II"})
    assert [text.get_text() for text in ax.texts] == [FAILED]


def test_another_measure_at_those_points_has_no_cross(data):
    ax = mp.plot.line(data, measure="entropy", x="epsilon", hue="scheme", at={"n": 5})
    assert not crosses(ax)
    assert FAILED not in legend_texts(ax)


@pytest.mark.parametrize(
    ("scheme", "places", "key"), [("I", [[[0.2, 4]]], FAILED), ("III", [], NO_VALUE)]
)
def test_a_heatmap_tells_them_apart(data, scheme, places, key):
    ax = mp.plot.heatmap(data, measure="mine", x="epsilon", y="n", at={"scheme": scheme})
    assert (crosses(ax), legend_texts(ax)) == (places, [key])


def test_a_ranking_tells_them_apart(data):
    ax = mp.plot.ranking(data, measure="mine", x="epsilon", y="n")
    assert crosses(ax) == [[[0.2, 4], [0.1, 5], [0.2, 5], [0.3, 5]]]
    assert legend_texts(ax)[-2:] == [NO_VALUE, FAILED]


def test_a_law_that_failed_in_memory_is_not_tried_again(monkeypatch):
    def fail(*arguments):
        raise mp.ComputationError("no luck")

    monkeypatch.setattr(EliminationMethod, "solve", fail)
    keys = {"n": 4, "alleles": 3, "alpha": 1, "epsilon": 0.1, "keep_going": True}
    with pytest.warns(UserWarning, match="no luck"):
        data = mp.sweep(scheme=["I", "III"], **keys)
    left, _ = mp.plot.simplex(data, col="scheme").flat
    assert [text.get_text() for text in left.texts] == [FAILED]
    ax = mp.plot.distribution(data, hue="scheme")
    assert legend_texts(ax)[-1] == "Scheme I (reproduction): could not be computed"
    assert FAILED in legend_texts(mp.plot.line(data.entropy, x="scheme"))


def test_data_that_no_longer_name_their_points_have_no_cross(built_once):
    with pytest.warns(UserWarning, match="could not be computed"):
        mine = opened(built_once("failed_cells", run_with_failures), "results").dataset.mine
    mean = mine.mean("scheme", skipna=False, keep_attrs=True)
    assert not crosses(mp.plot.line(mean, x="epsilon", hue="n"))
