"""Figures in matplotlib's styles and in a user's: what shows, in which font, and what is said."""

import io
import re
from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from PIL import Image

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.drawing.figure import save_figure
from tests.support.series import few_in_ci

ONE = {"alpha": 2, "epsilon": 0.5}
LINE = {"kind": "line", "measure": "entropy", "x": "epsilon", "at": {"scheme": "I", "alpha": 2}}
HEATMAP = LINE | {"kind": "heatmap", "y": "alpha", "at": {"scheme": "I"}}
SCHEMES = {"kind": "distribution", "hue": "scheme", "at": ONE}
CURVES = [
    SCHEMES,
    {"kind": "distribution", "hue": "epsilon", "at": {"scheme": "I", "alpha": 2}},
    {"kind": "line", "measure": "variance", "x": "scheme", "hue": "allele", "at": ONE},
]
SHIPPED = [(name,) for name in matplotlib.style.available if not name.startswith("_")]


@pytest.fixture(scope="module")
def data():
    return mp.sweep(scheme=[1, 2, 3], n=6, alpha=[1, 2], epsilon=[0.1, 0.3, 0.5], alleles=3)


@pytest.fixture(scope="module")
def save(data, tmp_path_factory):
    """Return a function that draws an entry in the style with a text, and gives a file's bytes."""
    path = tmp_path_factory.mktemp("styles") / "figure"

    def saved(entry, text="", suffix=None):
        path.write_bytes(b"")
        targets = {suffix: path} if suffix else {}
        files = {"s.mplstyle": text.encode()}
        result = save_figure({"style": "s.mplstyle"} | entry, read_dataset(data), targets, files)
        return result, path.read_bytes()

    return saved


def lightness(color):
    return np.dot(to_rgb(color), [0.3, 0.59, 0.11])


def dashes(line):
    return line._unscaled_dash_pattern


@pytest.mark.parametrize("style", few_in_ci(SHIPPED, [SHIPPED.index(("dark_background",))]))
def test_every_curve_shows_and_differs_from_the_others(save, style):
    for entry in CURVES:
        saved, _ = save(entry | {"style": style})
        (ax,) = saved.figure.axes
        assert saved.notices == []
        for line in ax.lines:
            assert abs(lightness(line.get_color()) - lightness(ax.get_facecolor())) > 0.1
            assert line.get_linestyle() != "None" or line.get_markeredgewidth() > 0
        for a, b in combinations(ax.lines, 2):
            apart = np.abs(np.subtract(to_rgb(a.get_color()), to_rgb(b.get_color()))).max()
            assert apart > 0.1 or (dashes(a), a.get_marker()) != (dashes(b), b.get_marker())


def test_schemes_follow_a_cycle_and_greys_get_dashes(save):
    saved, _ = save(SCHEMES, "axes.prop_cycle: cycler(color=['k', 'r', 'b', 'g'])")
    assert [line.get_color() for line in saved.figure.axes[0].lines[:3]] == ["r", "b", "g"]
    saved, _ = save(SCHEMES | {"style": "grayscale"})
    lines = saved.figure.axes[0].lines
    assert [to_hex(line.get_color()) for line in lines] == [
        "#666666",
        "#999999",
        "#b2b2b2",
        "#000000",
    ]
    assert len({str(dashes(line)) for line in lines}) == 4


@pytest.mark.slow
def test_a_style_leaves_the_layout_and_the_resolution_alone(save):
    text = "figure.autolayout: True\nsavefig.dpi: 100\ntext.parse_math: False"
    _, plain = save(HEATMAP | {"width": 60}, "", "png")
    assert save(HEATMAP | {"width": 60}, text, "png")[1] == plain
    assert Image.open(io.BytesIO(plain)).info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_marks_and_text_show_on_axes_from_another_style(data):
    ax = mp.plot.distribution(data, **SCHEMES, style="dark_background", ax=Figure().subplots())
    colors = [mark.get_color() for mark in (ax.lines[-1], *ax.get_legend().get_texts())]
    assert set(map(to_hex, colors)) == {"#000000"}


@pytest.mark.parametrize("ax", [None, pytest.param(Figure().subplots(), marks=pytest.mark.soak)])
def test_a_figure_that_is_saved_afterwards_has_the_styles_font(data, tmp_path, ax):
    style = tmp_path / "s.mplstyle"
    style.write_text("font.family: serif\nfont.serif: STIXGeneral")
    ax = mp.plot.line(data, **LINE, style=str(style), ax=ax)
    pdf = io.BytesIO()
    ax.figure.savefig(pdf, format="pdf")
    assert set(re.findall(rb"/BaseFont /(?:\w+\+)?([A-Za-z]+)", pdf.getvalue())) == {b"STIXGeneral"}


@pytest.mark.parametrize(
    ("text", "font"),
    [("font.serif: No Such", "No Such"), ("font.family: No Such Garamond", "No Such Garamond")],
)
def test_a_missing_serif_font_is_named_and_a_serif_one_stands_in(save, text, font):
    saved, svg = save(LINE, text, "svg")
    assert saved.notices == [f"the font {font} is not installed, so STIXGeneral stands in for it"]
    assert set(re.findall(rb'font-family: ([^;"]+)', svg)) == {b"'STIXGeneral', serif"}


def test_text_that_a_tex_font_would_get_wrong_has_another_font(save):
    saved, _ = save(LINE | {"title": "n_eff < 30", "xlabel": "Plain"}, "font.family: cmr10")
    (ax,) = saved.figure.axes
    assert [text.get_fontname() for text in (ax.title, ax.xaxis.label)] == ["STIXGeneral", "cmr10"]
    assert ["cmr10 lacks" in notice for notice in saved.notices] == [True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("image.cmap: virdis", "unknown colour map `virdis`.*did you mean `viridis`"),
        ("lines.dashed_pattern: -1, 1\nlines.linestyle: --", "cannot draw in this style"),
    ],
)
def test_a_style_that_cannot_be_drawn_is_refused_at_planning(project, text, cause):
    project.write("s.mplstyle", text).configure(figure_defaults={"style": "s.mplstyle"})
    with pytest.raises(mp.InputError, match=cause):
        load_sweep(project.path / "sweep.yaml")


def test_a_contour_without_a_line_gets_a_notice(data):
    with pytest.warns(UserWarning, match="no panel has a contour at 5, and the values run") as said:
        mp.plot.heatmap(data, **HEATMAP, contours=[5, float(data.entropy.sel(scheme="I").mean())])
    assert [warning.filename for warning in said] == [__file__]


@pytest.mark.slow
def test_a_panel_that_text_has_squeezed_gets_a_notice(save):
    saved, _ = save(LINE | {"width": 85, "height": 40, "xlabel": "A long label.\n" * 5 + "x" * 50})
    assert "raise `width` or `height`" in saved.notices[0]
