"""The package as users get it: installed into a clean environment, outside the checkout."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.project import CHECKOUT, Project

pytestmark = pytest.mark.slow


def files_in(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*") if file.is_file()}


def test_wheel_and_git_url_reproduce_the_paper_and_leave_the_installation_alone(tmp_path):
    shell = Project(tmp_path, {"PYTHONPATH": "", "XDG_CACHE_HOME": str(tmp_path / "cache")})
    environment, repository = tmp_path / "an environment", tmp_path / "repository"
    pip = [environment / "bin" / "python", "-m", "pip", "--quiet"]
    shell.call([sys.executable, "-m", "venv", environment])

    # A repository of the working tree, so that uncommitted changes are tested too.
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests")
    shutil.copytree(CHECKOUT, repository, symlinks=True, ignore=unwanted)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    shell.call([*pip, "wheel", "--no-deps", "--wheel-dir", "dist", repository])
    (wheel,) = (tmp_path / "dist").iterdir()

    for name, source in (("wheel", wheel), ("git", f"git+{repository.as_uri()}")):
        shell.call([*pip, "install", "-c", CHECKOUT / "constraints.txt", source])
        installed = files_in(environment)
        assert any(file.match("moran_pipeline/py.typed") for file in installed)

        user = Project(tmp_path / name, shell.environment)
        moran = environment / "bin" / "moran"
        assert "results/paper/figures/figure2.pdf" in user.call([moran, "run"])
        summary = pd.read_parquet(user.path / "results/paper/summary.parquet")
        point = summary.query("scheme == 'I' and n == 100 and alpha == 2 and epsilon == 0.1")
        assert point.mean_count_1.item() == pytest.approx(81.66614138, abs=5e-9)
        solve = ["point", "--scheme", "I", "--n", "5", "--alpha", "1", "--fitness", "2,1,1"]
        assert "elimination" in user.call([moran, *solve])
        user.call([moran, "init"])
        assert files_in(environment) == installed
        shell.call([*pip, "uninstall", "--yes", "moran-pipeline"])
