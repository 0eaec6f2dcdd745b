"""Which stored work a run keeps, after the grid or the package's code has changed.

To show that a number was read and not computed, a test plants a false one and finds it again.
"""

import shutil
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.interface import JointLaws
from moran_pipeline.store.code import Code
from moran_pipeline.store.law_format import write_point
from moran_pipeline.store.layout import Folder, file_checksum
from tests import reference
from tests.project import CHECKOUT, Project, assert_same_results, copy_checkout
from tests.tolerances import promised

pytestmark = pytest.mark.slow

# Scheme I is solved, and Scheme III has a closed form.
GRID = {"scheme": ["I", "III"], "n": 8, "alpha": 1, "fitness": [[1.5, 1, 0.7]]}


@pytest.fixture(scope="session")
def solved_once(built_once):
    return built_once("solved", lambda project: project.configure(GRID).run())


@pytest.fixture
def solved(solved_once, tmp_path):
    """A finished sweep, run from a copy of the package that `edit` changes."""
    source = copy_checkout(tmp_path / "source")
    folder = shutil.copytree(solved_once.path, tmp_path / "solved")
    return Project(folder, {"PYTHONPATH": str(source)})


def edit(project, file, old, new):
    path = project.path.parent / "source" / "moran_pipeline" / file
    assert path.read_text(encoding="utf-8").count(old) == 1
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def rewritten_by_a_run(project):
    """Return the schemes whose point files a run writes."""
    before = project.versions()
    project.run()
    rows, after = project.summary(), project.versions()
    return rows.scheme[[before.get(path) != after[path] for path in rows.path]].tolist()


def exact_mean(scheme):
    chain = reference.Chain(scheme, 8, alpha=[1] * 3, fitness=[1.5, 1, 0.7], number=reference.real)
    return promised("", reference.moments(reference.stationary(chain))["mean_count_1"])


def test_comments_docstrings_and_layout_change_nothing(solved):
    edit(solved, "model/constant_fitness.py", "The paper's kernel", "The one kernel")
    edit(
        solved,
        "model/constant_fitness.py",
        "fitness @ others",
        "(\n        fitness@others  # A sum.\n    )",
    )
    assert "Nothing to be done" in solved.run()


def test_changed_measure_is_computed_again_from_the_same_files(solved, solved_once):
    edit(solved, "measures/moments.py", "return -row_dot(", "return -2 * row_dot(")
    assert "the package's code has changed (points" in solved.moran("plan", "sweep.yaml")
    assert rewritten_by_a_run(solved) == []
    assert solved.summary().entropy.tolist() == (2 * solved_once.summary().entropy).tolist()


def test_solve_outlives_a_change_that_leaves_the_kernel_alone(solved, solved_once):
    edit(solved, "arrays.py", "CHUNK = 2**15", "CHUNK = 2**14")
    assert "1 stored by other code, and kept if" in solved.moran("plan", "sweep.yaml")
    assert rewritten_by_a_run(solved) == ["III"]
    pd.testing.assert_frame_equal(solved.summary(), solved_once.summary(), check_exact=True)
    assert "is sound" in solved.moran("verify", "sweep.yaml")
    solved.configure(GRID | {"n": [8, 9]})
    assert "2 done, 2 to do" in solved.moran("plan", "sweep.yaml")


def test_changed_kernel_replaces_the_solves_and_so_does_changing_it_back(solved, solved_once):
    # Copying becomes neutral, so Scheme I has the neutral law.
    edit(solved, "model/constant_fitness.py", "if not self.stages.copying:", "if True:")
    assert rewritten_by_a_run(solved) == ["I", "III"]
    assert solved.summary().mean_count_1.tolist() == [exact_mean("neutral"), exact_mean("III")]
    Project(solved.path).run()
    assert_same_results(solved, solved_once)


def test_folder_of_the_first_release_keeps_its_solves(tmp_path):
    stored = CHECKOUT / "tests/data/format_1"
    project = Project(tmp_path).configure()
    shutil.copytree(stored / "stored/grid", project.results)
    (tmp_path / "sweep.yaml").write_text((stored / "grid.yaml").read_text().replace("outdir", "#"))
    before = project.summary()
    assert rewritten_by_a_run(project) == ["III"]
    pd.testing.assert_frame_equal(project.summary(), before, rtol=1e-12)
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert "Nothing to be done" in project.run()


@pytest.mark.parametrize("code", ["this", "other"])
def test_stored_solve_is_read_unless_other_code_left_it_out_of_balance(solved, code):
    row = solved.summary().iloc[0]
    model = mp.Model(**GRID | {"scheme": "I", "fitness": [1.5, 1, 0.7]})
    false = mp.stationary(mp.Model(**model.parameters | {"scheme": "II"})).block
    digest = Code.read().laws if code == "this" else "0" * 16
    write_point(
        solved.results / row.path,
        row.point,
        JointLaws(replace(false, models=model.block)),
        0,
        digest,
    )
    shutil.rmtree(solved.results / "batches")
    solved.run()
    assert solved.summary().mean_count_1[0] == exact_mean("II" if code == "this" else "I")


def test_costly_measure_follows_its_point_into_another_batch(project):
    project.configure(GRID, measures="relaxation_time", keep_points=False).run()
    (batch,) = project.results.glob("batches/*")
    table = pq.read_table(batch)
    planted = table.drop_columns("relaxation_time").append_column(
        "relaxation_time", pa.array([-1.0, -2.0])
    )
    pq.write_table(planted, batch)
    Folder(project.results).checksum(batch).write_text(file_checksum(batch))

    project.configure(GRID | {"n": [7, 8]}, measures="relaxation_time", keep_points=False).run()
    times = project.summary().set_index(["n", "scheme"]).relaxation_time
    assert times[8].tolist() == [-1, -2]
    assert (times[7] > 0).all()
