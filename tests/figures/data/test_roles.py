"""Alleles, references, measures and other forms in roles, and any variable of a Dataset."""

import matplotlib as mpl
import numpy as np
import pytest

import moran_pipeline as mp
from tests.support.drawing import curves, legend_texts


@pytest.fixture(scope="module")
def data():
    return mp.sweep(
        scheme=["I", "II", "III"],
        n=[10, 40],
        alpha=[0.1, 1, 50],
        epsilon=[0.1, 0.2, 0.4],
        reference=["I", "III"],
        measures="approximations",
    )


ONE = {"scheme": "II", "n": 10, "alpha": 1}


def heights(ax):
    return [np.asarray(line.get_ydata()).tolist() for line in ax.lines]


@pytest.mark.parametrize(
    ("measure", "hue"), [("mean_frequency", "allele"), ("total_variation_vs", "reference")]
)
def test_extra_dimension_as_hue(data, measure, hue):
    ax = mp.plot.line(data, measure=measure, x="epsilon", hue=hue, at=ONE)
    assert heights(ax) == data[measure].sel(ONE).T.values.tolist()


def test_several_measures_in_one_panel(data):
    names = ["mean_frequency", "diffusion_mean_frequency"]
    ax = mp.plot.line(data, measure=names, x="epsilon", hue="measure", at=ONE)
    assert heights(ax) == [data[name].sel(ONE).sel(allele=1).values.tolist() for name in names]
    assert legend_texts(ax) == ["Mean frequency", "Mean frequency in the diffusion"]


def test_colour_by_size_with_dashes_by_scheme_against_another_form(data):
    keys = {"labels": {10: "small"}, "colors": {40: "teal"}, "xlabel": "$N$s"}
    ax = mp.plot.line(
        data, measure="entropy", x="n_epsilon", hue="n", dash="scheme", at={"alpha": 1}, **keys
    )
    line = curves(ax)["$n=40$, Scheme II (mate choice)"]
    assert line.get_xdata().tolist() == [4, 8, 16]
    assert line.get_ydata().tolist() == data.entropy.sel(scheme="II", n=40, alpha=1).values.tolist()
    assert (line.get_color(), line.is_dashed(), ax.lines[0].is_dashed()) == ("teal", True, False)
    assert legend_texts(ax)[:3] == ["small", "$n=40$", "Scheme I (reproduction)"]
    assert ax.get_xlabel() == r"\$N\$s"


def test_distribution_of_each_allele_beside_a_reference(data):
    ax = mp.plot.distribution(data, hue="allele", at=ONE | {"epsilon": 0.4, "reference": "III"})
    laws = [mp.stationary(mp.Model(s, 10, alpha=1, epsilon=0.4)) for s in ("II", "III")]
    assert heights(ax) == [law.marginal(i).tolist() for i in (1, 2) for law in laws]


def test_simplex_against_a_reference_shows_the_difference():
    keys = {"n": 5, "alpha": 1, "fitness": [2, 1, 0.5]}
    ax = mp.plot.simplex(mp.sweep(scheme="I", **keys, reference="III"), at={"reference": "III"})
    first, second = (mp.stationary(mp.Model(s, **keys)).probability for s in ("I", "III"))
    np.testing.assert_allclose(ax.collections[0].get_array(), first - second, atol=1e-15)


def test_heatmap_of_uneven_values_is_in_data_coordinates_with_equal_cells(data):
    keys = {
        "measure": "mean_frequency",
        "x": "alpha",
        "y": "epsilon",
        "at": {"scheme": "I", "n": 10},
    }
    with mpl.rc_context({"image.cmap": "magma"}):
        ax = mp.plot.heatmap(data, **keys, contours=0.6, clim=[0.5, 1])
    mesh = ax.collections[0]
    assert (mesh.get_cmap().name, mesh.get_clim()) == ("magma", (0.5, 1))
    places = (ax.transData - ax.transAxes).transform([[0.1, 0.1], [1, 0.2], [50, 0.4]])
    np.testing.assert_allclose(places, np.outer([1, 3, 5], [1, 1]) / 6)
    assert [text.get_text() for text in ax.texts] == ["$0.6$"]


def test_any_variable_is_drawn_under_its_own_label(data):
    percent = (100 * data.total_variation).assign_attrs(long_name="distance", units="%")
    replaced = data.assign(total_variation=percent)
    ax = mp.plot.line(replaced, measure="total_variation", x="epsilon", at=ONE)
    assert (ax.get_ylabel(), heights(ax)) == ("distance (%)", [percent.sel(ONE).values.tolist()])

    mean = data.mean_frequency.sel(allele=2)
    gap = (mean.sel(scheme="III") - mean.sel(scheme="I")).max("alpha").drop_attrs().rename("Gap")
    for ax in (
        mp.plot.line(gap, x="epsilon", hue="n"),
        mp.plot.line(data.assign(Gap=gap), measure="Gap", x="epsilon", hue="n"),
    ):
        assert (ax.get_ylabel(), heights(ax)) == ("Gap", gap.values.tolist())
    assert (
        "K_{2}"
        in mp.plot.ranking(mean, x="alpha", y="epsilon", at={"n": 10})
        .get_legend()
        .get_title()
        .get_text()
    )


def test_dimension_of_ones_own_can_take_a_role(data):
    scaled = data.entropy.sel(ONE).expand_dims(factor=[1, 2, 3]).copy()
    assert mp.plot.heatmap(scaled, x="factor", y="epsilon").get_xlabel() == "factor"


def test_dimension_of_ones_own_may_be_named_measure(data):
    scaled = data.entropy.sel(ONE).expand_dims(measure=["a", "b"]) * [[1], [2]]
    ax = mp.plot.line(scaled, x="epsilon", hue="measure")
    assert heights(ax) == scaled.values.tolist()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"measure": "total_variation_vs"}, "`reference` has several values and no role"),
        ({"measure": ["entropy", "variance"], "hue": "measure"}, "need the same units"),
        ({"hue": "allele"}, "has no value for each allele"),
        ({"x": "fitness"}, "`fitness` is not one number at these points; choose from `epsilon`"),
        ({"hue": "n", "labels": {20: "a"}}, "20 is not among.*`hue` has 10"),
        ({"colors": {"I": "red"}}, "each value of `hue`, which is not given"),
        ({"hue": "scheme", "colors": {"II": "rde"}}, "unknown colour `rde`"),
        ({"width": 3.5}, "millimetres from 30"),
        ({"formats": "eps"}, "'png', 'pdf' or 'svg'"),
        ({"style": "ggplt"}, "did you mean `ggplot`"),
        ({"clim": [0, 1]}, "belongs to heatmap"),
    ],
)
def test_refusals(data, keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.plot.line(data, **{"measure": "entropy", "x": "epsilon", "at": ONE} | keys)


@pytest.fixture(scope="module")
def many():
    keys = {"scheme": "III", "n": 6, "alpha": [1, 2], "epsilon": 0.3, "advantage": "linear"}
    return mp.sweep(**keys, alleles=[2, 4])


def test_variable_keeps_the_models_behind_its_other_forms(many):
    ax = mp.plot.line(many.entropy.sel(alleles=4), x="alpha_total")
    assert ax.lines[0].get_xdata().tolist() == [4, 8]


def test_only_the_alleles_of_the_points_shown_take_a_role(many):
    ax = mp.plot.line(many, measure="variance", x="alpha", hue="allele", at={"alleles": 2})
    assert legend_texts(ax) == ["Allele 1", "Allele 2"]
    with pytest.raises(mp.InputError, match="there is no allele 3"):
        mp.plot.line(many, measure="variance", x="alpha", allele=3, at={"alleles": 2})


def test_pair_needs_its_second_allele_beside_a_role(many):
    with pytest.raises(mp.InputError, match="other_allele: `covariance` is a measure of a pair"):
        mp.plot.line(many, measure="covariance", x="alpha", hue="allele", at={"alleles": 4})


def test_scheme_of_ones_own_naming(many):
    renamed = many.entropy.assign_coords(scheme=["difference"])
    assert "difference" in mp.plot.line(renamed, x="alpha", hue="alleles").get_title()


def test_advice_on_the_joint_law_follows_what_the_sweep_computed(data):
    with pytest.raises(mp.InputError, match=r"to `measures`$"):
        mp.plot.line(data.drop_vars("entropy"), measure="entropy", x="epsilon", at=ONE)
    marginals = mp.sweep(**ONE, epsilon=[0, 0.1], joint=False)
    with pytest.raises(mp.InputError, match="without `joint: false`"):
        mp.plot.line(marginals, measure="entropy", x="epsilon")
