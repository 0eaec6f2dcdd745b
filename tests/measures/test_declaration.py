"""What a measure declares: what it needs, and what results record of it."""

import shutil

import pytest

import moran_pipeline as mp
from moran_pipeline.laws.source import LawSource
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.sweeps.cells import Cells
from moran_pipeline.sweeps.evaluation import Done, fill
from tests.support.sweeps import grid


def test_no_law_is_computed_for_measures_of_the_model():
    """This model has 10^18 states."""
    points = grid(alleles=6, scheme="I", n=10**4, alpha=1, epsilon=1)
    cells = Cells(points, select_measures(["reversible", "fixation_probability"]), "model")
    assert (list(fill(cells, LawSource(cells.needs)))[-1], cells.failures) == (Done(1), [])
    assert not cells.values["reversible"][0]
    assert cells.values["fixation_probability"][0, 0, 1] == pytest.approx(0.5)


def test_results_draw_a_measure_that_the_package_lacks(small, tmp_path, monkeypatch):
    others = {name: entry for name, entry in MEASURES.items() if name != "variance"}
    for module in ("sweeps.migrations", "figures.data.from_dataset", "figures.entries.measures"):
        monkeypatch.setattr(f"moran_pipeline.{module}.MEASURES", others)
    results = mp.open_results(shutil.copytree(small.results, tmp_path / "copy"))
    for source in (results, results.dataset):
        ax = mp.plot.line(source, measure="variance", x="epsilon", hue="scheme")
        assert ax.get_ylabel().startswith("Variance")
        # That of the beta-binomial law with n = 10 and α = 2.
        assert ax.lines[0].get_ydata()[0] == pytest.approx(7)
