"""What a measure declares: what it needs, and what results record of it."""

import shutil

import pytest

import moran_pipeline as mp
from moran_pipeline.measures.declaration import MEASURES, compute_measures, select_measures


def test_no_law_is_computed_for_measures_of_the_model():
    models = mp.Model("I", 10**4, alpha=1, epsilon=1, alleles=6).block
    chosen = select_measures(["reversible", "fixation_probability"])
    values = compute_measures(chosen, models, lambda: pytest.fail("a law was asked for"))
    assert not values["reversible"][0]
    assert values["fixation_probability"][0, 0, 1] == pytest.approx(0.5)


def test_law_is_computed_once_for_all_measures():
    law, calls = mp.stationary(mp.Model("I", 10, alpha=1, epsilon=1)).block, []
    compute_measures(MEASURES.values(), law.models, lambda: calls.append(1) or law)
    assert calls == [1]


def test_results_draw_a_measure_that_the_package_lacks(small, tmp_path, monkeypatch):
    monkeypatch.delitem(MEASURES, "variance")
    results = mp.open_results(shutil.copytree(small.results, tmp_path / "copy"))
    for source in (results, results.dataset):
        ax = mp.plot.line(source, measure="variance", x="epsilon", hue="scheme")
        assert ax.get_ylabel().startswith("Variance")
        # That of the beta-binomial law with n = 10 and α = 2.
        assert ax.lines[0].get_ydata()[0] == pytest.approx(7)
