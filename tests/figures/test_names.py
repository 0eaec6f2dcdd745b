"""Figures show the alleles' names, and their keys take them."""

import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.entries.kinds import read_entry
from tests.support.drawing import legend_texts, shown_texts

NAMES = ["wild", "$5_a$", "20"]
MODEL = {"n": 6, "alpha": 2, "advantage": [0, 1, 2], "allele_names": NAMES}


@pytest.fixture(scope="module")
def data():
    measures = ["fixation_probability", "covariance"]
    return mp.sweep(scheme="III", epsilon=[0.1, 0.2], measures=measures, **MODEL)


@pytest.mark.parametrize(
    ("keys", "alleles", "label"),
    [
        ({"measure": "mean_frequency", "allele": "20"}, [3], "Mean frequency of 20"),
        ({"measure": "absent"}, [1], "Probability of absence for wild"),
        (
            {"measure": "fixation_probability", "allele": 3, "other_allele": "wild"},
            [3, 1],
            "Fixation probability of 20 against wild",
        ),
    ],
)
def test_a_measure_is_chosen_and_labelled_by_name(data, keys, alleles, label):
    ax = mp.plot.line(data, x="epsilon", **keys)
    chosen = data[keys["measure"]].sel(dict(zip(["allele", "other_allele"], alleles, strict=False)))
    assert ax.lines[0].get_ydata().tolist() == chosen.values.ravel().tolist()
    assert ax.get_ylabel().replace("\n", " ") == label
    assert mp.plot.line(chosen, x="epsilon").get_ylabel() == ax.get_ylabel()


def test_roles_take_names_in_at_labels_and_colors(data):
    keys = {"at": {"allele": ["20", 1]}, "labels": {"wild": "Wild"}, "colors": {"wild": "teal"}}
    ax = mp.plot.line(data, measure="mean_frequency", x="epsilon", hue="allele", **keys)
    assert legend_texts(ax) == ["20", "Wild"]
    assert ax.lines[1].get_color() == "teal"


def test_names_stand_as_typed_along_an_axis_and_at_the_corners(data):
    along = mp.plot.line(data, measure="mean_frequency", x="allele", at={"epsilon": 0.1})
    corners = mp.plot.simplex(data, at={"epsilon": 0.1})
    for ax in (along, corners):
        assert [text for text in shown_texts(ax.figure) if text in NAMES] == NAMES


def test_an_alleles_own_rate_is_that_of_mutation_to_it():
    data = mp.sweep(scheme="neutral", n=5, alpha_1=1, alpha_2=[1, 2], allele_names=["A", "a"])
    ax = mp.plot.line(data, measure="variance", x="alpha_2")
    assert ax.get_xlabel() == r"Scaled mutation rate to a, $\alpha_{2}$"


def test_one_law_is_plotted_by_name():
    law = mp.stationary(mp.Model("III", epsilon=0.1, **MODEL))
    ax = law.plot(allele="20")
    assert ax.get_xlabel() == "Copies of 20, $k$"
    assert ax.lines[0].get_ydata().tolist() == law.marginal(3).tolist()


def test_a_name_and_its_number_are_one_entry(data):
    keys = {"kind": "line", "measure": "covariance", "x": "epsilon"}
    by_name, by_number = (read_entry(keys | {"other_allele": given}) for given in ("$5_a$", 2))
    source = read_dataset(data)
    assert by_name.resolved(source) == by_number.resolved(source)
    assert "covariance (wild and $5_a$)" in by_number.caption(source)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"allele": "Wild"}, "allele: no allele is named `Wild`; did you mean `wild`"),
        ({"at": {"allele": "tame"}}, "at.allele: no allele is named `tame`"),
        ({"other_allele": "wild"}, "needs two different alleles"),
    ],
)
def test_a_wrong_name_is_refused(data, keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.plot.line(data, measure="fixation_probability", x="epsilon", **keys)


def test_a_name_that_is_a_faulty_formula_is_refused():
    model = mp.Model("I", 5, alpha=1, epsilon=0.1, allele_names=["$a_$", "b"])
    with pytest.raises(mp.InputError, match="cannot be set"):
        mp.stationary(model).plot(math=True)
