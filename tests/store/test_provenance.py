"""What a folder records of the runs that made it."""

import json
from contextlib import chdir
from importlib import metadata
from pathlib import Path

from moran_pipeline.config.load import load_sweep
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.run import Run


def test_versions_are_the_jobs_where_they_have_another_environment(project):
    theirs = {"platform": "Linux-node", "versions": {"python": "3.13.0", "numpy": "2.1.0"}}
    with chdir(project.path):
        run = Run.of(make_plan(load_sweep(Path("sweep.yaml"))))
        with run.under_way():
            run.job_files.report("environment", "summary", theirs)
    record = json.loads((project.results / "provenance.json").read_text())
    assert record["platform"] == "Linux-node"
    assert record["versions"] == theirs["versions"] | {"snakemake": metadata.version("snakemake")}
