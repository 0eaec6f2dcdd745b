"""A scratch folder in which tests use the commands as a user would.

`Project.moran` and `Project.run` work in this process, which saves seconds a call. They use the
real commands, jobs and files, and only take Snakemake's place in starting the jobs.
`Project.shell`, `Project.run_in_shell` and `Project.snakemake` go from end to end.
"""

import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from moran_pipeline.cli import app, run_command
from moran_pipeline.run.batch_job import compute_job
from moran_pipeline.run.figure_job import draw_figure
from moran_pipeline.run.run import Run
from moran_pipeline.store.tables import write_datasets, write_summary

CHECKOUT = Path(__file__).parents[2]
MORAN = [sys.executable, "-m", "moran_pipeline"]
# Those under points/, marginals/ and estimates_…/.
POINT_FILES = "[pme]*/??/*.parquet"
SMALL_GRID = {"scheme": ["I", "III"], "n": 10, "alpha": 2, "epsilon": [0, 0.1]}
# Takes a few seconds in several jobs, so that there is time to interfere.
BUSY_GRID = {
    "scheme": ["I", "II", "III"],
    "n": 50,
    "alpha": [0.5, 1, 2],
    "epsilon": {"start": 0, "stop": 0.999, "num": 1000},
}


OWN_MEASURE = """\
import os, pathlib, time
import moran_pipeline as mp

@mp.measure
def mine(law):
    chosen = law.model.scheme == "I" and law.model.epsilon == 0.1
{}
    return law.marginal()[0]
"""


class Project:
    """A working folder that holds `sweep.yaml`, whose results go to `results/sweep`."""

    def __init__(self, path, environment=None):
        self.path = path
        self.environment = os.environ | (environment or {})
        path.mkdir(parents=True, exist_ok=True)

    @property
    def results(self):
        return self.path / "results" / "sweep"

    def configure(self, grid=SMALL_GRID, **keys):
        data = {"grid": grid, **keys} if grid else keys
        (self.path / "sweep.yaml").write_text(json.dumps(data, indent=1))
        return self

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(textwrap.dedent(text), encoding="utf-8")
        return self

    def with_measure(self, body, grid=SMALL_GRID, **keys):
        """Configure the measure `mine`, whose body may test `chosen`: Scheme I at ε = 0.1."""
        self.write("own.py", OWN_MEASURE.format(textwrap.indent(body, "    ")))
        return self.configure(grid, measures="own.py", **keys)

    def start(self, command, **options):
        return subprocess.Popen(
            list(map(str, command)),
            cwd=self.path,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def call(self, command, status=0, **options):
        """Run a command, check its exit status, and return what it printed."""
        process = self.start(command, **options)
        output, _ = process.communicate(timeout=1200)
        assert process.returncode == status, output
        assert "Traceback" not in output
        return output

    def shell(self, *arguments, status=0):
        return self.call([*MORAN, *arguments], status)

    def moran(self, *arguments, status=0):
        screen = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
        with (
            pytest.MonkeyPatch.context() as patch,
            redirect_stdout(screen),
            redirect_stderr(screen),
        ):
            patch.chdir(self.path)
            patch.setattr(sys, "argv", ["moran", *map(str, arguments)])
            patch.setattr(run_command, "call_snakemake", make_missing_files)
            with pytest.raises(SystemExit) as ending:
                app.main()
        screen.seek(0)
        output = screen.read()
        assert status in (None, ending.value.code or 0), output
        return output

    def run(self, *arguments, figures=False, status=0):
        return self.moran(*_run_arguments(arguments, figures), status=status)

    def run_in_shell(self, *arguments, figures=False, status=0):
        return self.shell(*_run_arguments(arguments, figures), status=status)

    def start_run(self):
        """Start a run in a process group of its own, as a shell would."""
        return self.start(
            [*MORAN, "run", "sweep.yaml", "--no-figures"],
            start_new_session=True,
            # Tests that run in the background would pass on their deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def snakemake(self, *arguments, snakefile=CHECKOUT / "Snakefile", status=0):
        command = [sys.executable, "-m", "snakemake", "-s", snakefile, "--cores", "2", *arguments]
        return self.call(command, status)

    def jobs_run(self):
        """Return the rules of the jobs that the last `moran run` started."""
        log = (self.results / "logs" / "snakemake.log").read_text()
        return sorted(set(re.findall(r"^(?:local)?rule (\w+):", log, re.M)) - {"all", "stamp"})

    def summary(self):
        with (self.results / "summary.parquet").open("rb") as file:
            return pd.read_parquet(file)

    def versions(self, pattern="points/*/*"):
        """Map files to a value that changes whenever they are written again."""
        stats = {file.relative_to(self.results): file.stat() for file in self.results.glob(pattern)}
        return {str(name): (stat.st_ino, stat.st_mtime_ns) for name, stat in stats.items()}

    def wait_for_points(self, process):
        deadline = time.monotonic() + 120
        while not any(self.results.glob("points/*/*")):
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)


def _run_arguments(arguments, figures):
    return ["run", "sweep.yaml", *([] if figures else ["--no-figures"]), *arguments]


def make_missing_files(run, options, *, log, **_):
    """Run the jobs whose files are missing, and log their rules as Snakemake does."""
    run = Run.join(run.scratch.path)
    contents = run.plan.contents
    outcome = run.job_files.neutral_outcome
    jobs = [
        *(("neutral", [outcome(law)], compute_job, run, law) for law in run.status.neutral_laws),
        *(("batch", [contents.folder.batch(b)], compute_job, run, b) for b in contents.batches),
        ("summary", [contents.folder.summary], write_summary, contents, run.scratch),
        ("datasets", contents.datasets, write_datasets, contents, run.scratch),
    ]
    if run.plan.draws_figures:
        jobs += [
            ("figure", files, draw_figure, run, f) for f, files in contents.figure_files.items()
        ]
    contents.folder.stamps.mkdir(exist_ok=True)
    for stamp in run.plan.stamps:
        stamp.touch()
    for rule, files, job, *arguments in jobs:
        if not all(map(Path.exists, files)):
            print(f"rule {rule}:", file=log)
            with redirect_stderr(log):
                job(*arguments)
    return 0


def assert_same_results(project, expected):
    """The summary, the datasets and every byte of the points' files are those of `expected`."""
    pd.testing.assert_frame_equal(project.summary(), expected.summary(), check_exact=True)
    for dataset in expected.results.glob("*.nc"):
        found = xr.load_dataset(project.results / dataset.name)
        xr.testing.assert_identical(found, xr.load_dataset(dataset))
    assert project.versions(POINT_FILES).keys() == expected.versions(POINT_FILES).keys()
    for name in expected.versions(POINT_FILES):
        assert (project.results / name).read_bytes() == (expected.results / name).read_bytes()


def flip_bit(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


def copy_checkout(folder):
    """Copy all that a run needs. With this folder as PYTHONPATH, commands use the copy."""
    for part in ("moran_pipeline", "workflow", "config", "profiles"):
        shutil.copytree(CHECKOUT / part, folder / part)
    shutil.copy(CHECKOUT / "Snakefile", folder)
    return folder
