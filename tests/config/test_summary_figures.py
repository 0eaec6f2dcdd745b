"""The key that leaves out the two summary figures."""

import pytest

from moran_pipeline.config.load import load_sweep

OWN = {"mine": {"kind": "line", "measure": "entropy", "x": "epsilon", "hue": "scheme"}}


@pytest.mark.parametrize("figures", [{}, OWN])
def test_only_the_users_figures_remain_and_the_copy_says_so(project, figures):
    project.configure(summary_figures=False, figures=figures).run()
    for file in (project.path / "sweep.yaml", project.results / "inputs" / "config.yaml"):
        assert list(load_sweep(file).figures) == list(figures)
    assert len(load_sweep(file, ["summary_figures=true"]).figures) == len(figures) + 2
