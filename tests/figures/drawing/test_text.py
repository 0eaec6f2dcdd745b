"""A user's titles and labels: as typed, with formulas, and in place of ours."""

import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.figures.drawing.text.labels import wrapped
from tests.support.drawing import drawn, legend_texts, shown_texts
from tests.support.sweeps import grid, source_of, table

ONE = {"scheme": "I", "alpha": 1}
LINE = {"measure": "entropy", "x": "epsilon"}


@pytest.fixture(scope="module")
def data():
    return mp.sweep(scheme=["I", "II", "III"], n=4, alpha=[1, 2], epsilon=[0.5, 1], alleles=3)


@pytest.mark.parametrize("label", ["α diversity", "from $5 to $10", "n_eff", "p value"])
def test_a_measures_label_stays_as_typed(data, label):
    values = data.entropy.sel(ONE).assign_attrs(long_name=label, units="1")
    assert mp.plot.line(values, x="epsilon").get_ylabel().replace(r"\$", "$") == label


def test_math_sets_formulas_and_leaves_other_dollar_signs(data):
    values = data.entropy.sel(ONE).assign_attrs(long_name="$F_{ST}$", units="$m^2$")
    keys = {"title": r"\$5 or $6", "xlabel": r"$\text{a b}$ costs $5", "math": True}
    ax = mp.plot.line(values, x="epsilon", **keys)
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\text{a b}$ costs \$5", "$F_{ST}$ ($m^2$)")
    assert "$5 or $6" in shown_texts(ax.figure)


def test_a_line_never_breaks_in_a_formula():
    assert wrapped(r"a $b + c$ \$d e\$ n = 1", 1).split("\n") == [
        "a",
        "$b + c$",
        r"\$d",
        r"e\$",
        "n = 1",
    ]


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"title": "$x_$"}, "title"),
        ({"ylabel": r"$\frac{1}$"}, "ylabel"),
        ({"labels": {"I": r"$\nosuch$"}}, "labels"),
    ],
)
def test_a_faulty_formula_is_refused_at_planning(project, keys, place):
    line = {"kind": "line", "measure": "entropy", "x": "epsilon", "hue": "scheme"}
    title = {key: keys[key] for key in keys if key == "title"}
    defaults = {"math": True} | {key: keys[key] for key in keys if key != "title"}
    project.configure(figures={"f": line | title}, figure_defaults=defaults)
    with pytest.raises(mp.InputError, match=rf"figures\.f\.{place}: the formula .* cannot be set"):
        load_sweep(project.path / "sweep.yaml")


def test_a_faulty_formula_in_a_table_or_a_measure_is_refused(data):
    points = table({"site": ["$x_$"]}, scheme=[1], n=[9], alpha=[1], epsilon=[0])
    with pytest.raises(mp.InputError, match=r"math: the formula `\$x_\$`"):
        drawn(source_of(points), "distribution", hue="site", math=True)
    with pytest.raises(mp.InputError, match="measure: the formula"):
        mp.plot.line(data.entropy.sel(ONE).assign_attrs(long_name="$x_$"), x="epsilon", math=True)


def test_clabel_names_every_kind_of_colour_bar(data):
    heatmap = mp.plot.heatmap(data, **LINE, y="alpha", at={"scheme": "I"}, clabel="Mine")
    simplex = mp.plot.simplex(data, at=ONE | {"epsilon": 1}, clabel="Mine", currents=False)
    many = source_of(grid(scheme="I", n=4, alpha=range(1, 12), epsilon=[0, 1]))
    (line,) = drawn(many, "line", **LINE, hue="alpha", clabel="Mine")
    labels = [ax.figure.axes[1].get_ylabel() for ax in (heatmap, line)]
    assert [*labels, simplex.child_axes[0].get_title()] == ["Mine"] * 3
    with pytest.raises(mp.InputError, match="clabel: there is no colour bar"):
        mp.plot.line(data, **LINE, at=ONE, clabel="Mine")


def test_labels_rename_panels_and_a_number_is_no_scheme_there(data):
    keys = {"row": "scheme", "col": "alpha", "at": {"scheme": "I"}, "y": "n"}
    axes = mp.plot.heatmap(data, **LINE, **keys, labels={"I": "Birth", 1: "rare"})
    assert [ax.get_title("left") for ax in axes.flat] == [
        "(a) Birth, rare",
        r"(b) Birth, $\alpha=2$",
    ]


def test_labels_rename_the_values_of_dash(data):
    keys = {"hue": "alpha", "dash": "scheme", "at": {"n": data.n[0]}}
    assert "Fermi" in legend_texts(mp.plot.line(data, **LINE, **keys, labels={"I": "Fermi"}))


def test_a_value_of_hue_is_renamed_only_in_the_legend(data):
    keys = {"hue": "epsilon", "col": "alpha", "at": {"scheme": "I"}}
    left, right = mp.plot.distribution(data, **keys, labels={1: "strong", 2: "often"})
    assert "strong" in legend_texts(left)
    assert (left.get_title("left"), right.get_title("left")) == (r"(a) $\alpha=1$", "(b) often")


def test_the_new_defaults_reach_the_figures_that_can_take_them(project):
    plane = {"kind": "heatmap", **LINE, "y": "alpha", "col": "scheme", "math": False}
    defaults = {"math": True, "clabel": "H", "labels": {"I": "Birth"}}
    project.configure(figures={"f": plane}, figure_defaults=defaults)
    figures = load_sweep(project.path / "sweep.yaml").figures
    assert [figures["f"][key] for key in defaults] == [False, "H", {"I": "Birth"}]
    assert [figures["summary_moments"].get(key) for key in defaults] == [True, None, {"I": "Birth"}]


def test_a_scheme_is_named_by_the_stages_that_select():
    stages = {"fitness_reproduction": [1.2, 1], "fitness_death": [1, 1.1]}
    data = mp.sweep(scheme=["combined", "I+II", "II"], n=4, alpha=[1, 2, 3], **stages)
    both = "Selection at reproduction and death (I+III)"
    ax = mp.plot.line(data, measure="entropy", x="alpha", hue="scheme")
    assert legend_texts(ax) == [both, "Scheme I+II (reproduction)", "Scheme II (no selection)"]
    ax = mp.plot.line(data, measure="entropy", x="alpha", at={"scheme": "combined"})
    assert ax.get_title().startswith(both)
