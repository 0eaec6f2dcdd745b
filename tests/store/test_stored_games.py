"""A stored law of a game whose basins have wrong weights, though every flow balances."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.laws.solvers.verification import faults_of, law_faults
from moran_pipeline.store.code_digests import CodeDigests
from moran_pipeline.store.formats.law_files import write_point

# Alleles 1 and 2 coexist, and so do 3 and 4. In both games, the valley is below any double.
PAIRS = [[0.5, 1, 0, 0], [1, 0.5, 0, 0], [0, 0, 0.5, 1], [0, 0, 1, 0.5]]
COORDINATION = [[1, 0], [0, 1]]
GAMES = {
    "four alleles": ({"scheme": "combined", "n": 24, "alpha": 1e-20, "beta": 99}, PAIRS),
    "two alleles": ({"scheme": "III", "n": 100, "alpha": 0.5, "beta": 90}, COORDINATION),
}


def with_a_wrong_basin(model):
    """Return the law, a millionth too heavy where the first half of the alleles leads."""
    law = mp.stationary(model)
    leads = law.states[:, : model.alleles // 2].sum(axis=1) > model.n / 2
    wrong = law.probability * np.where(leads, 1.000001, 1)
    wrong /= wrong.sum()
    with np.errstate(divide="ignore"):
        return replace(law.block, probability=wrong[None], log_probability=np.log(wrong)[None])


def plant(project, laws, code):
    row = project.summary().iloc[0]
    write_point(project.results / row.path, row.point, JointLaws(laws), 0, code)


@pytest.mark.parametrize("name", GAMES)
def test_verify_passes_the_right_law_and_finds_a_wrong_basin(project, name):
    grid, payoff = GAMES[name]
    project.configure(grid, payoff=payoff).run()
    assert "is sound" in project.moran("verify", "sweep.yaml")
    wrong = with_a_wrong_basin(mp.Model(**grid, payoff=payoff))
    assert not any(law_faults(wrong))
    plant(project, wrong, CodeDigests.read().laws)
    assert "differs from a new solve" in project.moran("verify", "sweep.yaml", status=1)


def test_game_that_other_code_solved_is_solved_again(project):
    grid, payoff = GAMES["four alleles"]
    project.configure(grid, payoff=payoff).run()
    plant(project, with_a_wrong_basin(mp.Model(**grid, payoff=payoff)), "0" * 16)
    shutil.rmtree(project.results / "batches")
    assert "to be checked and kept" not in project.moran("plan", "sweep.yaml")
    project.run()
    assert project.summary().mean_frequency_1[0] == pytest.approx(0.25, rel=1e-10)
    assert "is sound" in project.moran("verify", "sweep.yaml")


def test_marginals_of_two_alleles_are_compared_too():
    grid, payoff = GAMES["two alleles"]
    model, other = (mp.Model(**grid | {"alpha": [0.5, a]}, payoff=payoff) for a in (0.5, 0.6))
    assert not any(faults_of(model.block, [mp.marginals(model).laws]))
    found = dict(faults_of(model.block, [mp.marginals(other).laws]))
    assert found == {0: "it differs from a new solve"}
