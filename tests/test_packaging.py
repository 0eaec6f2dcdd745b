"""The package as users get it: installed into a clean environment, outside the checkout.

With SECOND_PYTHON set, that environment is another version's, and this is its smoke test.
"""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.project import CHECKOUT, Project

pytestmark = pytest.mark.slow


def files_in(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*") if file.is_file()}


def sources_in(folder):
    return {file: file.read_bytes() for file in files_in(folder) if file.suffix != ".pyc"}


def test_wheel_reproduces_the_paper_and_a_git_url_installs_the_same(tmp_path, paper):
    # Compiling only what is imported halves the time that this takes.
    caches = dict.fromkeys(["XDG_CACHE_HOME", "PYTHONPYCACHEPREFIX"], str(tmp_path / "cache"))
    shell = Project(tmp_path, caches | {"PYTHONPATH": ""})
    environment, repository = tmp_path / "an environment", tmp_path / "repository"
    pip = [environment / "bin" / "python", "-m", "pip", "--quiet"]
    shell.call([os.environ.get("SECOND_PYTHON") or sys.executable, "-m", "venv", environment])

    # A repository of the working tree, so that uncommitted changes are tested too.
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests")
    shutil.copytree(CHECKOUT, repository, symlinks=True, ignore=unwanted)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    shell.call([*pip, "wheel", "--no-deps", "--wheel-dir", "dist", repository])
    (wheel,) = (tmp_path / "dist").iterdir()

    install = [*pip, "install", "--no-compile", "-c", CHECKOUT / "constraints.txt"]
    shell.call([*install, wheel])
    installed = files_in(environment)
    (package,) = environment.glob("lib/*/site-packages/moran_pipeline")
    assert (package / "py.typed").exists()

    user, moran = Project(tmp_path / "user", shell.environment), environment / "bin" / "moran"
    output = user.call([moran, "run"])
    figures = list(paper.glob("figures/*"))
    assert len(figures) == 12
    for file in (paper / "summary.parquet", *figures):
        name = f"results/paper/{file.relative_to(paper)}"
        assert name in output
        assert (user.path / name).read_bytes() == file.read_bytes()
    # Their names hold the digest of the code, so each Python can go on with the other's results.
    batches = user.path.glob("results/paper/batches/*")
    assert {file.name for file in batches} == {file.name for file in paper.glob("batches/*")}

    solve = ["point", "--scheme", "I", "--n", "5", "--alpha", "1", "--fitness", "2,1,1"]
    assert "elimination" in user.call([moran, *solve])
    user.call([moran, "init"])
    user.call([moran, "init", "--example", "waiting"])
    user.call([moran, "plan", "waiting.yaml"])
    assert files_in(environment) == installed

    from_wheel = sources_in(package)
    shell.call([*pip, "uninstall", "--yes", "moran-pipeline"])
    shell.call([*install, "--no-deps", f"git+{repository.as_uri()}"])
    assert sources_in(package) == from_wheel
