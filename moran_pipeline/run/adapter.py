"""All that touches Snakemake's insides. `pyproject.toml` bounds the versions that it suits.

The rules declare files and nothing else. Four things are added around them here. Stale files are
marked for Snakemake to make again. The run begins once a job of this sweep is wanted; `onstart`
would not do, as a module has none. A job that is killed starts again without the cell that it was
at. And the run ends when Snakemake has finished.
"""

import io
import math
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from moran_pipeline.errors import InputError
from moran_pipeline.memory import machine_memory, requested_limit
from moran_pipeline.run.endings import Ending, explain_ending
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.run import RUN_VARIABLE, Intent, Run
from moran_pipeline.run.shipped import PACKAGE, PAPER_CONFIG, SCRIPTS
from moran_pipeline.store.provenance import write_inputs, write_provenance
from moran_pipeline.store.takeover import note_on_previous, remove_replaced, take_over
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.sweep import Sweep

_DEFAULT_CONFIG = Path("config/config.yaml")
# With any of these, Snakemake only describes the work.
_DESCRIBING = re.compile(r"dryrun|lint|list_.*|(d3)?dag|(rule|file)graph|(detailed_)?summary")
# Arrow's own allocator reserves a gigabyte of addresses, which `ulimit -v` counts. HDF5 would lock
# a file that no other process can see, and fail where the file system has no locks.
_JOB_ENVIRONMENT = ("ARROW_DEFAULT_MEMORY_POOL=system", "HDF5_USE_FILE_LOCKING=FALSE")


class SweepError(WorkflowError, InputError):  # type: ignore[misc]
    """Bad input to this workflow as a module, which Snakemake reports without a traceback."""


class Adapter:
    """A sweep as the Snakefile that is being parsed sees it."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._ending, self._has_begun = workflow, ExitStack(), False
        self.is_main: bool = workflow.modifier.is_main_snakefile()
        # A workflow may hold several sweeps as modules, each with a run of its own.
        suffix = "" if self.is_main else f"_{str(config.get('name')).encode().hex()}"
        self._variable = RUN_VARIABLE + suffix
        # Otherwise `moran` began the run, or this is one of its jobs on a cluster.
        self._owns_run = self._variable not in os.environ
        if not self._owns_run:
            self._run = Run.join(os.environ[self._variable])
        else:
            with self._refusing():
                plan = make_plan(self._read_sweep(config))
                self._run = Run(plan, plan.check_folder(), Scratch.new(plan.folder))
            for notice in plan.sweep.notices:
                print(f"Note: {notice}", file=sys.stderr)
        self.plan, self._last_error = self._run.plan, ""
        if workflow.is_main_process:
            workflow.execute = partial(self._execute, workflow.execute)
            workflow._build_dag = partial(self._build_dag, workflow._build_dag)

    def command(self, script: str) -> Callable[..., str]:
        """Return a params function for the start of a job's command line.

        Rules use `shell` because `script` leaves the interpreter's path unquoted, which fails in a
        folder with a space, and imports Snakemake again in every job. Taking `input` makes this a
        derived parameter, whose change reruns nothing.
        """
        scratch, python = self._run.scratch.path, [sys.executable]
        if self._uses_conda:
            python = [f"PYTHONPATH={scratch.absolute()}", "python"]
        start = shlex.join(["exec", "env", *_JOB_ENVIRONMENT, *python, str(SCRIPTS / script)])
        return lambda wildcards, input: f"{start} $PPID {shlex.quote(str(scratch))}"

    @property
    def _uses_conda(self) -> bool:
        settings = self._workflow.deployment_settings
        return bool(settings) and any(way.name == "CONDA" for way in settings.deployment_method)

    def _read_sweep(self, config: Mapping[str, Any]) -> Sweep:
        """Read the file again with our parser: Snakemake's loses repeated keys and line numbers."""
        from moran_pipeline.config.load import load_sweep, module_sweep

        size = _memory_limit(self._workflow.global_resources)
        on_cluster = self._workflow.resource_settings.nodes not in (None, self._workflow._cores)
        memory = requested_limit(size, on_cluster=on_cluster)
        if not self.is_main:
            paths = self._workflow.modifier.path_modifier
            while paths and not (paths.prefix or paths._prefix_replacements):
                paths = paths.inner_modifier
            if paths:
                raise InputError(
                    "a module's `prefix` cannot move these results; set `outdir` in its config"
                )
            return module_sweep(config, memory)
        settings = self._workflow.config_settings
        if len(settings.configfiles) > 1:
            raise InputError("one file describes one sweep; give one --configfile")
        default = _DEFAULT_CONFIG if _DEFAULT_CONFIG.exists() else PAPER_CONFIG
        path = Path(os.path.relpath(*settings.configfiles or [default]))
        return load_sweep(path, settings.config_args or (), memory)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Give bad input the status 2, unless the workflow is another's."""
        try:
            yield
        except InputError as error:
            if not self.is_main:
                raise SweepError(str(error)) from None
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)

    def _execute(self, execute: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        with self._ending:
            result = execute(*arguments, **options)
        if self._has_begun and self._owns_run:
            from moran_pipeline.store.status import note_on_failures

            if note := note_on_failures(self.plan.contents):
                raise WorkflowError(note)
        return result

    def _build_dag(self, build_dag: Callable[[], None]) -> None:
        workflow, contents = self._workflow, self.plan.contents
        damaged = map(contents.folder.batch, self._run.status.batches)
        workflow.dag.forcefiles.update(map(str, [*contents.stale_products(), *damaged]))
        if workflow.executor_plugin is not None and not workflow.dryrun:
            if workflow.local_exec and _memory_limit(workflow.global_resources) is None:
                workflow.register_resource("mem_mb", math.ceil(machine_memory() / 1e6))
            # This follows the first graph of jobs, and each checkpoint of another's workflow.
            workflow.dag.postprocess = partial(self._begin_if_wanted, workflow.dag.postprocess)
        build_dag()

    async def _begin_if_wanted(self, postprocess: Any, *arguments: Any, **options: Any) -> None:
        await postprocess(*arguments, **options)
        ours = set(map(str, self.plan.contents.batch_summaries))
        if self._has_begun or all(ours.isdisjoint(job.output) for job in self._workflow.dag.jobs):
            return
        self._has_begun = True
        run, jobs = self._run, self._workflow.dag.needrun_jobs()
        with self._refusing():
            if self._owns_run:
                self._ending.enter_context(run.under_way())
                self._ending.callback(self._print_endings)
                # A job on a cluster parses the Snakefile again, and inherits the environment.
                os.environ[self._variable] = str(run.scratch.path)
                self._ending.callback(os.environ.pop, self._variable)
            to_make = {Path(file) for job in jobs for file in job.output}
            take_over(self.plan.contents, run.status, run.scratch, to_make)
            write_inputs(self.plan.contents, run.scratch)
            if to_make or not self.plan.folder.provenance.exists():
                is_whole = ours <= set(map(str, to_make)) and not run.status.reusable
                write_provenance(run.scratch, run.command, keeps_earlier=not is_whole)
        self._ending.callback(remove_replaced, self.plan.contents)
        logger.addFilter(self._hear)
        self._ending.callback(logger.removeFilter, self._hear)
        if self._uses_conda:
            # The environment gets this package, and none of those that are installed beside it.
            (run.scratch.path / PACKAGE.name).symlink_to(PACKAGE)

    def _hear(self, record: Any) -> bool:
        """Listen to Snakemake's log, which tells of a failed job before it decides on a retry."""
        if getattr(record, "event", None) == LogEvent.JOB_ERROR:
            for job in self._workflow.dag.jobs:
                is_ours = job.log and Path(job.log[0]).parent == self.plan.folder.logs
                if is_ours and self._workflow.dag.jobid(job) == record.jobid:
                    logs = [log for log in record.log if log not in job.log]
                    self._job_failed(job, explain_ending(record.rule_msg or self._last_error, logs))
        elif record.levelname == "ERROR":
            self._last_error = record.getMessage()
        return True

    def _job_failed(self, job: Any, ending: Ending) -> None:
        reason = ending.reason
        name, batch = Path(job.log[0]).stem, job.wildcards.get("batch")
        work = batch and self._run.take_work(batch)
        if job.attempt <= job.restart_times:
            return
        if work and not ending.is_interruption:
            self._run.report_kill(batch, work, reason)
            job.attempt -= 1
        elif name not in self._run.failures():
            self._run.report_failure(name, reason if batch else f"{name} failed: {reason}")

    def _print_endings(self) -> None:
        notes = [
            *self._run.notices(),
            *dict.fromkeys(self._run.failures().values()),
            note_on_previous(self.plan.folder),
        ]
        for note in filter(None, notes):
            print(note, file=sys.stderr)


def read_intent(options: Sequence[str]) -> Intent:
    """Ask Snakemake's own parser what a command line means, or refuse it with that one's reason."""
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as errors, redirect_stdout(io.StringIO()):
        try:
            given = parse_args(list(options))[1]
        except SystemExit as stop:
            if not stop.code:  # As after --version.
                return Intent(only_describes=True, sets_cores=True)
            raise InputError((errors.getvalue().strip() or str(stop)).splitlines()[-1]) from None
        except Exception as error:
            raise InputError(str(error)) from None
    asked = [name for name, value in vars(given).items() if value] + [str(given.executor)]
    only_describes = any(map(_DESCRIBING.fullmatch, asked))
    on_cluster = given.executor not in (None, "local")
    sets_cores = bool(given.cores or given.jobs or on_cluster)
    return Intent(only_describes, sets_cores, on_cluster, _memory_limit(given.resources))


def _memory_limit(resources: Any) -> float | None:
    return resources["mem_mb"].value * 1e6 if "mem_mb" in set(resources or ()) else None
