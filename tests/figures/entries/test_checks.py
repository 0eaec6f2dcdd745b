"""What planning refuses of a figure, and which rows an accepted one shows."""

import numpy as np
import pytest

from moran_pipeline.figures.data.selection import NO_ROW
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.figures.entries.summaries import RESERVED_NAMES
from moran_pipeline.measures.choice import select_measures
from tests.support.sweeps import grid, log_range, paper, resolved_summaries, table

MEASURES = select_measures(["moments", "divergence", "fixation_time"])
ONE = {"scheme": "I", "n": 100, "alpha": 2, "epsilon": 0.1}
LAW = {"kind": "distribution"}
LINE = {"kind": "line", "measure": "entropy", "x": "epsilon"}
PLANE = {"kind": "heatmap", "measure": "entropy", "x": "epsilon", "y": "alpha"}
RANKING = {**PLANE, "kind": "ranking"}
SITES = table(
    {"Site": ["007", "$x_$", "007", "_a"], "Year": ["1", "1", "2", "2"]},
    scheme=["II", "I", "II", "III"],
    n=[20, 10, 20, 10],
    alpha=[1, 2, 1, 2],
    epsilon=[0.2, 0.1, 0.1, 0.1],
)


def problems(data, points):
    entry = read_entry(data)
    return list(
        entry.problems(FigureSource(points, MEASURES))
        if points
        else entry.key_problems(MEASURES, "joint")
    )


def one(**axes):
    return grid(**{"alleles": 2, **ONE, **axes})


def spread(num):
    return {"start": 0.5, "stop": 1, "num": num}


@pytest.mark.parametrize(
    ("data", "points", "place", "cause"),
    [
        ({**LAW, "at": {**ONE, "epsilon": 0.055}}, paper(), ("at", "epsilon"), "0.05 and 0.06"),
        ({**LAW, "at": {"n": 1000}}, one(), ("at", "n"), "the nearest is 100"),
        ({**LAW, "at": {"scheme": "II"}}, one(), ("at", "scheme"), "the nearest is `I`"),
        (
            {**LAW, "at": {"alpha": [0.5, 20]}},
            one(alpha=[[0.5, 20]]),
            ("at", "alpha"),
            "[[0.5, 20]]",
        ),
        ({**LAW, "at": {"alpha": [[1, 2]]}}, one(), ("at", "alpha"), "holds single numbers"),
        ({**LAW, "at": {"alpha": 2, "α": 2}}, one(), ("at", "α"), "given twice"),
        ({**LAW, "at": {"u": 0.01}}, one(), ("at", "u"), "has no axis or column `u`"),
        ({**LAW, "hue": "epsilom"}, one(epsilon=[0, 1]), ("hue",), "did you mean `epsilon`"),
        ({**LAW, "hue": "n", "col": "N"}, one(), ("hue",), "already `col`"),
        (LAW, one(n=[10, 20]), (), "`n` has several values and no role"),
        ({**LAW, "at": {"n": [10, 20]}}, one(n=[10, 20]), (), "`n` has several values"),
        ({**LAW, "allele": 3}, one(), ("allele",), "no allele 3"),
        ({**LAW, "overlay": "diffusion"}, one(alleles=3), ("overlay",), "needs two alleles"),
        ({**LAW, "overlay": "weak_selection"}, one(alleles=3), ("overlay",), "scheme=I, n=100"),
        ({**LAW, "overlay": "simulation", "updates": 1e12}, one(), ("updates",), "10^11"),
        ({**LAW, "yscale": "log", "ylim": [0, 1]}, one(), ("ylim",), "must be positive"),
        ({**LAW, "x": "frequency", "xlim": [20, 80]}, one(), ("xlim",), "from 0 to 1"),
        ({**LAW, "col": "epsilon"}, one(epsilon=spread(49)), ("col",), "49 panels"),
        ({**LAW, "row": "epsilon"}, one(epsilon=spread(13)), ("row",), "13 rows"),
        ({**LAW, "hue": "epsilon"}, one(epsilon=spread(201)), ("hue",), "201 curves"),
        ({"kind": "simplex"}, one(), ("kind",), "needs three alleles"),
        ({**LINE, "measure": "relaxation_time"}, one(), ("measure",), "group `dynamics`"),
        ({**LINE, "measure": "entropie"}, one(), ("measure",), "did you mean `entropy`"),
        ({**LINE, "measure": "moments"}, one(), ("measure",), "is a group"),
        ({**LINE, "measure": "variance_2"}, one(), ("measure",), "write `variance`"),
        ({**LINE, "other_allele": 2}, one(), ("other_allele",), "not a measure of a pair"),
        ({**LINE, "measure": "fixation_time", "other_allele": 1}, one(), ("other_allele",), "two"),
        ({**LINE, "x": "scheme", "xscale": "log"}, one(), ("xscale",), "needs numbers"),
        (RANKING, one(scheme=["I", "III"]), ("kind",), "lacks II"),
        ({**RANKING, "col": "scheme"}, one(scheme=[1, 2, 3]), ("col",), "what is ranked"),
        ({**RANKING, "at": {"scheme": 1}}, one(scheme=[1, 2, 3]), ("at", "scheme"), "always"),
        ({**LAW, "hue": "site"}, SITES, (), "`epsilon` has several values"),
        ({**LAW, "at": {"site": 7}}, SITES, ("at", "site"), "`007`"),
        ({**LAW, "at": {"site": "_a", "n": 20}}, SITES, ("at",), "no point has"),
        (
            PLANE,
            table(scheme=["I"] * 50, n=[9] * 50, alpha=spread(50), epsilon=spread(50)),
            (),
            "suits scattered points",
        ),
    ],
)
def test_a_fault_is_named_once(data, points, place, cause):
    (problem,) = problems(data, points)
    assert problem.place == place
    assert cause in problem.cause


def test_all_faults_are_reported_at_once():
    data = {**LINE, "measure": "reversible", "allele": 5, "at": {"n": 7, "alpha": 9}}
    places = [problem.place for problem in problems(data, paper())]
    assert places == [("measure",), ("allele",), ("at", "n"), ("at", "alpha"), ()]


def test_without_points_only_what_needs_none_is_checked():
    data = {**LINE, "measure": "reversible", "allele": 5, "at": {"n": "1,5", "site": "a"}}
    assert sorted(problem.place for problem in problems(data, None)) == [("at", "n"), ("measure",)]


def test_the_first_order_law_of_scheme_iii_takes_three_alleles():
    assert not problems({**LAW, "overlay": "weak_selection"}, one(alleles=3, scheme="III"))


def test_a_grid_gives_rows_in_the_order_written():
    at = {"scheme": "II", "n": 100, "alpha": [2, 0.5], "epsilon": [0.1, 0.02, 0.05]}
    points = paper()
    rows = (
        read_entry({**LAW, "hue": "epsilon", "col": "alpha", "at": at})
        .select(FigureSource(points, MEASURES))
        .rows[..., 0]
    )
    assert rows.shape == (1, 2, 3)
    for (_, column, hue), row in np.ndenumerate(rows):
        assert points.model(row).parameters(0) == {
            **at,
            "alpha": [at["alpha"][column]] * 2,
            "epsilon": at["epsilon"][hue],
        }


def test_a_label_hides_the_alleles_in_any_spelling():
    points = table({"Allele": ["a", "a"]}, scheme=["I"] * 2, n=[9, 9], alpha=[1, 1], epsilon=[0, 1])
    entry = read_entry({**LINE, "measure": "variance", "hue": "allele"})
    assert entry.select(FigureSource(points, MEASURES)).roles["hue"].keys == ["a"]


def test_labels_of_a_table_take_roles_and_may_leave_gaps():
    data = {**LAW, "hue": "site", "col": "Year", "at": {"Year": ["2", 1]}}
    assert not problems(data, SITES)
    selection = read_entry(data).select(FigureSource(SITES, MEASURES))
    assert selection.roles["hue"].values.tolist() == ["007", "$x_$", "_a"]
    assert selection.rows[..., 0].tolist() == [[[2, NO_ROW, 3], [0, 1, NO_ROW]]]


@pytest.mark.parametrize(
    ("points", "x", "at"),
    [
        (paper(), "epsilon", {"alpha": [1], "n": [100]}),
        (one(), "scheme", {}),
        (one(scheme=["I", "II"]), "scheme", {}),
        (one(scheme=[1, 2, 3], n=[10, 20]), "n", {}),
        (one(n=[10, 20], alpha=[[1, 2], [2, 1], [3, 3]]), "alpha", {"epsilon": [0.1], "n": [20]}),
        (
            grid(scheme="I", n=9, u=0.1, fitness_1=[1, 2], fitness_2=[1, 2, 3]),
            "fitness_2",
            {"fitness_1": [2], "n": [9], "u": [0.1]},
        ),
        (
            one(alpha=log_range(0.01, 100, 1001), epsilon=spread(1000)),
            "epsilon",
            {"alpha": [1], "n": [100]},
        ),
        (SITES, "point", {}),
    ],
)
def test_every_sweep_has_sound_summary_figures(points, x, at):
    figures = resolved_summaries(points)
    assert tuple(figures) == RESERVED_NAMES == ("summary_moments", "summary_divergence")
    for data in figures.values():
        assert (data["x"], data["at"]) == (x, at)
        assert ("middle values" in data.get("title", "")) == bool(at)
        assert not problems(data, points)
