"""Sweeps of different models get different titles."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.figures.entries.summaries import summary_figures
from tests.support.drawing import legend_texts

LINE = {"measure": "entropy", "x": "epsilon"}
LARGE = np.arange(25).reshape(5, 5) / 7
# Some keys of a sweep, and what they add to its title.
PARTS = [
    ({}, ""),
    ({"alleles": 3}, ", $m=3$"),
    ({"advantage": [1, 0, 0]}, ", $m=3$"),
    ({"advantage": [0, 1]}, ", advantage [0, 1]"),
    ({"advantage": [1, 1 / 3, -1]}, ", advantage [1, 0.333333, −1]"),
    ({"advantage": "linear", "alleles": 4}, ", $m=4$, linear advantage"),
    ({"advantage": ["h", 0], "h": 2}, ", $h=2$, advantage [$h$, 0]"),
    ({"payoff": [[1, 0], [0, 2]]}, ", payoffs [[1, 0], [0, 2]]"),
    ({"mutation_matrix": "stepwise", "alleles": 3}, ", $m=3$, stepwise mutation"),
]


def swept(**keys):
    return mp.sweep(**{"scheme": "I", "n": 3, "u": 0.01, "epsilon": [0.1, 0.2]} | keys)


def title_of(data, **keys):
    title = mp.plot.line(data, **LINE, **keys).get_title()
    return " ".join(title.split())


@pytest.mark.parametrize(("keys", "ending"), PARTS)
def test_a_title_names_what_is_no_axis(keys, ending):
    assert title_of(swept(**keys)) == f"Scheme I (reproduction), $n=3$, $u=0.01${ending}"


def test_a_title_names_the_formulas():
    data = swept(u=None, theta=0.1, formulas={"u": "theta / (2 * n)"})
    assert title_of(data).endswith(r"$u=\theta$ / (2 * $n$)")


@pytest.mark.parametrize("key", ["payoff", "mutation_matrix"])
def test_matrices_too_long_to_show_still_differ(key):
    off_diagonal = LARGE * (1 - np.eye(5))
    first, second = (title_of(swept(**{key: each})) for each in (off_diagonal, off_diagonal.T))
    assert first != second
    assert len(first) < 70


def test_curves_on_the_same_axes_name_their_advantages_once():
    ax = mp.plot.line(swept(alleles=3), **LINE)
    mp.plot.line(swept(advantage=[0, 1, 1]), **LINE, ax=ax)
    texts = [" ".join(text.split()) for text in legend_texts(ax)]
    assert texts == ["advantage [1, 0, 0]", "advantage [0, 1, 1]"]
    assert "advantage" not in ax.get_title()


def test_summary_figures_and_captions_name_the_advantage():
    source = read_dataset(swept(advantage=[0, 1], n=[3, 4]))
    assert summary_figures(source)["summary_moments"].title.endswith(", advantage [0, 1]")
    entry = read_entry({"kind": "line", "hue": "n", **LINE})
    assert entry.caption(source).endswith(" The advantage is (0, 1).")
