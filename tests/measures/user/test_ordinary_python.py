"""A user's measure may do what other Python does."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from tests.support.project import CHECKOUT, Project
from tests.support.series import few_in_ci

GRID = {"scheme": "neutral", "n": [3, 4], "alpha": 1}
IMPORTS = """\
import statistics
import moran_pipeline as mp
from helper import CUT

@mp.measure
def mine(law):
    import tools.deep
    from loose.part import ONE
    return statistics.mean([CUT]) + tools.deep.TEN + ONE
"""
MODULES = {
    "helper.py": "from other import CUT",
    "other.py": "CUT = 100",
    "tools/__init__.py": "",
    "tools/deep.py": "from .base import TEN",
    "tools/base.py": "TEN = 10",
    "loose/part.py": "ONE = 1",
}
MOVES = """\
import os, pathlib
import moran_pipeline as mp
os.chdir(pathlib.Path(__file__).parent)

@mp.measure
def mine(law):
    os.chdir("data")
    mp.stationary(mp.Model("I", 3, alpha=1, epsilon=1, alleles=4), "iteration")
    return float(pathlib.Path("value").read_text())
"""
ODD = """\
import multiprocessing, os, pathlib, sys
from concurrent.futures import ProcessPoolExecutor
import numba
import moran_pipeline as mp
import helper

os.chdir("/")
VALUE = int(pathlib.Path(__file__).with_name("value").read_text())
pathlib.Path(helper.__file__).write_text("CUT = 0")

@numba.njit(cache=True)
def scaled(x):
    return helper.CUT * x

def worker(law):
    return helper.CUT + VALUE + law.marginal()[0]

@mp.measure
def jitted(law):
    return scaled(law.size)

@mp.measure
def pooled(law):
    if law.size == 3:
        return 0
    total = 0
    for method in METHODS:
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            total += pool.submit(worker, law).result()
    return total / len(METHODS)

@mp.measure
def leaves(law):
    if law.size == 4:
        sys.exit(0)
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    pathlib.Path(__file__).with_name("pid").write_text(str(pool.submit(os.getpid).result()))
    os._exit(0)
"""


def with_modules(project, folder):
    for name, text in (MODULES | {"own.py": IMPORTS}).items():
        project.write(f"{folder}/{name}", text)
    for name in ("unused.py", "statistics.py"):
        project.write(f"{folder}/{name}", "1 / 0")
    return project.configure(GRID, measures=f"{folder}/own.py")


@pytest.mark.parametrize(("folder", "copies"), few_in_ci([("../far", ""), ("code", "code/")], [0]))
def test_modules_beside_the_file_are_imported_watched_and_copied(project, tmp_path, folder, copies):
    with_modules(project, folder).run()
    assert project.summary().mine.tolist() == [111, 111]
    names = [*MODULES, "own.py"]
    assert set(project.versions("inputs/**/*.py")) == {f"inputs/{copies}{name}" for name in names}
    originals = {(project.path / folder / name).resolve() for name in names}
    assert originals <= load_sweep(project.path / "sweep.yaml").originals
    assert not {"helper", "tools.deep"} & sys.modules.keys()

    assert "Nothing to be done" in project.write(f"{folder}/other.py", "CUT = 100  # So.").run()
    project.write(f"{folder}/tools/base.py", "TEN = 20").run()
    assert project.summary().mine.tolist() == [121, 121]

    again = Project(shutil.copytree(project.results / "inputs", tmp_path / "elsewhere" / "copy"))
    again.moran("run", "config.yaml", "--no-figures")
    assert again.summary().mine.tolist() == [121, 121]


def test_two_files_each_have_their_own_module_of_one_name(project, monkeypatch):
    text = (
        "import moran_pipeline as mp\n@mp.measure\ndef {}(law):\n import helper\n return helper.X"
    )
    for name, value in (("a", 1), ("b", 2)):
        project.write(f"{name}/{name}.py", text.format(name))
        project.write(f"{name}/helper.py", f"X = {value}")
    monkeypatch.chdir(project.path)
    monkeypatch.setitem(sys.modules, "helper", pytest)
    law = mp.stationary(mp.Model("neutral", 3, alpha=1))
    assert law.summary(["a/a.py", "b/b.py"]) == {"a": 1, "b": 2}
    assert sys.modules["helper"] is pytest

    # Their copies would both be at the top of inputs/.
    data = mp.sweep(**GRID, measures=[project.path / "a/a.py", project.path / "b/b.py"])
    assert (data.a.max(), data.b.max()) == (1, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("\nCUT = (", "code/other.py:2: "), ("\nCUT = 1 / 0", "code/other.py:2: ZeroDivisionError")],
)
def test_fault_in_a_module_is_refused_with_its_line(project, text, cause):
    assert cause in with_modules(project, "code").write("code/other.py", text).run(status=2)


def test_changing_folder_moves_nothing_of_ours(project, monkeypatch):
    project.write("code/own.py", MOVES).write("code/data/value", "7")
    project.write("t.csv", "scheme,n,alpha,epsilon\nI,3,1,0\nI,4,1,0\n")
    monkeypatch.setattr("moran_pipeline.run.batch_job._SECONDS_BETWEEN_REPORTS", 0)
    project.configure(None, points="t.csv", measures="code/own.py").run()
    assert project.summary().mine.tolist() == [7, 7]

    def moves(law):
        os.chdir("code")
        return 1

    monkeypatch.chdir(project.path)
    data = mp.sweep(points="t.csv", measures=["code/own.py", moves])
    assert (data.mine.values.tolist(), data.moves.values.tolist()) == ([7, 7], [1, 1])
    assert mp.open_results("results/sweep").apply(moves).values.tolist() == [1, 1]
    assert Path.cwd() == project.path


@pytest.mark.parametrize(
    ("raised", "reason"),
    [
        (r"ValueError('one\n\n  \x1b[1mtwo\x1b[0m\r\udce9')", r"ValueError: one two \udce9"),
        ("ValueError('long' * 1000)", "ValueError: " + "long" * 100),
        ("__import__('asyncio').CancelledError()", "CancelledError"),
    ],
    ids=["lines", "long", "no Exception"],
)
def test_reason_is_one_line(project, raised, reason):
    project.with_measure(f"if chosen: raise {raised}").run(status=1)
    _, row = (project.results / "failures.csv").read_text(encoding="utf-8").splitlines()
    assert f"own.py:7: {reason}" in row
    assert len(row) < 600


@pytest.mark.parametrize(
    "methods",
    [
        pytest.param(["spawn"], marks=pytest.mark.slow),
        pytest.param(["fork", "forkserver"], marks=pytest.mark.soak),
    ],
)
def test_numba_pools_and_exits_in_a_real_run(project, methods):
    """The file spoils its module as soon as planning executes it, and the run does not notice."""
    project.write("code/own.py", f"METHODS = {methods}\n{ODD}\nfrom datasets import INSTALLED")
    # A package that is named like one of the workflow's scripts.
    project.write("../site/datasets.py", "INSTALLED = True")
    project.environment["PYTHONPATH"] = f"{CHECKOUT}:{project.path.parent / 'site'}"
    project.write("code/helper.py", "CUT = 100").write("code/value", "10")
    project.configure(GRID, measures="code/own.py").run_in_shell(status=1)
    summary = project.summary()
    assert summary.jitted.tolist() == [300, 400]
    assert summary.pooled.tolist() == pytest.approx([0, 110 + 1 / 5])
    failures = pd.read_csv(project.results / "failures.csv")
    assert failures.measure.tolist() == ["leaves"] * 2
    assert failures.reason.tolist() == [
        "the computation ended its own process, with status 0",
        "code/own.py:36: SystemExit: 0",
    ]
    assert not list(project.path.rglob("__pycache__"))
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(int((project.path / "code/pid").read_text()))
        assert worker.status() == psutil.STATUS_ZOMBIE
