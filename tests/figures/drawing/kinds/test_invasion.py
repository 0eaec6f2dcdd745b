"""The invasion diagram has the right marks, and its labels can all be read."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

import moran_pipeline as mp
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.figure import save_figure
from tests.support.drawing import legend_texts

STRATEGIES = ["ALLC", "ALLD", "TFT", "Grim", "Pavlov", "Generous TFT", "Suspicious TFT"]
STRATEGIES += ["Extort-2", "Random", "Tit for two tats", "Alternator", "Prober"]
LONG_NAMES = [f"Always_cooperate_whatever_happens {i}" for i in range(12)]


def marks(ax):
    """Return each disc's text, each arrow's label by its discs, and the dashed pairs."""
    centres = np.array([patch.center for patch in ax.patches if isinstance(patch, Circle)])
    places = np.array([text.get_position() for text in ax.texts])

    def disc_at(point):
        return int(np.linalg.norm(centres - point, axis=1).argmin()) + 1

    def text_at(point):
        return ax.texts[np.linalg.norm(places - point, axis=1).argmin()].get_text()

    ends = [patch._posA_posB for patch in ax.patches if isinstance(patch, FancyArrowPatch)]
    arrows = {(disc_at(a), disc_at(b)): text_at(np.add(a, b) / 2) for a, b in ends}
    dashed = [tuple(map(disc_at, line.get_xydata())) for line in ax.lines]
    return list(map(text_at, centres)), arrows, dashed


def outline(text):
    """Return the rectangle around a text's glyphs, in pixels."""
    if not text.get_rotation():
        return Path(text.get_window_extent().corners()[[0, 1, 3, 2, 0]])
    glyphs = TextPath((0, 0), text.get_text(), prop=text.get_fontproperties()).get_extents()
    turn = Affine2D().translate(*-glyphs.get_points().mean(axis=0)).scale(text.figure.dpi / 72)
    turn.rotate_deg(text.get_rotation())
    turn.translate(*text.axes.transData.transform(text.get_position()))
    return Path(turn.transform(glyphs.corners()[[0, 1, 3, 2, 0]]))


def assert_legible(model):
    entry = {"kind": "invasion", "width": 85}
    saved = save_figure(entry, FigureSource.of_model(model), {})
    assert not saved.notices
    figure = saved.figure
    assert figure.get_figwidth() == pytest.approx(85 / 25.4)
    (ax,) = figure.axes
    texts = [*ax.texts, ax.title, *figure.legends[0].get_texts()]
    assert min(text.get_fontsize() for text in texts) >= 5
    outlines = list(map(outline, texts))
    assert all(figure.bbox.contains(*corner) for path in outlines for corner in path.vertices)
    assert not any(a.intersects_path(b) for a, b in combinations(outlines, 2))
    return ax


def test_constant_fitness_has_morans_probabilities():
    ax = mp.plot.invasion(mp.Model("III", 10, u=0.01, fitness=[1.1, 1, 1]))
    discs, arrows, dashed = marks(ax)
    label = f"{10 * (1 - 1 / 1.1) / (1 - 1.1**-10):.2f}"
    assert arrows == {(2, 1): label, (3, 1): label}
    assert dashed == [(2, 3)]
    assert legend_texts(ax)[-1] == "Neutral pair"
    weights = np.array([1.1**9, 1, 1])
    assert discs == [f"{weight:.3f}" for weight in weights / weights.sum()]


@pytest.mark.parametrize(
    ("payoff", "arrows", "dashed"),
    [
        ([[0, 1], [1, 0]], {(1, 2), (2, 1)}, []),
        ([[1, 0], [0, 1]], set(), []),
        ([[0.1 + 0.2, 0.3], [0.3, 0.3]], set(), [(1, 2)]),
        ([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], {(1, 2), (2, 3), (3, 1)}, []),
    ],
    ids=["coexistence", "coordination", "rounding", "rock, paper, scissors"],
)
def test_arrows_lead_from_resident_to_mutant(payoff, arrows, dashed):
    _, found, lines = marks(mp.plot.invasion(mp.Model("II", 30, u=0.01, beta=1, payoff=payoff)))
    assert (set(found), lines) == (arrows, dashed)


def test_a_slight_advantage_does_not_read_as_none():
    _, arrows, _ = marks(mp.plot.invasion(mp.Model("I", 101, u=0.01, epsilon=4e-9)))
    assert arrows == {(2, 1): r"$1{+}2{\times}10^{-7}$"}


def test_thirteen_alleles_are_refused_unless_they_are_left_out():
    axes = {"scheme": "I", "n": 5, "alleles": [2, 13], "u": 0.01, "epsilon": 0.1}
    data = mp.sweep(**axes, law=False, measures="rare_mutation")
    with pytest.raises(mp.InputError, match="room for 12 alleles, and these points have 13"):
        mp.plot.invasion(data, col="alleles")
    assert len(marks(mp.plot.invasion(data, at={"alleles": 2}))[0]) == 2


def test_the_legend_stays_within_a_users_axes():
    ax = plt.subplots()[1]
    mp.plot.invasion(mp.Model("I", 10, u=0.01, fitness=[2, 1, 1]), ax=ax)
    legend = ax.get_legend().get_window_extent()
    assert all(ax.bbox.padded(1).contains(*corner) for corner in legend.corners())
    assert not any(legend.overlaps(text.get_window_extent()) for text in ax.texts)


def test_long_names_move_to_the_legend():
    model = mp.Model("I", 20, u=0.01, epsilon=0.1, allele_names=LONG_NAMES[:6])
    assert f"6: {LONG_NAMES[5]}" in legend_texts(assert_legible(model))


def test_a_panel_without_room_gets_a_notice():
    model = mp.Model("I", 20, u=0.01, epsilon=0.1, advantage="linear", alleles=5)
    with pytest.warns(UserWarning, match="no room of their own"):
        mp.plot.invasion(model, ax=plt.subplots(figsize=(1, 1))[1])


@pytest.mark.slow
def test_twelve_alleles_fit_a_journals_column():
    model = mp.Model("I", 50, u=0.001, epsilon=0.3, advantage="linear", allele_names=STRATEGIES)
    ax = assert_legible(model)
    assert len(marks(ax)[1]) == 66
    assert "Pavlov" in [text.get_text() for text in ax.texts]


@pytest.mark.soak
@pytest.mark.parametrize("names", [None, STRATEGIES, LONG_NAMES], ids=["numbers", "names", "long"])
@pytest.mark.parametrize("alleles", range(2, 13))
@pytest.mark.parametrize("all_invade", [False, True])
def test_any_game_fits_a_journals_column(alleles, names, all_invade):
    payoff = np.random.default_rng(alleles).random((alleles, alleles))
    payoff -= 2 * all_invade * np.eye(alleles)
    names = names and names[:alleles]
    assert_legible(mp.Model("I", 100, u=1e-3, beta=0.3, payoff=payoff, allele_names=names))


@pytest.mark.slow
def test_a_sweep_without_laws_draws_it_and_writes_its_numbers(project):
    project.configure(
        {"scheme": "III", "n": 10, "u": 0.01, "beta": 0.1, "c": [1, 2]},
        payoff=[["3 - c", "-c"], [3, 0]],
        allele_names=["C", "D"],
        law=False,
        measures="rare_mutation",
        figure_defaults={"formats": "svg"},
        figures={"who": {"kind": "invasion", "col": "c", "labels": {"D": "Defector"}}},
    ).run(figures=True)
    figures = project.results / "figures"
    assert ">Defector<" in (figures / "who.svg").read_text(encoding="utf-8")
    assert "rare_mutation_frequency" in pd.read_csv(figures / "summary_moments.csv")
    table = pd.read_csv(figures / "who.csv")
    assert table[["c", "allele", "other_allele"]].values.tolist()[2:] == [[2, 1, 2], [2, 2, 1]]
    assert table.invades.tolist() == [False, True] * 2
    # A defector is ahead by c + b/(n − 1) at every state.
    ratio = np.exp(-0.1 * (2 + 3 / 9))
    assert table.n_fixation_probability[3] == pytest.approx(10 * (1 - ratio) / (1 - ratio**10))


def test_chosen_alleles_are_drawn_with_their_frequencies_among_all(project):
    names = [f"s{i}" for i in range(14)]
    keys = {"advantage": np.linspace(0, 1, 14).tolist(), "allele_names": names, "law": False}
    grid = {"scheme": "III", "n": 5, "u": 1e-6, "beta": 1}
    figure = {"kind": "invasion", "at": {"allele": ["s13", 2, "s7"]}}
    project.configure(grid, measures="rare_mutation", figures={"f": figure}, **keys)
    project.run(figures=True)
    # With constant fitness, each allele's frequency is in proportion to S^(n−1).
    weights = np.exp(4 * np.linspace(0, 1, 14))
    shares = (weights / weights.sum())[[13, 1, 7]]
    ax = mp.plot.invasion(mp.open_results(project.results), at=figure["at"])
    discs, arrows, _ = marks(ax)
    assert discs == [f"{share:.3f}" for share in shares]
    assert set(arrows) == {(2, 1), (2, 3), (3, 1)}
    table = pd.read_csv(project.results / "figures" / "f.csv")
    assert table.allele.tolist() == [14, 14, 2, 2, 8, 8]
    np.testing.assert_allclose(table.rare_mutation_frequency[::2], shares)

    project.configure(grid, measures="rare_mutation", figures={"f": {"kind": "invasion"}}, **keys)
    assert "at: {allele:" in project.moran("plan", "sweep.yaml", status=2)


@pytest.mark.filterwarnings("ignore:.*no room of their own")
def test_legend_stays_within_a_narrow_panel_and_a_certain_invasion_is_n():
    data = mp.sweep(scheme="I", n=100, u=1e-3, beta=[7.9, 40], measures="rare_mutation", law=False)
    _, axes = plt.subplots(1, 2, figsize=(3.3, 2.2))
    for ax, beta in zip(axes, data.beta.values, strict=True):
        mp.plot.invasion(data, at={"beta": beta}, ax=ax)
        assert ax.get_legend().get_window_extent().width <= ax.bbox.width
        assert marks(ax)[1] == {(2, 1): "100"}


def test_every_panel_needs_two_of_the_chosen_alleles():
    data = mp.sweep(scheme="I", n=5, u=0.01, beta=1, alleles=[2, 4], advantage="linear")
    with pytest.raises(mp.InputError, match="two alleles or more, in every panel"):
        mp.plot.invasion(data, col="alleles", at={"allele": [1, 4]})
