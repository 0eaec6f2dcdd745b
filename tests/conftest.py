"""Settings and fixtures that every test shares."""

import os
import shutil
import sys

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from tests.support.project import BUSY_GRID, Project

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def project(tmp_path):
    """An empty working folder with a small sweep's configuration."""
    return Project(tmp_path / "project").configure()


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Return a function that builds a named project once, even across parallel workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, steps):
        project, done = Project(base / name), base / f"{name}.done"
        with FileLock(base / f"{name}.lock"):
            if not done.exists():
                steps(project)
                done.touch()
        return project

    return build


@pytest.fixture(scope="session")
def paper(built_once):
    """The results folder of the paper's sweep, run by plain Snakemake. Tests only read it."""
    return built_once("paper", Project.snakemake).path / "results" / "paper"


@pytest.fixture(scope="session")
def small(built_once):
    """The small sweep, finished without figures. Tests only read it."""
    return built_once("small", lambda project: project.configure().run())


@pytest.fixture
def finished(small, tmp_path):
    """A copy of the finished small sweep, for a test to change."""
    return Project(shutil.copytree(small.path, tmp_path / "finished"))


@pytest.fixture(scope="session")
def undisturbed(built_once):
    """The busy sweep, run without interference. Tests only read it."""
    return built_once("undisturbed", lambda project: project.configure(BUSY_GRID).run())
