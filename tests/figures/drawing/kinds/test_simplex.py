"""The triangle holds the law, and its lines and arrows follow the current."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.drawing.figure import save_figure
from tests.support.drawing import drawn
from tests.support.sweeps import grid, source_of

CORNERS = np.array([(0.5, np.sqrt(3) / 2), (0, 0), (1, 0)])
MODEL = {"alpha": [1.5, 2, 3], "fitness": [1.2, 1.1, 1]}


def triangle(scheme, n, model=MODEL, **keys):
    points = grid(3, scheme=scheme, n=n, **{name: [value] for name, value in model.items()})
    return drawn(source_of(points), "simplex", **keys)[0]


def net_currents(scheme, n):
    """Return each state's place, and the net flows between states, from the transition matrix."""
    model = mp.Model(scheme, n, **MODEL)
    law = mp.stationary(model)
    flows = law.probability[:, None] * mp.transition_matrix(model).toarray()
    return law.states @ CORNERS / n, flows - flows.T


def nearest(places, point):
    return np.linalg.norm(places - point, axis=1).argmin()


def arrows(ax):
    """Return the tail and the tip of each arrow."""
    return [patch._posA_posB for patch in ax.patches]


def test_each_state_has_a_cell_at_its_place():
    law = mp.stationary(mp.Model("I", 12, **MODEL))
    ax = triangle("I", 12, currents=False)
    (cells,) = ax.collections
    centres = np.array([path.vertices[:6].mean(axis=0) for path in cells.get_paths()])
    assert centres == pytest.approx(law.states @ CORNERS / 12)
    assert np.array_equal(cells.get_array(), law.probability)
    assert not ax.lines


def test_a_large_law_keeps_its_spikes():
    model = {"alpha": [0.01] * 3, "fitness": [1.002, 1.001, 1]}
    law = mp.stationary(mp.Model("III", 500, **model))
    values = triangle("III", 500, model).collections[0].get_array()
    assert len(values) < 8000
    assert sorted(values)[-3:] == law.probability[(law.states == 500).any(axis=1)].tolist()


@pytest.mark.parametrize("scheme", ["I", "II"])
def test_lines_and_their_arrows_follow_the_current(scheme):
    places, currents = net_currents(scheme, 40)
    velocity = currents @ places
    ax = triangle(scheme, 40)
    assert len(ax.lines) >= 5
    assert len(arrows(ax)) >= 8
    for tail, tip in arrows(ax):
        flow, step = velocity[nearest(places, tail)], np.subtract(tip, tail)
        assert flow @ step > 0.7 * np.linalg.norm(flow) * np.linalg.norm(step)


@pytest.mark.slow
def test_the_stated_circulation_is_the_flow_around_the_strongest_eddy():
    places, currents = net_currents("II", 40)
    # The flow through a horizontal cut, from the triangle's right edge inwards.
    strongest = 0
    for height in np.unique(places[:, 1])[1:]:
        source, target = np.nonzero(np.outer(places[:, 1] < height, places[:, 1] >= height))
        order = np.argsort(places[source, 0] + places[target, 0])
        strongest = max(strongest, np.abs(currents[source, target][order].cumsum()).max())
    stated = triangle("II", 40).texts[-1].get_text().split("$")[1]
    value = float(stated.replace(r"{\times}10^{", "e").rstrip("}"))
    assert value == float(f"{strongest:.2g}")


def test_few_states_get_an_arrow_for_each_step():
    places, currents = net_currents("I", 4)
    steps = {tuple(nearest(places, end) for end in ends) for ends in arrows(triangle("I", 4))}
    assert steps == set(zip(*np.nonzero(currents > 0.02 * currents.max()), strict=True))


def test_scheme_iii_has_no_current_and_says_so():
    ax = triangle("III", 20)
    assert not ax.lines
    assert not ax.patches
    assert ax.texts[-1].get_text() == "No net current: reversible"


@pytest.mark.parametrize(
    "keys",
    [
        {"col": "scheme", "width": 170},
        pytest.param({"col": "scheme", "width": 170, "height": 60}, marks=pytest.mark.slow),
        pytest.param({"col": "scheme", "width": 85}, marks=pytest.mark.slow),
        pytest.param({"at": {"scheme": "I"}, "width": 60}, marks=pytest.mark.slow),
    ],
)
def test_the_footnote_keeps_clear_of_the_edge(keys):
    payoff = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]
    data = mp.sweep(scheme=["I", "II", "III"], n=12, alpha=2, beta=1, payoff=payoff)
    figure = save_figure({"kind": "simplex", **keys}, read_dataset(data), {}).figure
    footnote = figure.axes[-1].texts[-1]
    assert footnote.get_text().startswith("Circulation")
    millimetres = footnote.get_window_extent().y0 * 25.4 / figure.dpi
    assert millimetres > 0.9
