"""Which values a figure finds along an axis, and where it puts those of a table's label."""

import pytest

import moran_pipeline as mp
from moran_pipeline.figures.entries.kinds import read_entry, refusal
from tests.support.drawing import drawn, legend_texts
from tests.support.sweeps import grid, source_of, table


def picked(name, values, written):
    source = source_of(grid(**{"scheme": "I", "n": 9, "alpha": 1, "epsilon": 0, name: values}))
    entry = read_entry({"kind": "distribution", "at": {name: written}})
    if problems := list(entry.problems(source)):
        raise refusal(problems)
    (value,) = entry.resolved(source)["at"][name]
    return value


@pytest.mark.parametrize(
    ("name", "values", "written", "meant"),
    [
        ("alpha", [0.5, 0.686654357203], 0.687, 0.686654357203),
        ("alpha", [0.68665, 0.68712], "0.6871", 0.68712),
        ("alpha", [0.69, 0.6904], 0.69, 0.69),
        ("alpha", [0.99961, 2], 1, 0.99961),
        ("epsilon", [0, -3.16227e-7], "-3.16e-7", -3.16227e-7),
        ("alpha", [[0.12345, 2], [1, 2]], [[0.123, 2]], [0.12345, 2]),
    ],
)
def test_a_rounded_value_finds_its_point(name, values, written, meant):
    assert picked(name, values, written) == meant


@pytest.mark.parametrize(
    ("name", "values", "written", "cause"),
    [
        ("alpha", [0.5, 0.686654357203], 0.69, "not among"),
        ("alpha", [0.5, 0.686654357203], 0.686, "not among"),
        ("alpha", [0.68665, 0.68712], 0.687, "could mean 0.68665 or 0.68712; write more digits"),
        ("epsilon", [1e-9, 1], 0, "not among"),
        ("n", [10, 1001], 1000, "not among"),
    ],
)
def test_a_value_that_means_no_one_point_is_refused(name, values, written, cause):
    with pytest.raises(mp.InputError, match=cause):
        picked(name, values, written)


def doses(labels):
    points = table({"dose": labels}, scheme=[1] * 4, n=[9] * 4, alpha=[1] * 4, epsilon=range(4))
    return source_of(points, entropy=[1.0, 2, 3, 4])


@pytest.mark.parametrize(
    ("labels", "x", "y"),
    [
        (["10", "2", "100", "5"], [2, 5, 10, 100], [2, 4, 1, 3]),
        (["1e-04", "-1", "0.50", "0"], [-1, 0, 1e-4, 0.5], [2, 4, 1, 3]),
        (["10", "2", "007", "5"], [0, 1, 2, 3], [1, 2, 3, 4]),
        (["1.9", "1.10", "1.1", "2"], [0, 1, 2, 3], [1, 2, 3, 4]),
        (["10", "2", None, "5"], [0, 1, 2, 3], [1, 2, 3, 4]),
    ],
)
def test_only_a_label_of_plain_numbers_is_drawn_as_numbers(labels, x, y):
    (ax,) = drawn(doses(labels), "line", measure="entropy", x="dose")
    assert ax.lines[0].get_xydata().T.tolist() == [x, y]


def test_a_label_of_numbers_keeps_its_spelling():
    source = doses(["123456789", "0.50", "3", "4"])
    at = {"dose": ["0.50", 123456789]}
    (ax,) = drawn(source, "line", measure="entropy", x="epsilon", hue="dose", at=at)
    assert legend_texts(ax) == ["dose: 0.50", "dose: 123456789"]
