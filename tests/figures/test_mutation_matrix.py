"""A mutation matrix in the figures of laws, in invasion diagrams, and in titles and captions."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data import neutral_laws
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.figures.drawing.kinds import simplex
from moran_pipeline.figures.entries.kinds import read_entry
from tests.support.drawing import legend_texts

VALLEY = mp.Model("III", 6, u=0.05, fitness=[1, 0.6, 1.1], mutation_matrix="stepwise")
CYCLE = [[0, 0.1, 0], [0, 0, 0.2], [0.3, 0, 0]]


def plain(text):
    return " ".join(text.split())


def neutral_lines(ax):
    return [line.get_ydata() for line in ax.lines if line.get_gid() == "neutral law"]


def neutral_marginal(model, allele=1):
    """Solve the dense chain without selection."""
    model = model.replace(scheme="neutral")
    values, vectors = np.linalg.eig(mp.transition_matrix(model).toarray().T)
    law = vectors[:, values.real.argmax()].real
    return np.bincount(mp.stationary(model).states[:, allele - 1], law / law.sum())


@pytest.fixture(scope="module")
def cycle():
    return mp.sweep(scheme=["I", "III"], n=6, epsilon=[0.1, 0.5], mutation_matrix=CYCLE)


def test_curves_share_the_neutral_law_of_their_mutation(cycle, monkeypatch):
    asked = []
    find = neutral_laws.baseline_of
    monkeypatch.setattr(neutral_laws, "baseline_of", lambda laws: asked.append(laws) or find(laws))
    ax = mp.plot.distribution(cycle, hue="scheme", dash="epsilon", allele=2)
    (drawn,) = neutral_lines(ax)
    model = mp.Model("I", 6, epsilon=0, mutation_matrix=CYCLE)
    assert drawn == pytest.approx(neutral_marginal(model, 2), rel=1e-10)
    assert len(asked) == 3


def test_symmetric_alleles_share_a_neutral_curve():
    law = mp.marginals(VALLEY)
    ax = law.plot(law.plot(allele=1), allele=3)
    assert len(neutral_lines(ax)) == 1
    assert len(neutral_lines(law.plot(ax, allele=2))) == 3


def test_a_sample_has_a_sample_of_the_neutral_law():
    (drawn,) = neutral_lines(mp.stationary(VALLEY).sample(2).plot())
    k = np.arange(7)
    pairs = np.array([(6 - k) * (5 - k), 2 * k * (6 - k), k * (k - 1)]) / 30
    assert drawn == pytest.approx(pairs @ neutral_marginal(VALLEY), rel=1e-10)


def test_a_transient_has_the_stationary_neutral_law():
    (drawn,) = neutral_lines(mp.transient(VALLEY, 5, start=[6, 0, 0]).plot())
    assert drawn == pytest.approx(neutral_marginal(VALLEY), rel=1e-10)


def test_each_strength_of_selection_has_its_own_reference():
    data = mp.sweep(scheme="I", n=6, alpha=1, epsilon=[0.1, 0.5], reference="III")
    ax = mp.plot.distribution(data, hue="epsilon", at={"reference": "III"})
    assert len({tuple(line.get_ydata()) for line in ax.lines}) == 4


def test_a_neutral_solve_is_planned_once(cycle):
    def seconds(kind, **keys):
        entry = read_entry({"kind": kind, "col": "scheme", "row": "epsilon", **keys})
        return entry.cost(read_dataset(cycle), keep_points=False).seconds

    extra = seconds("distribution") - seconds("simplex", currents=False)
    laws = seconds("simplex", currents=False) - seconds("invasion")
    assert extra == pytest.approx(laws / 4, rel=0.2)


@pytest.mark.parametrize("overlay", ["diffusion", "weak_selection"])
def test_the_papers_approximations_are_refused(overlay):
    law = mp.stationary(mp.Model("I", 6, epsilon=0.1, mutation_matrix=[[0, 0.1], [0.2, 0]]))
    with pytest.raises(mp.InputError, match=f"`{overlay}` assumes .* without a `mutation_matrix`"):
        law.plot(overlay=overlay)


def test_probabilities_without_u_are_stated_and_no_u_is(cycle):
    keys = {"measure": "mean_frequency", "hue": "scheme"}
    ax = mp.plot.line(cycle.mean_frequency, x="n_epsilon", **keys)
    assert plain(ax.get_title()) == f"$n=6$, mutation matrix {CYCLE}"
    caption = read_entry({"kind": "line", "x": "epsilon", **keys}).caption(read_dataset(cycle))
    assert caption.endswith(f"Held fixed: n = 6. The mutation matrix is {CYCLE}.")
    with pytest.raises(mp.InputError, match="`u` has no value"):
        mp.plot.line(cycle, x="u", at={"epsilon": 0.1}, **keys)


def test_laws_that_differ_in_their_matrix_are_told_apart():
    ax = mp.stationary(VALLEY).plot(width=85)
    assert plain(ax.get_title()).endswith("stepwise mutation")
    for matrix in (None, CYCLE):
        mp.stationary(VALLEY.replace(mutation_matrix=matrix)).plot(ax)
    assert [plain(text).removeprefix("Scheme III (death)") for text in legend_texts(ax)] == [
        "Neutral law of each curve",
        ", stepwise mutation",
        "",
        f", mutation matrix {CYCLE}",
    ]
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.6


def test_no_arrow_makes_a_step_that_mutation_cannot():
    figure, (table,), _ = save_figure({"kind": "invasion"}, FigureSource.of_model(VALLEY), {})
    (ax,) = figure.axes
    pairs = np.column_stack([table["other_allele"], table["allele"]])
    assert pairs[table["invades"]].tolist() == [[2, 1], [1, 3], [2, 3]]
    assert pairs[table["mutation_probability"] == 0].tolist() == [[3, 1], [1, 3]]
    discs = np.array([patch.center for patch in ax.patches[:3]])
    tails = [patch._posA_posB[0] for patch in ax.patches[3:]]
    assert [np.linalg.norm(discs - tail, axis=1).argmin() + 1 for tail in tails] == [2, 2]
    assert "Only steps that mutation can make" in legend_texts(ax)


def test_an_eddy_of_one_way_moves_has_its_direction_and_strength():
    model = VALLEY.replace(n=14, u=0.02)
    law = mp.stationary(model)
    ax = law.plot(kind="simplex")
    # All that circles the last allele's corner passes through one move with no way back.
    last_copy, fixed = map(law.states.tolist().index, ([1, 0, 13], [0, 0, 14]))
    flow = law.probability[last_copy] * mp.transition_matrix(model)[last_copy, fixed]
    assert ax.texts[-1].get_text() == f"Circulation ${flow:.2g}$ per update"
    loops = [line.get_xydata().T for line in ax.lines if line.get_xdata().min() > 0.6]
    areas = [x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in loops]
    assert len(areas) >= 3
    assert max(areas) < 0


def test_a_law_is_drawn_though_its_current_fails(monkeypatch):
    def fail(laws):
        raise mp.ComputationError("it cannot be resolved")

    monkeypatch.setattr(simplex, "stationary_currents", fail)
    law = mp.stationary(VALLEY)
    with pytest.warns(UserWarning, match="no current is drawn at scheme=III.*cannot be resolved"):
        ax = law.plot(kind="simplex")
    assert np.array_equal(ax.collections[0].get_array(), law.probability)
    assert not ax.patches


def test_a_law_is_drawn_though_its_neutral_law_fails(monkeypatch):
    def fail(laws):
        raise mp.ComputationError("it did not converge")

    monkeypatch.setattr(neutral_laws, "baseline_of", fail)
    law = mp.stationary(VALLEY)
    with pytest.warns(UserWarning, match="the neutral law is not drawn .* did not converge"):
        (line,) = law.plot().lines
    assert np.array_equal(line.get_ydata(), law.marginal())
