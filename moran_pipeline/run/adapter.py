"""The sweep as a Snakefile sees it. The rules declare files, and this begins and ends their run.

`moran run` begins the run itself, and the Snakefile then only joins it. Otherwise the run begins
once Snakemake wants a file of this sweep, and ends when Snakemake closes its log. The hooks
`onstart` and `onerror` would not do: a module has none, and nor has a run with no jobs.
"""

import logging
import math
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from moran_pipeline.api.progress_bar import PLANNING, showing_shares
from moran_pipeline.errors import InputError, print_errors, print_notes
from moran_pipeline.memory import machine_memory, requested_limit
from moran_pipeline.run.endings import explain_ending
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.retries import Retries
from moran_pipeline.run.run import RUN_VARIABLE, Run
from moran_pipeline.run.shipped import PACKAGE, PAPER_CONFIG, SCRIPTS
from moran_pipeline.run.slurm.commands import install_commands
from moran_pipeline.run.snakemake_options import limit_memory, read_execution, read_parsing
from moran_pipeline.store.prepare import note_on_previous
from moran_pipeline.sweeps.sweep import Sweep

_DEFAULT_CONFIG = Path("config/config.yaml")
# Arrow's own allocator reserves a gigabyte of addresses, which `ulimit -v` counts. HDF5 would lock
# a file that no other process can see, and fail where the file system has no locks. A notebook
# exports a backend of matplotlib that only its own environment may have.
_JOB_ENVIRONMENT = (
    "ARROW_DEFAULT_MEMORY_POOL=system",
    "HDF5_USE_FILE_LOCKING=FALSE",
    "MPLBACKEND=agg",
)


class SweepError(WorkflowError, InputError):  # type: ignore[misc]
    """Bad input to this workflow as a module, which Snakemake reports without a traceback."""


class SnakemakeAdapter:
    """One sweep, in the Snakefile that is being parsed."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._options = read_parsing(workflow)
        self.is_module = self._options.is_module
        self._variable = RUN_VARIABLE
        if self.is_module:
            # A workflow may hold several sweeps as modules, each with a run of its own.
            self._variable += "_" + str(config.get("name")).encode().hex()
        # Otherwise `moran` began the run, or this is one of its jobs on a cluster.
        self._owns_run = self._variable not in os.environ
        if self._owns_run:
            memory = requested_limit(self._options.memory, on_cluster=self._options.on_cluster)
            with self._refusing(), showing_shares(PLANNING):
                self._run = Run.of(make_plan(self._read_sweep(config), memory))
            print_notes(*self._run.plan.sweep.notices)
        else:
            self._run = Run.join(os.environ[self._variable])
        self.plan = self._run.plan
        self._retries: Retries | None = None
        self._ending = ExitStack()

    @property
    def batch_script(self) -> str:
        """The script of a batch. A local one restarts if it is killed; a cluster retries it."""
        return "watched_batch.py" if self._options.is_main_process else "batch.py"

    def growth(self, job: str) -> int:
        """Return the factor on the memory and time of a job, which is named like its log."""
        return self._retries.growth(job) if self._retries else 1

    def repair_stamps(self, batch: str | None = None) -> list[Path]:
        """Return a missing stamp if this batch, or by default any, must be computed again.

        A dry run leaves the batch's summary in place, so only the stamp makes it show the job.
        """
        unsound = self._run.status.unsound_batches
        if batch in unsound or (batch is None and unsound):
            return [self.plan.folder.stamp("repair", self._run.scratch.path.name)]
        return []

    def neutral_outcome(self, law: str) -> Path:
        """Return the output of the job for a shared neutral law. It lasts as long as the run."""
        return self._run.job_files.neutral_outcome(law)

    def awaited_by(self, batch: str) -> list[Path]:
        """Return the outputs of the jobs that must solve neutral laws for a batch."""
        status = self._run.status
        if batch not in status.batches:
            return []
        laws = self.plan.contents.neutral_laws_of(batch)
        return [self.neutral_outcome(law) for law in laws if law in status.neutral_laws]

    def command(self, script: str) -> Callable[..., str]:
        """Return a params function for the start of a job's command line.

        Rules use `shell` because `script` leaves the interpreter's path unquoted, which fails in a
        folder with a space, and imports Snakemake again in every job. Taking `input` makes this a
        derived parameter, whose change reruns nothing.
        """

        def start_of_line(wildcards: Any, input: Any) -> str:
            scratch, execution = self._run.scratch.path, read_execution(self._workflow)
            if execution is None:
                # No job starts, and a report should not show where things are installed.
                return script
            python = [sys.executable]
            if execution.uses_conda:
                python = [f"PYTHONPATH={scratch.absolute()}", "python"]
            # Without -P, a user's measure that imports `datasets` would get our script.
            python += ["-P", str(SCRIPTS / script)]
            program = shlex.join(["exec", "env", *_JOB_ENVIRONMENT, *python])
            return f"{program} $PPID {shlex.quote(str(scratch))}"

        return start_of_line

    def refuse_prefix(self, rules: Any) -> None:
        """Refuse a module's `prefix`, which would move the files that the rules declare."""
        try:
            (declared,) = rules.summary.output
        except (AttributeError, WorkflowError):  # The other workflow does not use that rule.
            return
        if Path(declared) != self.plan.folder.summary:
            raise SweepError(
                "a module's `prefix` cannot move these results; set `outdir` in its config"
            )

    def begin(self, wildcards: Any) -> list[Path]:
        """Begin the run, unless jobs are only described. This is an input function of each rule.

        Snakemake calls it before it looks at that rule's files, so it finds the stale ones gone.
        """
        has_begun = self._retries is not None
        if has_begun or not self._options.is_main_process:
            return []
        execution = read_execution(self._workflow)
        if execution is None:
            return []
        most_tries = execution.retries + 1
        # To leave out a cell, `moran` calls Snakemake again. Plain Snakemake uses its last try.
        tries_at_a_cell = most_tries
        if self._owns_run:
            tries_at_a_cell -= 1
            self._take_folder()
        self._retries = Retries(self._run.job_files, most_tries, tries_at_a_cell)
        logger.addHandler(_Listener(self._run, self._retries, on_close=self._end))
        if not execution.is_local:
            install_commands(self._run.slurm_jobs)
        if execution.is_local and self._options.memory is None:
            limit_memory(self._workflow, math.ceil(machine_memory() / 1e6))
        link = self._run.scratch.path / PACKAGE.name
        if execution.uses_conda and not link.exists():
            # The environment gets this package, and none of those that are installed beside it.
            link.symlink_to(PACKAGE)
        return []

    def _take_folder(self) -> None:
        with self._refusing():
            self._ending.enter_context(self._run.under_way())
        self._ending.callback(self._print_reports)
        # A job on a cluster parses the Snakefile again, and inherits the environment.
        os.environ[self._variable] = str(self._run.scratch.path)
        self._ending.callback(os.environ.pop, self._variable)

    def _print_reports(self) -> None:
        print_notes(*self._run.job_files.notices())
        print_errors(*dict.fromkeys(self._run.job_files.failures().values()))

    def _end(self) -> None:
        """Free the folder. Jobs whose cells failed have succeeded, but the run has not."""
        if not self._owns_run:
            return
        # Imported here, so that only the run's owner waits for Arrow.
        from moran_pipeline.store.status import note_on_failures

        self._ending.close()
        if note := note_on_previous(self.plan.folder):
            print(note, file=sys.stderr)
        if note := note_on_failures(self.plan.contents):
            print_errors(note)
            sys.exit(1)

    def _read_sweep(self, config: Mapping[str, Any]) -> Sweep:
        """Read the file again with our parser: Snakemake's loses repeated keys and line numbers."""
        from moran_pipeline.config.load import load_sweep, module_sweep

        options = self._options
        if self.is_module:
            return module_sweep(config)
        # Checking a figure may import matplotlib.
        os.environ["MPLBACKEND"] = "agg"
        if len(options.config_files) > 1:
            raise InputError("one file describes one sweep; give one --configfile")
        if options.config_files:
            file = options.config_files[0]
        else:
            file = _DEFAULT_CONFIG if _DEFAULT_CONFIG.exists() else PAPER_CONFIG
        return load_sweep(Path(os.path.relpath(file)), options.overrides)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Give bad input the status 2, unless the workflow is another's."""
        try:
            yield
        except InputError as error:
            if self.is_module:
                raise SweepError(str(error)) from None
            print_errors(error)
            sys.exit(2)


class _Listener(logging.Handler):
    """Hears from Snakemake's log of the jobs that failed, before it tries them again."""

    def __init__(self, run: Run, retries: Retries, on_close: Callable[[], None]) -> None:
        super().__init__(logging.ERROR)
        self._run = run
        self._retries = retries
        self._on_close = on_close
        self._last_error = ""

    def emit(self, record: Any) -> None:
        if getattr(record, "event", None) != LogEvent.JOB_ERROR:
            self._last_error = record.getMessage()
            return
        logs = list(map(Path, record.log))
        if logs and logs[0].parent == self._run.plan.folder.logs:
            message = record.rule_msg or self._last_error
            ending = explain_ending(record.rule_name, message, logs[1:], self._run.slurm_jobs)
            self._retries.job_failed(logs[0].stem, ending)

    def close(self) -> None:
        super().close()
        # Python closes a handler once more when it exits.
        on_close, self._on_close = self._on_close, lambda: None
        on_close()
