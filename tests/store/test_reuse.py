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
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.measures.moments import entropy
from moran_pipeline.model.kernels import staged
from moran_pipeline.store.code_digests import CodeDigests, read_sources
from moran_pipeline.store.formats import batch_files
from moran_pipeline.store.formats.law_files import write_point
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.ownership import checksum_of
from moran_pipeline.syntax import syntax_digest
from tests import reference
from tests.support.project import CHECKOUT, Project, assert_same_results, copy_checkout
from tests.support.tolerances import promised

# Scheme I is solved, and Scheme III has a closed form.
GRID = {"scheme": ["I", "III"], "n": 8, "alpha": 1, "fitness": [[1.5, 1, 0.7]]}


@pytest.fixture(scope="session")
def solved_once(built_once):
    return built_once("solved", lambda project: project.configure(GRID).run())


@pytest.fixture
def solved(solved_once, tmp_path):
    """A copy of a finished sweep."""
    return Project(shutil.copytree(solved_once.path, tmp_path / "solved"))


def pretend_edit(monkeypatch, module):
    """Give the code the digests that it would have after an edit of one module."""
    digests = {name: syntax_digest(source) for name, source in read_sources().items()}
    edited = CodeDigests.of(digests | {module: "edited"})
    assert module in digests
    monkeypatch.setattr(CodeDigests, "read", lambda: edited)


def rewritten_by_a_run(project):
    """Return the schemes whose point files a run writes."""
    before = project.versions()
    project.run()
    rows, after = project.summary(), project.versions()
    return rows.scheme[[before.get(path) != after[path] for path in rows.path]].tolist()


def exact_mean(scheme):
    chain = reference.Chain(scheme, 8, alpha=[1] * 3, fitness=[1.5, 1, 0.7], number=reference.real)
    return promised("", reference.moments(reference.stationary(chain))["mean_count_1"])


@pytest.mark.slow
def test_edit_of_the_source_counts_unless_it_leaves_the_syntax_alone(project, tmp_path):
    project.configure(reference="II").run()
    before = project.summary().total_variation_vs_II
    source = copy_checkout(tmp_path / "source")
    edited = Project(project.path, {"PYTHONPATH": str(source)})

    def edit(old, new):
        file = source / "moran_pipeline/measures/distance.py"
        text = file.read_text(encoding="utf-8")
        assert text.count(old) == 1
        file.write_text(text.replace(old, new), encoding="utf-8")

    edit("The distances between schemes", "How far apart the schemes are")
    edit("return values", "return (\n        values  # Finite.\n    )")
    assert "Nothing to be done" in edited.run_in_shell()
    edit("values  # Finite.", "2 * values")
    edited.run_in_shell()
    assert project.summary().total_variation_vs_II.tolist() == (2 * before).tolist()


def twice_the_entropy(laws):
    return 2 * entropy(laws)


def test_changed_measure_is_computed_again_from_the_same_files(solved, solved_once, monkeypatch):
    pretend_edit(monkeypatch, "measures.moments")
    monkeypatch.setitem(
        MEASURES, "entropy", replace(MEASURES["entropy"], compute=twice_the_entropy)
    )
    assert "the package's code has changed (points" in solved.moran("plan", "sweep.yaml")
    assert rewritten_by_a_run(solved) == []
    assert solved.summary().entropy.tolist() == (2 * solved_once.summary().entropy).tolist()


def test_solve_outlives_a_change_that_leaves_the_kernel_alone(solved, solved_once, monkeypatch):
    pretend_edit(monkeypatch, "arrays")
    assert "1 from another version, to be checked" in solved.moran("plan", "sweep.yaml")
    assert rewritten_by_a_run(solved) == ["III"]
    pd.testing.assert_frame_equal(solved.summary(), solved_once.summary(), check_exact=True)
    assert "is sound" in solved.moran("verify", "sweep.yaml")
    solved.configure(GRID | {"n": [8, 9]})
    assert "2 done, 2 to do" in solved.moran("plan", "sweep.yaml")


def test_changed_kernel_replaces_the_solves_and_so_does_changing_it_back(
    solved, solved_once, monkeypatch
):
    # Copying becomes neutral, so Scheme I has the neutral law.
    pretend_edit(monkeypatch, "model.kernels.staged")
    monkeypatch.setattr(staged, "_copies", lambda stages, weight, i, j: weight)
    assert rewritten_by_a_run(solved) == ["I", "III"]
    assert solved.summary().mean_count_1.tolist() == [exact_mean("neutral"), exact_mean("III")]
    monkeypatch.undo()
    solved.run()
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
    digest = CodeDigests.read().laws if code == "this" else "0" * 16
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


def test_fault_in_copying_cells_is_not_taken_for_an_unreadable_file(finished, monkeypatch):
    monkeypatch.setattr(batch_files, "from_columns", lambda *_: {}["a fault of ours"])
    with pytest.raises(KeyError, match="a fault of ours"):
        finished.run("--config", "grid.n=[10, 11]")


def test_costly_measure_follows_its_point_into_another_batch(project):
    project.configure(GRID, measures="relaxation_time", keep_points=False).run()
    (batch,) = project.results.glob("batches/*")
    table = pq.read_table(batch)
    planted = table.drop_columns("relaxation_time").append_column(
        "relaxation_time", pa.array([-1.0, -2.0])
    )
    pq.write_table(planted, batch)
    Folder(project.results).checksum(batch).write_bytes(checksum_of(batch, batch))

    project.configure(GRID | {"n": [7, 8]}, measures="relaxation_time", keep_points=False).run()
    times = project.summary().set_index(["n", "scheme"]).relaxation_time
    assert times[8].tolist() == [-1, -2]
    assert (times[7] > 0).all()


def test_columns_of_a_users_measures_are_not_reused_for_one_of_ours(project):
    functions = (f"@mp.measure\ndef rare_mutation_frequency_{i}(_): return -1\n" for i in (1, 2))
    project.write("own.py", "import moran_pipeline as mp\n" + "".join(functions))
    grid = {"scheme": "neutral", "n": 5, "u": [[0.01, 0.03]]}
    project.configure(grid, measures="own.py").run()
    project.configure(grid, measures="rare_mutation").run()
    assert project.summary().rare_mutation_frequency_1[0] == pytest.approx(0.25)
