"""What a run says of an estimate that it has declined."""

import shutil

import pytest

from moran_pipeline.config.load import load_sweep
from moran_pipeline.run.plan import make_plan
from moran_pipeline.store.status import count_point_files
from tests.support.project import POINT_FILES, Project

GRID = {"scheme": ["I", "III"], "n": 30, "alpha": 1e-6, "epsilon": 0.5}
KEYS = {
    "alleles": 10,
    "advantage": "linear",
    "joint": False,
    "simulation": {"updates": 200_000, "replicates": 4},
}


@pytest.fixture
def declined(built_once, tmp_path):
    def run(project):
        project.write("output.txt", project.configure(GRID, **KEYS, reference="I").run(status=1))

    return Project(shutil.copytree(built_once("declined", run).path, tmp_path / "declined"))


@pytest.mark.slow
def test_it_is_no_work_for_the_next_run(declined):
    first = (declined.path / "output.txt").read_text()
    before = declined.versions("*.[pnc]*")
    second = declined.run(status=1)
    plan = declined.moran("plan", "sweep.yaml")
    for output in (first, second, plan):
        assert "simulated again only once `simulation` changes" in output
        assert "next run" not in output
    assert "marginals/ (1 point, a file each)" in first
    assert "estimates_" not in first
    assert "0 for points, 0 for tables" in plan
    assert declined.versions("*.[pnc]*") == before


@pytest.mark.slow
def test_list_of_failures_and_a_damaged_reason_are_made_again(declined):
    failures = declined.results / "failures.csv"
    listed = failures.read_bytes()
    failures.unlink()
    declined.run(status=1)
    assert failures.read_bytes() == listed
    (reason,) = declined.results.glob(".state/declined/*")
    reason.write_bytes(b"\xff")
    declined.run(status=1)
    assert failures.read_bytes() == listed


@pytest.mark.slow
def test_it_has_no_file_to_count(declined, monkeypatch):
    monkeypatch.chdir(declined.path)
    plan = make_plan(load_sweep(declined.path / "sweep.yaml"))
    assert count_point_files(plan.contents) == {"marginals": 1}
    assert [path.split("/")[0] for path in declined.versions(POINT_FILES)] == ["marginals"]
