"""Figures of a given size, in a user's style, with their numbers."""

import re
from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.text import Text

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.figures.drawing.styles.style import file_style, read_style

PLANE = {"x": "epsilon", "y": "alpha", "at": {"n": 20}}
ENTRIES = {
    "distribution": {"hue": "scheme", "at": {"n": 20, "alpha": 2, "epsilon": 0.1}},
    "distribution panels": {"hue": "epsilon", "col": "scheme", "at": {"n": 20, "alpha": 2}},
    "line": {
        "measure": "variance",
        "x": "n_epsilon",
        "hue": "n",
        "dash": "scheme",
        "at": {"alpha": 2},
    },
    "line panels": {
        "measure": "kl_divergence_vs",
        "x": "epsilon",
        "hue": "scheme",
        "col": "alpha",
        "row": "n",
    },
    "heatmap": PLANE
    | {"measure": "total_variation_vs", "contours": 0.02, "at": {"n": 20, "scheme": "I"}},
    "heatmap panels": PLANE | {"measure": "kl_divergence", "col": "scheme", "color_scale": "log"},
    "heatmap grid": {
        "measure": "entropy",
        "x": "epsilon",
        "y": "scheme",
        "col": "alpha",
        "row": "n",
    },
    "ranking": PLANE | {"measure": "mean_frequency"},
    "simplex": {"at": {"scheme": "I", "n": 20, "alpha": 2, "epsilon": 0.1}},
    "simplex panels": {"col": "scheme", "at": {"n": 20, "alpha": 2, "epsilon": 0.1}},
}
STYLE = b"font.family: DejaVu Sans\nfont.size: 8\nlines.linewidth: 2\nsavefig.bbox: tight"


@pytest.fixture(scope="module")
def dataset():
    grid = {"scheme": [1, 2, 3], "n": [10, 20], "alpha": [0.5, 2], "epsilon": [0.001, 0.01, 0.1, 1]}
    return mp.sweep(**grid, advantage=[1, 0, -0.5], reference="III")


@pytest.fixture(scope="module")
def source(dataset):
    return read_dataset(dataset)


def save(source, name, targets, **keys):
    entry = {"kind": name.split()[0], **ENTRIES[name], **keys}
    return save_figure(entry, source, targets, {"s.mplstyle": STYLE})


def boxes_of_text(figure):
    """Return the text that is drawn, with where it stands."""
    drawn = {}

    def draw(text, renderer):
        if text.get_visible() and text.get_text():
            drawn[text] = text.get_window_extent(renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", draw)
        figure.draw_without_rendering()
    return drawn


def cases():
    for name, width, style in product(ENTRIES, (85, 180), (None, "s.mplstyle")):
        is_quick = width == 85 and style and " " not in name
        marks = (
            []
            if is_quick
            else [pytest.mark.slow if (width == 85) != bool(style) else pytest.mark.soak]
        )
        yield pytest.param(name, width, style, marks=marks)


@pytest.mark.parametrize(("name", "width", "style"), list(cases()))
def test_width_is_exact_and_no_text_is_clipped_or_overlaps(source, tmp_path, name, width, style):
    saved = save(source, name, {"pdf": tmp_path / "f.pdf"}, width=width, style=style)
    points = re.search(rb"/MediaBox \[ 0 0 (\S+)", (tmp_path / "f.pdf").read_bytes())[1]
    assert (float(points) / 72 * 25.4, saved.notices) == (pytest.approx(width), [])
    with file_style(read_style(style, STYLE) if style else {}):
        boxes, page = boxes_of_text(saved.figure), saved.figure.bbox
    assert [
        t for t, box in boxes.items() if not (page.contains(*box.min) and page.contains(*box.max))
    ] == []
    assert [
        (a, b)
        for a, b in combinations(boxes, 2)
        if boxes[a].padded(-2).overlaps(boxes[b].padded(-2))
    ] == []


def test_svg_keeps_its_text_in_the_users_font_and_repeats(source, tmp_path):
    for name in "ab":
        saved = save(source, "line", {"svg": tmp_path / name}, style="s.mplstyle", title="Café")
    text = (tmp_path / "a").read_text(encoding="utf-8")
    assert re.search(r"<text[^>]*8px[^>]*DejaVu Sans[^>]*>Café<", text)
    assert "STIX" not in text
    assert text == (tmp_path / "b").read_text(encoding="utf-8")
    assert saved.figure.axes[0].lines[0].get_linewidth() == 2


def test_numbers_are_those_of_the_dataset(dataset, source):
    (table,) = save(source, "heatmap", {}).numbers
    assert list(table) == ["scheme", "n", "alpha", "epsilon", "reference", "total_variation_vs"]
    drawn = dataset.total_variation_vs.sel(scheme="I", n=20)
    np.testing.assert_array_equal(table["total_variation_vs"], drawn.values.ravel())


def test_defaults_reach_every_figure_that_can_take_them(project):
    line = {"kind": "line", "measure": "entropy", "x": "scheme", "hue": "epsilon", "width": 100}
    defaults = {"width": 85, "colors": {"death": "teal"}, "dash": "scheme", "clim": [0, 1]}
    project.configure(figures={"f": line}, figure_defaults=defaults)
    figures = load_sweep(project.path / "sweep.yaml").figures
    taken = {name: [figure.get(key) for key in defaults] for name, figure in figures.items()}
    assert taken["f"] == [100, None, None, None]
    assert taken["summary_moments"] == [85, {"death": "teal"}, "scheme", None]


@pytest.mark.parametrize(
    ("defaults", "cause"),
    [
        (
            {"style": "s.mplstyle"},
            "s.mplstyle:2: matplotlib has no setting `font.famly`.*`font.family`",
        ),
        ({"style": "absent.mplstyle"}, "absent.mplstyle: cannot be read"),
        ({"colors": {"IV": "red"}}, "no figure's `hue` has the value `IV`"),
        ({"colors": {"I": None}}, "in quotes, as # starts a comment"),
        ({"widht": 85}, "did you mean `width`"),
    ],
)
def test_bad_defaults_are_refused_at_planning(project, defaults, cause):
    project.write("s.mplstyle", "font.size: 8\nfont.famly: serif").configure(
        figure_defaults=defaults
    )
    with pytest.raises(mp.InputError, match=cause):
        load_sweep(project.path / "sweep.yaml")
