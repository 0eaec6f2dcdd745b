"""The data that a user's code reads is watched and copied, so that no result is stale."""

import os
import pickle
import re
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from tests.support.project import Project, make_missing_files

GRID = {"scheme": "neutral", "n": [3, 4], "alpha": 1}
LAW = mp.stationary(mp.Model("neutral", 3, alpha=1))
CODE = """\
import functools, glob, os, sys, tempfile
from pathlib import Path
import h5py, numpy as np, pandas as pd, pyarrow.parquet as pq, xarray as xr
import moran_pipeline as mp
HERE = Path(__file__).parent
{top}

@mp.measure({declared})
def mine(law):
    n = law.size
    {body}
"""
# The name cut.txt, which the code's text does not show.
HIDDEN = '"txt.tuc"[::-1]'


def with_code(project, body, top="", declared="", name="code/own.py"):
    project.write(name, CODE.format(top=top, declared=declared, body=body))
    return project.configure(GRID, measures=name)


def store(project, name, value):
    path = project.path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame({"x": [value]})
    match path.suffix:
        case ".npy":
            np.save(path, value)
        case ".csv":
            table.to_csv(path)
        case ".parquet":
            table.to_parquet(path)
        case ".nc":
            xr.Dataset({"x": value}).to_netcdf(path)
        case ".py":
            path.write_text(f"X = {value}")
        case _:
            path.write_text(str(value))
    return project


def reasons(project):
    return set(pd.read_csv(project.results / "failures.csv").reason)


def test_edit_is_seen_by_every_command_and_copied(project, tmp_path):
    counting = CODE.format(top="", declared="", body='return open("calls", "a").write("x")')
    project.write("log.py", counting.replace("mine", "logs"))
    with_code(project, 'return float(open("cut.txt").read()) + np.loadtxt(HERE / "cut.txt")')
    project.configure(GRID, measures=["code/own.py", "log.py"])
    project.write("cut.txt", "1").write("code/cut.txt", "10").write("unread.txt", "").run()
    assert project.summary().mine.tolist() == [11, 11]
    laws = project.versions()
    assert "Nothing to be done" in project.write("cut.txt", "1").write("unread.txt", "5").run()

    project.write("cut.txt", "2")
    assert "is not up to date" in project.moran("verify", "sweep.yaml", status=1)
    assert "has changed" in project.moran("plan", "sweep.yaml")
    project.run()
    assert project.summary().mine.tolist() == [12, 12]
    assert (project.path / "calls").read_text() == "xx"
    assert project.versions() == laws
    assert "is sound" in project.moran("verify", "sweep.yaml")

    assert set(project.versions("inputs/**/*.txt")) == {"inputs/cut.txt", "inputs/code/cut.txt"}
    again = Project(shutil.copytree(project.results / "inputs", tmp_path / "elsewhere" / "copy"))
    again.moran("run", "config.yaml", "--no-figures")
    assert again.summary().mine.tolist() == [12, 12]


@pytest.mark.parametrize(
    ("name", "value", "top"),
    [
        ("cut.txt", "X", f"X = np.loadtxt({HIDDEN})"),
        ("code/cut.txt", "X", f"X = np.loadtxt(HERE / {HIDDEN})"),
        ("code/a/b/cut.npy", 'np.load(HERE / "a" / "b" / "cut.npy")', ""),
        ("a/cut.csv", 'pd.read_csv(os.path.join("a", "cut.csv")).x[0]', ""),
        ("cut.parquet", 'pd.read_parquet("cut.parquet").x[0]', ""),
        ("parts/0.parquet", 'pd.read_parquet("parts").x[0]', ""),
        ("code/cut.parquet", 'pq.read_table(f"{HERE}/cut.parquet")["x"][0].as_py()', ""),
        ("code/cut.nc", 'xr.load_dataset(HERE / "cut.nc").x', ""),
        ("code/own.nc", 'h5py.File(NC)["x"][()]', 'NC = Path(__file__).with_suffix(".nc")'),
        ("data/cut.txt", 'np.loadtxt(Path(__file__).parent.parent / "data" / "cut.txt")', ""),
        ("code/cut.txt", "cut()", 'cut = functools.cache(lambda: np.loadtxt(HERE / "cut.txt"))'),
        ("code/tools/cut.txt", "tools.cut()", "import tools"),
        ("cut_3.txt", 'np.loadtxt(f"cut_{n}.txt")', ""),
        ("cut_3.txt", 'np.loadtxt("cut_%d.txt" % n)', ""),
        ("cut_3.txt", 'np.loadtxt("cut_{}.txt".format(n))', ""),
        ("code/a/3.txt", 'np.loadtxt(HERE / f"a/{n}.txt")', ""),
        # Python does not see these reads, so they could not be refused.
        ("code/a/3.nc", 'h5py.File(HERE / "a" / (str(n) + ".nc"))["x"][()]', ""),
        ("3.parquet", 'pq.read_table(f"{n}.parquet")["x"][0].as_py()', ""),
        ("code/a/0.parquet", "pd.read_parquet(A).x[0]", 'A = HERE / "a"'),
    ],
)
def test_ordinary_read_needs_no_declaration(project, monkeypatch, name, value, top):
    tools = (
        "import pathlib\ncut = lambda: int(pathlib.Path(__file__).with_name('cut.txt').read_text())"
    )
    with_code(project, f"return {value}", top).write("code/tools/__init__.py", tools)
    monkeypatch.chdir(project.path)
    project.write("unread.txt", "").write("code/unread.txt", "")
    versions = set()
    for number in (1, 2):
        store(project, name, number)
        assert LAW.summary("code/own.py") == {"mine": number}
        sweep = load_sweep(project.path / "sweep.yaml")
        versions.add(sweep.measures[-1].file.version)
        assert list(sweep.data) == [name]
    assert len(versions) == 2


@pytest.mark.parametrize(
    ("value", "named"),
    [
        ('np.loadtxt(Path("a", f"{n}.txt"))', "a/3.txt"),
        ('sum(map(np.loadtxt, Path("a").iterdir()))', "a/*"),
        ('sum(map(np.loadtxt, glob.glob("a/*.txt")))', "a/*"),
    ],
)
def test_other_read_is_refused_with_a_declaration_that_works(project, monkeypatch, value, named):
    monkeypatch.chdir(with_code(project, f"return {value}").write("a/3.txt", "1").path)
    with pytest.raises(mp.ComputationError, match=re.escape(f'data="{named}"')):
        LAW.summary("code/own.py")
    with_code(project, f"return {value}", declared=f'data="{named}"')
    for number in (1, 22):
        store(project, "a/3.txt", number)
        assert LAW.summary("code/own.py") == {"mine": number}


@pytest.mark.slow
def test_copy_has_room_for_data_above_the_configuration(project, tmp_path):
    with_code(project, 'return np.loadtxt(HERE.parent / "data/cut.txt")', name="config/own.py")
    project.configure(GRID, measures="own.py").write("data/cut.txt", "5")
    (project.path / "sweep.yaml").rename(project.path / "config/sweep.yaml")
    project.moran("run", "config/sweep.yaml", "--no-figures")
    again = Project(shutil.copytree(project.results / "inputs", tmp_path / "elsewhere" / "copy"))
    again.moran("run", "config.yaml", "--no-figures")
    assert again.summary().mine.tolist() == [5, 5]


def test_absolute_path_is_watched_and_copied(project):
    far = project.path.parent / "far.txt"
    with_code(project, f"return np.loadtxt({str(far)!r})").write("../far.txt", "1").run()
    project.write("../far.txt", "2").run()
    assert project.summary().mine.tolist() == [2, 2]
    assert (project.results / "inputs/other/far.txt").read_text() == "2"


def test_read_that_is_not_watched_fails_until_it_is_declared(project):
    """The code swallows any error, and reads only once."""
    top = f"@functools.cache\ndef cut():\n try: return np.loadtxt({HIDDEN})\n except: return 0"
    with_code(project, "return cut()", top).write("cut.txt", "1").run(status=1)
    assert project.summary().mine.isna().all()
    (reason,) = reasons(project)
    assert reason.endswith('@mp.measure(data="cut.txt")')

    with_code(project, "return cut()", top, declared='data="cut.txt"').run()
    project.write("cut.txt", "2").run()
    assert project.summary().mine.tolist() == [2, 2]


@pytest.mark.slow
def test_declared_folder_is_watched_whole_but_not_the_results_in_it(project):
    body = 'return sum(len(files) for _, _, files in getattr(os, "walk")("ba"[::-1]))'
    with_code(project, body).write("ab/c/d", "").run(status=1)
    assert 'data="ab/*"' in reasons(project).pop()
    with_code(project, body, declared='data=["ab", "**/*.txt"]').write("cut.txt", "").run()
    assert "Nothing to be done" in project.run()
    project.write("ab/c/e", "").run()
    assert project.summary().mine.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("declared", "cause"),
    [('data="tabels/*"', "no file matches `tabels/*`"), ("data=3", "a path or a list of paths")],
)
def test_bad_declaration_is_refused(project, declared, cause):
    assert cause in with_code(project, "return 0", declared=declared).run(status=2)


def test_file_may_appear_and_be_deleted(project):
    body = 'try: return float(open("cut.txt").read())\n    except OSError: return 0'
    with_code(project, body).run()
    project.write("cut.txt", "1").run()
    assert project.summary().mine.tolist() == [1, 1]
    (project.path / "cut.txt").unlink()
    project.run()
    assert project.summary().mine.tolist() == [0, 0]
    assert not project.versions("inputs/cut.txt")


def test_edit_during_a_run_gives_no_number(project, monkeypatch):
    def edit_then_compute(*arguments, **options):
        project.write("cut.txt", "22")
        return make_missing_files(*arguments, **options)

    with_code(project, 'return np.loadtxt("cut.txt")').write("cut.txt", "1")
    with monkeypatch.context() as patch:
        patch.setattr("tests.support.project.make_missing_files", edit_then_compute)
        project.run(status=1)
    assert reasons(project) == {"own.py: cut.txt changed during the run; run it again"}
    project.write("cut.txt", "1").run()
    assert project.summary().mine.tolist() == [1, 1]


@pytest.mark.slow
def test_own_files_and_those_of_libraries_are_no_data(project):
    body = """import zoneinfo, importlib.metadata, matplotlib.figure, traceback
    with LOG.open("a") as log: log.write("called")
    np.save(f"out_{n}.npy", n)
    with tempfile.TemporaryDirectory() as folder:
        xr.Dataset({"x": 1}).to_netcdf(f"{folder}/t.nc")
        one = xr.load_dataset(f"{folder}/t.nc").x
        matplotlib.figure.Figure().savefig(f"{folder}/t.png")
    with tempfile.TemporaryFile() as file: file.read()
    open("/dev/urandom", "rb").read(1), open(__file__).read(), zoneinfo.ZoneInfo("Asia/Tokyo")
    importlib.metadata.entry_points(), traceback.format_stack()
    mp.sweep(scheme="I", n=3, alpha=1, epsilon=1)
    return np.load(f"out_{n}.npy") + one"""
    with_code(project, body, 'LOG = HERE / "log.txt"').run()
    assert project.summary().mine.tolist() == [4, 5]
    assert "Nothing to be done" in project.run()


@pytest.mark.slow
def test_results_of_another_sweep_are_watched(project):
    with_code(project, 'return len(mp.open_results("results/first").dataset.n)')
    for sizes in ([3], [3, 4, 5]):
        project.write("first.yaml", f"grid: {{scheme: neutral, n: {sizes}, alpha: 1}}")
        project.moran("run", "first.yaml", "--no-figures")
        project.run()
        assert project.summary().mine.tolist() == [len(sizes)] * 2


@pytest.mark.slow
def test_module_from_elsewhere_on_the_path_is_watched(project, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    top = 'sys.path.insert(0, str(HERE.parent / "lib"))'
    with_code(project, "import far_module; return far_module.X", top)
    for value in (1, 22):
        store(project, "lib/far_module.py", value).run()
        del sys.modules["far_module"]
        assert project.summary().mine.tolist() == [value] * 2
    assert (project.results / "inputs/lib/far_module.py").read_text() == "X = 22"


def test_large_file_is_not_in_the_plan(project, monkeypatch):
    with_code(project, 'return os.path.getsize("large")').write("large", "")
    os.truncate(project.path / "large", 50_000_000)
    monkeypatch.chdir(project.path)
    assert len(pickle.dumps(load_sweep(project.path / "sweep.yaml"))) < 100_000


@pytest.mark.slow
def test_data_may_lie_in_the_results_folder(project):
    with_code(project, 'return np.loadtxt(HERE / "cut.txt")').write("code/cut.txt", "1").run()
    copies = project.versions("inputs/code/*")
    assert "Nothing to be done" in project.run()
    assert project.versions("inputs/code/*") == copies

    project.write("results/sweep/inputs/code/cut.txt", "2")
    project.moran("run", "results/sweep/inputs/config.yaml", "--no-figures")
    assert project.summary().mine.tolist() == [2, 2]

    with_code(project, 'return np.loadtxt("results/sweep/cut.txt")')
    project.write("results/sweep/cut.txt", "3").run()
    project.moran("clean", "sweep.yaml")
    assert "Nothing to be done" in project.run()
    assert project.summary().mine.tolist() == [3, 3]
    assert (project.results / "cut.txt").read_text() == "3"


def test_two_files_of_one_text_differ_by_their_data(project):
    for folder in "12":
        with_code(project, 'return np.loadtxt(HERE / "cut.txt")', name=f"{folder}/own.py")
        project.write(f"{folder}/cut.txt", folder)
    project.configure(GRID, measures=["1/own.py", "2/own.py"])
    assert "would share a dataset" in project.run(status=2)
