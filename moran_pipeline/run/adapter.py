"""All that touches Snakemake's insides. `pyproject.toml` bounds the versions that it suits.

The rules declare files and nothing else. Three things are added around them here: stale files are
marked for Snakemake to make again, the run begins once a job of this sweep is wanted, and it ends
when Snakemake has finished. `onstart` would not do, as a module has none.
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
from typing import Any, NamedTuple

from snakemake.exceptions import WorkflowError

from moran_pipeline.errors import InputError
from moran_pipeline.measures.budget import machine_memory
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.run import RUN_VARIABLE, Run
from moran_pipeline.run.shipped import PAPER_CONFIG, SCRIPTS
from moran_pipeline.store.writing import Scratch
from moran_pipeline.sweeps.sweep import Sweep

_DEFAULT_CONFIG = Path("config/config.yaml")
# With any of these, Snakemake only describes the work.
_DESCRIBING = re.compile(r"dryrun|lint|list_.*|(d3)?dag|(rule|file)graph|(detailed_)?summary")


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
        if self._variable in os.environ:
            self._run = Run.join(os.environ[self._variable])
        else:
            with self._refusing():
                plan = make_plan(self._read_sweep(config))
                self._run = Run(plan, plan.check_folder(), Scratch.new(plan.folder))
            for notice in plan.sweep.notices:
                print(f"Note: {notice}", file=sys.stderr)
        self.plan = self._run.plan
        if workflow.is_main_process:
            workflow.execute = partial(self._execute, workflow.execute)
            workflow._build_dag = partial(self._build_dag, workflow._build_dag)

    def command(self, script: str) -> Callable[..., str]:
        """Return a params function for the start of a job's command line.

        Rules use `shell` because `script` leaves the interpreter's path unquoted, which fails in a
        folder with a space, and imports Snakemake again in every job. Taking `input` makes this a
        derived parameter, whose change reruns nothing.
        """
        words = [sys.executable, str(SCRIPTS / script), str(self._run.scratch.path)]
        return lambda wildcards, input: shlex.join(words)

    def _read_sweep(self, config: Mapping[str, Any]) -> Sweep:
        """Read the file again with our parser: Snakemake's loses repeated keys and line numbers."""
        from moran_pipeline.config.load import load_sweep, module_sweep

        memory = _memory_limit(self._workflow.global_resources)
        if not self.is_main:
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
            return execute(*arguments, **options)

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
        if self._variable not in os.environ:
            with self._refusing():
                self._ending.enter_context(self._run.under_way())
            # A job on a cluster parses the Snakefile again, and inherits the environment.
            os.environ[self._variable] = str(self._run.scratch.path)
            self._ending.callback(os.environ.pop, self._variable)
        self.plan.contents.take_over(self._run.scratch)


class Intent(NamedTuple):
    """What some options ask of Snakemake, profiles included. `memory` is in bytes."""

    only_describes: bool
    sets_cores: bool
    memory: float | None


def read_intent(options: Sequence[str]) -> Intent:
    """Ask Snakemake's own parser what a command line means, or refuse it with that one's reason."""
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as errors, redirect_stdout(io.StringIO()):
        try:
            given = parse_args(list(options))[1]
        except SystemExit as stop:
            if not stop.code:  # As after --version.
                return Intent(True, True, None)
            raise InputError((errors.getvalue().strip() or str(stop)).splitlines()[-1]) from None
        except Exception as error:
            raise InputError(str(error)) from None
    asked = [name for name, value in vars(given).items() if value] + [str(given.executor)]
    sets_cores = given.cores or given.jobs or given.executor not in (None, "local")
    return Intent(
        any(map(_DESCRIBING.fullmatch, asked)), bool(sets_cores), _memory_limit(given.resources)
    )


def _memory_limit(resources: Any) -> float | None:
    return resources["mem_mb"].value * 1e6 if "mem_mb" in set(resources or ()) else None
