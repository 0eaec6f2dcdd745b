"""The plan that the rules follow, and the start of a run."""

import atexit
import math
import os
import shlex
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.measures.budget import machine_memory
from moran_pipeline.run.plan import make_plan
from moran_pipeline.run.readiness import check_ready
from moran_pipeline.run.report import ReportText
from moran_pipeline.run.run import RUN_VARIABLE, Run, begin_run
from moran_pipeline.run.shipped import ENVIRONMENT, SCRIPTS
from moran_pipeline.run.stale import repair_stamps

DEFAULT_CONFIG = Path("config/config.yaml")
# Snakemake would take braces in the name of a folder for wildcards.
CONDA_ENVIRONMENT = str(ENVIRONMENT).replace("{", "{{").replace("}", "}}")
IS_MODULE = not workflow.modifier.is_main_snakefile()
# A workflow may hold several sweeps as modules, each with a run of its own.
VARIABLE = f"{RUN_VARIABLE}_{str(config.get('name')).encode().hex()}" if IS_MODULE else RUN_VARIABLE


def read_sweep():
    """Read the file again with our parser: Snakemake's loses repeated keys and line numbers."""
    from moran_pipeline.config.load import load_sweep, module_sweep

    memory = memory_limit()
    if IS_MODULE:
        return module_sweep(config, memory)
    settings = workflow.config_settings
    if len(settings.configfiles) > 1:
        raise InputError("one file describes one sweep; give one --configfile")
    default = DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else Path(workflow.basedir, DEFAULT_CONFIG)
    path = Path(os.path.relpath(*settings.configfiles or [default]))
    return load_sweep(path, settings.config_args or (), memory)


def memory_limit():
    """Return the bytes that `--resources mem_mb=` allows, if it is given."""
    resources = workflow.global_resources
    return resources["mem_mb"].value * 1e6 if "mem_mb" in set(resources) else None


def read_plan():
    """Return the plan of the run that is under way, or else check and plan the sweep."""
    if VARIABLE in os.environ:
        return Run.join(os.environ[VARIABLE]).plan
    try:
        plan = make_plan(read_sweep())
        check_ready(plan)
    except InputError as error:
        refuse(error)
    for notice in plan.sweep.notices:
        print(f"Note: {notice}", file=sys.stderr)
    return plan


def refuse(error):
    """End at once with status 2. Snakemake would turn any exception into a traceback."""
    print(f"Error: {error}", file=sys.stderr, flush=True)
    os._exit(2)


@cache
def start():
    """Begin the run if jobs are about to be executed, and return the stamps of damaged batches.

    Input functions call this. `onstart` would not do: a module has none, and it comes after
    Snakemake has decided what is up to date.
    """
    if not workflow.is_main_process:
        return {}
    if workflow.executor_plugin is not None and not workflow.dryrun:
        if VARIABLE not in os.environ:
            ending = ExitStack()
            atexit.register(ending.close)
            try:
                run, _ = ending.enter_context(begin_run(plan))
            except InputError as error:
                refuse(error)
            os.environ[VARIABLE] = str(run.scratch)
        Run(plan, Path(os.environ[VARIABLE])).prepare_folder()
        workflow.iocache.clear()
        if workflow.local_exec and memory_limit() is None:
            workflow.register_resource("mem_mb", megabytes(machine_memory()))
    return repair_stamps(plan)


def after_start(*paths):
    """Return an input function that gives `paths`."""

    def inputs(wildcards):
        start()
        return list(map(str, paths))

    return inputs


def repair_of_batch(wildcards):
    return [str(stamp)] if (stamp := start().get(wildcards.batch)) else []


def everything(wildcards):
    """Ask for stamps and batches too: Snakemake remakes no input of a product that exists."""
    repairs = start().values()
    return list(map(str, [*repairs, *plan.stamps, *plan.batch_summaries, *plan.products]))


def command(script):
    """Return a params function for the start of a job's command line.

    Rules use `shell` because `script` leaves the interpreter's path unquoted, which fails in a
    folder with a space, and imports Snakemake again in every job. Taking `input` makes this a
    derived parameter, whose change reruns nothing.
    """
    return lambda wildcards, input: shlex.join(
        [sys.executable, str(SCRIPTS / script), os.environ.get(VARIABLE, "RUN")]
    )


def megabytes(size):
    return math.ceil(size / 1e6)


plan = read_plan()
# From here on only the report's templates read `config`.
config = {"report": ReportText(plan)}
LOGS = str(plan.folder.logs)
