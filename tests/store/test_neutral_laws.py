"""The neutral law of a mutation matrix is solved once for the points that share it, and stored."""

import pickle
import re

import pytest

import moran_pipeline as mp
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.run import batches
from moran_pipeline.run.job_files import JobFiles
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.point_files import FileState, PointFiles
from tests import reference
from tests.support import project as jobs
from tests.support.project import Project, assert_same_results, flip_bit

MATRIX = [[0, 1, "kappa"], [1, 0, 1], [0, 2, 0]]
GRID = {"scheme": ["I", "III"], "n": 4, "u": 0.05, "epsilon": [0.1, 0.5], "kappa": [0, 3]}
WORK = ".state/runs/*/work/*"
DIVERGENCES = {
    *("mean_shift", "kl_divergence", "total_variation"),
    *("hellinger", "jensen_shannon", "wasserstein"),
}


@pytest.fixture
def solved(monkeypatch):
    """The scheme and κ of each law that is solved."""
    laws, solve = [], EliminationMethod.solve

    def counting(self, models):
        laws.append((models.scheme, models.mutation_matrix[0, 0, 2]))
        return solve(self, models)

    monkeypatch.setattr(EliminationMethod, "solve", counting)
    return laws


def neutral(solved):
    return [kappa for scheme, kappa in solved if scheme == "neutral"]


@pytest.fixture
def many_batches(monkeypatch):
    monkeypatch.setattr(batches, "_SHORTEST_JOB", 0)


def test_sweep_in_memory_shares_it_with_neutral_points_references_and_own_measures(solved):
    def in_sample(law):
        return law.sample(2).summary("total_variation")["total_variation"]

    grid = GRID | {"scheme": ["I", "neutral"], "epsilon": [0, 0.5], "b": [2, 3]}
    payoff = [[1, 0, "b"], [0, 1, 0], [1, 1, 0]]
    keys = {"reference": ["neutral", "II"], "measures": in_sample}
    found = mp.sweep(**grid, mutation_matrix=MATRIX, payoff=payoff, **keys)
    assert neutral(solved) == [0, 3]
    assert len(solved) == 2 + 2 * 4
    payoff[0][2] = 3
    matrix = [[0, 1, 3], *MATRIX[1:]]
    model = mp.Model("I", 4, u=0.05, epsilon=0.5, payoff=payoff, mutation_matrix=matrix)
    chain = reference.Chain(**model.parameters, number=reference.real)
    exact = reference.summary(reference.stationary(chain), reference.stationary(chain.neutral()))
    at = found.sel(scheme="I", epsilon=0.5, b=3, kappa=3, reference="neutral")
    for value in (at.kl_divergence, at.kl_divergence_vs):
        assert value.item() == pytest.approx(float(exact["kl_divergence"]), rel=1e-10)


def test_run_stores_it_for_later_runs_and_for_readers(project, solved, many_batches):
    project.configure(GRID, mutation_matrix=MATRIX)
    assert "2 for shared neutral" in project.moran("plan", "sweep.yaml")
    project.run()
    assert "neutral" in project.jobs_run()
    assert (neutral(solved), len(project.versions("solves/*/*"))) == ([0, 3], 2)

    project.configure(GRID | {"epsilon": [0, 0.1, 0.5]}, mutation_matrix=MATRIX).run()
    assert "neutral" not in project.jobs_run()
    results = mp.open_results(project.results)
    found = results.apply(lambda law: law.summary()["hellinger"])
    assert found.equals(results.dataset.hellinger)
    law = results.law(scheme="I", epsilon=0.5, kappa=3)
    copy = pickle.loads(pickle.dumps(law))
    in_sample = law.sample(2).summary()
    assert len(solved) == 2 + 8
    assert copy.sample(2).summary() == in_sample


@pytest.mark.slow
def test_results_do_not_depend_on_the_batches(project, tmp_path, monkeypatch):
    grid = GRID | {"scheme": ["neutral", "I"], "epsilon": [0, 0.5]}
    project.configure(grid, mutation_matrix=MATRIX).run()
    monkeypatch.setattr(batches, "_SHORTEST_JOB", 0)
    other = Project(tmp_path / "other").configure(grid, mutation_matrix=MATRIX)
    other.run()
    assert "neutral" in other.jobs_run()
    assert_same_results(other, project)
    # The neutral laws are points of the sweep.
    assert not (other.results / "solves").exists()


def test_it_is_shared_without_point_files(project, solved):
    project.configure(GRID, mutation_matrix=MATRIX, keep_points=False).run()
    mp.open_results(project.results).apply(lambda law: law.summary()["hellinger"])
    assert neutral(solved) == [0, 3, 0, 3]


def test_verify_and_clean_know_it(project):
    project.configure(GRID | {"scheme": "I"}, mutation_matrix=MATRIX).run()
    project.configure(GRID | {"kappa": 3}, mutation_matrix=MATRIX)
    project.moran("clean", "sweep.yaml")
    (file,) = project.results.glob("solves/*/*")
    assert file.name not in project.moran("verify", "sweep.yaml", status=1)
    flip_bit(file, 200)
    assert file.name in project.moran("verify", "sweep.yaml", status=1)


@pytest.mark.parametrize(
    ("matrix", "state"),
    [("stepwise", FileState.UNUSABLE), ([[0, 1, 2], [3, 0, 2], [3, 1, 0]], FileState.UNCHECKED)],
)
def test_solve_by_other_code_may_be_kept_only_if_all_parents_agree(tmp_path, matrix, state):
    model = mp.Model("I", 4, u=0.05, fitness=[1, 2, 3], mutation_matrix=matrix)
    points = FigureSource.of_model(model).points
    older, newer = (PointFiles(Folder(tmp_path), points, "joint", code) for code in "01")
    (path,) = older.paths(model.block)
    older.write(mp.stationary(model).laws, [path], str(tmp_path / "draft"))
    assert (older.state(path), newer.state(path)) == (FileState.CURRENT, state)


@pytest.mark.slow
def test_snakemake_gives_it_a_job_before_the_batches(project):
    project.configure(GRID | {"n": 1000, "kappa": 3}, mutation_matrix=MATRIX)
    output = project.run_in_shell("--dry-run")
    assert re.search(r"^neutral +1$", output, re.M)
    waiting = re.findall(r"rule batch:\n +input: .*/neutral/[0-9a-f]{16}$", output, re.M)
    assert len(waiting) == output.count("rule batch:") > 1


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    ("shortest_job", "error"),
    [
        (4, Killed),
        (0, mp.ComputationError),
        pytest.param(0, Killed, marks=pytest.mark.soak),
        pytest.param(4, mp.ComputationError, marks=pytest.mark.soak),
    ],
)
def test_failure_costs_only_the_cells_that_need_it(project, monkeypatch, shortest_job, error):
    monkeypatch.setattr(batches, "_SHORTEST_JOB", shortest_job)
    tries, solve, compute = [], EliminationMethod.solve, jobs.compute_job

    def failing(self, models):
        if models.scheme == "neutral" and models.mutation_matrix[0, 0, 2] == 3:
            tries.append({file: file.read_bytes() for file in project.results.glob(WORK)})
            raise error("too hard")
        return solve(self, models)

    def watched(run, job):
        try:
            compute(run, job)
        except Killed:
            # A true kill leaves its record of work behind.
            for file, record in tries[-1].items():
                file.write_bytes(record)
            JobFiles(run.scratch.path).report_kill(job, "too hard", is_final=True)
            compute(run, job)

    with monkeypatch.context() as patch:
        patch.setattr(EliminationMethod, "solve", failing)
        patch.setattr(jobs, "compute_job", watched)
        project.configure(GRID, mutation_matrix=MATRIX).run(status=1)
    assert len(tries) == 1
    with pytest.warns(UserWarning, match="24 cells"):
        results = mp.open_results(project.results)
    law = results.law(scheme="I", epsilon=0.5, kappa=3)
    assert law.summary("moments")["mean_count_1"] > 0
    with pytest.raises(mp.ComputationError, match=r"neutral law failed: .*failures.csv says why"):
        law.summary()
    failures = results.failures
    assert (set(failures.measure), set(failures.kappa)) == (DIVERGENCES, {3})
    assert set(failures.reason) == {"the neutral law failed: too hard"}
    if error is not Killed:
        project.run()
        assert project.summary().kl_divergence.notna().all()
