"""A point's numbers are the same to the last bit, whichever other points are computed with it."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.solvers.elimination import EliminationMethod

CYCLIC = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]
KINDS = {
    "constant": {"advantage": [1, 0, -0.5]},
    "game": {"payoff": CYCLIC},
    "groups": {"players": 4, "payoff": {"A": "(A > 2) * A - 1", "B": "A / 2", "C": 1}},
    "matrix": {"advantage": [1, 0, -0.5], "mutation_matrix": "stepwise"},
    "marginals": {"scheme": "III", "advantage": [1, 0, 0, 0.5, 0.3], "joint": False},
}


@pytest.mark.parametrize("kind", KINDS)
def test_block_gives_each_point_its_own_numbers(kind):
    """The least α and the largest β need extended range, beside points that do not."""
    keys = {"scheme": "combined", "n": 14, **KINDS[kind]}
    axes = {"alpha_total": [1e-18, 0.7, 4], "beta": [0, 1e-9, 0.3, 0.31, 20]}
    together = mp.sweep(**keys, **axes)
    for alpha in axes["alpha_total"]:
        for beta in axes["beta"]:
            point = {"alpha_total": [alpha], "beta": [beta]}
            for name, alone in mp.sweep(**keys, **point).items():
                np.testing.assert_array_equal(together[name].sel(point), alone, err_msg=name)


def test_run_solves_a_block_at_once_and_only_what_no_file_holds(project, monkeypatch):
    sizes = []
    solve = EliminationMethod.solve

    def counting(self, models):
        sizes.append(len(models))
        return solve(self, models)

    monkeypatch.setattr(EliminationMethod, "solve", counting)
    grid = {"scheme": "I", "n": 6, "alpha": 1}
    project.configure(grid | {"beta": [2, 4]}, payoff=CYCLIC).run()
    project.configure(grid | {"beta": [1, 2, 3, 4, 5]}, payoff=CYCLIC, reference="II").run()
    # The second run solves its new points, their references, and those of the stored points.
    assert sizes == [2, 3, 3, 2]
    project.moran("clean", "sweep.yaml")
    assert len(list(project.results.glob("solves/*/*"))) == 5
    expected = mp.sweep(**grid, beta=[1, 2, 3, 4, 5], payoff=CYCLIC).mean_count
    np.testing.assert_array_equal(mp.open_results(project.results).dataset.mean_count, expected)
    assert "is sound" in project.moran("verify", "sweep.yaml")
